//! Where photons are of use: the places that a picture looks at (Peter and Pietrek 1998).

use super::spread::Spread;
use crate::math::{Located, PointTree, Vector};

const LEAF: usize = 16;

/// Where a camera path has met a rough surface.
#[derive(Clone, Copy)]
pub(crate) struct Viewpoint {
    pub position: Vector,
    /// What the light that it reflects counts for.
    pub weight: f32,
}

impl Located for Viewpoint {
    fn position(&self) -> Vector {
        self.position
    }
}

pub(crate) struct Audience {
    tree: PointTree<Viewpoint>,
    leaves: Vec<Spread>,
}

impl Audience {
    /// `None` if there are too few to tell a density.
    pub fn of(viewpoints: Vec<Viewpoint>) -> Option<Self> {
        if viewpoints.len() < LEAF / 4 {
            return None;
        }
        let tree = PointTree::new(viewpoints, LEAF);
        let spread = |leaf| Spread::of(tree.leaf(leaf).iter().map(|it| (it.position, it.weight)));
        Some(Self { leaves: (0..tree.leaf_count()).map(spread).collect(), tree })
    }

    /// What a unit of flux that lands here counts for.
    #[inline]
    pub fn importance(&self, point: Vector) -> f32 {
        self.leaves[self.tree.leaf_at(point)].density_at(point)
    }
}
