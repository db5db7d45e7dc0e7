//! STL models, as text or binary: loose triangles, counter-clockwise seen from outside.
//!
//! The stated normals are ignored, since many programs leave them zero or stale.

use std::path::Path;
use std::sync::Arc;

use glam::Vec3;

use super::{Loader, survey, text};
use crate::error::{Error, Place, Result};
use crate::geometry::Mesh;
use crate::limits;
use crate::material::Material;
use crate::scene::Shape;

/// A binary file has a comment and a count; then, for each facet, a normal, three corners and two
/// spare bytes.
const COMMENT_BYTES: usize = 80;
const FACET_BYTES: usize = 50;

pub(super) fn shape(loader: &Loader, path: &Path, from: &Place) -> Result<Shape> {
    let file = Place::file(path);
    let bytes = loader.bytes(path, from)?;
    let mut origin = None;
    let positions = match binary_facets(&bytes) {
        Ok(facets) => {
            if bytes[..COMMENT_BYTES].windows(6).any(|word| word == b"COLOR=") {
                loader.warn(&file, "the STL's colours are ignored");
            }
            let rest = &bytes[COMMENT_BYTES + 4 + facets.len() * FACET_BYTES..];
            if rest.len() >= FACET_BYTES && rest.iter().any(|&byte| byte != 0) {
                loader.warn(
                    &file,
                    format!(
                        "what follows the {} triangles of the header's count is ignored",
                        facets.len()
                    ),
                );
            }
            facets.iter().flat_map(corners).collect()
        }
        Err(as_binary) => {
            let text = text::decode(bytes).map_err(|_| as_binary.or_at(&file))?;
            let rounded = read_text(&text, &file, None)?;
            origin = survey::far_origin(&rounded);
            if origin.is_some() { read_text(&text, &file, origin)? } else { rounded }
        }
    };
    let count = positions.len() / 3;
    limits::TRIANGLES.check(count as u64).map_err(|error| error.or_at(&file))?;
    let triangles = (0..count as u32).map(|facet| [0, 1, 2].map(|corner| 3 * facet + corner));
    let mesh = Mesh { positions, triangles: triangles.collect(), ..Mesh::default() };
    mesh.check().map_err(|error| error.or_at(&file))?;
    Ok(Shape::new(mesh, Arc::new(Material::default())).translate(origin.unwrap_or_default().into()))
}

/// A binary file's comment may start with `solid` too, so it is told by its count. Four characters of
/// text, read as a count, claim 7 GB of facets or more; in UTF-16 they claim 29 MB.
fn binary_facets(bytes: &[u8]) -> Result<&[[u8; FACET_BYTES]]> {
    let header = bytes.get(COMMENT_BYTES..).and_then(<[u8]>::split_first_chunk);
    let (count, body) = header.ok_or_else(|| Error::new("this is not an STL file"))?;
    let (count, (facets, rest)) = (u32::from_le_bytes(*count) as usize, body.as_chunks());
    // Programs that stream their facets leave the count at zero, and some pad the file.
    let is_whole = count == 0 && rest.is_empty() || (count..count + 100).contains(&facets.len());
    if !is_whole {
        return Err(Error::new(format!(
            "this is no STL file, or a truncated one: its header claims {count} triangles, and it holds {}",
            facets.len()
        )));
    }
    Ok(if count == 0 { facets } else { &facets[..count] })
}

fn corners(facet: &[u8; FACET_BYTES]) -> [Vec3; 3] {
    let numbers = facet.as_chunks().0;
    let number = |index: usize| f32::from_le_bytes(numbers[index]);
    [3, 6, 9].map(|x| Vec3::new(number(x), number(x + 1), number(x + 2)))
}

/// The corners of each triangle in turn, of any number of solids.
fn read_text(text: &str, file: &Place, origin: Option<Vec3>) -> Result<Vec<Vec3>> {
    let mut positions = Vec::new();
    let mut polygon = Vec::new();
    let (mut has_begun, mut is_in_solid) = (false, false);
    for (index, line) in text.lines().enumerate() {
        let fail = |cause: String| file.at_line(index + 1).error(cause);
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if word.starts_with('#') {
                break;
            } else if is("solid") {
                (has_begun, is_in_solid) = (true, true);
                // The rest of the line is a name.
                break;
            } else if !has_begun {
                return Err(fail("this is not an STL file: it does not start with `solid`".into()));
            } else if is("vertex") {
                let mut coordinate = |axis: usize| {
                    let word =
                        words.next().ok_or_else(|| fail("a vertex needs three numbers".into()))?;
                    let rounded = text::number(word).map_err(fail)?;
                    Ok::<_, Error>(
                        origin.map_or(rounded, |origin| survey::relative(word, origin[axis])),
                    )
                };
                polygon.push(Vec3::new(coordinate(0)?, coordinate(1)?, coordinate(2)?));
            } else if is("endloop") || is("endfacet") && !polygon.is_empty() {
                if polygon.len() < 3 {
                    return Err(fail(format!(
                        "a facet has {} vertices, and needs three",
                        polygon.len()
                    )));
                }
                let fan = polygon[1..].windows(2).flat_map(|edge| [polygon[0], edge[0], edge[1]]);
                positions.extend(fan);
                polygon.clear();
            } else if is("endsolid")
                || is("end") && words.next().is_some_and(|next| next.eq_ignore_ascii_case("solid"))
            {
                is_in_solid = false;
                break;
            }
        }
    }
    if is_in_solid || !has_begun || !polygon.is_empty() {
        return Err(file.error("the STL file is truncated: it does not end with `endsolid`"));
    }
    Ok(positions)
}
