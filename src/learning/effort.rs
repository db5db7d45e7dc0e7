//! How many samples an estimate deserves: efficiency-aware roulette and splitting (Rath et al. 2022).
//!
//! Error × time is least when each part of an estimator is sampled in proportion to its standard
//! deviation over the root of its cost. Below one sample, the noise of roulette itself counts too, so
//! the second moment takes the variance's place. Direct and scattered light are weighed apart.

use crate::math::lerp;

/// With fewer samples than this, a region gives no advice.
const FEWEST: f32 = 32.0;

/// √(variance / cost) and √(second moment / cost).
#[derive(Clone, Copy)]
pub(crate) struct Worth {
    splitting: f32,
    survival: f32,
}

impl Worth {
    /// The best mean number of samples, where a unit of this light has the given importance and a
    /// share of its mean is `guessed`.
    #[inline(always)]
    pub fn samples(self, importance: f32, guessed: f32) -> f32 {
        let survival = lerp(self.survival, self.splitting, guessed);
        (survival * importance).min(1.0).max(self.splitting * importance)
    }
}

/// The count of samples, their sum, the sum of their squares, and their cost.
#[derive(Clone, Default)]
pub(crate) struct Moments(pub(super) [f32; 4]);

impl Moments {
    #[inline(always)]
    pub fn note(&mut self, value: f32, cost: f32) {
        self.0 =
            (glam::Vec4::from(self.0) + glam::Vec4::new(1.0, value, value * value, cost)).into();
    }

    pub(super) fn digest(&mut self) -> Option<Worth> {
        let [count, sum, squares, cost] = Some(self.0).filter(|[count, ..]| *count >= FEWEST)?;
        // Variance and cost change as the rest of the scene learns.
        super::fade(&mut self.0, 0.85);
        Some(Worth {
            splitting: ((squares - sum * (sum / count)).max(0.0) / cost).sqrt(),
            survival: (squares / cost).sqrt(),
        })
    }
}
