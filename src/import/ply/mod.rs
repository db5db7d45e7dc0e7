//! Stanford PLY meshes. The `ply-rs-bw` crate reads the header; the body goes straight into a mesh.

mod blocks;
mod body;
mod faces;
mod painted;
#[cfg(test)]
mod tests;
mod vertices;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::Vec3;
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{DefaultElement, ElementDef, Encoding, Header};

use super::{Colors, Loader, survey, text};
use crate::error::{Error, Place, Result};
use crate::geometry::Mesh;
use crate::material::{Diffuse, Material};
use crate::scene::{Mended, Shape};
use crate::texture::{ImageTexture, Pattern};

use body::{Body, Packed, Words, truncated};
use faces::Faces;
use painted::PaintedFaces;

/// One for each of the file's textures. Without any, the mesh has its own colours, or is grey.
pub(super) fn shapes(
    loader: &Loader,
    path: &Path,
    from: &Place,
    with_materials: bool,
) -> Result<Vec<Shape>> {
    let file = File::open(loader, path, from)?;
    let mut content = file.read(Wanted { painted_faces: true, origin: Vec3::ZERO })?;
    let origin = survey::far_origin(&content.mesh.positions);
    if let Some(origin) = origin {
        content = file.read(Wanted { painted_faces: true, origin })?;
    }
    let has_numbered_colors = file
        .header
        .elements
        .get("vertex")
        .is_some_and(|all| all.properties.contains_key("color_0"));
    if origin.is_some()
        || has_numbered_colors
        || content.painted.is_some()
        || !file.textures.is_empty()
    {
        loader.mended(Mended::Scan);
    }
    let meshes = match content.painted {
        Some(faces) => faces.into_meshes(&content.mesh),
        None => BTreeMap::from([(0, content.mesh)]),
    };
    let shape = |(texture, mut mesh): (usize, Mesh)| {
        mesh.check().map_err(|error| error.or_at(&file.place))?;
        mesh.follow_normals();
        if with_materials && !file.textures.is_empty() && texture >= file.textures.len() {
            loader
                .warn(&file.place, format!("the `texnumber` {texture} has no TextureFile comment"));
        }
        let name = file.textures.get(texture).filter(|_| with_materials && !mesh.uvs.is_empty());
        let image = |name: &String| {
            loader.texture(loader.find(name, &file.place), &file.place, Colors::AsDeclared)
        };
        let material = match name.map(image).transpose()?.flatten() {
            Some(raster) => Diffuse::new(ImageTexture::new(raster, true)).into(),
            None if mesh.colors.is_empty() => Material::default(),
            None => Diffuse::new(Pattern::VertexColor).into(),
        };
        Ok(Shape::new(mesh, Arc::new(material)).translate(origin.unwrap_or_default().into()))
    };
    meshes.into_iter().map(shape).collect()
}

/// With its winding and its normals as the file has them.
pub(super) fn mesh(loader: &Loader, path: &Path, from: &Place) -> Result<Mesh> {
    let file = File::open(loader, path, from)?;
    let mesh = file.read(Wanted { painted_faces: false, origin: Vec3::ZERO })?.mesh;
    mesh.check().map_err(|error| error.or_at(&file.place))?;
    Ok(mesh)
}

struct File<'a> {
    loader: &'a Loader,
    place: Place,
    bytes: Vec<u8>,
    header: Header,
    header_bytes: usize,
    /// The names in its `TextureFile` comments.
    textures: Vec<String>,
}

#[derive(Clone, Copy)]
struct Wanted {
    /// Whether the UVs and colours of faces are read.
    painted_faces: bool,
    /// What the positions are measured from.
    origin: Vec3,
}

struct Content {
    /// Without triangles if the faces are painted.
    mesh: Mesh,
    painted: Option<PaintedFaces>,
}

impl<'a> File<'a> {
    fn open(loader: &'a Loader, path: &Path, from: &Place) -> Result<Self> {
        let place = Place::file(path);
        let mut bytes = loader.unpacked(path, from)?;
        if !is_binary(&bytes) {
            bytes = text::decode(bytes)
                .map_err(|_| place.error("this is not a PLY file"))?
                .into_bytes();
        }
        let (header, body) = split(&bytes).map_err(|error| error.or_at(&place))?;
        let header_bytes = bytes.len() - body.len();
        let comments = text::decode(bytes[..header_bytes].into()).unwrap_or_default();
        let textures = comments.lines().filter_map(texture_name).collect();
        Ok(Self { loader, place, bytes, header, header_bytes, textures })
    }

    fn read(&self, wanted: Wanted) -> Result<Content> {
        let (file, body) = (&self.place, &self.bytes[self.header_bytes..]);
        let ignore = |what: String| self.loader.warn(file, format!("the PLY {what} is ignored"));
        if self.header.encoding != Encoding::Ascii {
            let mut packed = Packed {
                rest: body,
                big_endian: self.header.encoding == Encoding::BinaryBigEndian,
            };
            return read(&self.header, &mut packed, wanted, ignore)
                .map_err(|error| error.or_at(file));
        }
        let mut words = Words { rest: str::from_utf8(body).map_err(|error| file.error(error))? };
        read(&self.header, &mut words, wanted, ignore).map_err(|error| {
            let passed = &self.bytes[..self.bytes.len() - words.bytes_left()];
            let line = 1 + passed.iter().filter(|&&byte| byte == b'\n').count();
            error.or_at(&file.at_line(line))
        })
    }
}

fn texture_name(line: &str) -> Option<String> {
    let comment = line.trim().strip_prefix("comment")?.trim_start();
    let (word, name) = comment.split_once(char::is_whitespace)?;
    word.eq_ignore_ascii_case("TextureFile").then(|| name.trim().into())
}

fn is_binary(bytes: &[u8]) -> bool {
    let lines = bytes.split(|&byte| byte == b'\n');
    let mut header = lines.take_while(|line| line.trim_ascii() != b"end_header");
    bytes.starts_with(b"ply")
        && header.any(|line| line.windows(13).any(|words| words == b"format binary"))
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

fn read(
    header: &Header,
    body: &mut impl Body,
    wanted: Wanted,
    ignore: impl Fn(String),
) -> Result<Content> {
    let vertex_count = header.elements.get("vertex").map_or(0, |vertices| vertices.count);
    let mut mesh = Mesh::default();
    let mut faces = Faces::default();
    let mut painted = None;
    for element in header.elements.values().filter(|element| !element.properties.is_empty()) {
        if element.count.saturating_mul(element.properties.len()) > body.bytes_left() {
            return Err(truncated());
        }
        match element.name.as_str() {
            "vertex" => mesh = vertices::read(element, body, wanted.origin)?,
            "face" if wanted.painted_faces && PaintedFaces::are_in(element) => {
                painted = Some(PaintedFaces::read(element, body, vertex_count)?);
                continue;
            }
            "face" | "tristrips" => faces.read(element, body, vertex_count)?,
            _ => {
                ignore(format!("element {:?}", element.name));
                pass_over(element, body)?;
            }
        }
        for name in element.properties.keys() {
            if element.name == "face" && ["texcoord", "red"].contains(&name.as_str()) {
                ignore(format!("face property {name:?}"));
            }
        }
    }
    if mesh.positions.len() != vertex_count {
        return Err(Error::new("its vertices have no x, y and z"));
    }
    // Faces may come before their vertices.
    mesh.triangles = faces.into_triangles(&mesh.positions);
    Ok(Content { mesh, painted })
}

fn pass_over(element: &ElementDef, body: &mut impl Body) -> Result<()> {
    for _ in 0..element.count {
        for property in element.properties.values() {
            body.property(&property.data_type, |_| Ok(()))?;
        }
    }
    Ok(())
}
