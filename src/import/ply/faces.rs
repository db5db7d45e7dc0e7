//! The `face` and `tristrips` elements of a PLY file.

use glam::Vec3;
use ply_rs_bw::ply::{ElementDef, PropertyType, ScalarType};
use rayon::prelude::*;

use super::blocks::{self, BLOCK_ROWS};
use super::body::{Body, Packed, size};
use crate::error::{Error, Result};
use crate::geometry::triangulate;
use crate::limits;

/// Ends a polygon, and restarts a strip, where it is written as −1.
const END: u32 = u32::MAX;

pub(super) const LISTS_OF_CORNERS: [&str; 2] = ["vertex_indices", "vertex_index"];

#[inline(always)]
pub(super) fn corner(index: f64, count: usize) -> Result<u32> {
    if (0.0..count as f64).contains(&index) {
        Ok(index as u32)
    } else {
        Err(Error::new(format!("vertex index {index} is out of range: there are {count} vertices")))
    }
}

#[derive(Default)]
pub(super) struct Faces {
    triangles: Vec<[u32; 3]>,
    /// The corners of the other polygons, each followed by [`END`].
    polygons: Vec<u32>,
}

impl Faces {
    pub fn read(
        &mut self,
        element: &ElementDef,
        body: &mut impl Body,
        vertex_count: usize,
    ) -> Result<()> {
        limits::TRIANGLES.check(element.count as u64)?;
        let layout = Layout::of(element, vertex_count)?;
        if self.triangles.is_empty()
            && let Some(packed) = body.packed()
            && let Some((triangles, bytes)) = layout.table(packed, element.count)
        {
            self.triangles = triangles;
            body.advance(bytes);
            return Ok(());
        }
        self.triangles.reserve_exact(element.count);
        blocks::read(element, body, self, |body, faces| layout.row(body, faces), Self::append)
    }

    fn append(&mut self, other: Self) {
        self.triangles.extend(other.triangles);
        self.polygons.extend(other.polygons);
    }

    /// The file's own triangles, and then those of its polygons.
    pub fn into_triangles(mut self, positions: &[Vec3]) -> Vec<[u32; 3]> {
        let cut = |mut triangles: Vec<[u32; 3]>, corners: &[u32]| {
            triangulate(corners, positions, &mut triangles);
            triangles
        };
        let polygons = self.polygons.par_split(|&corner| corner == END);
        let parts: Vec<_> = polygons.fold(Vec::new, cut).collect();
        drop(self.polygons);
        self.triangles.reserve_exact(parts.iter().map(Vec::len).sum());
        for part in parts {
            self.triangles.extend(part);
        }
        self.triangles
    }
}

struct Layout<'a> {
    /// Whether each property lists corners, and its type.
    columns: Vec<(bool, &'a PropertyType)>,
    is_strip: bool,
    vertex_count: usize,
}

impl<'a> Layout<'a> {
    fn of(element: &'a ElementDef, vertex_count: usize) -> Result<Self> {
        let lists_corners = |name: &str| LISTS_OF_CORNERS.contains(&name);
        let columns = Vec::from_iter(
            element.properties.values().map(|each| (lists_corners(&each.name), &each.data_type)),
        );
        if !columns.iter().any(|column| column.0) {
            return Err(Error::new("its faces have no `vertex_indices`"));
        }
        Ok(Self { columns, is_strip: element.name == "tristrips", vertex_count })
    }

    /// The corners are read to the end of the polygons, and stay there unless they are triangles.
    #[inline]
    fn row(&self, body: &mut impl Body, faces: &mut Faces) -> Result<()> {
        let Faces { triangles, polygons } = faces;
        let start = polygons.len();
        for &(lists_corners, kind) in &self.columns {
            body.property(kind, |index| {
                if lists_corners {
                    polygons.push(self.corner(index)?);
                }
                Ok(())
            })?;
        }
        match polygons[start..] {
            ref strips if self.is_strip => {
                for strip in strips.split(|&corner| corner == END) {
                    let threes = strip.windows(3).enumerate();
                    triangles.extend(threes.map(|(i, at)| [at[i % 2], at[1 - i % 2], at[2]]));
                }
            }
            [a, b, c] => triangles.push([a, b, c]),
            ref corners => {
                limits::POLYGON_CORNERS.check(corners.len() as u64)?;
                polygons.push(END);
                return Ok(());
            }
        }
        polygons.truncate(start);
        Ok(())
    }

    #[inline(always)]
    fn corner(&self, index: f64) -> Result<u32> {
        if self.is_strip && index == -1.0 { Ok(END) } else { corner(index, self.vertex_count) }
    }

    /// The fast path, for sound binary triangles with a count of one byte and indices of four: the
    /// triangles, and the bytes that they took.
    fn table(&self, body: Packed<'_>, count: usize) -> Option<(Vec<[u32; 3]>, usize)> {
        use ScalarType::{Int, UChar, UInt};
        if self.is_strip {
            return None;
        }
        let mut list = None;
        let mut stride = 0;
        for column in &self.columns {
            match column {
                (false, PropertyType::Scalar(kind)) => stride += size(kind),
                (true, PropertyType::List(UChar, Int | UInt)) if list.is_none() => {
                    list = Some(stride);
                    stride += 1 + 3 * 4;
                }
                _ => return None,
            }
        }
        let list = list?;
        let table = body.rest.get(..count.checked_mul(stride)?)?;
        let rows = || table.par_chunks_exact(stride).with_min_len(BLOCK_ROWS);
        let triangle = |row: &[u8]| {
            [body.word(row, list + 1), body.word(row, list + 5), body.word(row, list + 9)]
        };
        // A negative index reads as 2³¹ or more.
        let bound = self.vertex_count.min(1 << 31) as u32;
        let is_sound = |row: &[u8]| row[list] == 3 && triangle(row).iter().all(|&at| at < bound);
        if !rows().all(is_sound) {
            return None;
        }
        Some((rows().map(triangle).collect(), table.len()))
    }
}
