//! Mitsuba's own binary meshes: a zlib stream for each, and a table of their offsets at the end.

use glam::{Vec2, Vec3};

use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::import::loader::inflate;

/// The flags of a mesh.
const HAS_NORMALS: usize = 1;
const HAS_UVS: usize = 2;
const HAS_COLORS: usize = 8;
const IS_DOUBLE: usize = 0x2000;

pub(super) fn mesh(bytes: &[u8], index: usize) -> Result<Mesh> {
    let broken =
        || Error::new(format!("this is not a whole serialized mesh with a shape number {index}"));
    let (offset_size, has_name) = match bytes {
        [0x1c, 0x04, 3, 0, ..] => (4, false),
        [0x1c, 0x04, 4, 0, ..] => (8, true),
        _ => return Err(broken()),
    };
    let packed = stream(bytes, index, offset_size).ok_or_else(broken)?;
    let data = inflate(flate2::read::ZlibDecoder::new(packed), packed.len())?;
    let mesh = parse(&data, has_name).ok_or_else(broken)?;
    mesh.check().map(|()| mesh)
}

/// The file from a mesh's stream on. Each follows four bytes of format and version.
fn stream(bytes: &[u8], index: usize, offset_size: usize) -> Option<&[u8]> {
    if index == 0 {
        return bytes.get(4..);
    }
    let (table, count) = bytes.split_last_chunk::<4>()?;
    let from_end = little_endian(count).checked_sub(index)?.checked_sub(1)?;
    let offset = little_endian(table.rchunks_exact(offset_size).nth(from_end)?);
    bytes.get(offset..)?.get(4..)
}

fn parse(mut rest: &[u8], has_name: bool) -> Option<Mesh> {
    let flags = little_endian(rest.split_off(..4)?);
    if has_name {
        rest = &rest[rest.iter().position(|&byte| byte == 0)? + 1..];
    }
    let vertices = little_endian(rest.split_off(..8)?);
    let triangles = little_endian(rest.split_off(..8)?);
    let size = if flags & IS_DOUBLE != 0 { 8 } else { 4 };
    let mut floats = |is_there: bool, each: usize| -> Option<Vec<f32>> {
        let length = vertices.checked_mul(each * size * usize::from(is_there))?;
        Some(rest.split_off(..length)?.chunks_exact(size).map(float).collect())
    };
    let triples = |floats: Vec<f32>| floats.chunks_exact(3).map(Vec3::from_slice).collect();
    Some(Mesh {
        positions: triples(floats(true, 3)?),
        normals: triples(floats(flags & HAS_NORMALS != 0, 3)?),
        uvs: floats(flags & HAS_UVS != 0, 2)?.chunks_exact(2).map(Vec2::from_slice).collect(),
        colors: triples(floats(flags & HAS_COLORS != 0, 3)?),
        triangles: rest
            .get(..triangles.checked_mul(12)?)?
            .chunks_exact(12)
            .map(|corners| [0, 4, 8].map(|at| little_endian(&corners[at..at + 4]) as u32))
            .collect(),
        ..Mesh::default()
    })
}

fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// A float or a double, told by its width.
fn float(bytes: &[u8]) -> f32 {
    let bits = little_endian(bytes);
    if bytes.len() == 8 { f64::from_bits(bits as u64) as f32 } else { f32::from_bits(bits as u32) }
}
