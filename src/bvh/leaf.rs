//! Triangles in vector lanes, and a watertight test against them.

use fearless_simd::{Simd, f32x4 as Lanes, prelude::*};
use glam::Vec2;

use super::{Key, Primitives};
use crate::math::{Ray, Vector};

pub(super) const LANES: usize = 4;

/// Unused lanes hold NaN, which fails every comparison.
#[repr(C, align(16))]
pub(super) struct Leaf {
    /// By axis, then corner, then lane.
    coordinates: [[[f32; LANES]; 3]; 3],
    /// The top bit marks a surface that light may pass.
    surfaces: [u32; LANES],
    triangles: [u32; LANES],
}

const SEE_THROUGH: u32 = 1 << 31;

/// Where a ray met a triangle.
#[derive(Clone, Copy)]
pub(crate) struct TriangleHit<'a> {
    leaf: &'a Leaf,
    lane: usize,
    /// Of the second and third corner.
    pub weights: Vec2,
}

impl TriangleHit<'_> {
    #[inline(always)]
    pub fn key(&self) -> Key {
        let lane = self.lane % LANES;
        Key {
            surface: self.leaf.surfaces[lane] & !SEE_THROUGH,
            triangle: self.leaf.triangles[lane],
        }
    }

    #[inline(always)]
    pub fn corners(&self) -> [Vector; 3] {
        let ([x, y, z], lane) = (&self.leaf.coordinates, self.lane % LANES);
        let corner = |i: usize| Vector::new(x[i][lane], y[i][lane], z[i][lane]);
        [corner(0), corner(1), corner(2)]
    }
}

/// A ray as the change of coordinates that makes it the +z axis.
pub(super) struct Shear<S: Simd> {
    axes: [usize; 3],
    origin: [Lanes<S>; 3],
    slope: [Lanes<S>; 3],
}

impl<S: Simd> Shear<S> {
    /// `reciprocal` is that of the ray's direction.
    #[inline(always)]
    pub fn new(simd: S, ray: &Ray, reciprocal: Vector) -> Self {
        let size = ray.direction.abs();
        let z =
            (size.cmpeq(Vector::splat(size.max_element())).bitmask() | 4).trailing_zeros() as usize;
        let (x, y) = ([1, 2, 0][z], [2, 0, 1][z]);
        let (origin, direction, scale) =
            (ray.origin.to_array(), ray.direction.to_array(), reciprocal.to_array()[z]);
        Self {
            axes: [x, y, z],
            origin: [
                Lanes::splat(simd, origin[x]),
                Lanes::splat(simd, origin[y]),
                Lanes::splat(simd, origin[z]),
            ],
            slope: [
                Lanes::splat(simd, -direction[x] * scale),
                Lanes::splat(simd, -direction[y] * scale),
                Lanes::splat(simd, scale),
            ],
        }
    }
}

/// The triangles of a leaf that a ray hits within its reach.
pub(super) struct Crossings<S: Simd> {
    lanes: u32,
    distances: Lanes<S>,
    weights: [Lanes<S>; 2],
}

impl Leaf {
    pub fn new(keys: impl Iterator<Item = Key>, primitives: &impl Primitives) -> Self {
        let mut leaf = Self {
            coordinates: [[[f32::NAN; LANES]; 3]; 3],
            surfaces: [0; LANES],
            triangles: [0; LANES],
        };
        for (lane, key) in keys.enumerate() {
            for (corner, position) in primitives.corners(key).iter().enumerate() {
                (0..3).for_each(|axis| leaf.coordinates[axis][corner][lane] = position[axis]);
            }
            leaf.surfaces[lane] =
                key.surface | if primitives.is_opaque(key.surface) { 0 } else { SEE_THROUGH };
            leaf.triangles[lane] = key.triangle;
        }
        leaf
    }

    /// One corner of every triangle, as the ray sees it.
    #[inline(always)]
    fn corner<S: Simd>(&self, simd: S, ray: &Shear<S>, corner: usize) -> [Lanes<S>; 3] {
        let x = Lanes::simd_from(simd, self.coordinates[ray.axes[0]][corner]) - ray.origin[0];
        let y = Lanes::simd_from(simd, self.coordinates[ray.axes[1]][corner]) - ray.origin[1];
        let z = Lanes::simd_from(simd, self.coordinates[ray.axes[2]][corner]) - ray.origin[2];
        [z.mul_add(ray.slope[0], x), z.mul_add(ray.slope[1], y), z]
    }

    /// The test of Woop, Benthin and Wald (2013). Two triangles compute the same number, negated,
    /// for the edge that they share, so no ray passes between them. Zero counts as inside for both,
    /// in place of the paper's second try in double precision.
    #[inline(always)]
    pub fn intersect<S: Simd>(&self, simd: S, ray: &Shear<S>, reach: f32) -> Option<Crossings<S>> {
        let [ax, ay, az] = self.corner(simd, ray, 0);
        let [bx, by, bz] = self.corner(simd, ray, 1);
        let [cx, cy, cz] = self.corner(simd, ray, 2);
        // A fused multiply-add here would round the two products differently and open cracks.
        let (u, v, w) = (cx * by - cy * bx, ax * cy - ay * cx, bx * ay - by * ax);
        let inside = u.min(v).min(w).simd_ge(0.0) | u.max(v).max(w).simd_le(0.0);
        if !inside.any_true() {
            return None;
        }
        let scale = Lanes::splat(simd, 1.0) / (u + v + w);
        let distances = u.mul_add(az, v.mul_add(bz, w * cz)) * ray.slope[2] * scale;
        let hit = inside & distances.simd_gt(0.0) & distances.simd_lt(reach);
        let lanes = hit.to_bitmask() as u32;
        if lanes == 0 {
            return None;
        }
        Some(Crossings {
            lanes,
            distances: hit.select(distances, Lanes::splat(simd, f32::MAX)),
            weights: [v * scale, w * scale],
        })
    }

    #[inline(always)]
    pub fn nearest<S: Simd>(&self, crossings: &Crossings<S>) -> (f32, TriangleHit<'_>) {
        let distance = crossings.distances.reduce_min();
        let lane =
            crossings.distances.simd_eq(distance).to_bitmask().trailing_zeros() as usize % LANES;
        (
            distance,
            TriangleHit {
                leaf: self,
                lane,
                weights: Vec2::new(crossings.weights[0][lane], crossings.weights[1][lane]),
            },
        )
    }

    #[inline(always)]
    pub fn any_opaque<S: Simd>(&self, crossings: &Crossings<S>) -> bool {
        let see_through =
            (0..LANES).fold(0, |lanes, lane| lanes | (self.surfaces[lane] >> 31) << lane);
        crossings.lanes & !see_through != 0
    }
}
