//! Fresnel's equations for unpolarised light. `eta` is the far side's index over the near side's.

use crate::lanes::{Color, Float, Float3, InstructionSet, Isa};
use crate::math::Rgb;

/// Schlick's curve has its mean over the hemisphere at this cosine.
pub(super) const TYPICAL_COS: f32 = 0.456;

/// The reflectance of a dielectric, and the cosine of the refracted ray (0 if there is none).
#[inline(always)]
pub(super) fn dielectric<S: Isa>(cos_near: Float<S>, eta: Float<S>) -> (Float<S>, Float<S>) {
    // Snell's law.
    let cos_far_squared = 1.0 - (1.0 - cos_near.square()) / eta.square();
    let cos_far = cos_far_squared.max(0.0).sqrt();
    let perpendicular = (cos_near - eta * cos_far) / (cos_near + eta * cos_far);
    let parallel = (eta * cos_near - cos_far) / (eta * cos_near + cos_far);
    let reflectance = 0.5 * (perpendicular.square() + parallel.square());
    (reflectance.replaced(cos_far_squared.le(0.0), 1.0), cos_far)
}

/// The reflectance of a dielectric for one ray.
pub(crate) fn dielectric_reflectance(cos_near: f32, eta: f32) -> f32 {
    fn in_lanes<S: Isa>(_: S, cos_near: f32, eta: f32) -> f32 {
        dielectric::<S>(cos_near.into(), eta.into()).0[0]
    }
    in_lanes(InstructionSet::baseline(), cos_near, eta)
}

/// The refracted direction, with `cos_far` from [`dielectric`].
#[inline(always)]
pub(super) fn refract<S: Isa>(
    outgoing: Float3<S>,
    normal: Float3<S>,
    cos_far: Float<S>,
    eta: Float<S>,
) -> Float3<S> {
    (normal * outgoing.dot(normal) - outgoing) * eta.recip() - normal * cos_far
}

/// The reflectance of a conductor with the complex index `eta` + i`k`.
#[inline(always)]
pub(super) fn conductor<S: Isa>(cos: Float<S>, eta: Color<S>, k: Color<S>) -> Color<S> {
    Color::new(channel(cos, eta.r, k.r), channel(cos, eta.g, k.g), channel(cos, eta.b, k.b))
}

#[inline(always)]
fn channel<S: Isa>(cos: Float<S>, eta: Float<S>, k: Float<S>) -> Float<S> {
    let (cos2, sin2) = (cos.square(), 1.0 - cos.square());
    // With a + ib = √((η + ik)² − sin²θ): `real` is a² − b², and `norm` is a² + b².
    let real = eta.square() - k.square() - sin2;
    let norm = (real.square() + (2.0 * eta * k).square()).sqrt();
    let two_a_cos = (2.0 * (norm + real)).max(0.0).sqrt() * cos;
    let perpendicular = (norm + cos2 - two_a_cos) / (norm + cos2 + two_a_cos);
    // The parallel reflectance is the perpendicular one times (even − odd) / (even + odd).
    let (even, odd) = (norm * cos2 + sin2.square(), two_a_cos * sin2);
    perpendicular * even / (even + odd)
}

/// Schlick's approximation (1994), from the reflectance head-on.
#[inline(always)]
pub(super) fn schlick<S: Isa>(cos: Float<S>, head_on: Color<S>) -> Color<S> {
    head_on.lerp(1.0, grazing(cos))
}

/// The mean of Schlick's curve over the hemisphere.
#[inline]
pub(super) fn mean_schlick(head_on: Rgb) -> Rgb {
    head_on.lerp(Rgb::WHITE, 1.0 / 21.0)
}

/// How far Schlick's curve has risen from its value head-on towards one.
#[inline(always)]
pub(super) fn grazing<S: Isa>(cos: Float<S>) -> Float<S> {
    (1.0 - cos).square().square() * (1.0 - cos)
}

/// The reflectance of a dielectric head-on.
#[inline(always)]
pub(super) fn head_on<S: Isa>(eta: Float<S>) -> Float<S> {
    ((eta - 1.0) / (eta + 1.0)).square()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    #[test]
    fn glass_reflects_as_the_textbook_says() {
        assert!((dielectric_reflectance(1.0, 1.5) - 0.04).abs() < 1e-7);
        // At Brewster's angle only the perpendicular half is left: ½ ((n² − 1) / (n² + 1))².
        let brewster = dielectric_reflectance(1.5f32.atan().cos(), 1.5);
        assert!((brewster - 0.5 * (1.25f32 / 3.25).powi(2)).abs() < 1e-6);
        assert_eq!(dielectric_reflectance(0.7, 1.0 / 1.5), 1.0);
    }

    on_every_isa! {
        fn refraction_keeps_snells_law<S>() {
            let outgoing = Float3::<S>::new(0.6, 0.0, 0.8);
            let cos_far = dielectric(outgoing.z, 1.5.into()).1;
            let refracted = refract(outgoing, Float3::unit_z(), cos_far, 1.5.into());
            assert!((refracted.x[0] + 0.4).abs() < 1e-6 && (refracted.z[0] + 0.84f32.sqrt()).abs() < 1e-6);
        }

        fn a_conductor_without_absorption_is_a_dielectric<S>() {
            for cos in [0.05, 0.4, 0.9] {
                let reflectance = channel::<S>(cos.into(), 1.7.into(), 0.0.into())[0];
                assert!((reflectance - dielectric_reflectance(cos, 1.7)).abs() < 1e-6);
            }
            // Head-on, ((η − 1)² + k²) / ((η + 1)² + k²).
            assert!((channel::<S>(1.0.into(), 2.0.into(), 3.0.into())[0] - 10.0 / 18.0).abs() < 1e-6);
        }

        fn schlicks_curve_rises_with_the_fifth_power<S>() {
            assert_eq!(schlick::<S>(0.25.into(), 0.5.into()).g[0], 0.5 + 0.5 * 243.0 / 1024.0);
        }
    }
}
