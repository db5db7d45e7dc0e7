//! A window pane as designers specify it: by the share of light that it passes head-on.
//!
//! ```toml
//! type = "glazing"
//! transmittance = 0.88
//! ior = 1.52
//! ```
//!
//! Each polarisation is followed through all reflections between the two faces, and the two are then averaged.

use crate::math::{Rgb, square};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Glazing {
    ior: f32,
    /// ln of what one crossing at right angles leaves of the light.
    log_kept: Rgb,
}

/// The shares of the light that go back and that pass.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub reflectance: Rgb,
    pub transmittance: Rgb,
}

impl Glazing {
    /// What glass of this index passes head-on if it absorbs nothing: (1 − r) / (1 + r).
    pub fn clearest(ior: f32) -> f32 {
        2.0 * ior / (ior * ior + 1.0)
    }

    /// Solves T = (1 − r)² a / (1 − r² a²) for the share a that a crossing leaves.
    pub fn new(transmittance: Rgb, ior: f32) -> Self {
        let r = square((ior - 1.0) / (ior + 1.0));
        let faces = square(1.0 - r);
        let kept = |passed: f32| 2.0 * passed / (faces + faces.hypot(2.0 * r * passed));
        Self { ior, log_kept: transmittance.map(|passed| kept(passed).min(1.0).ln()) }
    }

    pub(super) fn split(&self, cos: f32) -> Split {
        let ior = self.ior;
        let cos = cos.abs().clamp(1e-4, 1.0);
        let cos_inside = (ior * ior - 1.0 + cos * cos).sqrt() / ior;
        let perpendicular = square((cos - ior * cos_inside) / (cos + ior * cos_inside));
        let parallel = square((ior * cos - cos_inside) / (ior * cos + cos_inside));
        let kept = match self.log_kept.to_array() {
            [red, green, blue] if red == green && green == blue => {
                Rgb::grey((red / cos_inside).exp())
            }
            _ => self.log_kept.map(|log| (log / cos_inside).exp()),
        };
        let [first, second] = [perpendicular, parallel].map(|r| {
            let transmittance = kept * square(1.0 - r) / (Rgb::WHITE - kept * kept * (r * r));
            Split { reflectance: (transmittance * kept + 1.0) * r, transmittance }
        });
        Split {
            reflectance: first.reflectance.lerp(second.reflectance, 0.5),
            transmittance: first.transmittance.lerp(second.transmittance, 0.5),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_passes_head_on_what_it_is_set_to() {
        let set = Rgb::new(0.0, 0.5, 0.9);
        assert!(Glazing::new(set, 1.52).split(1.0).transmittance.0.abs_diff_eq(set.0, 1e-6));
        assert_eq!(Glazing::new(Rgb::WHITE, 1.0).split(0.3).transmittance, Rgb::WHITE);
    }

    #[test]
    fn clear_glass_loses_nothing_and_passes_one_polarisation_whole_at_brewsters_angle() {
        let pane = Glazing::new(Rgb::grey(Glazing::clearest(1.5)), 1.5);
        let Split { reflectance, transmittance } = pane.split(1.5f32.atan().cos());
        let r = square(1.25 / 3.25);
        assert!((transmittance.mean() - 0.5 * (1.0 + (1.0 - r) / (1.0 + r))).abs() < 1e-5);
        assert!((reflectance.mean() + transmittance.mean() - 1.0).abs() < 1e-5);
    }
}
