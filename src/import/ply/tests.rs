//! Files of many blocks, whose meshes are known by construction.

use glam::Vec3;

use super::blocks::BLOCK_ROWS;
use crate::error::{Place, Result};
use crate::geometry::Mesh;
use crate::import::{LoadOptions, Loader};

const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];
const HEADER_LINES: usize = 13;

/// More blocks than one thread guesses at once, and a remainder.
const FACES: usize = 9 * BLOCK_ROWS + 77;
const VERTICES: usize = FACES + 4;

/// Points of a parabola: any that follow each other make a convex polygon. It starts afresh before
/// its squares grow too large to be exact.
fn position(vertex: usize) -> Vec3 {
    let x = (vertex % 64) as f32;
    Vec3::new(x, x * x, 0.5)
}

/// Faces of up to `most` corners, none of which spans two parabolas.
fn faces(most: usize) -> Vec<Vec<i32>> {
    let face = |index: usize| {
        let first = index - index % 64 / 60 * 4;
        Vec::from_iter((first..first + 3 + index % (most - 2)).map(|corner| corner as i32))
    };
    (0..FACES).map(face).collect()
}

fn file(format: &str, faces: &[Vec<i32>]) -> Vec<u8> {
    let mut bytes = format!(
        "ply\nformat {format} 1.0\nelement vertex {VERTICES}\nproperty float x\nproperty uchar flag
property double y\nproperty float z\nproperty short u\nproperty float v\nelement face {FACES}
property uchar flag\nproperty list uchar int vertex_indices\nend_header\n"
    )
    .into_bytes();
    let mut put = |word: String, little_endian: &[u8]| match format {
        "ascii" => bytes.extend(word.bytes()),
        "binary_little_endian" => bytes.extend(little_endian),
        _ => bytes.extend(little_endian.iter().rev()),
    };
    for Vec3 { x, y, z } in (0..VERTICES).map(position) {
        put(format!("{x} "), &x.to_le_bytes());
        put("7 ".into(), &[7]);
        put(format!("{y:e} "), &f64::from(y).to_le_bytes());
        put(format!("{z} "), &z.to_le_bytes());
        put(format!("{} ", -x), &(-x as i16).to_le_bytes());
        put(format!("{y} \r\n"), &y.to_le_bytes());
    }
    for face in faces {
        put("3 ".into(), &[3]);
        put(face.len().to_string(), &[face.len() as u8]);
        for corner in face {
            put(format!(" {corner}"), &corner.to_le_bytes());
        }
        put("\n".into(), &[]);
    }
    bytes
}

fn mesh(bytes: &[u8], threads: usize) -> Result<Mesh> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.ply");
    std::fs::write(&path, bytes).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| super::mesh(&Loader::new(LoadOptions::default()), &path, &Place::default()))
}

/// The triangles come first, and then each polygon as a fan.
fn assert_holds(mesh: &Mesh, faces: &[Vec<i32>]) {
    assert!(mesh.positions.iter().copied().eq((0..VERTICES).map(position)));
    let uvs = mesh.positions.iter().map(|position| glam::vec2(-position.x, position.y));
    assert!(mesh.uvs.iter().copied().eq(uvs));
    let mut faces = faces.to_vec();
    faces.sort_by_key(|face| face.len() > 3);
    let fans =
        faces.iter().flat_map(|face| face[1..].windows(2).map(|edge| [face[0], edge[0], edge[1]]));
    assert!(mesh.triangles.iter().copied().eq(fans.map(|fan| fan.map(|corner| corner as u32))));
}

#[test]
fn triangles_and_mixed_polygons_are_the_same_in_every_format_and_on_any_threads() {
    for faces in [faces(3), faces(5)] {
        for format in FORMATS {
            let bytes = file(format, &faces);
            for threads in [1, 4] {
                assert_holds(&mesh(&bytes, threads).unwrap(), &faces);
            }
        }
    }
}

#[test]
fn a_row_need_not_be_a_line() {
    let faces = faces(5);
    let text = String::from_utf8(file("ascii", &faces)).unwrap();
    for (from, to) in [(" 30000 ", "\n\n30000\n"), ("\n3 3 30000 ", " 3 3 30000 "), ("\r\n", " ")] {
        assert!(text.contains(from));
        assert_holds(&mesh(text.replace(from, to).as_bytes(), 3).unwrap(), &faces);
    }
}

#[test]
fn the_first_fault_deep_in_a_file_is_named_with_its_line() {
    for most in [3, 5] {
        let mut faces = faces(most);
        faces[30_000][1] = -2;
        faces[50_000][1] = VERTICES as i32;
        for format in FORMATS {
            let error = mesh(&file(format, &faces), 4).unwrap_err();
            assert!(error.cause().contains("index -2 is out of range"), "{error}");
            let line = HEADER_LINES + VERTICES + 30_001;
            assert_eq!(error.line(), (format == "ascii").then_some(line));
        }
    }
}

#[test]
fn a_large_file_that_is_cut_short_is_refused() {
    for format in FORMATS {
        let bytes = file(format, &faces(3));
        for length in [bytes.len() / 3, bytes.len() * 4 / 5, bytes.len() - 8] {
            let end = bytes[..length].iter().rposition(|&byte| byte == b' ').unwrap();
            let error = mesh(&bytes[..end], 2).unwrap_err();
            assert!(error.cause().contains("truncated"), "{error}");
        }
    }
}
