//! Stanford PLY meshes. The `ply-rs-bw` crate reads the header; the body goes straight into a mesh.

mod blocks;
mod body;
mod faces;
#[cfg(test)]
mod tests;
mod vertices;

use std::path::Path;
use std::sync::Arc;

use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{DefaultElement, ElementDef, Encoding, Header};

use super::{Loader, text};
use crate::error::{Error, Place, Result};
use crate::geometry::Mesh;
use crate::material::{Diffuse, Material};
use crate::scene::Shape;
use crate::texture::Pattern;

use body::{Body, Packed, Words, truncated};
use faces::Faces;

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
    if !is_binary(&bytes) {
        bytes = text::decode(bytes).map_err(|_| file.error("this is not a PLY file"))?.into_bytes();
    }
    let (header, body) = split(&bytes).map_err(|error| error.or_at(&file))?;
    let ignore = |what: String| loader.warn(&file, format!("the PLY {what} is ignored"));
    let mesh = match header.encoding {
        Encoding::Ascii => {
            let mut words =
                Words { rest: str::from_utf8(body).map_err(|error| file.error(error))? };
            read(&header, &mut words, ignore).map_err(|error| {
                let passed = &bytes[..bytes.len() - words.bytes_left()];
                let line = 1 + passed.iter().filter(|&&byte| byte == b'\n').count();
                error.or_at(&file.at_line(line))
            })?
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

fn read(header: &Header, body: &mut impl Body, ignore: impl Fn(String)) -> Result<Mesh> {
    let vertex_count = header.elements.get("vertex").map_or(0, |vertices| vertices.count);
    let mut mesh = Mesh::default();
    let mut faces = Faces::default();
    for element in header.elements.values().filter(|element| !element.properties.is_empty()) {
        if element.count.saturating_mul(element.properties.len()) > body.bytes_left() {
            return Err(truncated());
        }
        match element.name.as_str() {
            "vertex" => mesh = vertices::read(element, body)?,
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
    Ok(mesh)
}

fn pass_over(element: &ElementDef, body: &mut impl Body) -> Result<()> {
    for _ in 0..element.count {
        for property in element.properties.values() {
            body.property(&property.data_type, |_| Ok(()))?;
        }
    }
    Ok(())
}
