//! A mesh at its place in the world, and the points on its triangles.

use std::sync::Arc;

use glam::{Mat3A, Vec2};

use super::{Chart, Mesh, SurfacePoint};
use crate::math::{ROUNDING, Rgb, Transform, Vector, handedness, normal_matrix};

#[derive(Debug)]
pub(crate) struct PlacedMesh {
    pub mesh: Arc<Mesh>,
    pub transform: Transform,
    /// Carries vertex normals to the front side in the world; `None` for flat shading.
    normals: Option<Mat3A>,
    /// Whether corners are listed backwards, so that the front stays counter-clockwise.
    reversed: bool,
}

impl PlacedMesh {
    pub fn new(mesh: Arc<Mesh>, transform: Transform, inside_out: bool, smooth: bool) -> Self {
        let side = if inside_out { -1.0 } else { 1.0 };
        let normals =
            (smooth && !mesh.normals.is_empty()).then(|| normal_matrix(&transform) * side);
        Self { mesh, transform, normals, reversed: handedness(&transform) * side < 0.0 }
    }

    #[inline(always)]
    fn vertices(&self, triangle: u32) -> [u32; 3] {
        let [a, b, c] = self.mesh.triangles[triangle as usize];
        if self.reversed { [a, c, b] } else { [a, b, c] }
    }

    /// The corners in the world, counter-clockwise seen from the front.
    #[inline(always)]
    pub fn corners(&self, triangle: u32) -> [Vector; 3] {
        self.mesh
            .corners(self.vertices(triangle))
            .map(|corner| self.transform.transform_point3a(corner))
    }

    /// Carries a triangle and a point's weights on it from the mesh's space to the world.
    #[inline(always)]
    pub fn place(&self, corners: [Vector; 3], weights: Vec2) -> ([Vector; 3], Vec2) {
        let [a, b, c] = corners.map(|corner| self.transform.transform_point3a(corner));
        if self.reversed {
            ([a, c, b], Vec2::new(weights.y, weights.x))
        } else {
            ([a, b, c], weights)
        }
    }

    /// The point of a triangle whose second and third `corners` have the given `weights`.
    #[inline(always)]
    pub fn point(&self, triangle: u32, corners: &[Vector; 3], weights: Vec2) -> SurfacePoint {
        let mut point = flat_point(corners, weights);
        let Some(matrix) = &self.normals else { return point };
        let (mut sum, mut bulge) = (Vector::ZERO, Vector::ZERO);
        let shares = [1.0 - weights.x - weights.y, weights.x, weights.y];
        for (corner, vertex) in self.vertices(triangle).into_iter().enumerate() {
            let normal = *matrix * Vector::from(self.mesh.normals[vertex as usize]);
            sum += normal * shares[corner];
            // The mean of the point's projections onto the corners' tangent planes (Hanika 2021).
            bulge += normal * (shares[corner] * (corners[corner] - point.position).dot(normal));
        }
        let length_squared = sum.length_squared();
        if length_squared > 1e-20 {
            point.shading_normal = sum / length_squared.sqrt();
            point.bulge = bulge / length_squared;
        }
        point
    }

    pub fn chart(&self, triangle: u32, weights: Vec2) -> Chart {
        let vertices = self.vertices(triangle);
        let [a, b, c] = vertices.map(|vertex| vertex as usize);
        let mix = |[a, b, c]: [Vector; 3]| a + (b - a) * weights.x + (c - a) * weights.y;
        let (uvs, colors) = (&self.mesh.uvs, &self.mesh.colors);
        let (origin, first, second) = if uvs.is_empty() {
            (Vec2::ZERO, Vec2::X, Vec2::Y)
        } else {
            (uvs[a], uvs[b] - uvs[a], uvs[c] - uvs[a])
        };
        // Solves edge = Δu · ∂p/∂u + Δv · ∂p/∂v for both edges.
        let corners = self.mesh.corners(vertices);
        let edges = [corners[1] - corners[0], corners[2] - corners[0]];
        let scale =
            Some(first.perp_dot(second).recip()).filter(|scale| scale.is_finite()).unwrap_or(0.0);
        let local_along = [
            (edges[0] * second.y - edges[1] * first.y) * scale,
            (edges[1] * first.x - edges[0] * second.x) * scale,
        ];
        Chart {
            uv: origin + first * weights.x + second * weights.y,
            along: local_along.map(|tangent| self.transform.transform_vector3a(tangent)),
            local: mix(corners),
            local_along,
            color: if colors.is_empty() {
                Rgb::WHITE
            } else {
                Rgb(mix([colors[a].into(), colors[b].into(), colors[c].into()]))
            },
        }
    }
}

/// The point of a flat triangle, with the clearance that its rounding errors call for.
#[inline(always)]
pub(crate) fn flat_point(&[a, b, c]: &[Vector; 3], mut weights: Vec2) -> SurfacePoint {
    let (first, second) = (b - a, c - a);
    let length = first.abs().max(second.abs()).max_element();
    // Scaled to a length of one, so that the square of an area stays within range.
    let per_length = length.recip();
    let across = (first * per_length).cross(second * per_length);
    let slenderness = across.length().recip();

    // The position is off by a few roundings of the largest coordinate. The next ray's test
    // against this triangle is off by its length, and more if it is a sliver.
    let magnitude = a.abs().max(b.abs()).max(c.abs()).max_element();
    let clearance = ROUNDING * (6.0 * magnitude + 4.0 * length * slenderness.min(512.0));

    // A point within rounding of an edge could lie behind the neighbouring wall: pull it inside.
    let margin = (2.0 * clearance * slenderness * per_length).min(0.25);
    if weights.min_element().min(1.0 - weights.x - weights.y) < margin {
        weights = weights * (1.0 - 3.0 * margin) + margin;
    }
    SurfacePoint::flat(
        a + (first * weights.x + second * weights.y),
        across * slenderness,
        clearance,
    )
}
