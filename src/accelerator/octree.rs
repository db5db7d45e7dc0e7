//! An octree (Glassner 1984): a crowded cube is cut into eight. It is walked from the top down.

use std::ops::Range;

use glam::{BVec3A, DVec3};
use rayon::prelude::*;

use super::partition::{Lists, Partition, Walk, budget};
use super::piece::{Piece, TASK_SIZE};
use crate::bvh::{Bvh, Primitive};
use crate::math::{Bounds, Vector};

/// A cube with more primitives is cut, down to the precision of their coordinates.
const CROWD: usize = 16;
const MOST_LEVELS: u32 = 20;

pub(super) struct Octree {
    /// Of its contents, and of the cube around them.
    bounds: Bounds,
    cube: Bounds,
    /// The root, and then children by eights.
    nodes: Vec<Node>,
    lists: Lists,
}

enum Node {
    Leaf(Range<u32>),
    /// Its first child.
    Branch(u32),
}

/// A subtree as it is built.
enum Draft {
    Leaf(Box<[Primitive]>),
    Branch(Box<[Draft]>),
}

/// Bits 0, 1 and 2 of its number choose the upper half in x, y and z.
fn octant(cube: &Bounds, number: usize) -> Bounds {
    let is_upper = BVec3A::new(number & 1 > 0, number & 2 > 0, number & 4 > 0);
    let middle = cube.center();
    Bounds {
        min: Vector::select(is_upper, middle, cube.min),
        max: Vector::select(is_upper, cube.max, middle),
    }
}

impl Draft {
    fn new(bvh: &Bvh, pieces: Vec<Piece>, cube: &Bounds, budget: usize, level: u32) -> Self {
        let leaf =
            |pieces: &[Piece]| Self::Leaf(pieces.iter().map(|piece| piece.primitive).collect());
        if pieces.len() <= CROWD || level == MOST_LEVELS {
            return leaf(&pieces);
        }
        let part = |number: usize| {
            let cube = octant(cube, number);
            (cube, Vec::from_iter(pieces.iter().filter_map(|piece| piece.near(bvh, &cube))))
        };
        let together = if pieces.len() < TASK_SIZE { 8 } else { 1 };
        let parts: Vec<_> = (0..8).into_par_iter().with_min_len(together).map(part).collect();
        // A ray that meets the cube meets a quarter of its octants, on average.
        let references: usize = parts.iter().map(|(_, pieces)| pieces.len()).sum();
        if references > budget || references >= 4 * pieces.len() {
            return leaf(&pieces);
        }
        drop(pieces);
        let child = |(cube, pieces): (Bounds, Vec<Piece>)| {
            let share = (budget as f64 * pieces.len() as f64 / references as f64) as usize;
            Self::new(bvh, pieces, &cube, share, level + 1)
        };
        Self::Branch(parts.into_par_iter().with_min_len(together).map(child).collect())
    }
}

impl Octree {
    pub fn new(bvh: &Bvh, pieces: Vec<Piece>) -> Self {
        let bounds = Piece::around(&pieces);
        let cube =
            Bounds { max: (bounds.min + bounds.size().max_element()).max(bounds.max), ..bounds };
        let mut tree =
            Self { bounds, cube, nodes: vec![Node::Leaf(0..0)], lists: Lists::default() };
        let budget = budget(&pieces);
        tree.lay_out(0, Draft::new(bvh, pieces, &cube, budget, 0));
        tree
    }

    fn lay_out(&mut self, place: usize, draft: Draft) {
        match draft {
            Draft::Leaf(primitives) => self.nodes[place] = Node::Leaf(self.lists.add(primitives)),
            Draft::Branch(children) => {
                let first = self.nodes.len();
                self.nodes[place] = Node::Branch(first as u32);
                self.nodes.resize_with(first + 8, || Node::Leaf(0..0));
                (first..).zip(children).for_each(|(place, child)| self.lay_out(place, child));
            }
        }
    }

    fn descend(
        &self,
        walk: &mut Walk<'_>,
        place: usize,
        cube: &Bounds,
        [mut entry, exit]: [f64; 2],
    ) {
        walk.steps += 1;
        let first = match &self.nodes[place] {
            Node::Leaf(range) => return walk.visit(self.lists.get(range)),
            Node::Branch(first) => *first as usize,
        };
        // Each middle plane that the ray passes turns one bit of the octant's number.
        let mut ahead = walk.distances_to(cube.center().as_dvec3());
        let is_passed = ahead.cmple(DVec3::splat(entry));
        let mut number = (is_passed.bitmask() ^ walk.direction.is_negative_bitmask()) as usize;
        ahead = DVec3::select(is_passed, DVec3::INFINITY, ahead);
        while entry <= exit.min(walk.reach) {
            let axis = ahead.min_position();
            self.descend(
                walk,
                first + number,
                &octant(cube, number),
                [entry, ahead[axis].min(exit)],
            );
            entry = std::mem::replace(&mut ahead[axis], f64::INFINITY);
            number ^= 1 << axis;
        }
    }
}

impl Partition for Octree {
    fn walk(&self, walk: &mut Walk<'_>) {
        if let Some(span) = walk.within(&self.bounds, [0.0, f64::MAX]) {
            self.descend(walk, 0, &self.cube, span);
        }
    }
}
