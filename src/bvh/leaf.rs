//! Eight triangles in vector lanes, and a watertight test against them.

use glam::Vec3Swizzles;

use super::node::blend_rows;
use super::primitives::Triangles;
use crate::lanes::{Float, Float3, Isa, LANES, Mask, Quad, Uint, quad};
use crate::math::Vector;

/// Unused lanes come last and hold NaN, which fails every comparison.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Leaf {
    /// By axis, then corner, then lane.
    coordinates: [f32; 9 * LANES],
    /// Each triangle's number, and in the top bit whether light may pass it.
    triangles: [u32; LANES],
}

const TRANSPARENT: u32 = 1 << 31;

/// Where an axis's coordinates start.
#[derive(Clone, Copy, Default)]
#[repr(u8)]
enum Axis {
    #[default]
    X = 0,
    Y = 3 * LANES as u8,
    Z = 6 * LANES as u8,
}

/// The axes in the order that puts a ray's longest last.
#[derive(Clone, Copy, Default)]
pub(super) struct Permutation([Axis; 3]);

/// With x, y or z last.
const PERMUTATIONS: [Permutation; 3] = [
    Permutation([Axis::Y, Axis::Z, Axis::X]),
    Permutation([Axis::Z, Axis::X, Axis::Y]),
    Permutation([Axis::X, Axis::Y, Axis::Z]),
];

/// A ray, once its axes are permuted, as the change of coordinates that makes it the +z axis.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Shear {
    origin: Quad,
    /// The direction's −x / z, −y / z and 1 / z.
    slope: Quad,
}

impl Shear {
    /// `reciprocal` is that of the direction.
    #[inline(always)]
    pub fn new(origin: Vector, direction: Vector, reciprocal: Vector) -> (Self, Permutation) {
        // By masks, since no processor can foretell a ray's longest axis.
        let size = direction.abs();
        let longest = size.max(size.yzx()).max(size.zxy());
        let (is_x, is_y) = (size.xxx().cmpeq(longest), size.yyy().cmpeq(longest));
        let permuted = |vector: Vector| {
            Vector::select(is_x, vector.yzx(), Vector::select(is_y, vector.zxy(), vector))
        };
        let slope = (-permuted(direction)).with_z(1.0) * permuted(reciprocal).zzz();
        (
            Self { origin: quad(permuted(origin)), slope: quad(slope) },
            PERMUTATIONS[longest_axis(direction)],
        )
    }

    /// The origin's largest coordinate, in lengths of the direction.
    #[inline(always)]
    pub fn origin_magnitude(&self) -> f32 {
        Vector::from_vec4(self.origin.into()).abs().max_element() * self.slope[2].abs()
    }
}

#[inline(always)]
pub(super) fn longest_axis(direction: Vector) -> usize {
    let size = direction.abs();
    (size.cmpeq(size.max(size.yzx()).max(size.zxy())).bitmask() | 4).trailing_zeros() as usize
}

/// Eight rays that share their permutation of the axes.
pub(super) struct Shears<S: Isa> {
    origin: Float3<S>,
    slope: Float3<S>,
    permutation: Permutation,
}

impl<S: Isa> Shears<S> {
    #[inline(always)]
    pub fn new(origin: Float3<S>, direction: Float3<S>, longest_axis: usize) -> Self {
        let direction = permuted(direction, longest_axis);
        let scale = direction.z.recip();
        Self {
            origin: permuted(origin, longest_axis),
            slope: Float3::new(-direction.x * scale, -direction.y * scale, scale),
            permutation: PERMUTATIONS[longest_axis],
        }
    }
}

#[inline(always)]
fn permuted<S: Isa>(Float3 { x, y, z }: Float3<S>, last_axis: usize) -> Float3<S> {
    match last_axis {
        0 => Float3::new(y, z, x),
        1 => Float3::new(z, x, y),
        _ => Float3::new(x, y, z),
    }
}

/// Where the lines of rays pass through triangles. The division is left for those that do.
#[derive(Clone, Copy, Default)]
pub(super) struct Intersections<S: Isa> {
    /// NaN where a line misses.
    numerator: Float<S>,
    denominator: Float<S>,
}

impl<S: Isa> Intersections<S> {
    /// In lengths of the ray's direction; negative behind its origin, and NaN where it misses.
    #[inline(always)]
    pub fn distance(&self) -> Float<S> {
        self.numerator / self.denominator
    }
}

/// The test of Woop, Benthin and Wald (2013). Also says where a line passes through.
///
/// Two triangles compute the same number, negated, for the edge that they share, so no ray passes
/// between them. Zero counts as inside for both, in place of the paper's second try in double precision.
#[inline(always)]
fn intersect<S: Isa>([a, b, c]: [Float3<S>; 3], ray: &Shears<S>) -> (Intersections<S>, Mask<S>) {
    along_z([sheared(a, ray), sheared(b, ray), sheared(c, ray)], ray.slope.z)
}

/// The same for corners in a space where the ray is the z axis, and its length is one over `scale`.
#[inline(always)]
pub(super) fn along_z<S: Isa>(
    [a, b, c]: [Float3<S>; 3],
    scale: Float<S>,
) -> (Intersections<S>, Mask<S>) {
    // A fused multiply-add here would round the two products differently and open cracks.
    let u = c.x * b.y - c.y * b.x;
    let v = a.x * c.y - a.y * c.x;
    let w = b.x * a.y - b.y * a.x;
    let is_inside = u.min(v).min(w).ge(0.0) | u.max(v).max(w).le(0.0);
    let height = (u * a.z).to_bits() | Uint::ones_where(!is_inside);
    let numerator = (Float::from_bits(height) + v.mul_add(b.z, w * c.z)) * scale;
    (Intersections { numerator, denominator: u + v + w }, is_inside)
}

#[inline(always)]
fn sheared<S: Isa>(corner: Float3<S>, ray: &Shears<S>) -> Float3<S> {
    let Float3 { x, y, z } = corner - ray.origin;
    Float3::new(z.mul_add(ray.slope.x, x), z.mul_add(ray.slope.y, y), z)
}

impl Leaf {
    pub const EMPTY: Self = Self { coordinates: [f32::NAN; 9 * LANES], triangles: [0; LANES] };

    pub fn new(numbers: &[u32; LANES], triangles: &impl Triangles) -> Self {
        let mut leaf = Self::EMPTY;
        for (lane, &number) in numbers.iter().enumerate().filter(|&(_, &number)| number != u32::MAX)
        {
            for (corner, position) in triangles.corners(number).into_iter().enumerate() {
                for axis in 0..3 {
                    leaf.coordinates[(3 * axis + corner) * LANES + lane] = position[axis];
                }
            }
            leaf.triangles[lane] =
                number | if triangles.is_opaque(number) { 0 } else { TRANSPARENT };
        }
        leaf
    }

    /// Asks again which of its triangles are opaque.
    pub fn repaint(&mut self, triangles: &impl Triangles) {
        let used = self.triangles.iter_mut().zip(&self.coordinates).filter(|(_, x)| !x.is_nan());
        for (entry, _) in used {
            let number = *entry & !TRANSPARENT;
            *entry = number | if triangles.is_opaque(number) { 0 } else { TRANSPARENT };
        }
    }

    /// With the corners between those of two keys. It keeps its own numbers.
    #[inline(always)]
    pub fn blend<S: Isa>(&mut self, [before, after]: [&Self; 2], blend: f32) {
        blend_rows::<S>(&mut self.coordinates, [&before.coordinates, &after.coordinates], blend);
    }

    /// One ray against every triangle.
    #[inline(always)]
    pub fn intersect<S: Isa>(
        &self,
        ray: &Shear,
        permutation: &Permutation,
    ) -> (Intersections<S>, Mask<S>) {
        let corners = [
            self.corner_of_all(permutation, 0),
            self.corner_of_all(permutation, 1),
            self.corner_of_all(permutation, 2),
        ];
        let origin = Float3::new(ray.origin[0], ray.origin[1], ray.origin[2]);
        let slope = Float3::new(ray.slope[0], ray.slope[1], ray.slope[2]);
        intersect(corners, &Shears { origin, slope, permutation: Permutation::default() })
    }

    /// Eight rays against one triangle.
    #[inline(always)]
    pub fn intersect_one<S: Isa>(
        &self,
        lane: usize,
        rays: &Shears<S>,
    ) -> (Intersections<S>, Mask<S>) {
        let mut corners = [Float3::default(); 3];
        for (number, corner) in corners.iter_mut().enumerate() {
            let [x, y, z] = self.corner_of_one(&rays.permutation, number, lane);
            *corner = Float3::new(x, y, z);
        }
        intersect(corners, rays)
    }

    #[inline(always)]
    pub fn corners_of_all<S: Isa>(&self) -> [Float3<S>; 3] {
        let order = &PERMUTATIONS[2];
        [self.corner_of_all(order, 0), self.corner_of_all(order, 1), self.corner_of_all(order, 2)]
    }

    #[inline(always)]
    fn corner_of_all<S: Isa>(&self, permutation: &Permutation, corner: usize) -> Float3<S> {
        Float3::new(
            Float::load(&self.coordinates, permutation.0[0] as usize + corner * LANES),
            Float::load(&self.coordinates, permutation.0[1] as usize + corner * LANES),
            Float::load(&self.coordinates, permutation.0[2] as usize + corner * LANES),
        )
    }

    #[inline(always)]
    fn corner_of_one(&self, permutation: &Permutation, corner: usize, lane: usize) -> [f32; 3] {
        let along = |axis: Axis| self.coordinates[axis as usize + corner * LANES + lane % LANES];
        [along(permutation.0[0]), along(permutation.0[1]), along(permutation.0[2])]
    }

    #[inline(always)]
    pub fn corners(&self, lane: usize) -> [Vector; 3] {
        let corner = |corner: usize| self.corner_of_one(&PERMUTATIONS[2], corner, lane).into();
        [corner(0), corner(1), corner(2)]
    }

    #[inline(always)]
    pub fn triangle(&self, lane: usize) -> u32 {
        self.triangles[lane % LANES] & !TRANSPARENT
    }

    #[inline(always)]
    pub fn count<S: Isa>(&self) -> usize {
        let first = Float::<S>::load(&self.coordinates, 0);
        first.eq(first).bits().count_ones() as usize
    }

    #[inline(always)]
    pub fn transparent<S: Isa>(&self) -> Mask<S> {
        Uint::from(self.triangles).has_top_bit()
    }
}
