//! Maps from the unit square to the shapes that light transport samples.

use std::f32::consts::PI;

use glam::Vec2;

use crate::math::{Vector, complement, lerp};

/// The point on the unit circle after `turns` in [0, 1], to within 6·10⁻⁷.
///
/// Taylor series for the half angle, then the double-angle formulas: no branch and no call.
#[inline(always)]
pub(crate) fn circle(turns: f32) -> Vec2 {
    let half = PI * (turns - 0.5);
    let (x2, x4) = (half * half, half.powi(4));
    let series =
        |c: [f32; 6]| (c[0] + c[1] * x2) + x4 * ((c[2] + c[3] * x2) + x4 * (c[4] + c[5] * x2));
    let sin = half
        * series([
            1.0,
            -1.0 / 6.0,
            1.0 / 120.0,
            -1.0 / 5040.0,
            1.0 / 362_880.0,
            -1.0 / 39_916_800.0,
        ]);
    let cos = 1.0
        - x2 * series([
            0.5,
            -1.0 / 24.0,
            1.0 / 720.0,
            -1.0 / 40_320.0,
            1.0 / 3_628_800.0,
            -1.0 / 479_001_600.0,
        ]);
    Vec2::new(sin * sin - cos * cos, -2.0 * sin * cos)
}

/// Uniform on the unit disc.
#[inline(always)]
pub(crate) fn disc(u: Vec2) -> Vec2 {
    circle(u.y) * u.x.sqrt()
}

/// The unit vector with the given polar angle from +z, after `turns` about it.
#[inline(always)]
pub(crate) fn polar(sin: f32, cos: f32, turns: f32) -> Vector {
    let around = circle(turns) * sin;
    Vector::new(around.x, around.y, cos)
}

/// About +z with density cos θ / π.
#[inline(always)]
pub(crate) fn cosine_hemisphere(u: Vec2) -> Vector {
    polar(u.x.sqrt(), (1.0 - u.x).sqrt(), u.y)
}

/// Uniform on the unit sphere.
#[inline(always)]
pub(crate) fn sphere(u: Vec2) -> Vector {
    let cos = 1.0 - 2.0 * u.x;
    polar(complement(cos), cos, u.y)
}

/// The weights of a triangle's second and third corners at a uniform point in it. Heitz's map
/// (2019), which distorts less than the usual square root.
#[inline(always)]
pub(crate) fn triangle(u: Vec2) -> Vec2 {
    u - 0.5 * u.min_element()
}

/// On [0, 1] with a density that runs linearly from `start` to `end`.
#[inline(always)]
pub(crate) fn ramp(u: f32, start: f32, end: f32) -> f32 {
    let share = start / (start + end);
    if share.is_nan() {
        return u;
    }
    (u / (share + lerp(share * share, (1.0 - share).powi(2), u).sqrt())).min(super::ALMOST_ONE)
}

/// On [−1, 1] with density 1 − |x|.
#[inline(always)]
pub(crate) fn tent(u: f32) -> f32 {
    (1.0 - (2.0 * u.min(1.0 - u)).sqrt()).copysign(u - 0.5)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_series_circle_matches_sine_and_cosine() {
        for step in 0..=4096 {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(step) / 4096.0).sin_cos();
            let error = super::circle(step as f32 / 4096.0).as_dvec2() - glam::DVec2::new(cos, sin);
            assert!(error.abs().max_element() < 6e-7, "{step}: {error}");
        }
    }
}
