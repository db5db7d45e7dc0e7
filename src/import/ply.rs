//! Stanford PLY meshes. The `ply-rs-bw` crate reads the header; the body goes straight into a mesh.

use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{DefaultElement, ElementDef, Encoding, Header, PropertyType, ScalarType};

use super::{Loader, text};
use crate::error::{Error, Place, Result};
use crate::geometry::{Mesh, triangulate};
use crate::limits;
use crate::material::{Diffuse, Material};
use crate::picture::srgb_to_linear;
use crate::scene::Shape;
use crate::texture::Pattern;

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
    &["red", "r", "diffuse_red"],
    &["green", "g", "diffuse_green"],
    &["blue", "b", "diffuse_blue"],
];

/// The mesh in its own colours, or grey.
pub(super) fn shape(loader: &Loader, path: &Path, from: &Place) -> Result<Shape> {
    let mut mesh = mesh(loader, path, from)?;
    mesh.follow_normals();
    let material = if mesh.colors.is_empty() {
        Material::default()
    } else {
        Diffuse::new(Pattern::VertexColor).into()
    };
    Ok(Shape::new(mesh, Arc::new(material)))
}

/// With its winding and its normals as the file has them.
pub(super) fn mesh(loader: &Loader, path: &Path, from: &Place) -> Result<Mesh> {
    let file = Place::file(path);
    let mut bytes = loader.unpacked(path, from)?;
    if !bytes.starts_with(b"ply") || !bytes.windows(13).any(|word| word == b"format binary") {
        bytes = text::decode(bytes).map_err(|_| file.error("this is not a PLY file"))?.into_bytes();
    }
    let (header, body) = split(&bytes).map_err(|error| error.or_at(&file))?;
    let ignore = |what: String| loader.warn(&file, format!("the PLY {what} is ignored"));
    let mesh = match header.encoding {
        Encoding::Ascii => {
            let line =
                1 + bytes[..bytes.len() - body.len()].iter().filter(|&&byte| byte == b'\n').count();
            let mut words =
                Words { rest: str::from_utf8(body).map_err(|error| file.error(error))?, line };
            read(&header, &mut words, ignore)
                .map_err(|error| error.or_at(&file.at_line(words.line)))?
        }
        encoding => {
            let mut packed =
                Packed { rest: body, big_endian: encoding == Encoding::BinaryBigEndian };
            read(&header, &mut packed, ignore).map_err(|error| error.or_at(&file))?
        }
    };
    mesh.check().map_err(|error| error.or_at(&file))?;
    Ok(mesh)
}

fn split(bytes: &[u8]) -> Result<(Header, &[u8])> {
    let (mut rest, mut plain) = (bytes, String::new());
    while !plain.ends_with("end_header\n") {
        let length = rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1);
        let line = String::from_utf8_lossy(rest.split_off(..length).unwrap_or_default());
        let words = Vec::from_iter(line.split_whitespace());
        if length == 0 || plain.is_empty() && !words.is_empty() && words != ["ply"] {
            return Err(Error::new("this is not a PLY file, or its header is truncated"));
        }
        if words.first().is_some_and(|first| !["comment", "obj_info"].contains(first)) {
            plain += &(words.join(" ") + "\n");
        }
    }
    let header = Parser::<DefaultElement>::new().read_header(&mut Reader::new(plain.as_bytes()));
    Ok((header.map_err(|error| Error::new(format!("the PLY header is damaged: {error}")))?, rest))
}

trait Body {
    fn number(&mut self, kind: &ScalarType) -> Result<f64>;

    fn bytes_left(&self) -> usize;
}

#[cold]
fn truncated() -> Error {
    Error::new("the file is truncated: it holds less than its header claims")
}

struct Words<'a> {
    rest: &'a str,
    line: usize,
}

impl Body for Words<'_> {
    fn number(&mut self, _: &ScalarType) -> Result<f64> {
        let start = self.rest.trim_ascii_start();
        self.line += self.rest[..self.rest.len() - start.len()].matches('\n').count();
        let (word, rest) = start.split_at(
            start.find(|letter: char| letter.is_ascii_whitespace()).unwrap_or(start.len()),
        );
        self.rest = rest;
        match word.parse() {
            Ok(number) => Ok(number),
            Err(_) if word.is_empty() => Err(truncated()),
            Err(_) => text::number(word).map(f64::from).map_err(Error::new),
        }
    }

    fn bytes_left(&self) -> usize {
        self.rest.len()
    }
}

struct Packed<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl Packed<'_> {
    #[inline(always)]
    fn take<const SIZE: usize>(&mut self) -> Result<[u8; SIZE]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().ok_or_else(truncated)?;
        self.rest = rest;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl Body for Packed<'_> {
    #[inline(always)]
    fn number(&mut self, kind: &ScalarType) -> Result<f64> {
        Ok(match kind {
            ScalarType::Char => i8::from_le_bytes(self.take()?).into(),
            ScalarType::UChar => u8::from_le_bytes(self.take()?).into(),
            ScalarType::Short => i16::from_le_bytes(self.take()?).into(),
            ScalarType::UShort => u16::from_le_bytes(self.take()?).into(),
            ScalarType::Int => i32::from_le_bytes(self.take()?).into(),
            ScalarType::UInt => u32::from_le_bytes(self.take()?).into(),
            ScalarType::Float => f32::from_le_bytes(self.take()?).into(),
            ScalarType::Double => f64::from_le_bytes(self.take()?),
        })
    }

    fn bytes_left(&self) -> usize {
        self.rest.len()
    }
}

/// Hands each number of a property to `take`.
#[inline(always)]
fn property(
    body: &mut impl Body,
    kind: &PropertyType,
    mut take: impl FnMut(f64) -> Result<()>,
) -> Result<()> {
    match kind {
        PropertyType::Scalar(kind) => take(body.number(kind)?),
        PropertyType::List(count, kind) => {
            (0..body.number(count)? as u32).try_for_each(|_| take(body.number(kind)?))
        }
    }
}

fn read(header: &Header, body: &mut impl Body, ignore: impl Fn(String)) -> Result<Mesh> {
    let vertex_count = header.elements.get("vertex").map_or(0, |vertices| vertices.count);
    let (mut mesh, mut polygons) = (Mesh::default(), Vec::new());
    for element in header.elements.values().filter(|element| !element.properties.is_empty()) {
        if element.count.saturating_mul(element.properties.len()) > body.bytes_left() {
            return Err(truncated());
        }
        match element.name.as_str() {
            "vertex" => vertices(element, body, &mut mesh)?,
            "face" | "tristrips" => {
                faces(element, body, vertex_count, &mut mesh.triangles, &mut polygons)?
            }
            _ => {
                ignore(format!("element {:?}", element.name));
                let kinds = element
                    .properties
                    .values()
                    .cycle()
                    .take(element.count * element.properties.len());
                kinds
                    .into_iter()
                    .try_for_each(|each| property(body, &each.data_type, |_| Ok(())))?;
            }
        }
        let is_lost =
            |name: &&String| element.name == "face" && ["texcoord", "red"].contains(&name.as_str());
        element
            .properties
            .keys()
            .filter(is_lost)
            .for_each(|name| ignore(format!("face property {name:?}")));
    }
    if mesh.positions.len() != vertex_count {
        return Err(Error::new("its vertices have no x, y and z"));
    }
    // Faces may come before their vertices.
    polygons
        .split(|&corner| corner == u32::MAX)
        .for_each(|corners| triangulate(corners, &mesh.positions, &mut mesh.triangles));
    Ok(mesh)
}

fn vertices(element: &ElementDef, body: &mut impl Body, mesh: &mut Mesh) -> Result<()> {
    let slot = |name: &str| {
        ATTRIBUTES.iter().position(|names| names.contains(&name)).unwrap_or(ATTRIBUTES.len())
    };
    let columns =
        Vec::from_iter(element.properties.values().map(|each| (slot(&each.name), &each.data_type)));
    let kind = |slot: usize| columns.iter().find(|column| column.0 == slot).map(|column| column.1);
    let [has_positions, has_normals, has_uvs, has_colors] =
        [0..3, 3..6, 6..8, 8..11].map(|mut slots| slots.all(|slot| kind(slot).is_some()));
    let to_linear: fn(f32) -> f32 = match kind(8) {
        Some(PropertyType::Scalar(ScalarType::Float | ScalarType::Double)) => |level| level,
        Some(PropertyType::Scalar(ScalarType::UShort)) => |code| srgb_to_linear(code / 65_535.0),
        _ => |code| srgb_to_linear(code / 255.0),
    };
    mesh.positions.reserve_exact(element.count);
    mesh.normals.reserve_exact(element.count * usize::from(has_normals));
    mesh.uvs.reserve_exact(element.count * usize::from(has_uvs));
    let mut values = [0.0; ATTRIBUTES.len() + 1];
    for _ in (0..element.count).take_while(|_| has_positions) {
        for &(slot, kind) in &columns {
            property(body, kind, |number| {
                values[slot] = number as f32;
                Ok(())
            })?;
        }
        let position = Some(Vec3::from_slice(&values)).filter(|position| position.is_finite());
        mesh.positions
            .push(position.ok_or_else(|| Error::new("a coordinate is not a finite number"))?);
        mesh.normals.extend(has_normals.then(|| Vec3::from_slice(&values[3..])));
        mesh.uvs.extend(has_uvs.then(|| Vec2::from_slice(&values[6..])));
        mesh.colors.extend(has_colors.then(|| Vec3::from_slice(&values[8..]).map(to_linear)));
    }
    Ok(())
}

/// Larger polygons go to `polygons`, each ended by `u32::MAX`, which also restarts a strip.
fn faces(
    element: &ElementDef,
    body: &mut impl Body,
    vertex_count: usize,
    triangles: &mut Vec<[u32; 3]>,
    polygons: &mut Vec<u32>,
) -> Result<()> {
    limits::TRIANGLES.check(element.count as u64)?;
    let lists_corners = |name: &str| ["vertex_indices", "vertex_index"].contains(&name);
    let columns = Vec::from_iter(
        element.properties.values().map(|each| (lists_corners(&each.name), &each.data_type)),
    );
    if !columns.iter().any(|column| column.0) {
        return Err(Error::new("its faces have no `vertex_indices`"));
    }
    let (is_strip, mut corners) = (element.name == "tristrips", Vec::new());
    triangles.reserve_exact(element.count);
    for _ in 0..element.count {
        corners.clear();
        for &(is_corner, kind) in &columns {
            property(body, kind, |index| {
                if is_corner
                    && !(0.0..vertex_count as f64).contains(&index)
                    && !(is_strip && index == -1.0)
                {
                    return Err(Error::new(format!(
                        "vertex index {index} is out of range: there are {vertex_count} vertices"
                    )));
                }
                corners.extend(is_corner.then_some(index as i64 as u32));
                Ok(())
            })?;
        }
        match corners[..] {
            _ if is_strip => corners.split(|&corner| corner == u32::MAX).for_each(|strip| {
                triangles.extend(
                    strip
                        .windows(3)
                        .enumerate()
                        .map(|(i, three)| [three[i % 2], three[1 - i % 2], three[2]]),
                );
            }),
            [a, b, c] => triangles.push([a, b, c]),
            _ => {
                limits::POLYGON_CORNERS.check(corners.len() as u64)?;
                polygons.extend(corners.iter().chain(&[u32::MAX]));
            }
        }
    }
    Ok(())
}
