//! How many samples an estimate deserves: efficiency-aware roulette and splitting (Rath et al. 2022).
//!
//! Error × time is least when each part of an estimator is sampled in proportion to its standard
//! deviation over the root of its cost. Below one sample, the noise of roulette itself counts too, so
//! the second moment takes the variance's place. Direct and scattered light are weighed apart.

use super::Tally;

/// With fewer samples than this, a region gives no advice.
const FEWEST: f32 = 32.0;

#[derive(Clone, Default)]
pub(crate) struct Worth {
    /// √(variance / cost) and √(second moment / cost).
    rates: Option<[f32; 2]>,
    count: Tally,
    sum: Tally,
    squares: Tally,
    cost: Tally,
}

impl Worth {
    /// The best mean number of samples, where a unit of this light has the given importance.
    #[inline(always)]
    pub fn samples(&self, importance: f32) -> Option<f32> {
        let [splitting, survival] = self.rates?.map(|rate| rate * importance);
        Some(if splitting > 1.0 { splitting } else { survival.min(1.0) })
    }

    #[inline(always)]
    pub fn record(&self, value: f32, cost: f32) {
        self.count.add(1.0);
        self.sum.add(value);
        self.squares.add(value * value);
        self.cost.add(cost);
    }

    pub(super) fn digest(&mut self) {
        let (count, sum, squares) = (self.count.get(), self.sum.get(), self.squares.get());
        if count >= FEWEST {
            self.rates = Some(
                [(squares - sum * (sum / count)).max(0.0), squares]
                    .map(|moment| (moment / self.cost.get()).sqrt()),
            );
            // Variance and cost change as the rest of the scene learns.
            self.fade(knob!("EFADE", 0.85));
        }
    }

    pub(super) fn fade(&mut self, kept: f32) {
        [&mut self.count, &mut self.sum, &mut self.squares, &mut self.cost]
            .into_iter()
            .for_each(|tally| tally.fade(kept));
    }
}
