//! Writes meshes as OBJ or binary PLY. Each writer gives the numbers of its vertices and faces.

use std::io::{self, Write};
use std::sync::Arc;

use glam::{Vec2, Vec3};

use crate::geometry::{Mesh, with_quads};
use crate::picture::linear_to_srgb;

pub(super) struct Part {
    pub mesh: Mesh,
    pub material: Option<Arc<str>>,
}

fn faces(mesh: &Mesh, has_quads: bool) -> impl Iterator<Item = Vec<u32>> {
    with_quads(&mesh.triangles, move |_, _| has_quads)
}

/// A name stays on its line, and continues none.
fn one_line(name: &str) -> String {
    name.replace(char::is_control, " ").trim_end_matches(['\\', ' ']).into()
}

/// Vertices that coincide share their `v`, so that other programs see one surface.
pub(super) fn write_obj(
    parts: &[Part],
    has_quads: bool,
    libraries: &[String],
    out: &mut impl Write,
) -> io::Result<(usize, usize)> {
    libraries.iter().try_for_each(|library| writeln!(out, "mtllib {}", one_line(library)))?;
    let positions = parts.iter().flat_map(|part| part.mesh.positions.iter().copied()).collect();
    let mut twins = Mesh { positions, ..Mesh::default() }.twins().into_iter();
    let has_names =
        parts.iter().any(|part| part.material.as_deref().is_some_and(|name| !name.is_empty()));
    let mut numbers = Vec::new();
    let (mut vertices, mut uvs, mut normals, mut face_count) = (0, 0, 0, 0);
    for Part { mesh, material } in parts {
        let first = numbers.len();
        for ((vertex, Vec3 { x, y, z }), twin) in mesh.positions.iter().enumerate().zip(&mut twins)
        {
            if let Some(&number) = numbers.get(twin) {
                numbers.push(number);
                continue;
            }
            vertices += 1;
            numbers.push(vertices);
            match mesh.colors.get(vertex).map(|color| color.to_array().map(linear_to_srgb)) {
                Some([red, green, blue]) => writeln!(out, "v {x} {y} {z} {red} {green} {blue}")?,
                None => writeln!(out, "v {x} {y} {z}")?,
            }
        }
        mesh.uvs.iter().try_for_each(|Vec2 { x, y }| writeln!(out, "vt {x} {y}"))?;
        mesh.normals.iter().try_for_each(|Vec3 { x, y, z }| writeln!(out, "vn {x} {y} {z}"))?;
        if has_names {
            writeln!(out, "usemtl {}", one_line(material.as_deref().unwrap_or_default()))?;
        }
        for face in faces(mesh, has_quads) {
            write!(out, "f")?;
            for corner in face.into_iter().map(|corner| corner as usize) {
                let (position, uv, normal) =
                    (numbers[first + corner], uvs + corner + 1, normals + corner + 1);
                match (mesh.uvs.is_empty(), mesh.normals.is_empty()) {
                    (true, true) => write!(out, " {position}")?,
                    (false, true) => write!(out, " {position}/{uv}")?,
                    (true, false) => write!(out, " {position}//{normal}")?,
                    (false, false) => write!(out, " {position}/{uv}/{normal}")?,
                }
            }
            writeln!(out)?;
            face_count += 1;
        }
        (uvs, normals) = (uvs + mesh.uvs.len(), normals + mesh.normals.len());
    }
    Ok((vertices, face_count))
}

pub(super) fn write_ply(
    parts: &[Part],
    has_quads: bool,
    out: &mut impl Write,
) -> io::Result<(usize, usize)> {
    let mut mesh = Mesh::default();
    parts.iter().for_each(|part| mesh.append(part.mesh.clone()));
    let counts = (mesh.positions.len(), faces(&mesh, has_quads).count());
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", counts.0)?;
    for (kind, names, count) in [
        ("float", &["x", "y", "z"][..], mesh.positions.len()),
        ("float", &["nx", "ny", "nz"], mesh.normals.len()),
        ("float", &["s", "t"], mesh.uvs.len()),
        ("uchar", &["red", "green", "blue"], mesh.colors.len()),
    ] {
        if count > 0 {
            names.iter().try_for_each(|name| writeln!(out, "property {kind} {name}"))?;
        }
    }
    writeln!(
        out,
        "element face {}\nproperty list uchar uint vertex_indices\nend_header",
        counts.1
    )?;
    for (vertex, position) in mesh.positions.iter().enumerate() {
        let normal = mesh.normals.get(vertex).into_iter().flat_map(|it| it.to_array());
        let uv = mesh.uvs.get(vertex).into_iter().flat_map(|it| it.to_array());
        for number in position.to_array().into_iter().chain(normal).chain(uv) {
            out.write_all(&number.to_le_bytes())?;
        }
        if let Some(color) = mesh.colors.get(vertex) {
            out.write_all(
                &color.to_array().map(|level| (255.0 * linear_to_srgb(level)).round() as u8),
            )?;
        }
    }
    for face in faces(&mesh, has_quads) {
        out.write_all(&[face.len() as u8])?;
        face.iter().try_for_each(|corner| out.write_all(&corner.to_le_bytes()))?;
    }
    Ok(counts)
}
