//! Exact shapes, under any affine transform.

use std::f32::consts::{PI, TAU};

use glam::{Mat3A, Vec2};

use super::point::{SurfaceParameters, SurfacePoint};
use crate::math::{Bounds, ROUNDING, Ray, Rgb, Transform, Vector, inverse, normal_matrix};

/// A shape of radius one about the z axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quadric {
    Sphere,
    /// In the plane z = 0, facing +z.
    Disc,
    /// From z = 0 to z = 1, without caps.
    Cylinder,
}

#[derive(Debug)]
pub(crate) struct PlacedQuadric {
    pub kind: Quadric,
    pub transform: Transform,
    to_local: Mat3A,
    normals: Mat3A,
    pub inside_out: bool,
    pub clearance: f32,
}

impl PlacedQuadric {
    /// `None` if the transform flattens the shape.
    pub fn new(kind: Quadric, mut transform: Transform, inside_out: bool) -> Option<Self> {
        let axes = &mut transform.matrix3;
        if kind == Quadric::Disc {
            // A disc's third axis only says which side is the front.
            let across = axes.x_axis.normalize_or_zero().cross(axes.y_axis);
            axes.z_axis = if across.dot(axes.z_axis) < 0.0 { -across } else { across };
        }
        let size = (axes.abs() * Vector::ONE).max_element();
        let clearance = ROUNDING * (4.0 * transform.translation.abs().max_element() + 16.0 * size);
        let normals = normal_matrix(&transform) * if inside_out { -1.0 } else { 1.0 };
        Some(Self {
            kind,
            transform,
            to_local: inverse(&transform)?.matrix3,
            normals,
            inside_out,
            clearance,
        })
    }

    pub fn bounds(&self) -> Bounds {
        let axes = self.transform.matrix3;
        let depth = if self.kind == Quadric::Sphere { axes.z_axis } else { Vector::ZERO };
        let reach =
            (axes.x_axis * axes.x_axis + axes.y_axis * axes.y_axis + depth * depth).map(f32::sqrt);
        let start = self.transform.translation;
        let end = if self.kind == Quadric::Cylinder { start + axes.z_axis } else { start };
        Bounds { min: start.min(end) - reach, max: start.max(end) + reach }.grown(self.clearance)
    }

    /// The centre and radius, if this is a round sphere whose front is outside.
    pub fn as_ball(&self) -> Option<(Vector, f32)> {
        let radius = self.transform.matrix3.x_axis.length();
        let unit = self.transform.matrix3 / radius;
        let round = (unit.transpose() * unit).abs_diff_eq(Mat3A::IDENTITY, 1e-5);
        (self.kind == Quadric::Sphere && round && !self.inside_out)
            .then_some((self.transform.translation, radius))
    }

    /// The ray in the space of the unit shape.
    #[inline(always)]
    pub fn local(&self, ray: &Ray) -> Ray {
        let origin = self.to_local * (ray.origin - self.transform.translation);
        Ray { origin, direction: self.to_local * ray.direction, reach: ray.reach }
    }

    /// The ray's parameter at its first hit.
    #[inline(always)]
    pub fn intersect(&self, ray: &Ray) -> Option<f32> {
        const FLATTEN: Vector = Vector::new(1.0, 1.0, 0.0);
        let ray = self.local(ray);
        let is_in_reach = |t: f32| t > 0.0 && t < ray.reach;
        match self.kind {
            Quadric::Disc => {
                let t = -ray.origin.z / ray.direction.z;
                (is_in_reach(t) & (ray.at(t).truncate().length_squared() <= 1.0)).then_some(t)
            }
            Quadric::Sphere => {
                crossings(ray.origin, ray.direction)?.into_iter().find(|&t| is_in_reach(t))
            }
            Quadric::Cylinder => crossings(ray.origin * FLATTEN, ray.direction * FLATTEN)?
                .into_iter()
                .find(|&t| is_in_reach(t) && (0.0..=1.0).contains(&ray.at(t).z)),
        }
    }

    /// The point of the unit shape nearest to `local`, and its normal.
    #[inline(always)]
    fn settle(&self, local: Vector) -> (Vector, Vector) {
        match self.kind {
            Quadric::Sphere => (local.normalize_or(Vector::Z), local.normalize_or(Vector::Z)),
            Quadric::Disc => (local.with_z(0.0), Vector::Z),
            Quadric::Cylinder => {
                let outward = local.with_z(0.0).normalize_or(Vector::X);
                (outward.with_z(local.z), outward)
            }
        }
    }

    #[inline(always)]
    pub fn point(&self, local: Vector) -> SurfacePoint {
        let (local, normal) = self.settle(local);
        SurfacePoint::flat(
            self.transform.transform_point3a(local),
            (self.normals * normal).normalize(),
            self.clearance,
        )
    }

    /// Longitude is u, and v runs down from +z or up the cylinder. On a disc, u is the radius.
    pub fn parameters(&self, local: Vector) -> SurfaceParameters {
        let (local, _) = self.settle(local);
        let turns = (local.y.atan2(local.x) / TAU).rem_euclid(1.0);
        let radius = local.truncate().length();
        let outward = local.with_z(0.0).normalize_or(Vector::X);
        let around = Vector::new(-local.y, local.x, 0.0) * TAU;
        let (uv, along_u, along_v) = match self.kind {
            Quadric::Sphere => (
                Vec2::new(turns, radius.atan2(local.z) / PI),
                around,
                (outward * local.z).with_z(-radius) * PI,
            ),
            Quadric::Disc => (Vec2::new(radius, turns), outward, around),
            Quadric::Cylinder => (Vec2::new(turns, local.z), around, Vector::Z),
        };
        let axes = self.transform.matrix3;
        SurfaceParameters {
            uv,
            along: [axes * along_u, axes * along_v],
            local,
            local_along: [along_u, along_v],
            color: Rgb::WHITE,
        }
    }
}

/// Where a line is one unit from the origin. Measuring from its closest approach keeps precision
/// for small, distant spheres (Haines et al., Ray Tracing Gems, chapter 7).
#[inline(always)]
fn crossings(origin: Vector, direction: Vector) -> Option<[f32; 2]> {
    let scale = direction.length_squared().recip();
    let closest = -origin.dot(direction) * scale;
    let half_chord_squared = (1.0 - (origin + direction * closest).length_squared()) * scale;
    (half_chord_squared >= 0.0)
        .then(|| [closest - half_chord_squared.sqrt(), closest + half_chord_squared.sqrt()])
}
