//! Maps from the unit square to the shapes that light transport samples.

use std::f32::consts::PI;

use super::discrete::ALMOST_ONE;
use crate::lanes::{Float, Float2, Float3, Isa};

/// The point on the unit circle after `turns` in [0, 1], to within 6·10⁻⁷.
///
/// Taylor series for the half angle, then the double-angle formulas.
#[inline(always)]
pub(crate) fn circle<S: Isa>(turns: Float<S>) -> Float2<S> {
    const SINE: [f32; 6] =
        [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0];
    const COSINE: [f32; 7] = [
        1.0,
        -0.5,
        1.0 / 24.0,
        -1.0 / 720.0,
        1.0 / 40_320.0,
        -1.0 / 3_628_800.0,
        1.0 / 479_001_600.0,
    ];
    let half = (turns - 0.5) * PI;
    let sin = half * half.square().polynomial(SINE);
    let cos = half.square().polynomial(COSINE);
    Float2::new((sin - cos) * (sin + cos), -2.0 * sin * cos)
}

/// Uniform on the unit disc.
#[inline(always)]
pub(crate) fn disc<S: Isa>(u: Float2<S>) -> Float2<S> {
    circle(u.y) * u.x.sqrt()
}

/// The unit vector with the given polar angle from +z, after `turns` about it.
#[inline(always)]
pub(crate) fn polar<S: Isa>(sin: Float<S>, cos: Float<S>, turns: Float<S>) -> Float3<S> {
    (circle(turns) * sin).extend(cos)
}

/// About +z with density cos θ / π.
#[inline(always)]
pub(crate) fn cosine_hemisphere<S: Isa>(u: Float2<S>) -> Float3<S> {
    polar(u.x.sqrt(), (1.0 - u.x).sqrt(), u.y)
}

/// Uniform on the unit sphere.
#[inline(always)]
pub(crate) fn sphere<S: Isa>(u: Float2<S>) -> Float3<S> {
    let cos = 1.0 - 2.0 * u.x;
    polar(cos.complement(), cos, u.y)
}

/// The weights of a triangle's second and third corners at a uniform point in it. Heitz's map
/// (2019), which distorts less than the usual square root.
#[inline(always)]
pub(crate) fn triangle<S: Isa>(u: Float2<S>) -> Float2<S> {
    u - 0.5 * u.x.min(u.y)
}

/// On [0, 1] with a density that runs linearly from `start` to `end`.
#[inline(always)]
pub(crate) fn ramp<S: Isa>(u: Float<S>, start: Float<S>, end: Float<S>) -> Float<S> {
    let first = start / (start + end);
    let warped = u / (first + first.square().lerp((1.0 - first).square(), u).sqrt());
    (start + end).gt(0.0).select(warped.clamp(0.0, ALMOST_ONE), u)
}

/// On [−1, 1] with density 1 − |x|.
#[inline(always)]
pub(crate) fn tent<S: Isa>(u: Float<S>) -> Float<S> {
    (1.0 - (2.0 * u.min(1.0 - u)).sqrt()).copysign(u - 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    /// By the midpoint rule over the unit square.
    fn assert_mean<S: Isa>(function: impl Fn(Float2<S>) -> Float<S>, right: f64) {
        let at = |step: u32| (step as f32 + 0.5) / 200.0;
        let value = |cell: u32| f64::from(function(Float2::new(at(cell / 200), at(cell % 200)))[0]);
        let mean = (0..40_000).map(value).sum::<f64>() / 40_000.0;
        assert!((mean - right).abs() < 2e-4, "{mean} against {right}");
    }

    on_every_isa! {
        fn the_series_circle_matches_sine_and_cosine<S>() {
            for step in 0..=4096 {
                let (sin, cos) = (std::f64::consts::TAU * f64::from(step) / 4096.0).sin_cos();
                let point = circle::<S>((step as f32 / 4096.0).into());
                assert!((f64::from(point.x[0]) - cos).abs() < 6e-7, "{step}");
                assert!((f64::from(point.y[0]) - sin).abs() < 6e-7, "{step}");
            }
        }

        fn each_warp_has_the_moments_of_its_density<S>() {
            assert_mean::<S>(|u| disc(u).x.square(), 1.0 / 4.0);
            assert_mean::<S>(|u| cosine_hemisphere(u).z, 2.0 / 3.0);
            assert_mean::<S>(|u| cosine_hemisphere(u).length(), 1.0);
            assert_mean::<S>(|u| sphere(u).z, 0.0);
            assert_mean::<S>(|u| sphere(u).y.square(), 1.0 / 3.0);
            assert_mean::<S>(|u| triangle(u).x, 1.0 / 3.0);
            assert_mean::<S>(|u| triangle(u).x * triangle(u).y, 1.0 / 12.0);
            assert_mean::<S>(|u| ramp(u.x, 1.0.into(), 3.0.into()), 7.0 / 12.0);
            assert_mean::<S>(|u| ramp(u.x, 0.0.into(), 0.0.into()), 1.0 / 2.0);
            assert_mean::<S>(|u| tent(u.x) * u.x, 7.0 / 60.0);
        }
    }
}
