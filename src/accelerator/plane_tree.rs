//! A binary tree of planes. The kd-tree and the BSP tree differ only in how they choose them.
//!
//! The surface area heuristic (SAH) rates a cut: a random ray through a convex cell meets a part of it with the ratio
//! of their areas (MacDonald and Booth 1990).

use std::ops::Range;

use glam::{DVec3, Vec3};

use super::partition::{Lists, Partition, Walk, budget};
use super::piece::{Piece, SLACK, TASK_SIZE};
use crate::bvh::{Bvh, Primitive};
use crate::math::Bounds;

/// What a step through a node costs, in tests of a primitive. Triangles are tested up to eight at once.
const STEP_COST: f32 = 3.0;
const MOST_LEVELS: u32 = 64;

/// The points where normal · point = offset. Its normal has unit length.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub normal: Vec3,
    pub offset: f32,
}

impl Plane {
    #[inline]
    pub fn height(&self, point: DVec3) -> f64 {
        self.normal.as_dvec3().dot(point) - f64::from(self.offset)
    }
}

/// The expected cost of a ray in a cell that is cut into these parts, each with its share of the cell's area.
#[inline]
pub(super) fn cost_of_cut([below, above]: [(f32, usize); 2]) -> f32 {
    STEP_COST + below.0 * below.1 as f32 + above.0 * above.1 as f32
}

/// A convex part of space, and the pieces in it.
pub(super) trait Cell: Sized + Send {
    fn pieces(&self) -> &[Piece];

    /// The cheapest plane, and the parts below and above it. `None` if a leaf is cheaper.
    fn cut(&self, bvh: &Bvh) -> Option<(Plane, [Self; 2])>;
}

pub(super) struct PlaneTree {
    bounds: Bounds,
    /// Depth first: what lies below a plane follows it.
    nodes: Vec<Node>,
    lists: Lists,
}

enum Node {
    Leaf(Range<u32>),
    /// A primitive that only touches the plane lies on one side. A ray within `slack` of it looks on both.
    Cut {
        plane: Plane,
        slack: f32,
        above: u32,
    },
}

/// A subtree as it is built.
enum Draft {
    Leaf(Box<[Primitive]>),
    Cut(Box<(Plane, f32, [Draft; 2])>),
}

impl Draft {
    fn new(bvh: &Bvh, cell: impl Cell, budget: usize, level: u32) -> Self {
        let pieces = cell.pieces();
        let count = pieces.len();
        let leaf = || Self::Leaf(pieces.iter().map(|piece| piece.primitive).collect());
        if count as f32 <= STEP_COST || level >= MOST_LEVELS {
            return leaf();
        }
        let Some((plane, parts)) = cell.cut(bvh) else { return leaf() };
        let references: usize = parts.iter().map(|part| part.pieces().len()).sum();
        if references > budget {
            return leaf();
        }
        let slack = pieces.iter().map(|piece| piece.slack).fold(0.0, f32::max);
        drop(cell);
        let each = budget as f64 / references as f64;
        let [below, above] = parts.map(|part| {
            let share = (each * part.pieces().len() as f64) as usize;
            move || Self::new(bvh, part, share, level + 1)
        });
        let children =
            if count < TASK_SIZE { (below(), above()) } else { rayon::join(below, above) };
        Self::Cut(Box::new((plane, slack, children.into())))
    }
}

impl PlaneTree {
    pub fn new(bvh: &Bvh, root: impl Cell) -> Self {
        let (bounds, budget) = (Piece::around(root.pieces()), budget(root.pieces()));
        let mut tree = Self { bounds, nodes: Vec::new(), lists: Lists::default() };
        tree.lay_out(Draft::new(bvh, root, budget, 0));
        tree
    }

    fn lay_out(&mut self, draft: Draft) {
        match draft {
            Draft::Leaf(primitives) => self.nodes.push(Node::Leaf(self.lists.add(primitives))),
            Draft::Cut(cut) => {
                let (plane, slack, [below, above]) = *cut;
                let place = self.nodes.len();
                self.nodes.push(Node::Leaf(0..0));
                self.lay_out(below);
                self.nodes[place] = Node::Cut { plane, slack, above: self.nodes.len() as u32 };
                self.lay_out(above);
            }
        }
    }

    /// `own_slack` is the ray's share of the rounding.
    fn descend(
        &self,
        walk: &mut Walk<'_>,
        mut place: usize,
        [mut entry, exit]: [f64; 2],
        own_slack: f64,
    ) {
        while entry <= exit.min(walk.reach) {
            walk.steps += 1;
            let (plane, slack, above) = match &self.nodes[place] {
                Node::Leaf(range) => return walk.visit(self.lists.get(range)),
                Node::Cut { plane, slack, above } => {
                    (plane, f64::from(*slack) + own_slack, *above as usize)
                }
            };
            let climb = plane.normal.as_dvec3().dot(walk.direction);
            let per_climb = climb.abs().max(1e-100).recip();
            let [near, far] = if climb >= 0.0 { [place + 1, above] } else { [above, place + 1] };
            let ahead =
                if climb >= 0.0 { -plane.height(walk.origin) } else { plane.height(walk.origin) };
            let (enters_far, leaves_near) =
                ((ahead - slack) * per_climb, (ahead + slack) * per_climb);
            if exit < enters_far {
                place = near;
                continue;
            }
            if entry <= leaves_near {
                self.descend(walk, near, [entry, exit.min(leaves_near)], own_slack);
            }
            (place, entry) = (far, entry.max(enters_far));
        }
    }
}

impl Partition for PlaneTree {
    fn walk(&self, walk: &mut Walk<'_>) {
        let own_slack = f64::from(SLACK) * walk.origin.abs().max_element();
        if let Some(span) = walk.within(&self.bounds.grown(own_slack as f32), [0.0, f64::MAX]) {
            self.descend(walk, 0, span, own_slack);
        }
    }
}
