//! Sampling by inverting a cumulative distribution function: running sums that end in one.

use crate::lanes::{Float, Isa, LANES, Uint, each_lane};
use crate::math::memory::prefetch;
use crate::sampling::rescaled;

const STEPS: usize = 128;

/// For even steps of u, the first entry of the sums that u can fall in (Chen and Asau 1974).
pub(super) type GuideTable = [u32; STEPS + 1];

/// Turns weights into running sums that end in one, and returns their total.
pub(super) fn accumulate(weights: impl Iterator<Item = f64> + Clone, sums: &mut [f32]) -> f64 {
    let total = weights.clone().sum::<f64>();
    let mut so_far = 0.0;
    for (sum, weight) in sums.iter_mut().zip(weights) {
        so_far += weight;
        *sum = if total > 0.0 { (so_far / total) as f32 } else { 1.0 };
    }
    total
}

pub(super) fn guide_table(sums: &[f32]) -> GuideTable {
    std::array::from_fn(|step| {
        sums.partition_point(|&sum| sum <= step as f32 / STEPS as f32).min(sums.len() - 1) as u32
    })
}

/// The entry of each lane's running sums that `u` falls in, and how far into it.
#[inline(always)]
pub(super) fn invert<S: Isa>(
    tables: [(&[f32], &GuideTable); LANES],
    u: Float<S>,
) -> (Uint<S>, Float<S>) {
    let steps = (u * STEPS as f32).truncate().min(STEPS as u32 - 1);
    // All lanes ask for their sums before the first waits for its own.
    let spans = each_lane(|lane| {
        let ((sums, guide), step) = (tables[lane], steps[lane] as usize);
        prefetch(sums.as_ptr().wrapping_add(guide[step] as usize));
        (sums, guide[step] as usize, guide[step + 1] as usize)
    });
    let (mut indices, mut starts, mut ends) = ([0; LANES], [0.0; LANES], [0.0; LANES]);
    for (lane, (sums, first, last)) in spans.into_iter().enumerate() {
        let index = first + sums[first..last].partition_point(|&sum| sum <= u[lane]);
        indices[lane] = index as u32;
        starts[lane] = sums.get(index.wrapping_sub(1)).copied().unwrap_or(0.0);
        ends[lane] = sums[index];
    }
    (indices.into(), rescaled(u, starts.into(), Float::from(ends) - starts))
}
