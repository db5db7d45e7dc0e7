//! The choice of an accelerator, and one that is built.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::bsp::ConvexCell;
use super::grid::Grid;
use super::kd::BoxCell;
use super::octree::Octree;
use super::partition::Partition;
use super::piece::Piece;
use super::plane_tree::PlaneTree;
use crate::bvh::Bvh;
use crate::error::Named;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Accelerator {
    Bvh,
    Grid,
    Octree,
    Kd,
    Bsp,
}

impl Named for Accelerator {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("bvh", Self::Bvh),
        ("grid", Self::Grid),
        ("octree", Self::Octree),
        ("kd", Self::Kd),
        ("bsp", Self::Bsp),
    ];
}

pub(crate) struct Structure {
    /// The scene's, and then each prototype's. The BVH has none.
    pub(super) partitions: Vec<Box<dyn Partition>>,
    rays: AtomicU64,
    steps: AtomicU64,
}

impl Structure {
    pub fn new(kind: Accelerator, bvh: &Bvh) -> Self {
        let partition = |number: usize| -> Option<Box<dyn Partition>> {
            let pieces = || Piece::all(bvh, number.checked_sub(1));
            Some(match kind {
                Accelerator::Bvh => return None,
                Accelerator::Grid => Box::new(Grid::new(bvh, &pieces())),
                Accelerator::Octree => Box::new(Octree::new(bvh, pieces())),
                Accelerator::Kd => Box::new(PlaneTree::new(bvh, BoxCell::around(pieces()))),
                Accelerator::Bsp => Box::new(PlaneTree::new(bvh, ConvexCell::around(pieces()))),
            })
        };
        let partitions =
            (0..=bvh.prototype_count()).into_par_iter().filter_map(partition).collect();
        Self { partitions, rays: 0.into(), steps: 0.into() }
    }

    /// Of some more rays.
    pub(super) fn count(&self, steps: &[u32]) {
        self.rays.fetch_add(steps.len() as u64, Relaxed);
        self.steps.fetch_add(steps.iter().map(|&each| u64::from(each)).sum(), Relaxed);
    }

    /// The rays that it has served, and the nodes or cells that they have visited.
    pub fn counts(&self) -> [u64; 2] {
        [&self.rays, &self.steps].map(|count| count.load(Relaxed))
    }
}
