//! Which lights a region really sees. The light tree rates its branches by geometry alone; this
//! corrects the ratings at its root by what their samples brought.

use super::Tally;
use crate::light::{BRANCHES, Preferences};

/// Each branch counts as having had this many samples of average worth, so none is given up.
const BENEFIT_OF_THE_DOUBT: f32 = 2.0;

#[derive(Clone, Default)]
pub(crate) struct Visibility {
    pub preferences: Option<Preferences>,
    /// For each branch: its samples, and the sum of their squares as if it had not been preferred.
    tallies: [[Tally; 2]; BRANCHES],
}

impl Visibility {
    #[inline(always)]
    pub fn record(&self, branch: usize, value: f32) {
        let ([count, squares], preference) =
            (&self.tallies[branch], self.preferences.as_ref().map_or(1.0, |all| all[branch]));
        count.add(1.0);
        squares.add((value * preference).powi(2));
    }

    /// Variance is least when each branch is chosen in proportion to the root of its second moment.
    pub(super) fn digest(&mut self) {
        let [count, squares] =
            [0, 1].map(|column| self.tallies.iter().map(|tally| tally[column].get()).sum::<f32>());
        if count < 64.0 || !(squares / count).is_normal() {
            return;
        }
        let preference = |[own_count, own_squares]: &[Tally; 2]| {
            let relative = (own_squares.get() / (squares / count) + BENEFIT_OF_THE_DOUBT)
                / (own_count.get() + BENEFIT_OF_THE_DOUBT);
            relative.sqrt().clamp(knob!("VMIN", 0.03), 8.0)
        };
        self.preferences = Some(self.tallies.each_ref().map(preference));
    }

    pub(super) fn fade(&mut self, kept: f32) {
        self.tallies.as_flattened_mut().iter_mut().for_each(|tally| tally.fade(kept));
    }
}
