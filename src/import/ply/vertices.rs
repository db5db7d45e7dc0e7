//! The `vertex` element of a PLY file.

use glam::{DVec3, Vec2, Vec3};
use ply_rs_bw::ply::{ElementDef, PropertyType, ScalarType};
use rayon::prelude::*;

use super::blocks::{self, BLOCK_ROWS};
use super::body::{Body, Packed, size};
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::picture::srgb_to_linear;

/// The names that a vertex's position, normal, UV and colour go by.
const ATTRIBUTES: [&[&str]; 11] = [
    &["x"],
    &["y"],
    &["z"],
    &["nx"],
    &["ny"],
    &["nz"],
    &["u", "s", "texture_u", "texture_s"],
    &["v", "t", "texture_v", "texture_t"],
    &["red", "r", "diffuse_red", "color_0"],
    &["green", "g", "diffuse_green", "color_1"],
    &["blue", "b", "diffuse_blue", "color_2"],
];

/// The first slots of each in [`ATTRIBUTES`].
const POSITION: usize = 0;
const NORMAL: usize = 3;
const UV: usize = 6;
const COLOR: usize = 8;

/// The slot of every property that is none of them.
const UNUSED: usize = ATTRIBUTES.len();

/// A mesh without triangles. It is empty if the vertices have no positions.
pub(super) fn read(element: &ElementDef, body: &mut impl Body, origin: Vec3) -> Result<Mesh> {
    let Some(layout) = Layout::of(element, origin) else { return Ok(Mesh::default()) };
    if origin == Vec3::ZERO
        && let Some(packed) = body.packed()
        && let Some((mesh, bytes)) = layout.table(packed, element.count)
    {
        body.advance(bytes);
        return Ok(mesh);
    }
    let mut mesh = layout.with_capacity(element.count);
    let join = |mesh: &mut Mesh, block: Mesh| {
        mesh.positions.extend(block.positions);
        mesh.normals.extend(block.normals);
        mesh.uvs.extend(block.uvs);
        mesh.colors.extend(block.colors);
    };
    blocks::read(element, body, &mut mesh, |body, mesh| layout.row(body, mesh), join)?;
    Ok(mesh)
}

/// Whole numbers are sRGB codes, and floats are linear.
pub(super) fn to_linear(kind: &PropertyType) -> fn(f32) -> f32 {
    match kind {
        PropertyType::Scalar(ScalarType::Float | ScalarType::Double) => |level| level,
        PropertyType::Scalar(ScalarType::UShort) => |code| srgb_to_linear(code / 65_535.0),
        _ => |code| srgb_to_linear(code / 255.0),
    }
}

struct Layout<'a> {
    /// Each property's slot and type.
    columns: Vec<(usize, &'a PropertyType)>,
    has_normals: bool,
    has_uvs: bool,
    has_colors: bool,
    to_linear: fn(f32) -> f32,
    origin: DVec3,
}

impl<'a> Layout<'a> {
    fn of(element: &'a ElementDef, origin: Vec3) -> Option<Self> {
        let slot = |name: &str| ATTRIBUTES.iter().position(|names| names.contains(&name));
        let properties = element.properties.values();
        let columns = Vec::from_iter(
            properties.map(|each| (slot(&each.name).unwrap_or(UNUSED), &each.data_type)),
        );
        let kind = |slot| columns.iter().find(|column| column.0 == slot).map(|column| column.1);
        let has = |mut slots: std::ops::Range<usize>| slots.all(|slot| kind(slot).is_some());
        if !has(POSITION..NORMAL) {
            return None;
        }
        Some(Self {
            has_normals: has(NORMAL..UV),
            has_uvs: has(UV..COLOR),
            has_colors: has(COLOR..UNUSED),
            to_linear: kind(COLOR).map_or(|level| level, to_linear),
            origin: origin.as_dvec3(),
            columns,
        })
    }

    fn with_capacity(&self, count: usize) -> Mesh {
        Mesh {
            positions: Vec::with_capacity(count),
            normals: Vec::with_capacity(count * usize::from(self.has_normals)),
            uvs: Vec::with_capacity(count * usize::from(self.has_uvs)),
            colors: Vec::with_capacity(count * usize::from(self.has_colors)),
            ..Mesh::default()
        }
    }

    #[inline]
    fn row(&self, body: &mut impl Body, mesh: &mut Mesh) -> Result<()> {
        let mut values = [0.0; UNUSED + 1];
        for &(slot, kind) in &self.columns {
            body.property(kind, |number| {
                values[slot] = number;
                Ok(())
            })?;
        }
        let position = (DVec3::from_slice(&values[POSITION..]) - self.origin).as_vec3();
        let values = values.map(|value| value as f32);
        if !position.is_finite() {
            return Err(Error::new("a coordinate is not a finite number"));
        }
        mesh.positions.push(position);
        if self.has_normals {
            mesh.normals.push(Vec3::from_slice(&values[NORMAL..]));
        }
        if self.has_uvs {
            mesh.uvs.push(Vec2::from_slice(&values[UV..]));
        }
        if self.has_colors {
            mesh.colors.push(Vec3::from_slice(&values[COLOR..]).map(self.to_linear));
        }
        Ok(())
    }

    /// The fast path, for sound binary rows of one length: the mesh, and the bytes that it took.
    fn table(&self, body: Packed<'_>, count: usize) -> Option<(Mesh, usize)> {
        let mut fields = [(0, &ScalarType::Float); UNUSED + 1];
        let mut stride = 0;
        for &(slot, kind) in &self.columns {
            let PropertyType::Scalar(kind) = kind else { return None };
            fields[slot] = (stride, kind);
            stride += size(kind);
        }
        let table = body.rest.get(..count.checked_mul(stride)?)?;
        let rows = || table.par_chunks_exact(stride).with_min_len(BLOCK_ROWS);
        let value = |row: &[u8], slot: usize| match fields[slot] {
            (offset, ScalarType::Float) => f32::from_bits(body.word(row, offset)),
            (offset, kind) => body.number_at(row, offset, kind) as f32,
        };
        let triple = |row: &[u8], slot: usize| {
            Vec3::new(value(row, slot), value(row, slot + 1), value(row, slot + 2))
        };
        let positions: Vec<Vec3> = rows().map(|row| triple(row, POSITION)).collect();
        if !positions.iter().all(|position| position.is_finite()) {
            return None;
        }
        let mut mesh = Mesh { positions, ..Mesh::default() };
        if self.has_normals {
            mesh.normals = rows().map(|row| triple(row, NORMAL)).collect();
        }
        if self.has_uvs {
            mesh.uvs = rows().map(|row| Vec2::new(value(row, UV), value(row, UV + 1))).collect();
        }
        if self.has_colors {
            mesh.colors = rows().map(|row| triple(row, COLOR).map(self.to_linear)).collect();
        }
        Some((mesh, table.len()))
    }
}
