//! A convex solid as its faces: a cell of the BSP tree.

use glam::DVec3;

use super::plane_tree::Plane;
use crate::geometry::Convex;
use crate::math::Bounds;

/// Each face is counter-clockwise, seen from outside.
#[derive(Clone)]
pub(super) struct Polytope(Vec<Convex<DVec3>>);

/// Its area times its outward normal.
fn vector_area(face: &Convex<DVec3>) -> DVec3 {
    face.triangles().map(|[a, b, c]| 0.5 * (b - a).cross(c - a)).sum()
}

impl Polytope {
    pub fn of_box(bounds: &Bounds) -> Self {
        const FACES: [[usize; 4]; 6] =
            [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        let corners = bounds.corners().map(|corner| corner.as_dvec3());
        Self(FACES.iter().map(|face| Convex::new(face.map(|corner| corners[corner]))).collect())
    }

    pub fn area(&self) -> f64 {
        self.0.iter().map(|face| vector_area(face).length()).sum()
    }

    /// The areas of its parts below and above a plane, as shares of its own `area`.
    pub fn shares(&self, plane: &Plane, area: f64) -> [f32; 2] {
        let (mut below, mut sum) = (0.0, DVec3::ZERO);
        for mut face in self.0.iter().copied() {
            face.clip(|corner| plane.height(corner));
            let part = vector_area(&face);
            (below, sum) = (below + part.length(), sum + part);
        }
        // The vector areas of a closed surface sum to zero, which gives that of the new face.
        [below, area - below].map(|part| ((part + sum.length()) / area) as f32)
    }

    /// Below a plane and above it.
    pub fn parts(&self, plane: &Plane) -> [Self; 2] {
        [*plane, Plane { normal: -plane.normal, offset: -plane.offset }]
            .map(|plane| self.below(&plane))
    }

    fn below(&self, plane: &Plane) -> Self {
        let (mut faces, mut rim) = (Vec::with_capacity(self.0.len() + 1), Vec::new());
        for mut face in self.0.iter().copied() {
            // The edges that lead up through the plane give each corner of the new face once.
            for (&from, &to) in face.iter().zip(face.iter().cycle().skip(1)) {
                let (start, end) = (plane.height(from), plane.height(to));
                if start <= 0.0 && end > 0.0 {
                    rim.push(from.lerp(to, start / (start - end)));
                }
            }
            face.clip(|corner| plane.height(corner));
            faces.extend((face.len() > 2).then_some(face));
        }
        let middle = rim.iter().sum::<DVec3>() / rim.len() as f64;
        let normal = plane.normal.as_dvec3();
        let across = normal.any_orthonormal_vector();
        let angle =
            |it: &DVec3| (*it - middle).dot(normal.cross(across)).atan2((*it - middle).dot(across));
        rim.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        faces.extend((rim.len() > 2).then(|| Convex::new(rim)));
        Self(faces)
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::math::Vector;

    #[test]
    fn a_plane_through_three_corners_of_a_cube_cuts_off_a_tetrahedron() {
        let cube = Polytope::of_box(&Bounds { min: Vector::ZERO, max: Vector::ONE });
        let plane = Plane { normal: Vec3::ONE.normalize(), offset: 3f32.sqrt().recip() };
        let section = 0.5 * 3f64.sqrt();
        let parts = cube.parts(&plane).into_iter().zip(cube.shares(&plane, cube.area()));
        for ((part, share), area) in parts.zip([1.5 + section, 4.5 + section]) {
            assert!((part.area() - area).abs() < 1e-5);
            assert!((f64::from(share) - area / 6.0).abs() < 1e-5);
        }
    }
}
