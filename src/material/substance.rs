//! What fills a solid of glass, and the boundary between two such.

use crate::math::Rgb;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Substance {
    /// For yellow light: the helium d line, at 587.6 nm.
    pub ior: f32,
    /// 20 over the Abbe number, as in glTF.
    pub dispersion: f32,
    /// Per unit of length.
    pub absorption: Rgb,
    /// Where solids overlap, the higher fills the space.
    pub priority: u32,
    /// Otherwise `ior` is the index inside over the index outside, whatever lies there.
    pub nests: bool,
}

impl Substance {
    pub const AIR: Self =
        Self { ior: 1.0, dispersion: 0.0, absorption: Rgb::BLACK, priority: 0, nests: true };

    /// Clear. An index below one can only be a ratio.
    pub fn new(ior: f32) -> Self {
        Self { ior, nests: ior >= 1.0, ..Self::AIR }
    }

    /// By Cauchy's equation through the F, d and C lines. A wavelength of zero stands for all.
    pub fn ior_at(&self, nanometres: f32) -> f32 {
        if self.dispersion == 0.0 || nanometres == 0.0 {
            return self.ior;
        }
        let term = |nanometres: f32| nanometres.powi(-2);
        let spread = (self.ior - 1.0) * self.dispersion / 20.0;
        let share = (term(nanometres) - term(587.56)) / (term(486.13) - term(656.27));
        (self.ior + spread * share).max(1.0)
    }

    /// Equal for equal substances.
    pub fn bits(&self) -> [u32; 7] {
        let [red, green, blue] = self.absorption.to_array().map(f32::to_bits);
        let [ior, dispersion] = [self.ior, self.dispersion].map(f32::to_bits);
        [ior, dispersion, red, green, blue, self.priority, self.nests.into()]
    }
}

/// A surface of glass as one ray meets it.
#[derive(Clone, Copy)]
pub(crate) struct Boundary {
    /// The far side's index over the ray's side's.
    pub eta: f32,
    pub absorption_beyond: Rgb,
    /// What the other surfaces in the same place leave of the light that passes.
    pub tint: Rgb,
    /// Otherwise one substance lies on both sides, and no finish can reflect there.
    pub is_real: bool,
}

/// The one wavelength that a path follows once dispersion has parted them.
pub(crate) struct Wavelength {
    pub nanometres: f32,
    /// What it counts for in each channel. The mean over all wavelengths is white.
    pub tint: Rgb,
}

impl Wavelength {
    /// Blue fades into green and green into red, so that each channel lies about its primary.
    pub fn sample(u: f32) -> Self {
        let blue = (1.5 - 3.0 * u).clamp(0.0, 1.0);
        let red = (3.0 * u - 1.5).clamp(0.0, 1.0);
        Self { nanometres: 420.0 + 250.0 * u, tint: Rgb::new(red, 1.0 - red - blue, blue) * 3.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dispersion_gives_schotts_indices_for_bk7() {
        let bk7 = Substance { dispersion: 20.0 / 64.17, ..Substance::new(1.5168) };
        for (nanometres, ior) in [(486.13, 1.52238), (587.56, 1.5168), (656.27, 1.51432)] {
            assert!((bk7.ior_at(nanometres) - ior).abs() < 1e-4);
        }
    }

    #[test]
    fn all_wavelengths_together_are_white() {
        let tints = (0..600).map(|step| Wavelength::sample((step as f32 + 0.5) / 600.0).tint);
        let mean = tints.fold(Rgb::BLACK, |sum, tint| sum + tint) / 600.0;
        assert!(mean.0.abs_diff_eq(Rgb::WHITE.0, 1e-4));
    }
}
