//! The elementary functions in lanes, each to a few roundings: an exact reduction, then a Taylor series.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

use super::float::Float;
use super::isa::Isa;

impl<S: Isa> Float<S> {
    /// The polynomial with these coefficients, from the constant term up.
    #[inline(always)]
    pub fn polynomial<const TERMS: usize>(self, coefficients: [f32; TERMS]) -> Self {
        let mut sum = Self::from(coefficients[TERMS - 1]);
        for power in (0..TERMS - 1).rev() {
            sum = sum.mul_add(self, coefficients[power]);
        }
        sum
    }

    /// eˣ = 2ⁿ · eʳ with |r| ≤ ½ ln 2. It is zero below e⁻⁸⁰, so that no product is subnormal.
    #[inline(always)]
    pub fn exp(self) -> Self {
        // ln 2 in two parts, the first so short that n times it is exact.
        const LN_2_HIGH: f32 = 355.0 / 512.0;
        const LN_2_LOW: f32 = (std::f64::consts::LN_2 - LN_2_HIGH as f64) as f32;
        const SERIES: [f32; 7] = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0];

        let x = self.clamp(-80.0, 88.0);
        let biased_exponent = x.mul_add(LOG2_E, 127.5).truncate();
        let n = Self::from_whole(biased_exponent) - 127.0;
        let r = n.mul_add(-LN_2_LOW, n.mul_add(-LN_2_HIGH, x));
        (r.polynomial(SERIES) * Self::from_bits(biased_exponent << 23)).only(self.gt(-80.0))
    }

    /// For x above zero: ln x = n ln 2 + 2 artanh((m − 1) / (m + 1)) with √½ ≤ m < √2.
    #[inline(always)]
    pub fn ln(self) -> Self {
        const SERIES: [f32; 5] = [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0];

        let shifted = self.to_bits() + (1f32.to_bits() - FRAC_1_SQRT_2.to_bits());
        let n = Self::from_whole(shifted >> 23) - 127.0;
        let m = Self::from_bits((shifted & 0x7f_ffff) + FRAC_1_SQRT_2.to_bits());
        let s = (m - 1.0) / (m + 1.0);
        n.mul_add(LN_2, s * s.square().polynomial(SERIES))
    }

    /// For a base above zero.
    #[inline(always)]
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        (self.ln() * exponent).exp()
    }

    /// The angle of the point (`x`, `self`), from −π to π.
    #[inline(always)]
    pub fn atan2(self, x: Self) -> Self {
        const TAN_PI_8: f32 = SQRT_2 - 1.0;
        const SERIES: [f32; 8] =
            [1.0, -1.0 / 3.0, 0.2, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];

        let small = self.abs().min(x.abs());
        let large = self.abs().max(x.abs()).max(f32::MIN_POSITIVE);
        // Beyond π/8 the angle is measured from the diagonal.
        let is_near_diagonal = small.gt(large * TAN_PI_8);
        let tangent =
            (small - large.only(is_near_diagonal)) / (large + small.only(is_near_diagonal));
        let from_axis = tangent.mul_add(
            tangent.square().polynomial(SERIES),
            Self::from(FRAC_PI_4).only(is_near_diagonal),
        );
        let in_quadrant = from_axis.replaced(self.abs().gt(x.abs()), FRAC_PI_2 - from_axis);
        in_quadrant.replaced(x.lt(0.0), PI - in_quadrant).copysign(self)
    }

    #[inline(always)]
    pub fn acos(self) -> Self {
        ((1.0 - self) * (1.0 + self)).max(0.0).sqrt().atan2(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    fn assert_close(ours: f32, right: f64, relative: f64) {
        assert!(
            (f64::from(ours) - right).abs() <= relative * right.abs(),
            "{ours} against {right}"
        );
    }

    on_every_isa! {
        fn each_function_matches_double_precision_to_a_few_roundings<S>() {
            for step in -800..=800 {
                let x = step as f32 * 0.0987;
                assert_close(Float::<S>::from(x).exp()[0], f64::from(x).exp(), 4e-7);
                for positive in [x.exp(), 1.0 + x * 1e-5] {
                    assert_close(Float::<S>::from(positive).ln()[0], f64::from(positive).ln(), 4e-7);
                }
                let (y, x) = (3.0 * x.sin(), 3.0 * x.cos());
                let angle = f64::from(y).atan2(x.into());
                assert_close(Float::<S>::from(y).atan2(x.into())[0], angle, 4e-7);
                assert_close(Float::<S>::from(x / 3.0).acos()[0], f64::from(x / 3.0).acos(), 5e-7);
            }
            assert_close(Float::<S>::from(0.9999).powf(1e4)[0], f64::from(0.9999f32).powf(1e4), 1e-6);
            assert_eq!(Float::<S>::from(f32::NEG_INFINITY).exp()[0], 0.0);
            assert_eq!(Float::<S>::from(0.0).exp()[0], 1.0);
            assert_eq!(Float::<S>::from(0.0).atan2(0.0.into())[0], 0.0);
        }
    }
}
