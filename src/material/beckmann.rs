//! Masking and visible normal sampling for the Beckmann surface of roughness one.

use std::f32::consts::FRAC_2_SQRT_PI;

use crate::lanes::{Float, Float2, Float3, Isa, Mask};

const FRAC_1_SQRT_PI: f32 = FRAC_2_SQRT_PI / 2.0;

/// Smith's G₁, at an angle with this tangent.
#[inline(always)]
pub(super) fn smith_g1<S: Isa>(tangent: Float<S>) -> Float<S> {
    2.0 / facing_area(tangent.recip(), tangent).0
}

/// A visible normal as seen from `view`, not yet of unit length.
#[inline(always)]
pub(super) fn visible_normal<S: Isa>(view: Float3<S>, u: Float2<S>, wanted: Mask<S>) -> Float3<S> {
    let sin = view.xy().length_squared().sqrt();
    let heading = sin.gt(1e-18).select(view.xy() * sin.recip(), Float2::new(1.0, 0.0));
    let along = visible_slope(sin / view.z, u.x, wanted);
    let across = inverse_erf(2.0 * u.y - 1.0);
    Float3::new(
        heading.y * across - heading.x * along,
        -(heading.y * along + heading.x * across),
        1.0,
    )
}

/// Twice the projected area of the facets with slopes below `slope`, seen at an
/// angle with this tangent, per unit of flat projected area; and its derivative by `slope`.
#[inline(always)]
fn facing_area<S: Isa>(slope: Float<S>, tangent: Float<S>) -> (Float<S>, Float<S>) {
    // erfc, to 1.5·10⁻⁷ (Abramowitz and Stegun 7.1.26).
    const ERFC: [f32; 5] = [0.254_829_6, -0.284_496_72, 1.421_413_8, -1.453_152_1, 1.061_405_4];
    let bell = (-slope.square()).exp();
    let t = slope.abs().mul_add(0.327_591_1, 1.0).recip();
    let tail = bell * t * t.polynomial(ERFC);
    let below = tail.replaced(slope.gt(0.0), 2.0 - tail);
    (below + tangent * FRAC_1_SQRT_PI * bell, FRAC_2_SQRT_PI * bell * (1.0 - slope * tangent))
}

/// Inverts [`facing_area`] by Newton's method, kept within a bracket. It starts from the Gaussian
/// quantile, which is exact head-on, skewed the more the flatter the view.
#[inline(always)]
fn visible_slope<S: Isa>(tangent: Float<S>, u: Float<S>, mut unsettled: Mask<S>) -> Float<S> {
    let steepest = tangent.recip().min(4.0);
    let target = u * facing_area(steepest, tangent).0;
    let skewed = u * Float::from(1.0).lerp(0.5 * (u.sqrt() + u), tangent / (1.0 + tangent)).sqrt();
    let (mut low, mut high) = (Float::from(-4.5), steepest);
    let mut slope = inverse_erf(facing_area(steepest, 0.0.into()).0 * skewed - 1.0);
    for _ in 0..16 {
        let trial = (slope.ge(low) & slope.le(high)).select(slope, 0.5 * (low + high));
        let (area, growth) = facing_area(trial, tangent);
        high = high.replaced(area.gt(target), trial);
        low = low.replaced(area.le(target), trial);
        let step = (area - target) / growth;
        slope = slope.replaced(unsettled, trial - step);
        unsettled &= !step.abs().lt(3e-3);
        if !unsettled.any() {
            break;
        }
    }
    slope.clamp(-4.5, steepest)
}

/// Giles's approximation (2010), to single precision.
#[inline(always)]
fn inverse_erf<S: Isa>(x: Float<S>) -> Float<S> {
    const CENTRE: [f32; 9] = [
        1.501_409_4,
        0.246_640_73,
        -4.177_681_6e-3,
        -1.253_725e-3,
        2.185_808_7e-4,
        -4.391_506_5e-6,
        -3.523_387_7e-6,
        3.432_739_4e-7,
        2.810_226_4e-8,
    ];
    const TAILS: [f32; 9] = [
        2.832_976_8,
        1.001_674,
        9.438_870_5e-3,
        -7.622_461e-3,
        5.739_507_7e-3,
        -3.673_428_4e-3,
        1.349_343_2e-3,
        1.009_505_6e-4,
        -2.002_142_6e-4,
    ];
    let w = -((1.0 - x) * (1.0 + x)).max(1e-8).ln();
    let mut factor = (w - 2.5).polynomial(CENTRE);
    if w.ge(5.0).any() {
        factor = w.ge(5.0).select((w.sqrt() - 3.0).polynomial(TAILS), factor);
    }
    x * factor
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    on_every_isa! {
        fn the_inverse_error_function_inverts_it<S>() {
            for x in [-0.999_99f32, -0.9, 0.01, 0.5, 0.998] {
                let right = statrs::function::erf::erf_inv(x.into());
                assert!((f64::from(inverse_erf::<S>(x.into())[0]) / right - 1.0).abs() < 2e-6);
            }
        }
    }
}
