//! Curves as triangles: each piece is a prism.

use std::f32::consts::{PI, TAU};

use glam::Vec2;

use super::strands::{Dialect, Strands};
use super::tube::place;
use crate::geometry::{Basis, Mesh};
use crate::math::Vector;

/// The finest that stays within `most` triangles is taken: its sides, and its pieces to a cubic segment.
const DETAILS: [[u32; 2]; 5] = [[16, 16], [8, 8], [5, 4], [3, 2], [3, 1]];

pub(super) fn prisms(strands: &Strands, dialect: Dialect, most: usize) -> Mesh {
    let count = strands.segments.len();
    let details = DETAILS
        .map(|[sides, pieces]| [sides, if strands.basis == Basis::Linear { 1 } else { pieces }]);
    let fits = |[sides, pieces]: &[u32; 2]| count * (2 * sides * pieces) as usize <= most;
    let [sides, pieces] = details.into_iter().find(fits).unwrap_or(details[DETAILS.len() - 1]);
    // A convex outline is as wide, in the mean, as a circle of its circumference (Cauchy).
    let widening = PI / (sides as f32 * (PI / sides as f32).sin());

    let (pattern, mut mesh) = (Mesh::grid(sides, pieces), Mesh::default());
    for segment in 0..count {
        let (tube, first) = (strands.tube(segment), mesh.positions.len() as u32);
        let chord = tube.chord().normalize_or(Vector::Y);
        let [number, count] = strands.numbering(segment, dialect);
        for &Vec2 { x: around, y: along } in &pattern.uvs {
            let [center, tangent, _] = tube.at(along);
            let axis = place(tangent).normalize_or(chord);
            let quarter = (Vector::Z - axis * axis.z).normalize_or(Vector::Y);
            let turn = Vec2::from_angle(TAU * around.fract());
            let outwards = quarter.cross(axis) * turn.x + quarter * turn.y;
            let uv = Vec2::new(around, (number + along) / count);
            mesh.positions.push((place(center) + outwards * (widening * center.w)).into());
            mesh.normals.push(outwards.into());
            mesh.uvs.push(if dialect == Dialect::Pbrt { Vec2::new(uv.y, uv.x) } else { uv });
        }
        mesh.triangles.extend(pattern.triangles.iter().map(|corners| corners.map(|it| first + it)));
    }
    mesh
}
