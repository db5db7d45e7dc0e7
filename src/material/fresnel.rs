//! Fresnel's equations for unpolarised light. `eta` is the far side's index over the near side's.

use crate::math::{Rgb, Vector, square};

/// The reflectance of a dielectric, and the cosine of the refracted ray (0 if there is none).
#[inline(always)]
pub(crate) fn dielectric(cos_near: f32, eta: f32) -> (f32, f32) {
    // Snell's law.
    let cos_far_squared = 1.0 - (1.0 - square(cos_near)) / square(eta);
    if cos_far_squared <= 0.0 {
        return (1.0, 0.0);
    }
    let cos_far = cos_far_squared.sqrt();
    let perpendicular = (cos_near - eta * cos_far) / (cos_near + eta * cos_far);
    let parallel = (eta * cos_near - cos_far) / (eta * cos_near + cos_far);
    (0.5 * (square(perpendicular) + square(parallel)), cos_far)
}

/// The refracted direction, with `cos_far` from [`dielectric`].
#[inline(always)]
pub(super) fn refract(outgoing: Vector, normal: Vector, cos_far: f32, eta: f32) -> Vector {
    (normal * outgoing.dot(normal) - outgoing) / eta - normal * cos_far
}

/// The reflectance of a conductor with the complex index `eta` + i`k`.
#[inline(always)]
pub(crate) fn conductor(cos: f32, Rgb(eta): Rgb, Rgb(k): Rgb) -> Rgb {
    let (cos2, sin2) = (square(cos), 1.0 - square(cos));
    // With a + ib = √((η + ik)² − sin²θ): `real` is a² − b², and `norm` is a² + b².
    let real = eta * eta - k * k - sin2;
    let norm = (real * real + 4.0 * eta * eta * k * k).sqrt();
    let two_a_cos = (2.0 * (norm + real)).max(Vector::ZERO).sqrt() * cos;
    let perpendicular = (norm + cos2 - two_a_cos) / (norm + cos2 + two_a_cos);
    let (even, odd) = (norm * cos2 + square(sin2), two_a_cos * sin2);
    Rgb(0.5 * perpendicular * (1.0 + (even - odd) / (even + odd)))
}

/// Schlick's approximation (1994), from the reflectance head-on.
#[inline(always)]
pub(super) fn schlick(cos: f32, head_on: Rgb) -> Rgb {
    head_on.lerp(Rgb::WHITE, (1.0 - cos).powi(5))
}
