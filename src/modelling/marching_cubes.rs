//! Marching cubes (Lorensen and Cline 1987), without a table of cases.
//!
//! On each face of a cell the surface's trace follows from the four corners alone, so two cells agree on it and no crack
//! opens. The traces join into loops, which are filled with triangles.

use std::collections::HashMap;

use glam::{UVec3, Vec3};
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::limits;
use crate::math::Vector;
use crate::shapes::{Solid, cell_corner};

/// Each face of a cell lists its corners counter-clockwise, seen from outside.
const FACES: [[usize; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/// They find a vertex on its edge to a 4,000th of a cell.
const BISECTIONS: u32 = 12;

/// A cell's edge, from its corner inside the solid to that outside.
type Edge = [usize; 2];

/// The loops of edges around the corners whose bits are set, counter-clockwise seen from outside the solid.
fn loops(inside: u8) -> Vec<Vec<Edge>> {
    let is_inside = |corner: usize| inside >> corner & 1 == 1;
    // Each trace cuts off one run of corners that are inside.
    let mut traces: Vec<(Edge, Edge)> = Vec::new();
    for face in FACES {
        let corner = |place: usize| face[place % 4];
        for before in (0..4).filter(|&at| !is_inside(corner(at)) && is_inside(corner(at + 1))) {
            let after = (before + 2..).find(|&at| !is_inside(corner(at))).unwrap_or(before);
            traces.push(([corner(before + 1), corner(before)], [corner(after - 1), corner(after)]));
        }
    }
    let mut loops = Vec::new();
    while let Some((first, mut next)) = traces.pop() {
        let mut edges = vec![first];
        while let Some(place) = traces.iter().position(|trace| trace.0 == next) {
            edges.push(next);
            next = traces.swap_remove(place).1;
        }
        loops.push(edges);
    }
    loops
}

/// With so many cells along its longest side.
pub(crate) fn polygonized(solid: &dyn Solid, cells: u32) -> Result<Mesh> {
    limits::CELLS.check(cells.into())?;
    let bounds = solid.bounds();
    let side = bounds.size().max_element() / cells.max(1) as f32;
    if !side.is_normal() {
        return Err(Error::new("the shape is empty"));
    }
    // The outermost points lie outside, and none in the planes of the bounds.
    let size = (bounds.size() / side).ceil().as_uvec3() + 2;
    let origin = bounds.center() - 0.5 * side * (size - 1).as_vec3a();
    let place = |at: UVec3| origin + at.as_vec3a() * side;
    let slab = |z: u32| -> Vec<bool> {
        let points = (0..size.x * size.y).into_par_iter();
        points.map(|n| solid.contains(place(UVec3::new(n % size.x, n / size.x, z)))).collect()
    };

    let cases = Vec::from_iter((0..=u8::MAX).map(loops));
    let (mut known, mut edges, mut polygons) = (HashMap::new(), Vec::new(), Vec::new());
    let mut slabs = [Vec::new(), slab(0)];
    for z in 0..size.z - 1 {
        slabs = [std::mem::take(&mut slabs[1]), slab(z + 1)];
        for cell in (0..size.y - 1).flat_map(|y| (0..size.x - 1).map(move |x| UVec3::new(x, y, z)))
        {
            let bit = |corner: usize| {
                let at = cell + cell_corner(corner);
                usize::from(slabs[corner >> 2][(at.y * size.x + at.x) as usize]) << corner
            };
            for corners in &cases[(0..8).map(bit).sum::<usize>()] {
                let vertex = |edge: &Edge| {
                    let ends = edge.map(|corner| cell + cell_corner(corner));
                    *known.entry(ends).or_insert_with(|| {
                        edges.push(ends.map(place));
                        edges.len() as u32 - 1
                    })
                };
                polygons.push(Vec::from_iter(corners.iter().map(vertex)));
            }
        }
        limits::SUBDIVIDED_TRIANGLES.check(2 * edges.len() as u64)?;
    }
    let positions = edges.into_par_iter().map(|ends| surface_between(solid, ends)).collect();
    let mut mesh = Mesh { positions, ..Mesh::default() };
    polygons.iter().for_each(|polygon| fill(polygon, &mut mesh));
    if mesh.triangles.is_empty() {
        return Err(Error::new(format!("the shape is empty, or too thin for {cells} cells")));
    }
    mesh.smooth();
    Ok(mesh)
}

fn surface_between(solid: &dyn Solid, mut ends: [Vector; 2]) -> Vec3 {
    for _ in 0..BISECTIONS {
        let middle = ends[0].midpoint(ends[1]);
        ends[usize::from(!solid.contains(middle))] = middle;
    }
    ends[0].midpoint(ends[1]).into()
}

/// A long loop may pass one face twice. A fan from its middle then keeps its triangles out of that face.
fn fill(polygon: &[u32], mesh: &mut Mesh) {
    if polygon.len() < 6 {
        let fan = polygon[1..].windows(2).map(|edge| [polygon[0], edge[0], edge[1]]);
        mesh.triangles.extend(fan);
        return;
    }
    let sum: Vec3 = polygon.iter().map(|&vertex| mesh.positions[vertex as usize]).sum();
    let middle = mesh.positions.len() as u32;
    mesh.positions.push(sum / polygon.len() as f32);
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    mesh.triangles.extend(edges.map(|(&from, &to)| [middle, from, to]));
}
