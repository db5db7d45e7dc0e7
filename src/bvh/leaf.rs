//! Eight triangles in vector lanes, and a watertight test against them.

use super::primitives::Triangles;
use crate::lanes::{Float, Float3, Isa, LANES, Lanes, Mask, Uint};
use crate::math::Vector;

/// Unused lanes come last and hold NaN, which fails every comparison.
#[repr(C, align(64))]
pub(super) struct Leaf {
    /// By axis, then corner, then lane.
    coordinates: [f32; 9 * LANES],
    /// Each triangle's number, and in the top bit whether light may pass it.
    triangles: [u32; LANES],
}

const SEE_THROUGH: u32 = 1 << 31;

/// Where an axis's coordinates start.
#[derive(Clone, Copy, Default)]
#[repr(u8)]
enum Axis {
    #[default]
    X = 0,
    Y = 3 * LANES as u8,
    Z = 6 * LANES as u8,
}

/// The axes in the order that puts x, y or z last.
const TURNS: [[Axis; 3]; 3] =
    [[Axis::Y, Axis::Z, Axis::X], [Axis::Z, Axis::X, Axis::Y], [Axis::X, Axis::Y, Axis::Z]];

/// A ray as the change of coordinates that makes it the +z axis.
#[derive(Clone, Copy, Default)]
pub(super) struct Shear {
    /// With the axes turned so that the direction's longest comes last.
    origin: Vector,
    /// The direction's −x / z, −y / z and 1 / z.
    slope: Vector,
    axes: [Axis; 3],
}

impl Shear {
    /// `reciprocal` is that of the direction.
    #[inline(always)]
    pub fn new(origin: Vector, direction: Vector, reciprocal: Vector) -> Self {
        let z = longest_axis(direction);
        let (x, y) = ([1, 2, 0][z], [2, 0, 1][z]);
        let scale = reciprocal[z];
        Self {
            origin: Vector::new(origin[x], origin[y], origin[z]),
            slope: Vector::new(-direction[x] * scale, -direction[y] * scale, scale),
            axes: TURNS[z],
        }
    }
}

#[inline(always)]
pub(super) fn longest_axis(direction: Vector) -> usize {
    let size = direction.abs();
    (size.cmpeq(Vector::splat(size.max_element())).bitmask() | 4).trailing_zeros() as usize
}

/// Eight rays that share their turn of the axes.
pub(super) struct Shears<S: Isa> {
    origin: Float3<S>,
    slope: Float3<S>,
    axes: [Axis; 3],
}

impl<S: Isa> Shears<S> {
    #[inline(always)]
    pub fn new(origin: Float3<S>, direction: Float3<S>, longest_axis: usize) -> Self {
        let direction = turned(direction, longest_axis);
        let scale = direction.z.recip();
        Self {
            origin: turned(origin, longest_axis),
            slope: Float3::new(-direction.x * scale, -direction.y * scale, scale),
            axes: TURNS[longest_axis],
        }
    }
}

#[inline(always)]
fn turned<S: Isa>(Float3 { x, y, z }: Float3<S>, last_axis: usize) -> Float3<S> {
    match last_axis {
        0 => Float3::new(y, z, x),
        1 => Float3::new(z, x, y),
        _ => Float3::new(x, y, z),
    }
}

/// Where rays meet triangles' planes, and whether that is ahead and inside: the test of Woop, Benthin
/// and Wald (2013).
///
/// Two triangles compute the same number, negated, for the edge that they share, so no ray passes
/// between them. Zero counts as inside for both, in place of the paper's second try in double precision.
#[inline(always)]
fn intersect<S: Isa>([a, b, c]: [Float3<S>; 3], ray: &Shears<S>) -> (Float<S>, Mask<S>) {
    let [a, b, c] = [sheared(a, ray), sheared(b, ray), sheared(c, ray)];
    // A fused multiply-add here would round the two products differently and open cracks.
    let u = c.x * b.y - c.y * b.x;
    let v = a.x * c.y - a.y * c.x;
    let w = b.x * a.y - b.y * a.x;
    let is_inside = u.min(v).min(w).ge(0.0) | u.max(v).max(w).le(0.0);
    let distance = u.mul_add(a.z, v.mul_add(b.z, w * c.z)) * ray.slope.z / (u + v + w);
    (distance, is_inside & distance.gt(0.0))
}

#[inline(always)]
fn sheared<S: Isa>(corner: Float3<S>, ray: &Shears<S>) -> Float3<S> {
    let Float3 { x, y, z } = corner - ray.origin;
    Float3::new(z.mul_add(ray.slope.x, x), z.mul_add(ray.slope.y, y), z)
}

impl Leaf {
    pub fn new(numbers: &[u32; LANES], triangles: &impl Triangles) -> Self {
        let mut leaf = Self { coordinates: [f32::NAN; 9 * LANES], triangles: [0; LANES] };
        for (lane, &number) in numbers.iter().enumerate().filter(|&(_, &number)| number != u32::MAX)
        {
            for (corner, position) in triangles.corners(number).into_iter().enumerate() {
                for axis in 0..3 {
                    leaf.coordinates[(3 * axis + corner) * LANES + lane] = position[axis];
                }
            }
            leaf.triangles[lane] =
                number | if triangles.is_opaque(number) { 0 } else { SEE_THROUGH };
        }
        leaf
    }

    /// One ray against every triangle.
    #[inline(always)]
    pub fn intersect<S: Isa>(&self, ray: &Shear) -> (Float<S>, Mask<S>) {
        let Shear { origin, slope, axes } = *ray;
        let corners =
            [self.corner_of_all(axes, 0), self.corner_of_all(axes, 1), self.corner_of_all(axes, 2)];
        intersect(
            corners,
            &Shears { origin: Float3::splat(origin), slope: Float3::splat(slope), axes },
        )
    }

    /// Eight rays against one triangle.
    #[inline(always)]
    pub fn intersect_one<S: Isa>(&self, lane: usize, rays: &Shears<S>) -> (Float<S>, Mask<S>) {
        let [a, b, c] = self.turned_corners(rays.axes, lane);
        intersect([Float3::splat(a), Float3::splat(b), Float3::splat(c)], rays)
    }

    #[inline(always)]
    fn corner_of_all<S: Isa>(&self, [x, y, z]: [Axis; 3], corner: usize) -> Float3<S> {
        Float3::new(
            Float::load(&self.coordinates, x as usize + corner * LANES),
            Float::load(&self.coordinates, y as usize + corner * LANES),
            Float::load(&self.coordinates, z as usize + corner * LANES),
        )
    }

    #[inline(always)]
    fn turned_corners(&self, [x, y, z]: [Axis; 3], lane: usize) -> [Vector; 3] {
        let corner = |corner: usize| {
            let along =
                |axis: Axis| self.coordinates[axis as usize + corner * LANES + lane % LANES];
            Vector::new(along(x), along(y), along(z))
        };
        [corner(0), corner(1), corner(2)]
    }

    #[inline(always)]
    pub fn corners(&self, lane: usize) -> [Vector; 3] {
        self.turned_corners(TURNS[2], lane)
    }

    #[inline(always)]
    pub fn triangle(&self, lane: usize) -> u32 {
        self.triangles[lane % LANES] & !SEE_THROUGH
    }

    #[inline(always)]
    pub fn count<S: Isa>(&self) -> usize {
        let first = Float::<S>::load(&self.coordinates, 0);
        first.eq(first).bits().count_ones() as usize
    }

    #[inline(always)]
    pub fn see_through<S: Isa>(&self) -> Mask<S> {
        Uint::from(self.triangles).has_top_bit()
    }
}
