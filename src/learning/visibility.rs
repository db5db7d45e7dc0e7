//! Which lights a region really sees. The light tree rates its branches by geometry alone; this
//! corrects the ratings at its root by what their samples brought.

use crate::light::{BRANCHES, Preferences};

/// Each branch counts as having had this many samples of average worth, so none is given up.
const BENEFIT_OF_THE_DOUBT: f32 = 2.0;

/// For each branch: its samples, and the sum of their squares as if it had not been preferred.
#[derive(Clone, Default)]
pub(crate) struct BranchNotes(pub(super) [[f32; 2]; BRANCHES]);

impl BranchNotes {
    #[inline(always)]
    pub fn note(&mut self, branch: usize, value: f32, preferences: Option<&Preferences>) {
        let [count, squares] = &mut self.0[branch];
        *count += 1.0;
        *squares += (value * preferences.map_or(1.0, |all| all[branch])).powi(2);
    }

    /// Variance is least when each branch is chosen in proportion to the root of its second moment.
    pub(super) fn digest(&self) -> Option<Preferences> {
        let [count, squares] =
            [0, 1].map(|column| self.0.iter().map(|sums| sums[column]).sum::<f32>());
        let preference = |[own_count, own_squares]: [f32; 2]| {
            let relative = (own_squares / (squares / count) + BENEFIT_OF_THE_DOUBT)
                / (own_count + BENEFIT_OF_THE_DOUBT);
            relative.sqrt().clamp(0.05, 8.0)
        };
        (count >= 64.0 && (squares / count).is_normal()).then(|| self.0.map(preference))
    }
}
