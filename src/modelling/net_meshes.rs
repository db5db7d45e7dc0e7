//! Nets of quads as meshes. A vertex is split where a sharp edge, a seam of UVs or a change of part runs through it.

use glam::Vec3;
use rayon::prelude::*;

use super::catmull_clark::{Net, edges};
use crate::geometry::Mesh;

/// For each corner, the first of those around its vertex that no sharp edge parts from it.
fn sectors(net: &Net) -> Vec<u32> {
    fn first(earlier: &mut [u32], mut corner: u32) -> u32 {
        while earlier[corner as usize] != corner {
            earlier[corner as usize] = earlier[earlier[corner as usize] as usize];
            corner = earlier[corner as usize];
        }
        corner
    }
    let mut earlier = Vec::from_iter(0..net.corners.len() as u32);
    for edge in edges(&net.half_edges()).filter(|edge| net.sharpness_of(edge) < 1.0) {
        for (a, b) in [(edge[0].from, edge[1].to), (edge[0].to, edge[1].from)] {
            // Faces that are wound against each other share no normal.
            if net.corners[a as usize] == net.corners[b as usize] {
                let (a, b) = (first(&mut earlier, a), first(&mut earlier, b));
                earlier[a.max(b) as usize] = a.min(b);
            }
        }
    }
    (0..net.corners.len() as u32).map(|corner| first(&mut earlier, corner)).collect()
}

/// At each sector's first corner, with the weights that are exact on a sphere (Max 1999).
fn normals(net: &Net, sectors: &[u32]) -> Vec<Vec3> {
    let mut sums = vec![Vec3::ZERO; sectors.len()];
    for (quad, sectors) in net.corners.chunks(4).zip(sectors.chunks(4)) {
        let at = |corner: usize| net.values[quad[corner % 4] as usize].as_dvec3();
        for (corner, &sector) in sectors.iter().enumerate() {
            let [next, last] = [1, 3].map(|step| at(corner + step) - at(corner));
            let term =
                (next.cross(last) / (next.length_squared() * last.length_squared())).as_vec3();
            if term.is_finite() {
                sums[sector as usize] += term;
            }
        }
    }
    sums
}

/// One for each part. `part_of` gives a corner's part, unless its face is hidden.
pub(super) fn meshes(
    surface: &Net,
    uvs: Option<&Net>,
    colors: Option<&Net>,
    parts: usize,
    part_of: impl Fn(usize) -> Option<u32>,
) -> Vec<Mesh> {
    let sectors = sectors(surface);
    let normals = normals(surface, &sectors);
    let key = |corner: usize| {
        Some((
            [part_of(corner)?, sectors[corner], uvs.map_or(0, |net| net.corners[corner])],
            corner as u32,
        ))
    };
    let mut sorted = Vec::from_iter((0..sectors.len()).filter_map(key));
    sorted.par_sort_unstable();

    let (mut meshes, mut vertices) = (vec![Mesh::default(); parts], vec![0; sectors.len()]);
    for alike in sorted.chunk_by(|a, b| a.0 == b.0) {
        let ([part, sector, _], corner) = alike[0];
        let mesh = &mut meshes[part as usize];
        alike
            .iter()
            .for_each(|&(_, corner)| vertices[corner as usize] = mesh.positions.len() as u32);
        let value = |net: &Net| net.values[net.corners[corner as usize] as usize];
        mesh.positions.push(value(surface));
        mesh.normals.push(normals[sector as usize].normalize_or_zero());
        mesh.uvs.extend(uvs.map(|net| value(net).truncate()));
        mesh.colors.extend(colors.map(value));
    }
    for (quad, &[a, b, c, d]) in vertices.as_chunks().0.iter().enumerate() {
        if let Some(part) = part_of(4 * quad) {
            meshes[part as usize].triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    meshes
}
