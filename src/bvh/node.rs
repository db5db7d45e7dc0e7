//! Eight boxes in vector lanes, and the slab test against them.

use crate::lanes::{Float, Isa, LANES, Mask, Uint};
use crate::math::{Bounds, ROUNDING, Ray, Vector};

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Node {
    /// For x, y and z in turn: the boxes' minima, then their maxima.
    planes: [[f32; 2 * LANES]; 3],
    pub children: [u32; LANES],
}

/// Where a row of planes starts.
#[derive(Clone, Copy, Default)]
#[repr(u8)]
enum Side {
    #[default]
    Min = 0,
    Max = LANES as u8,
}

/// One of the two ends of a ray's span in each slab: its distance is `plane · scale + offset`.
#[derive(Clone, Copy, Default)]
struct End {
    scale: Vector,
    offset: Vector,
}

/// A ray, or a bundle of rays, made ready for box tests.
#[derive(Clone, Copy, Default)]
pub(super) struct Slabs {
    near: End,
    far: End,
    /// For each axis: the side that is entered, and the side that is left.
    sides: [[Side; 2]; 3],
}

/// 1 / direction, kept finite.
#[inline(always)]
pub(super) fn reciprocal(direction: Vector) -> Vector {
    direction.abs().max(Vector::splat(1e-18)).copysign(direction).recip()
}

/// Any other ray makes NaNs in the box tests, and would enter even a node's empty slots for ever.
#[inline(always)]
pub(super) fn is_traceable(ray: &Ray) -> bool {
    (ray.origin.abs() + ray.direction.abs()).cmplt(Vector::splat(1e19)).all()
}

impl Slabs {
    #[inline(always)]
    pub fn of_ray(origin: Vector, reciprocal: Vector) -> Self {
        Self::of_bundle([origin; 2], [reciprocal; 2])
    }

    /// For rays that head into one octant, by interval arithmetic. For each axis, the first origin is
    /// the foremost and the second the hindmost; the first reciprocal is the smallest in magnitude and
    /// the second the largest.
    #[inline(always)]
    pub fn of_bundle(origins: [Vector; 2], reciprocals: [Vector; 2]) -> Self {
        const SIDES: [[[Side; 2]; 3]; 8] = {
            let mut sides = [[[Side::Min, Side::Max]; 3]; 8];
            let mut entry = 0;
            while entry < 24 {
                if (entry / 3) >> (entry % 3) & 1 == 1 {
                    sides[entry / 3][entry % 3] = [Side::Max, Side::Min];
                }
                entry += 1;
            }
            sides
        };
        // The origin's share of the rounding; the boxes were grown by theirs.
        let margin = 4.0 * ROUNDING * origins[0].abs().max(origins[1].abs()).max_element();
        let end = |origin: Vector, scale: Vector, margin: f32| End {
            scale,
            offset: scale.abs() * margin - origin * scale,
        };
        Self {
            near: end(origins[0], reciprocals[0], -margin),
            far: end(origins[1], reciprocals[1], margin),
            sides: SIDES[reciprocals[0].is_negative_bitmask() as usize % 8],
        }
    }
}

impl Node {
    /// Boxes that are inside out, which no ray hits.
    pub const EMPTY: Self = {
        let mut planes = [f32::INFINITY; 2 * LANES];
        let mut slot = 0;
        while slot < LANES {
            planes[LANES + slot] = f32::NEG_INFINITY;
            slot += 1;
        }
        Self { planes: [planes; 3], children: [0; LANES] }
    };

    pub fn set(&mut self, slot: usize, bounds: Bounds, child: Child) {
        for (axis, planes) in self.planes.iter_mut().enumerate() {
            planes[slot] = bounds.min[axis];
            planes[LANES + slot] = bounds.max[axis];
        }
        self.children[slot] = child.0;
    }

    /// The bits of the distances at which the ray enters the boxes, and the boxes that it misses.
    ///
    /// Distances are compared as integers, which is quicker. That misorders only negative ones among
    /// themselves, and those all lose to zero.
    #[inline(always)]
    pub fn intersect<S: Isa>(&self, ray: &Slabs, reach: f32) -> (Uint<S>, Mask<S>) {
        let [x, y, z] = [self.span(ray, 0), self.span(ray, 1), self.span::<S>(ray, 2)];
        let enter = x[0].signed_max(y[0]).signed_max(z[0].signed_max(0.into()));
        let leave = x[1].signed_min(y[1]).signed_min(z[1].signed_min(reach.to_bits().into()));
        (enter, enter.signed_gt(leave))
    }

    #[inline(always)]
    fn span<S: Isa>(&self, ray: &Slabs, axis: usize) -> [Uint<S>; 2] {
        let [near, far] = ray.sides[axis];
        let near = Float::load(&self.planes[axis], near as usize);
        let far = Float::load(&self.planes[axis], far as usize);
        [
            near.mul_add(ray.near.scale[axis], ray.near.offset[axis]).to_bits(),
            far.mul_add(ray.far.scale[axis], ray.far.offset[axis]).to_bits(),
        ]
    }
}

/// The index of a node, a leaf or an object; the top two bits say which.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Child(pub u32);

impl Child {
    const LEAF: u32 = 1 << 31;
    const OBJECT: u32 = 1 << 30;

    pub const ROOT: Self = Self::node(0);
    /// Marks on a ray's stack, which pass for objects: its bottom, and where an instance was entered.
    pub const END_OF_RAY: Self = Self::object(Self::OBJECT - 1);
    pub const END_OF_INSTANCE: Self = Self::object(Self::OBJECT - 2);

    pub const fn node(index: usize) -> Self {
        Self(index as u32)
    }

    pub const fn leaf(index: usize) -> Self {
        Self(index as u32 | Self::LEAF)
    }

    pub const fn object(index: u32) -> Self {
        Self(index | Self::OBJECT)
    }

    #[inline(always)]
    pub fn is_node(self) -> bool {
        self.0 < Self::OBJECT
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.0 >= Self::LEAF
    }

    /// Which of eight children are leaves, and which are objects.
    #[inline(always)]
    pub fn kinds<S: Isa>(children: Uint<S>) -> (Mask<S>, Mask<S>) {
        (children.has_top_bit(), (children << 1).has_top_bit())
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 & (Self::OBJECT - 1)) as usize
    }
}
