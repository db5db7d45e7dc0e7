//! Shares out whole references by their centres: the binned surface area heuristic (Wald 2007).

use rayon::prelude::*;

use super::reference::{Bin, Grid, MOST_SLICES, Reference, Split, partition};
use crate::math::Bounds;

/// So many references are binned by one thread.
const TASK_SIZE: usize = 1 << 16;

type Bins = [[Bin; MOST_SLICES]; 3];

/// `None` if all centres coincide.
#[inline(never)]
pub(super) fn find(references: &[Reference]) -> Option<Split> {
    let centers = Bounds::around(references.iter().map(|reference| reference.bounds().center()));
    let grid = Grid::new(&centers, (4 + references.len() / 4).min(MOST_SLICES));
    let bins = if references.len() > TASK_SIZE {
        let parts = references.par_chunks(TASK_SIZE).map(|part| Box::new(binned(part, &grid)));
        *parts.reduce_with(merged)?
    } else {
        binned(references, &grid)
    };
    let splits = (0..3).filter_map(|axis| Split::cheapest(grid, axis, &bins[axis], &bins[axis]));
    splits.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

#[inline(always)]
fn binned(references: &[Reference], grid: &Grid) -> Bins {
    let mut bins = [[Bin::EMPTY; MOST_SLICES]; 3];
    for reference in references {
        let bin = Bin::of(reference);
        for (axis, slice) in grid.slices_at(bin.bounds.center()).into_iter().enumerate() {
            bins[axis][slice] = bins[axis][slice].and(bin);
        }
    }
    bins
}

fn merged(mut bins: Box<Bins>, others: Box<Bins>) -> Box<Bins> {
    for (bin, other) in bins.as_flattened_mut().iter_mut().zip(others.as_flattened()) {
        *bin = bin.and(*other);
    }
    bins
}

/// Moves the first side's references to the front, and counts them.
pub(super) fn apply(split: &Split, references: &mut [Reference]) -> usize {
    partition(references, |reference| {
        split.grid.slices_at(reference.bounds().center())[split.axis] < split.slice
    })
}
