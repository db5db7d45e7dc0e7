//! Exact shapes, under any affine transform.

use std::f32::consts::{PI, TAU};

use glam::{Mat3A, Vec2};

use super::mesh::Mesh;
use super::point::{SurfaceParameters, SurfacePoint};
use crate::math::{
    Bounds, ROUNDING, Ray, Transform, Vector, direction_change, inverse, normal_matrix,
};

/// A shape of radius one about the z axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quadric {
    Sphere,
    /// In the plane z = 0, facing +z.
    Disc,
    /// From z = 0 to z = 1, without caps.
    Cylinder,
}

impl Quadric {
    /// With so many cells around, and the UVs of the exact shape.
    pub fn mesh(self, around: u32) -> Mesh {
        // A whole turn ends on the very points where it began.
        let circle = |turns: f32| Vec2::from_angle(TAU * turns.fract()).extend(0.0);
        let mut mesh = match self {
            Self::Sphere => Mesh::grid(around, around / 2),
            Self::Disc => {
                // Each ring is narrower than the next by one factor, which keeps the cells near to squares.
                let (rings, mut mesh) = (around / 4, Mesh::grid(around / 4, around));
                let narrowing = 1.0 + 4.0 * TAU / around as f32;
                let uvs = mesh.uvs.iter_mut().filter(|uv| uv.x > 0.0);
                uvs.for_each(|uv| uv.x = narrowing.powf((uv.x - 1.0) * rings as f32));
                mesh
            }
            Self::Cylinder => Mesh::grid(around, 1),
        };
        let point = |&Vec2 { x: u, y: v }: &Vec2| match self {
            Self::Sphere => {
                let point = (circle(u) * (PI * v).sin().max(0.0)).with_z((PI * v).cos());
                (point, point)
            }
            Self::Disc => (circle(v) * u, glam::Vec3::Z),
            Self::Cylinder => (circle(u).with_z(v), circle(u)),
        };
        (mesh.positions, mesh.normals) = mesh.uvs.iter().map(point).unzip();
        if self == Self::Sphere {
            mesh.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
        }
        mesh
    }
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
    #[inline]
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

    /// Exact unless the transform makes it oval.
    pub fn rough_area(&self) -> f32 {
        let axes = self.transform.matrix3;
        let [x, y, z] = [axes.x_axis, axes.y_axis, axes.z_axis].map(Vector::length);
        match self.kind {
            Quadric::Sphere => 4.0 / 3.0 * PI * (x * y + y * z + z * x),
            Quadric::Disc => PI * x * y,
            Quadric::Cylinder => PI * (x + y) * z,
        }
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
        Ray { origin, direction: self.to_local * ray.direction, ..*ray }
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

    /// How the normal changes over a small `step` along the surface.
    pub fn normal_change(&self, local: Vector, step: Vector) -> Vector {
        let step = self.to_local * step;
        let change = match self.kind {
            Quadric::Sphere => step,
            Quadric::Disc => Vector::ZERO,
            Quadric::Cylinder => step.with_z(0.0),
        };
        direction_change(self.normals * self.settle(local).1, self.normals * change)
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
            position: self.transform.transform_point3a(local),
            ..SurfaceParameters::BLANK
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

#[cfg(test)]
mod tests {
    use glam::{Quat, Vec3};

    use super::*;

    /// From (u, v) to a point of the unit shape.
    type Chart = fn(Vec2) -> Vector;

    /// Each shape, stretched and turned.
    fn shapes() -> [(PlacedQuadric, Chart); 3] {
        fn circle(turns: f32) -> Vector {
            Vec2::from_angle(TAU * turns).extend(0.0).into()
        }
        let turn = Quat::from_scaled_axis(Vec3::new(0.4, -0.9, 0.6));
        let place =
            Transform::from_scale_rotation_translation([2.0, 3.0, 1.5].into(), turn, Vec3::ONE);
        let placed = |kind| PlacedQuadric::new(kind, place, false).unwrap();
        [
            (placed(Quadric::Sphere), |uv| {
                (circle(uv.x) * (PI * uv.y).sin()).with_z((PI * uv.y).cos())
            }),
            (placed(Quadric::Disc), |uv| circle(uv.y) * uv.x),
            (placed(Quadric::Cylinder), |uv| circle(uv.x).with_z(uv.y)),
        ]
    }

    #[test]
    fn a_ray_finds_the_point_that_it_aims_at_with_its_normal_and_parameters() {
        for (shape, at) in shapes() {
            for uv in [Vec2::new(0.2, 0.3), Vec2::new(0.85, 0.7)] {
                let world = |uv| shape.transform.transform_point3a(at(uv));
                let along = Vec2::AXES
                    .map(|axis| (world(uv + 1e-3 * axis) - world(uv - 1e-3 * axis)) / 2e-3);
                let side = if shape.kind == Quadric::Sphere { -1.0 } else { 1.0 };
                let normal = along[0].cross(along[1]).normalize() * side;
                let direction = 0.02 * along[0] - 2.0 * normal;
                let ray = Ray::new(world(uv) - 3.0 * direction, direction);
                assert!((shape.intersect(&ray).unwrap() - 3.0).abs() < 1e-4);
                assert_eq!(shape.intersect(&Ray { reach: 2.9, ..ray }), None);
                assert_eq!(shape.intersect(&Ray::new(ray.origin, -direction)), None);

                let local = shape.local(&ray).at(3.0);
                assert!(shape.point(local).normal.distance(normal) < 1e-3);
                let parameters = shape.parameters(local);
                assert!(parameters.uv.distance(uv) < 1e-4);
                assert!((0..2).all(|axis| parameters.along[axis].distance(along[axis]) < 0.01));
            }
        }
    }

    #[test]
    fn only_a_round_sphere_with_its_front_outside_is_a_ball() {
        let placed = |kind, scale: [f32; 3], inside_out| {
            PlacedQuadric::new(kind, Transform::from_scale(scale.into()), inside_out).unwrap()
        };
        let ball = placed(Quadric::Sphere, [3.0; 3], false);
        assert_eq!(ball.as_ball(), Some((Vector::ZERO, 3.0)));
        assert!((ball.intersect(&Ray::new(Vector::X, Vector::X)).unwrap() - 2.0).abs() < 1e-5);
        assert_eq!(placed(Quadric::Sphere, [3.0; 3], true).as_ball(), None);
        assert_eq!(placed(Quadric::Sphere, [3.0, 3.0, 2.0], false).as_ball(), None);
        assert_eq!(placed(Quadric::Cylinder, [3.0; 3], false).as_ball(), None);
    }

    #[test]
    fn the_box_touches_the_shape_on_every_side() {
        for (shape, at) in shapes() {
            let grid =
                (0..101 * 101).map(|n| Vec2::new((n % 101) as f32, (n / 101) as f32) / 100.0);
            let tight = Bounds::around(grid.map(|uv| shape.transform.transform_point3a(at(uv))));
            let bounds = shape.bounds();
            assert_eq!(bounds.union(tight), bounds);
            assert!(bounds.size().distance(tight.size()) < 0.01);
        }
    }
}
