//! Meshes and exact shapes that move while the shutter is open.

use std::sync::Arc;

use glam::{Mat3A, Vec2};

use super::mesh::Mesh;
use super::placed::{PlacedMesh, normal_change};
use super::point::{Needs, SurfaceParameters};
use super::quadric::{PlacedQuadric, Quadric};
use crate::math::{Bounds, Track, Transform, Vector};

/// It is deformed, and then carried.
#[derive(Debug)]
pub(crate) struct MovingMesh {
    /// All have the same triangles.
    pub meshes: Track<Arc<Mesh>>,
    pub transforms: Track<Transform>,
    pub inside_out: bool,
    pub smooth: bool,
}

/// A moving mesh at one time.
pub(crate) struct MeshPose<'a> {
    before: PlacedMesh<&'a Mesh>,
    /// The next key of its deformation, and the weight of that.
    after: Option<(PlacedMesh<&'a Mesh>, f32)>,
}

impl MovingMesh {
    #[inline]
    pub fn at(&self, time: f32) -> MeshPose<'_> {
        let (before, after, blend) = self.meshes.around(time);
        let before =
            PlacedMesh::new(&**before, self.transforms.at(time), self.inside_out, self.smooth);
        MeshPose { after: self.meshes.moves().then(|| (before.with(after), blend)), before }
    }

    /// As a mesh of its own.
    pub fn frozen(&self, time: f32) -> PlacedMesh {
        let (before, after, blend) = self.meshes.around(time);
        let mut mesh = before.clone();
        if self.meshes.moves() {
            let Mesh { positions, normals, .. } = Arc::make_mut(&mut mesh);
            let pairs = positions
                .iter_mut()
                .zip(&after.positions)
                .chain(normals.iter_mut().zip(&after.normals));
            pairs.for_each(|(from, to)| *from = from.lerp(*to, blend));
        }
        PlacedMesh::new(mesh, self.transforms.at(time), self.inside_out, self.smooth)
    }

    /// Of one triangle, at all times.
    pub fn bounds_of(&self, triangle: u32) -> Bounds {
        let corners = |mesh: &Arc<Mesh>| mesh.corners(mesh.triangles[triangle as usize]);
        Bounds::around(self.meshes.keys().iter().flat_map(corners)).swept(&self.transforms)
    }
}

#[inline(always)]
fn blended<const N: usize>(from: [Vector; N], to: [Vector; N], blend: f32) -> [Vector; N] {
    std::array::from_fn(|index| from[index] + (to[index] - from[index]) * blend)
}

/// Its methods are those of a [`PlacedMesh`].
impl MeshPose<'_> {
    #[inline]
    pub fn place(&self, corners: [Vector; 3]) -> [Vector; 3] {
        self.before.place(corners)
    }

    #[inline]
    pub fn corners(&self, triangle: u32) -> [Vector; 3] {
        let corners = self.before.corners(triangle);
        let Some((after, blend)) = &self.after else { return corners };
        blended(corners, after.corners(triangle), *blend)
    }

    #[inline]
    pub fn normals(&self, triangle: u32) -> Option<[Vector; 3]> {
        let normals = self.before.normals(triangle)?;
        let Some((after, blend)) = &self.after else { return Some(normals) };
        Some(blended(normals, after.normals(triangle)?, *blend))
    }

    pub fn normal_change(&self, triangle: u32, weights: Vec2, step: Vector) -> Vector {
        let Some(normals) = self.normals(triangle) else { return Vector::ZERO };
        normal_change(self.corners(triangle), normals, weights, step)
    }

    pub fn parameters(&self, triangle: u32, weights: Vec2, needs: Needs) -> SurfaceParameters {
        let from = self.before.parameters(triangle, weights, needs);
        let Some((after, blend)) = self.after.as_ref().filter(|_| needs == Needs::Everything)
        else {
            return from;
        };
        let to = after.parameters(triangle, weights, needs);
        SurfaceParameters {
            position: from.position.lerp(to.position, *blend),
            along: blended(from.along, to.along, *blend),
            local: from.local.lerp(to.local, *blend),
            local_along: blended(from.local_along, to.local_along, *blend),
            ..from
        }
    }
}

#[derive(Debug)]
pub(crate) struct MovingQuadric {
    kind: Quadric,
    transforms: Track<Transform>,
    inside_out: bool,
    /// Whether it is a [ball](PlacedQuadric::as_ball) at every key. It is then kept round between them.
    pub is_ball: bool,
    /// At all times.
    pub bounds: Bounds,
}

impl MovingQuadric {
    pub fn new(kind: Quadric, transforms: Track<Transform>, inside_out: bool) -> Self {
        let keys = transforms.map(|key| PlacedQuadric::new(kind, *key, inside_out));
        let is_ball =
            keys.keys().iter().all(|key| key.as_ref().is_some_and(|it| it.as_ball().is_some()));
        let cube = Bounds { min: Vector::NEG_ONE, max: Vector::ONE };
        let boxes = keys.keys().iter().zip(transforms.keys()).map(|(placed, key)| {
            placed.as_ref().map_or_else(|| cube.transformed(key), PlacedQuadric::bounds)
        });
        let bounds = Bounds::enclosing(boxes);
        Self { kind, transforms, inside_out, is_ball, bounds }
    }

    /// `None` while it is flattened.
    #[inline(never)]
    pub fn at(&self, time: f32) -> Option<PlacedQuadric> {
        let mut transform = self.transforms.at(time);
        if self.is_ball {
            let (before, after, blend) = self.transforms.around(time);
            let [from, to] = [before, after].map(|key| key.matrix3.x_axis.length());
            let axes = transform.matrix3;
            let x = axes.x_axis.normalize();
            let y = axes.y_axis.reject_from_normalized(x).normalize();
            let z = x.cross(y) * x.cross(y).dot(axes.z_axis).signum();
            transform.matrix3 = Mat3A::from_cols(x, y, z) * (from + (to - from) * blend);
        }
        PlacedQuadric::new(self.kind, transform, self.inside_out)
    }
}
