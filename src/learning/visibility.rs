//! Which lights a region really sees. The light tree rates its branches by geometry alone; this
//! corrects the ratings at its root by what their samples brought.

use crate::light::ROOT_BRANCHES;

/// Each branch counts as having had this many samples of average worth, so none is given up.
const PRIOR_SAMPLES: f32 = 2.0;

/// With fewer light samples than this, a region corrects nothing.
const FEWEST_SAMPLES: f32 = 64.0;

/// For each branch: its samples, and the sum of their squares as if its rating had not been corrected.
#[derive(Clone, Default)]
pub(super) struct BranchStatistics(pub [[f32; 2]; ROOT_BRANCHES]);

impl BranchStatistics {
    /// The branch's rating was multiplied by `factor` when the sample was drawn.
    #[inline(always)]
    pub fn add(&mut self, branch: usize, value: f32, factor: f32) {
        let [count, squares] = &mut self.0[branch];
        *count += 1.0;
        *squares += (value * factor).powi(2);
    }

    /// Variance is least when each branch is chosen in proportion to the root of its second moment.
    pub fn factors(&self) -> Option<[f32; ROOT_BRANCHES]> {
        let [count, squares] =
            [0, 1].map(|column| self.0.iter().map(|sums| sums[column]).sum::<f32>());
        let mean_square = squares / count;
        let factor = |[own_count, own_squares]: [f32; 2]| {
            let relative =
                (own_squares / mean_square + PRIOR_SAMPLES) / (own_count + PRIOR_SAMPLES);
            relative.sqrt().clamp(0.05, 8.0)
        };
        (count >= FEWEST_SAMPLES && mean_square.is_normal()).then(|| self.0.map(factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hidden_branch_is_sampled_less_but_never_given_up() {
        let mut statistics = BranchStatistics::default();
        assert_eq!(statistics.factors(), None);
        for _ in 0..48 {
            statistics.add(0, 1.5, 2.0);
            statistics.add(1, 0.0, 1.0);
        }
        // The seen branch has twice the mean square, the hidden one none, and the others no samples.
        let factors = statistics.factors().unwrap();
        assert_eq!(factors[..3], [(98.0f32 / 50.0).sqrt(), (2.0f32 / 50.0).sqrt(), 1.0]);
    }
}
