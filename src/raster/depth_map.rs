//! What a point sees, without any shading: the stuff of shadow maps, environment maps and hemicubes.

use glam::{UVec2, Vec2};
use rayon::prelude::*;

use super::primitive::{Setup, Viewer};
use super::scenery::{Facet, Scenery};
use super::screen::{Screen, TILE};
use super::visibility::{Bin, NOTHING, Nearest};
use crate::geometry::Projection;
use crate::lanes::{LANES, dispatch};
use crate::math::{Frame, Vector};
use crate::sampling::{fraction, hash};

/// A face of a cube reaches so many texels beyond its edges, which a filter needs.
pub(super) const BORDER: f32 = 3.0;

pub(crate) struct DepthMap {
    pub projection: Projection,
    pub size: UVec2,
    /// Row by row, with a vector's length to spare. Empty if it sees nothing.
    pub(super) nearness: Vec<f32>,
    /// Likewise, if they were asked for.
    facets: Vec<Option<Facet>>,
}

/// The six faces of a cube around a point. The first looks along the frame's normal, and the last against it. The
/// upper halves of the others lie on the normal's side.
pub(crate) fn cube_faces(frame: &Frame) -> [[Vector; 3]; 6] {
    let [x, y, z] = Vector::AXES.map(|axis| frame.to_world(axis));
    [[x, y, z], [y, -z, x], [-x, -z, y], [-y, -z, -x], [x, -z, -y], [y, x, -z]]
}

impl DepthMap {
    /// The tangent that a cube's face of this side takes in, with its border.
    pub(super) fn reach_of_face(side: u32) -> f32 {
        side as f32 / (side as f32 - 2.0 * BORDER - 2.0)
    }

    /// Of all models but one. What lets light through is there in some texels only, by a dither that `seed` names.
    pub fn new(
        scenery: &Scenery,
        (projection, size): (Projection, UVec2),
        left_out: Option<u32>,
        has_facets: bool,
        seed: u64,
    ) -> Self {
        let screen = Screen::new(
            &Setup { scenery, projection: &projection, size, viewer: Viewer::Light },
            left_out,
        );
        let count = if screen.is_empty() { 0 } else { size.element_product() as usize };
        let mut map = Self {
            projection,
            size,
            nearness: vec![0.0; if count > 0 { count + LANES } else { 0 }],
            facets: vec![None; if has_facets { count } else { 0 }],
        };
        let (width, to_direction) = (size.x as usize, projection.directions());
        let draw_tile = |tile: usize, nearness: &mut [f32], facets: &mut [Option<Facet>]| {
            let (corner, primitives) = screen.tile(tile);
            let bin = Bin { corner, primitives: &primitives };
            let is_there = |place: u32, sample: usize, _| {
                let (primitive, at) = (primitives[place as usize], bin.place_of(sample));
                let direction = to_direction * Vector::from(at.extend(1.0));
                let passed =
                    scenery.transmittance(primitive.facet, primitive.weights_at(at), direction);
                let name =
                    hash(hash(seed, (tile << 16 | sample) as u64), primitive.facet.triangle.into());
                fraction(hash(name, primitive.facet.model.into())) >= passed.mean()
            };
            let mut nearest = Nearest::EMPTY;
            dispatch!(isa => nearest.z_buffer(isa, bin));
            dispatch!(isa => nearest.add_see_through(isa, bin, &is_there));

            let left = corner.x as usize;
            for (row, own) in nearness.chunks_mut(width).zip(nearest.nearness.chunks(TILE)) {
                row[left..]
                    .iter_mut()
                    .zip(own)
                    .for_each(|(texel, &bits)| *texel = f32::from_bits(bits));
            }
            for (row, own) in facets.chunks_mut(width).zip(nearest.primitives.chunks(TILE)) {
                let facet =
                    |&place: &u32| (place != NOTHING).then(|| primitives[place as usize].facet);
                row[left..].iter_mut().zip(own).for_each(|(texel, place)| *texel = facet(place));
            }
        };
        let mut of_facets = map.facets.chunks_mut(width * TILE);
        let bands = map.nearness[..count].chunks_mut(width * TILE);
        let bands = Vec::from_iter(bands.map(|band| (band, of_facets.next().unwrap_or_default())));
        bands.into_par_iter().enumerate().for_each(|(band, (nearness, facets))| {
            let across = width.div_ceil(TILE);
            (band * across..(band + 1) * across).for_each(|tile| draw_tile(tile, nearness, facets));
        });
        map
    }

    #[inline]
    pub fn facet_at(&self, texel: UVec2) -> Option<Facet> {
        *self.facets.get((texel.y * self.size.x + texel.x) as usize)?
    }

    /// The points that it sees.
    pub(super) fn points(&self) -> impl Iterator<Item = Vector> {
        let texels = (0..self.size.element_product()).zip(&self.nearness);
        texels.filter(|(_, nearness)| **nearness > f32::MIN).map(|(texel, &nearness)| {
            let place = Vec2::new((texel % self.size.x) as f32, (texel / self.size.x) as f32);
            self.projection.point_at(place, nearness)
        })
    }
}
