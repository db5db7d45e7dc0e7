//! The binary tree: built from the top, with large subtrees in parallel.
//!
//! On the way back up, each node works out how its subtree is best collapsed into nodes of eight
//! children, by dynamic programming (Ylitie, Karras and Laine 2017).

use glam::Vec3;

use super::primitives::{NoTriangles, Triangles};
use super::reference::{Bin, Reference, Split};
use super::{object_split, spatial_split};
use crate::lanes::LANES;
use crate::math::Bounds;

/// Subtrees with more references than this become tasks of their own.
const TASK_SIZE: usize = 2048;

/// Below this depth clusters are halved blindly, so that no input makes the tree much deeper.
const HEURISTIC_DEPTH: usize = 64;

/// The time of a leaf's step over a node's, as the profile of a traversal shows it.
const LEAF_COST: f32 = 1.2;

/// A spatial split is tried where an object split's sides overlap by more than this share of the
/// root's area: the α of Stich et al., at the value that they recommend.
const LEAST_OVERLAP: f32 = 1e-5;

/// Triangles that would fit in one leaf are split further only above this share of the root's area.
/// Smaller leaves are met too rarely to be worth the memory.
const LEAST_AREA_OF_A_LOOSE_LEAF: f32 = 1e-3;

pub(super) struct Binary {
    corners: [Vec3; 2],
    pub content: Content,
}

pub(super) enum Content {
    /// In ascending order, and then `u32::MAX`.
    Triangles([u32; LANES]),
    Object(u32),
    Pair {
        children: Box<[Binary; 2]>,
        /// For 1 to 8 slots of a wide node: how many of them go to the first child, or 0 if the pair
        /// stays whole in one. The entry for 8 shares out the slots of the pair's own node.
        first_slots: [u8; LANES],
        /// The cost of a ray that enters its box, if it is a node of its own.
        cost_per_ray: f32,
    },
}

/// The least cost of a subtree that may take 1 to 7 slots of a wide node.
type Costs = [f32; LANES - 1];

impl Binary {
    /// `None` if there are no references.
    pub fn build(references: Vec<Reference>, triangles: &impl Triangles) -> Option<Self> {
        // Up to half as many pieces again, and more in a small scene, where they cost no memory.
        let spare = references.len() / 2 + references.len().min(10_000) * 2;
        Self::with_spare_pieces(references, triangles, spare)
    }

    pub fn without_spatial_splits(references: Vec<Reference>) -> Option<Self> {
        Self::with_spare_pieces(references, &NoTriangles, 0)
    }

    fn with_spare_pieces(
        mut references: Vec<Reference>,
        triangles: &impl Triangles,
        spare: usize,
    ) -> Option<Self> {
        if references.is_empty() {
            return None;
        }
        let whole = summed(&references);
        let builder = Builder { triangles, root_area: whole.bounds.half_area() };
        Some(builder.subtree(&mut references, whole, spare, 0).0)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.corners[0].into(), max: self.corners[1].into() }
    }

    fn new(bounds: Bounds, content: Content) -> Self {
        Self { corners: [bounds.min.into(), bounds.max.into()], content }
    }

    fn leaf(references: &[Reference]) -> (Self, Costs) {
        let bounds = Bounds::enclosing(references.iter().map(Reference::safe_bounds));
        let content = if references[0].is_object() {
            Content::Object(references[0].number())
        } else {
            let mut numbers = [u32::MAX; LANES];
            numbers.iter_mut().zip(references).for_each(|(number, each)| *number = each.number());
            numbers.sort_unstable();
            Content::Triangles(numbers)
        };
        (Self::new(bounds, content), [LEAF_COST * bounds.half_area(); LANES - 1])
    }

    fn pair(
        (first, first_costs): (Self, Costs),
        (second, second_costs): (Self, Costs),
    ) -> (Self, Costs) {
        let bounds = first.bounds().union(second.bounds());
        let shared_out = |slots: usize| {
            let cost = |taken: usize| first_costs[taken - 1] + second_costs[slots - taken - 1];
            let taken = (2..slots)
                .fold(1, |best, taken| if cost(taken) < cost(best) { taken } else { best });
            (cost(taken), taken as u8)
        };
        let mut first_slots = [0; LANES];
        let (children_cost, taken) = shared_out(LANES);
        first_slots[LANES - 1] = taken;
        let mut costs = [bounds.half_area() + children_cost; LANES - 1];
        for slots in 2..LANES {
            let (cost, taken) = shared_out(slots);
            if cost < costs[0] {
                (costs[slots - 1], first_slots[slots - 1]) = (cost, taken);
            }
        }
        let cost_per_ray = costs[0] / bounds.half_area().max(f32::MIN_POSITIVE);
        let children = Box::new([first, second]);
        (Self::new(bounds, Content::Pair { children, first_slots, cost_per_ray }), costs)
    }
}

fn summed(references: &[Reference]) -> Bin {
    references.iter().map(Bin::of).fold(Bin::EMPTY, Bin::and)
}

struct Builder<'a, T> {
    triangles: &'a T,
    root_area: f32,
}

impl<T: Triangles> Builder<'_, T> {
    /// `whole` sums up the references, and spatial splits may add `spare` more.
    fn subtree(
        &self,
        references: &mut [Reference],
        whole: Bin,
        spare: usize,
        depth: usize,
    ) -> (Binary, Costs) {
        if whole.lanes > LANES {
            return self.divided(references, whole, spare, depth);
        }
        let leaf = Binary::leaf(references);
        let is_large = whole.bounds.half_area() > LEAST_AREA_OF_A_LOOSE_LEAF * self.root_area;
        if references.len() <= 2 || !is_large {
            return leaf;
        }
        let pair = self.divided(references, whole, 0, depth);
        // With its parts in three slots, a pair has had every chance to be the cheaper.
        if pair.1[2] < 0.8 * leaf.1[0] { pair } else { leaf }
    }

    fn divided(
        &self,
        references: &mut [Reference],
        whole: Bin,
        mut spare: usize,
        depth: usize,
    ) -> (Binary, Costs) {
        let count = references.len();
        let by_object = if depth < HEURISTIC_DEPTH { object_split::find(references) } else { None };
        let by_space = by_object
            .and_then(|by_object| self.spatial_split(references, whole, &by_object, spare));
        let mut moved;
        let (first, second, sides) = if let Some(split) = by_space {
            let staying;
            (staying, moved) = spatial_split::apply(&split, references, self.triangles);
            spare = spare.saturating_sub(staying + moved.len() - count);
            match (staying, moved.len()) {
                (0, _) => halved(&mut moved),
                (_, 0) => halved(references),
                _ => with_sums(&mut references[..staying], &mut moved),
            }
        } else if let Some(split) = by_object {
            let middle = object_split::apply(&split, references);
            let (first, second) = references.split_at_mut(middle);
            (first, second, split.sides)
        } else {
            halved(references)
        };

        // The spare pieces go where the cost is.
        let first_share = sides[0].cost() / (sides[0].cost() + sides[1].cost());
        let first_spare = ((spare as f32 * first_share) as usize).min(spare);
        let mut build_first = || self.subtree(first, sides[0], first_spare, depth + 1);
        let mut build_second = || self.subtree(second, sides[1], spare - first_spare, depth + 1);
        let (first, second) = if count > TASK_SIZE {
            rayon::join(build_first, build_second)
        } else {
            (build_first(), build_second())
        };
        Binary::pair(first, second)
    }

    /// One that is cheaper than the best object split, and adds no more than `spare` pieces.
    fn spatial_split(
        &self,
        references: &[Reference],
        whole: Bin,
        by_object: &Split,
        spare: usize,
    ) -> Option<Split> {
        let overlap = by_object.sides[0].bounds.intersection(by_object.sides[1].bounds);
        if spare == 0 || overlap.is_empty() || overlap.half_area() <= LEAST_OVERLAP * self.root_area
        {
            return None;
        }
        let longest = whole.bounds.size().max_position();
        let split = spatial_split::find(references, &whole.bounds, longest, self.triangles)?;
        let added = split.sides[0].lanes + split.sides[1].lanes - whole.lanes;
        (split.cost < by_object.cost && added <= spare).then_some(split)
    }
}

type Sides<'a> = (&'a mut [Reference], &'a mut [Reference], [Bin; 2]);

fn halved(references: &mut [Reference]) -> Sides<'_> {
    let (first, second) = references.split_at_mut(references.len() / 2);
    with_sums(first, second)
}

fn with_sums<'a>(first: &'a mut [Reference], second: &'a mut [Reference]) -> Sides<'a> {
    let sums = [summed(first), summed(second)];
    (first, second, sums)
}
