//! How light leaves an emitter to start a path, aimed at a sphere.

use std::f32::consts::{PI, TAU};

use super::cap;
use super::directional::Directionals;
use super::emission::AreaEmissions;
use super::emitter::EmitterKind;
use super::lights::{Group, Lights};
use super::patch::Patches;
use super::pattern::Pattern;
use super::point::PointLights;
use super::sample::LampPoint;
use super::shell::Shells;
use crate::lanes::{
    Color, Float, Float2, Float3, Frames, Isa, LANES, Lanes, Mask, Uint, kernel, record,
};
use crate::math::{Bounds, Rgb, Vector};
use crate::sampling::warp;

record! {
    pub(crate) struct Sphere, Spheres {
        pub center: Vector,
        pub radius: f32,
    }
}

record! {
    pub(crate) struct Departure, Departures {
        pub origin: Vector,
        pub direction: Vector,
        /// From the lamp's surface to `origin`, which is clear of it.
        pub lift: Vector,
        /// In the mean, all that the emitter sends into the sphere.
        pub flux: Rgb,
    }
}

/// All directions within an angle of an axis.
struct Cones<S: Isa> {
    axis: Float3<S>,
    /// 1 − cos of that angle.
    height: Float<S>,
}

impl<S: Isa> Cones<S> {
    #[inline(always)]
    fn around(spheres: &Spheres<S>, from: Float3<S>) -> Self {
        let offset = spheres.center - from;
        let sin_squared = spheres.radius.square() / offset.length_squared();
        Self {
            axis: offset.normalize_or(Float3::unit_z()),
            height: cap::height(sin_squared).replaced(!sin_squared.lt(1.0), 2.0),
        }
    }

    #[inline(always)]
    fn sample(&self, u: Float2<S>) -> Float3<S> {
        let (sin, cos) = cap::sample(self.height, u.x);
        Frames::around(self.axis).to_world(warp::polar(sin, cos, u.y))
    }

    #[inline(always)]
    fn solid_angle(&self) -> Float<S> {
        TAU * self.height
    }
}

impl Lights {
    /// Rays from the `active` lanes' emitters. `u_aim` picks the way through the target, and `u_lamp` the point
    /// on the lamp or in the sky. Distant light starts outside `scene`.
    pub fn depart<S: Isa>(
        &self,
        emitters: &Uint<S>,
        targets: &Spheres<S>,
        scene: &Bounds,
        [u_aim, u_lamp]: &[Float2<S>; 2],
        time: &Float<S>,
        active: &Mask<S>,
    ) -> Departures<S> {
        kernel!(S, {
            let mut departures = Departures::default();
            let mut remaining = *active;
            while remaining.any() {
                let Group { kind, lanes, emitters } = self.first_group(*emitters, remaining);
                let departure = match kind {
                    EmitterKind::Point => {
                        self.leave_point(&self.records(emitters, time), targets, *u_aim)
                    }
                    EmitterKind::Directional => {
                        let sun = self.records::<S, Directionals<S>>(emitters, time);
                        from_afar(sun.direction, sun.irradiance, targets, scene, *u_aim)
                    }
                    EmitterKind::Sky => {
                        let sky = self.sky(emitters[0]).sample_in_the_open(u_lamp, time);
                        from_afar(-sky.direction, sky.weight, targets, scene, *u_aim)
                    }
                    EmitterKind::Patch => {
                        let patches = self.records::<S, Patches<S>>(emitters, time);
                        self.leave_lamp(&patches.point(*u_lamp), &patches.emission, targets, *u_aim)
                    }
                    EmitterKind::Ball | EmitterKind::Shell => {
                        let shells = self.records::<S, Shells<S>>(emitters, time);
                        self.leave_lamp(&shells.point(*u_lamp), &shells.emission, targets, *u_aim)
                    }
                };
                departures = lanes.select(departure, departures);
                remaining &= !lanes;
            }
            departures
        })
    }

    /// A spot's own cone serves if it is the narrower, and a luminaire's beam if it lies within its target.
    #[inline(always)]
    fn leave_point<S: Isa>(
        &self,
        lights: &PointLights<S>,
        targets: &Spheres<S>,
        u: Float2<S>,
    ) -> Departures<S> {
        let mut cones = Cones::around(targets, lights.position);
        let is_narrower = (1.0 - lights.cos_outer).lt(cones.height);
        cones.axis = is_narrower.select(lights.axis, cones.axis);
        cones.height = cones.height.min(1.0 - lights.cos_outer);
        let (mut direction, mut solid_angle) = (cones.sample(u), cones.solid_angle());
        for lane in (cones.height.ge(2.0) & !lights.pattern.eq(0)).lanes() {
            if let Pattern::Web(web) = &self.emitters.patterns[lights.pattern[lane] as usize - 1] {
                let (along, pdf) = web.sample(u.lane(lane));
                direction.set_lane(lane, along);
                solid_angle[lane] = pdf.recip();
            }
        }
        let gap = lights.gap((targets.center - lights.position).length());
        Departures {
            origin: direction.mul_add(gap, lights.position),
            direction,
            lift: Float3::default(),
            flux: lights.intensity_along(direction, &self.emitters.patterns) * solid_angle,
        }
    }

    #[inline(always)]
    fn leave_lamp<S: Isa>(
        &self,
        LampPoint { point, place, pdf }: &LampPoint<S>,
        emission: &AreaEmissions<S>,
        targets: &Spheres<S>,
        u: Float2<S>,
    ) -> Departures<S> {
        let cones = Cones::around(targets, point.position);
        let direction = cones.sample(u);
        let cos = direction.dot(point.normal);
        let ahead = direction.mul_add(point.position.magnitude() + targets.radius, point.position);
        let radiance = emission.radiance(*place, point, ahead, &self.emitters.textured);
        let flux = radiance * (cos.abs() * cones.solid_angle() / pdf.0);
        let lift = point.normal * (2.0 * point.clearance).copysign(cos);
        Departures {
            origin: point.position + lift,
            direction,
            lift,
            flux: flux.only(cos.gt(0.0) | emission.is_two_sided()),
        }
    }
}

/// Parallel light through the disc that a sphere shows it.
#[inline(always)]
fn from_afar<S: Isa>(
    direction: Float3<S>,
    irradiance: Color<S>,
    targets: &Spheres<S>,
    scene: &Bounds,
    u: Float2<S>,
) -> Departures<S> {
    let on_disc = Frames::around(direction).to_world((warp::disc(u) * targets.radius).extend(0.0));
    let passing = targets.center + on_disc;
    let outside = scene.grown(1e-4 * scene.magnitude());
    let mut origin = passing;
    for lane in 0..LANES {
        let (passing, direction) = (passing.lane(lane), direction.lane(lane));
        origin.set_lane(lane, passing + direction * outside.crossing(passing, direction)[0]);
    }
    Departures {
        origin,
        direction,
        lift: Float3::default(),
        flux: irradiance * (PI * targets.radius.square()),
    }
}
