//! Adaptive subdivision: which elements are worth halving.

use glam::Vec3;
use rayon::prelude::*;

use super::solution::Solution;

/// An element is left whole if, in each colour, its darkest vertex is within this share of its brightest.
const TOLERANCE: f32 = 0.05;

/// A contrast counts for less where the light is under this share of the mean.
const DARK: f32 = 0.05;

/// At most so many elements, by the contrast between their vertices times their size.
pub(super) fn roughest(solution: &Solution, most: usize) -> Vec<u32> {
    let sums = solution.patches.iter().fold([0.0; 2], |[light, area], patch| {
        let own = f64::from(patch.area * patch.importance);
        [light + own * f64::from(patch.irradiance.mean()), area + own]
    });
    let floor = Vec3::splat((DARK * (sums[0] / sums[1]) as f32).max(f32::MIN_POSITIVE));
    let rated = |element: u32| {
        let [a, b, c] = solution.irradiances_of(element)?;
        let (least, most) = (a.min(b).min(c), a.max(b).max(c));
        let contrast = ((most - least) / (most + floor)).max_element();
        let rating = (contrast > TOLERANCE)
            .then(|| contrast * solution.mesh.apparent_size(&solution.soup, element))?;
        (rating > 0.0).then_some((rating, element))
    };
    let leaves = Vec::from_iter(solution.mesh.leaves());
    let mut all: Vec<_> = leaves.into_par_iter().filter_map(rated).collect();
    all.par_sort_by(|a, b| b.0.total_cmp(&a.0));
    all.into_iter().take(most).map(|(_, element)| element).collect()
}
