//! Each kind of lamp against the irradiance that it gives in closed form, by quadrature.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::{Quat, Vec2, Vec3};

use super::ball::Balls;
use super::emission::{AreaEmission, Emission};
use super::patch::{Patch, Patches};
use super::point::{Cone, Falloff, Point, PointLights};
use super::sample::{LightSample, Receivers};
use super::shell::{Shell, Shells};
use crate::geometry::{PlacedQuadric, Quadric, SurfacePoint, SurfacePoints};
use crate::lanes::{Float2, Float3, Isa, Lanes, Mask, on_every_isa};
use crate::math::{Bounds, Ray, Rgb, Transform, Vector};

const RADIANCE: f32 = 3.0;

fn emission(two_sided: bool) -> AreaEmission {
    let emission = Emission { two_sided, ..Emission::front(RADIANCE).unwrap() };
    AreaEmission::new(&emission, || unreachable!("it has no texture"), &mut Vec::new())
}

/// The irradiance over the radiance, from a Fibonacci lattice of samples.
fn projected_solid_angle<S: Isa>(
    normal: Vector,
    sample: impl Fn(Float2<S>) -> LightSample<S>,
) -> f32 {
    let [step, count] = [987, 1597];
    let term = |index: u32| {
        let u = (Vec2::new(index as f32, (index * step % count) as f32) + 0.5) / count as f32;
        let sample = sample(Float2::splat(u));
        sample.weight.mean()[0] * sample.direction.lane(0).dot(normal).max(0.0)
    };
    (0..count).map(term).sum::<f32>() / count as f32 / RADIANCE
}

#[track_caller]
fn assert_near(found: f32, expected: f32) {
    assert!((found - expected).abs() <= 0.01 * expected, "{found} is not {expected}");
}

/// Lambert's formula, for a polygon above the horizon.
fn of_polygon(corners: &[Vector], from: Vector, normal: Vector) -> f32 {
    let towards = |corner: usize| (corners[corner % corners.len()] - from).normalize();
    let edge = |corner: usize| {
        let (a, b) = (towards(corner), towards(corner + 1));
        a.angle_between(b) * a.cross(b).normalize().dot(normal)
    };
    0.5 * (0..corners.len()).map(edge).sum::<f32>().abs()
}

/// A turned and shifted place, so that no axis is special.
fn somewhere() -> Transform {
    let turn = Quat::from_scaled_axis(Vec3::new(0.4, -0.9, 0.6));
    Transform::from_rotation_translation(turn, Vec3::new(1.0, -2.0, 3.0))
}

/// Also checks that each sample ends at the shape, with the density that MIS is given there.
fn of_quadric<S: Isa>(shape: &PlacedQuadric, from: Vector, normal: Vector, two_sided: bool) -> f32 {
    let shells = Shells::<S>::splat(Shell::new(shape, emission(two_sided)));
    let (balls, is_ball) = (Balls(shells), shape.as_ball().is_some());
    let origin = Float3::splat(from);
    projected_solid_angle(normal, |u| {
        let sample =
            if is_ball { balls.sample(origin, u, &[]) } else { shells.sample(origin, u, &[]) };
        let (direction, end) = (sample.direction.lane(0), sample.end.lane(0));
        let point = shape.point(shape.local(&Ray::new(end, direction)).origin);
        assert!(point.position.distance(end) < 1e-3);
        assert!((end - from).normalize().distance(direction) < 1e-3);
        if point.normal.dot(direction).abs() > 0.1 {
            let points = SurfacePoints::splat(point);
            let pdf =
                if is_ball { balls.pdf(origin, &points) } else { shells.pdf(origin, &points) };
            assert_near(pdf.0[0], sample.pdf.0[0]);
        }
        sample
    })
}

on_every_isa! {
    fn a_patch_gives_what_lamberts_formula_says_from_near_and_far<S>() {
        let [a, b, c, d] = [[0.0, 0.0], [2.0, 0.0], [0.5, 1.3], [2.5, 1.3]]
            .map(|[x, y]| somewhere().transform_point3a(Vector::new(x, y, 0.0)));
        let triangle = Patch::triangle([a, b, c]).unwrap();
        let parallelogram = Patch::parallelogram([b, c, a], [c, b, d]).unwrap();
        assert!(Patch::parallelogram([a, b, c], [d + 0.01, c, b]).is_none());
        let bounds = parallelogram.extent(RADIANCE, false).bounds;
        assert!(bounds.size().distance(Bounds::around([a, b, c, d]).size()) < 1e-5);
        let front = somewhere().transform_vector3a(Vector::Z);
        let normal = somewhere().transform_vector3a(Vector::new(0.1, 0.2, -1.0).normalize());
        for (mut patch, corners) in [(triangle, &[a, b, c][..]), (parallelogram, &[a, b, d, c])] {
            patch.emission = emission(false);
            let patches = Patches::<S>::splat(patch);
            for height in [0.7, 2.0, 9.0, -2.0] {
                let from = somewhere().transform_point3a(Vector::new(0.8, 0.3, height));
                let receiver = Receivers::new(Float3::splat(from), Float3::splat(normal), Mask::default());
                let found = projected_solid_angle(normal * height.signum(), |u| {
                    let sample = patches.sample(&receiver, u, &[]);
                    let point = SurfacePoints::splat(SurfacePoint::flat(sample.end.lane(0), front, 0.0));
                    if height > 0.0 {
                        assert_near(patches.pdf(&receiver, &point).0[0], sample.pdf.0[0]);
                    }
                    sample
                });
                assert_near(found, if height > 0.0 { of_polygon(corners, from, normal) } else { 0.0 });
            }
        }
    }

    fn a_ball_gives_the_square_of_the_sine_of_its_cone<S>() {
        let place = somewhere() * Transform::from_scale(Vec3::splat(2.0));
        let ball = PlacedQuadric::new(Quadric::Sphere, place, false).unwrap();
        let (axis, normal) = (Vector::new(0.6, 0.0, 0.8), Vector::Z);
        for distance in [3.0, 40.0] {
            let found = of_quadric::<S>(&ball, place.translation - axis * distance, normal, false);
            assert_near(found, PI * (2.0 / distance).powi(2) * axis.dot(normal));
            let balls = Balls(Shells::<S>::splat(Shell::new(&ball, emission(false))));
            let sample = balls.sample(Float3::splat(place.translation - axis * distance), Float2::new(0.3, 0.6), &[]);
            assert_near(sample.pdf.0[0], 1.0 / (TAU * (1.0 - (2.0 / distance).asin().cos())));
        }
        let inside = place.translation - 0.5 * axis;
        assert_near(of_quadric::<S>(&ball, inside, normal, true), PI);
        assert_near(of_quadric::<S>(&ball, inside, normal, false), 0.0);
    }

    fn shells_give_their_form_factors<S>() {
        let shape = |kind, scale: [f32; 3], inside_out| {
            PlacedQuadric::new(kind, somewhere() * Transform::from_scale(scale.into()), inside_out).unwrap()
        };
        let (center, axis) = (somewhere().translation, somewhere().matrix3.z_axis);
        // On its axis, a disc of radius 2 at the distance 3 fills 2² / (2² + 3²) of the hemisphere.
        for mirror in [1.0, -1.0] {
            let disc = shape(Quadric::Disc, [2.0 * mirror, 2.0, 1.0], false);
            assert_near(of_quadric::<S>(&disc, center + 3.0 * axis, -axis, false), PI * 4.0 / 13.0);
            let tube = shape(Quadric::Cylinder, [2.0 * mirror, 2.0, 3.0], true);
            assert_near(of_quadric::<S>(&tube, center, axis, false), PI * 9.0 / 13.0);
            let ellipsoid = shape(Quadric::Sphere, [2.0 * mirror, 3.0, 4.0], true);
            assert_near(of_quadric::<S>(&ellipsoid, center + 0.3, Vector::Y, false), PI);
        }
    }

    fn a_spot_fades_between_its_angles_as_its_falloff_says<S>() {
        let (inner, between, outer) = (0.3f32, 0.6f32, 0.8f32);
        let ramp = (between.cos() - outer.cos()) / (inner.cos() - outer.cos());
        for (falloff, share) in [
            (Falloff::Smooth, 3.0 * ramp.powi(2) - 2.0 * ramp.powi(3)),
            (Falloff::Linear, 0.4),
            (Falloff::Squared, ramp.powi(2)),
            (Falloff::Quartic, ramp.powi(4)),
        ] {
            let cone = Some(Cone::new(2.0 * Vector::Z, inner, outer, falloff));
            let spot = Point { cone, ..Point::new(Vector::ONE, Rgb::grey(18.0)) };
            for (angle, share) in [(0.2f32, 1.0), (between, share), (0.9, 0.0)] {
                let direction = Vector::new(angle.sin(), 0.0, angle.cos());
                let from = Float3::splat(spot.position + 3.0 * direction);
                let sample = PointLights::<S>::splat(spot.record(&mut Vec::new())).sample(from, &[]);
                assert_near(sample.weight.mean()[0], 2.0 * share);
                assert!(sample.direction.lane(0).distance(-direction) < 1e-5);
                assert!((1e-7..1e-3).contains(&(sample.end.lane(0) - spot.position).dot(direction)));
            }
        }
    }
}

#[test]
fn a_lamp_is_rated_by_its_radiance_times_the_area_that_it_shows() {
    let triangle =
        Patch::triangle([Vector::ONE, Vector::new(4.0, 1.0, 1.0), Vector::new(1.0, 5.0, 1.0)]);
    let bounds = triangle.unwrap().extent(RADIANCE, false);
    assert_eq!((bounds.intensity, bounds.axis), (6.0 * RADIANCE, Vector::Z));
    assert_eq!((bounds.bounds.min, bounds.bounds.max), (Vector::ONE, Vector::new(4.0, 5.0, 1.0)));

    // A convex body shows a quarter of its area on average (Cauchy).
    let place = somewhere() * Transform::from_scale(Vec3::splat(3.0));
    for (kind, area, spread) in [
        (Quadric::Disc, 9.0 * PI, 0.0),
        (Quadric::Sphere, 9.0 * PI, FRAC_PI_2),
        (Quadric::Cylinder, 9.0 * TAU / 4.0, FRAC_PI_2),
    ] {
        let shape = PlacedQuadric::new(kind, place, false).unwrap();
        let shell = Shell::new(&shape, emission(false));
        assert_near(shell.extent(&shape, RADIANCE, false).intensity, RADIANCE * area);
        assert_eq!(shell.extent(&shape, RADIANCE, false).spread, spread);
        assert_eq!(shell.extent(&shape, RADIANCE, true).spread, FRAC_PI_2);
    }
}
