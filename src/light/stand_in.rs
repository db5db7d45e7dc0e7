//! One point or one direction that stands for a whole emitter, for all receivers alike: a virtual point light.

use glam::Vec2;

use super::directional::Directionals;
use super::emission::{AreaEmission, AreaEmissions};
use super::emitter::EmitterKind;
use super::lights::Lights;
use super::patch::Patches;
use super::point::{PointLight, PointLights};
use super::sample::{LampPoint, LightSample};
use super::shell::Shells;
use crate::geometry::{SurfacePoint, SurfacePoints};
use crate::lanes::{Color, Float, Float2, Float3, Isa, Lanes, Uint};
use crate::math::{Rgb, Vector};
use crate::sampling::{AreaPdf, SolidAnglePdf};

#[derive(Clone, Copy)]
pub(crate) struct StandIn {
    pub emitter: u32,
    form: Form,
}

#[derive(Clone, Copy)]
enum Form {
    Point(PointLight),
    /// Towards it, and the irradiance that faces it.
    Distant(Vector, Rgb),
    OnLamp {
        point: SurfacePoint,
        place: Vector,
        pdf: f32,
        emission: AreaEmission,
    },
}

/// Where its light comes from.
pub(crate) enum Whence {
    /// With the normal of its lamp's surface.
    Point(Vector, Option<Vector>),
    Direction(Vector),
}

impl StandIn {
    pub fn whence(&self) -> Whence {
        match self.form {
            Form::Point(light) => Whence::Point(light.position, None),
            Form::Distant(direction, _) => Whence::Direction(direction),
            Form::OnLamp { point, .. } => Whence::Point(point.position, Some(point.normal)),
        }
    }
}

impl Lights {
    /// Its light is the emitter's, in the mean over `u`.
    pub fn stand_in<S: Isa>(&self, emitter: u32, u: Vec2, time: f32) -> StandIn {
        let emitters = Uint::<S>::from(emitter);
        let u = Float2::splat(u);
        let time = &Float::from(time);
        let distant =
            |light: LightSample<S>| Form::Distant(light.direction.lane(0), light.weight.lane(0));
        let on_lamp = |LampPoint { point, place, pdf }: LampPoint<S>,
                       emission: AreaEmissions<S>| {
            Form::OnLamp {
                point: point.lane(0),
                place: place.lane(0),
                pdf: pdf.0[0],
                emission: emission.lane(0),
            }
        };
        let form = match self.kinds()[emitter as usize] {
            EmitterKind::Point => {
                Form::Point(self.records::<S, PointLights<S>>(emitters, time).lane(0))
            }
            EmitterKind::Directional => {
                distant(self.records::<S, Directionals<S>>(emitters, time).sample())
            }
            EmitterKind::Sky => distant(self.sky(emitter).sample_in_the_open(&u, time)),
            EmitterKind::Patch => {
                let patches = self.records::<S, Patches<S>>(emitters, time);
                on_lamp(patches.point(u), patches.emission)
            }
            EmitterKind::Ball | EmitterKind::Shell => {
                let shells = self.records::<S, Shells<S>>(emitters, time);
                on_lamp(shells.point(u), shells.emission)
            }
        };
        StandIn { emitter, form }
    }

    /// What it sends to these points.
    #[inline(always)]
    pub fn light_of<S: Isa>(&self, stand_in: &StandIn, to: Float3<S>) -> LightSample<S> {
        match &stand_in.form {
            Form::Point(light) => PointLights::splat(*light).sample(to, &self.emitters.patterns),
            Form::Distant(direction, irradiance) => {
                let direction = Float3::splat(*direction);
                let mut irradiance = Color::splat(*irradiance);
                if self.kinds()[stand_in.emitter as usize] == EmitterKind::Sky {
                    irradiance = irradiance.only(self.sky(stand_in.emitter).reaches(to, direction));
                }
                LightSample::distant(direction, irradiance, SolidAnglePdf::delta())
            }
            Form::OnLamp { point, place, pdf, emission } => {
                let point = SurfacePoints::splat(*point);
                let emission = AreaEmissions::splat(*emission);
                let radiance =
                    emission.radiance(Float3::splat(*place), &point, to, &self.emitters.textured);
                LightSample::on_surface(
                    to,
                    &point,
                    AreaPdf((*pdf).into()),
                    radiance,
                    emission.is_two_sided(),
                )
            }
        }
    }
}
