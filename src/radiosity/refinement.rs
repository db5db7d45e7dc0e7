//! Adaptive subdivision: which elements are worth halving.

use glam::Vec3;
use rayon::prelude::*;

use super::patches::Patch;
use super::solution::Solution;

/// An element is left whole if, in each colour, its darkest vertex is within this share of its brightest.
const TOLERANCE: f32 = 0.05;

/// A patch is left whole if its direct light deviates by less than this share.
const UNEVEN: f32 = 0.25;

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
        if contrast <= TOLERANCE {
            return None;
        }
        let rating = contrast * solution.mesh.apparent_size(&solution.soup, element);
        (rating > 0.0).then_some((rating, element))
    };
    let leaves = Vec::from_iter(solution.mesh.leaves());
    let mut all: Vec<_> = leaves.into_par_iter().filter_map(rated).collect();
    all.par_sort_by(|a, b| b.0.total_cmp(&a.0));
    all.into_iter().take(most).map(|(_, element)| element).collect()
}

/// Halves at most so many patches, by the direct power that a constant puts in the wrong place.
pub(super) fn halve_uneven_patches(solution: &mut Solution, most: usize) {
    let Solution { soup, mesh, patches, lit_elements, .. } = solution;
    let is_uneven = |(number, patch): &(u32, &Patch)| {
        patch.unevenness > UNEVEN * patch.irradiance.mean()
            && mesh.apparent_size(soup, *number) > 0.0
    };
    let rated =
        |(number, patch): (u32, &Patch)| (patch.unevenness * patch.area * patch.importance, number);
    let mut all = Vec::from_iter((0..).zip(&*patches).filter(is_uneven).map(rated));
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, number) in all.into_iter().take(most) {
        let whole = std::mem::take(&mut patches[number as usize]);
        let halves = mesh.halve(soup, number);
        patches.extend(
            halves
                .map(|half| Patch { irradiance: whole.irradiance, ..Patch::new(soup, mesh, half) }),
        );
    }
    *lit_elements = patches.len();
}
