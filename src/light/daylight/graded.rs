//! The form that the CIE's skies and Perez's have in common: a gradation from the horizon to the zenith, times
//! an indicatrix around the sun.

use crate::lanes::{Float, Isa};

/// The least cosine that the gradation takes, at which it has all but reached its limit.
const HORIZON: f32 = 0.01;

/// At the angle Z from the zenith and χ from the sun, the luminance goes as
/// (1 + a exp(b / cos Z)) (base + c exp(d χ) + e cos² χ).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Graded {
    pub(super) coefficients: [f32; 5],
    pub(super) base: f32,
}

impl Graded {
    #[inline(always)]
    pub(super) fn luminance<S: Isa>(
        &self,
        cos_zenith: Float<S>,
        to_sun: Float<S>,
        cos_sun: Float<S>,
    ) -> Float<S> {
        let [a, b, c, d, e] = self.coefficients;
        let gradation = 1.0 + a * (b / cos_zenith.max(HORIZON)).exp();
        let indicatrix = self.base + c * (d * to_sun).exp() + e * cos_sun.square();
        gradation.max(0.0) * indicatrix.max(0.0)
    }
}
