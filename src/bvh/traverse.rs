//! Walks a ray through the tree: to its closest hit, or to any hit at all.

use fearless_simd::{Simd, f32x8, prelude::*};

use super::leaf::Shear;
use super::{Bvh, Child, MAX_DEPTH, Node, TriangleHit, WIDTH};
use crate::math::memory::prefetch;
use crate::math::{ROUNDING, Ray, Vector};

const STACK_SIZE: usize = MAX_DEPTH * WIDTH;

/// A tree smaller than this stays in the cache, where prefetching only takes time.
const CACHED_LEAVES: usize = 1 << 14;

/// Children that wait for their turn. It outlives a ray, so that it is cleared only once.
pub(crate) struct Stack {
    entries: [Entry; STACK_SIZE],
    /// Nodes and leaves tested so far: the cost of the rays, as a number that does not jitter.
    pub visits: u64,
}

/// A child in the low half, under the distance to its box: positive floats sort like their bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u64);

impl Entry {
    #[inline(always)]
    fn new(distance: f32, child: Child) -> Self {
        Self(u64::from(distance.to_bits()) << 32 | u64::from(child.0))
    }

    #[inline(always)]
    fn child(self) -> Child {
        Child(self.0 as u32)
    }

    #[inline(always)]
    fn is_within(self, reach: f32) -> bool {
        (self.0 >> 32) as u32 <= reach.to_bits()
    }
}

impl Stack {
    pub fn new() -> Self {
        Self { entries: [Entry(0); STACK_SIZE], visits: 0 }
    }

    /// The remainder never changes an index, and spares the bounds check.
    #[inline(always)]
    fn at(&mut self, index: usize) -> &mut Entry {
        &mut self.entries[index % STACK_SIZE]
    }
}

/// What lies on a shadow ray.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Occlusion {
    Clear,
    /// Only surfaces that may let light through.
    Veiled,
    Blocked,
}

/// A ray made ready for box tests: the distance to a plane is `plane · reciprocal + offset`.
struct Slabs<S: Simd> {
    near_rows: [usize; 3],
    reciprocal: [f32x8<S>; 3],
    near_offset: [f32x8<S>; 3],
    far_offset: [f32x8<S>; 3],
}

#[inline(always)]
fn broadcast<S: Simd>(simd: S, vector: Vector) -> [f32x8<S>; 3] {
    [f32x8::splat(simd, vector.x), f32x8::splat(simd, vector.y), f32x8::splat(simd, vector.z)]
}

/// Any other ray makes NaNs in the box tests, and would enter even a node's empty slots for ever.
#[inline(always)]
fn is_traceable(ray: &Ray) -> bool {
    (ray.origin.abs() + ray.direction.abs()).cmplt(Vector::splat(1e19)).all()
}

#[inline(always)]
fn prepare<S: Simd>(simd: S, ray: &Ray) -> (Slabs<S>, Shear<S>) {
    let reciprocal = ray.direction.abs().max(Vector::splat(1e-18)).copysign(ray.direction).recip();
    // The origin's share of the rounding; the boxes were grown by theirs.
    let slack = reciprocal.abs() * (4.0 * ROUNDING * ray.origin.abs().max_element());
    let offset = -ray.origin * reciprocal;
    let backwards = reciprocal.is_negative_bitmask() as usize;
    let slabs = Slabs {
        near_rows: [backwards & 1, 2 | backwards >> 1 & 1, 4 | backwards >> 2 & 1],
        reciprocal: broadcast(simd, reciprocal),
        near_offset: broadcast(simd, offset - slack),
        far_offset: broadcast(simd, offset + slack),
    };
    (slabs, Shear::new(simd, ray, reciprocal))
}

impl Node {
    /// A bit for each box that the ray meets, and the distances at which it enters them.
    #[inline(always)]
    fn intersect<S: Simd>(&self, simd: S, ray: &Slabs<S>, reach: f32) -> (u32, f32x8<S>) {
        let [(x_in, x_out), (y_in, y_out), (z_in, z_out)] =
            [self.slab(simd, ray, 0), self.slab(simd, ray, 1), self.slab(simd, ray, 2)];
        let enter = x_in.max(y_in).max(z_in.max(0.0));
        let leave = x_out.min(y_out).min(z_out.min(reach));
        (enter.simd_le(leave).to_bitmask() as u32, enter)
    }

    #[inline(always)]
    fn slab<S: Simd>(&self, simd: S, ray: &Slabs<S>, axis: usize) -> (f32x8<S>, f32x8<S>) {
        let near = f32x8::simd_from(simd, self.rows[ray.near_rows[axis]]);
        let far = f32x8::simd_from(simd, self.rows[ray.near_rows[axis] ^ 1]);
        (
            near.mul_add(ray.reciprocal[axis], ray.near_offset[axis]),
            far.mul_add(ray.reciprocal[axis], ray.far_offset[axis]),
        )
    }
}

/// Removes the lowest set bit and gives its place.
#[inline(always)]
fn take_slot(bits: &mut u32) -> usize {
    let slot = bits.trailing_zeros() as usize % WIDTH;
    *bits &= *bits - 1;
    slot
}

impl Bvh {
    /// Starts to fetch a child that waits for its turn.
    #[inline(always)]
    fn prefetch(&self, child: Child) {
        if self.leaves.len() < CACHED_LEAVES {
            return;
        }
        let (node, leaf) = (
            self.nodes.as_ptr().wrapping_add(child.index()),
            self.leaves.as_ptr().wrapping_add(child.index()),
        );
        let start = if child.is_node() { node.cast::<u8>() } else { leaf.cast() };
        [0, 64, 128, 192].into_iter().for_each(|offset| prefetch(start.wrapping_add(offset)));
    }

    /// Shortens `ray` to its closest hit, and returns that if it is a triangle.
    /// `hit_object` shortens the ray likewise and says whether it did.
    #[inline(always)]
    pub fn closest<S: Simd>(
        &self,
        simd: S,
        ray: &mut Ray,
        stack: &mut Stack,
        mut hit_object: impl FnMut(usize, &mut Ray) -> bool,
    ) -> Option<TriangleHit<'_>> {
        if !is_traceable(ray) {
            return None;
        }
        let (slabs, shear) = prepare(simd, ray);
        let (mut current, mut height, mut reach, mut closest) = (self.root, 0, ray.reach, None);
        loop {
            stack.visits += 1;
            if current.is_node() {
                let node = &self.nodes[current.0 as usize];
                let (mut hits, distances) = node.intersect(simd, &slabs, reach);
                if hits != 0 {
                    let slot = take_slot(&mut hits);
                    current = node.children[slot];
                    if hits != 0 {
                        // The nearest child stays in hand; the others go on the stack, farthest first.
                        self.prefetch(current);
                        let (mut nearest, floor) = (Entry::new(distances[slot], current), height);
                        while hits != 0 {
                            let slot = take_slot(&mut hits);
                            let other = Entry::new(distances[slot], node.children[slot]);
                            self.prefetch(other.child());
                            let mut carried = other;
                            for place in floor..height {
                                let waiting = *stack.at(place);
                                (*stack.at(place), carried) =
                                    (waiting.max(carried), waiting.min(carried));
                            }
                            (*stack.at(height), nearest) =
                                (nearest.max(carried), nearest.min(carried));
                            height += 1;
                        }
                        current = nearest.child();
                    }
                    continue;
                }
            } else if current.is_leaf() {
                let leaf = &self.leaves[current.index()];
                if let Some(crossings) = leaf.intersect(simd, &shear, reach) {
                    let (distance, hit) = leaf.nearest(&crossings);
                    (reach, closest) = (distance, Some(hit));
                }
            } else {
                ray.reach = reach;
                if hit_object(current.index(), ray) {
                    (reach, closest) = (ray.reach, None);
                }
            }
            current = loop {
                if height == 0 {
                    ray.reach = reach;
                    return closest;
                }
                height -= 1;
                if stack.at(height).is_within(reach) {
                    break stack.at(height).child();
                }
            };
        }
    }

    /// Stops at the first opaque hit, and so visits children in any order.
    #[inline(always)]
    pub fn occlusion<S: Simd>(
        &self,
        simd: S,
        ray: &Ray,
        stack: &mut Stack,
        mut test_object: impl FnMut(usize) -> Occlusion,
    ) -> Occlusion {
        if !is_traceable(ray) {
            return Occlusion::Clear;
        }
        let (slabs, shear) = prepare(simd, ray);
        let (mut current, mut height, mut found) = (self.root, 0, Occlusion::Clear);
        loop {
            stack.visits += 1;
            if current.is_node() {
                let node = &self.nodes[current.0 as usize];
                let (mut hits, _) = node.intersect(simd, &slabs, ray.reach);
                if hits != 0 {
                    current = node.children[take_slot(&mut hits)];
                    while hits != 0 {
                        *stack.at(height) = Entry::new(0.0, current);
                        current = node.children[take_slot(&mut hits)];
                        height += 1;
                    }
                    continue;
                }
            } else if current.is_leaf() {
                let leaf = &self.leaves[current.index()];
                if let Some(crossings) = leaf.intersect(simd, &shear, ray.reach) {
                    if leaf.any_opaque(&crossings) {
                        return Occlusion::Blocked;
                    }
                    found = Occlusion::Veiled;
                }
            } else {
                found = found.max(test_object(current.index()));
                if found == Occlusion::Blocked {
                    return found;
                }
            }
            if height == 0 {
                return found;
            }
            height -= 1;
            current = stack.at(height).child();
        }
    }
}
