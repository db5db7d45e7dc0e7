//! The light on every surface, as far as it is known.

use glam::{Vec2, Vec3};

use super::mesh::Mesh;
use super::patches::{Patch, subdivide};
use super::soup::{Location, Soup};
use crate::lanes::{Isa, LANES, Lanes, dispatch, each_lane, kernel};
use crate::math::{Rgb, Vector};
use crate::raster::{Baked, Facet};

pub(crate) struct Solution {
    pub(super) soup: Soup,
    pub(super) mesh: Mesh,
    /// For the first elements.
    pub(super) patches: Vec<Patch>,
    /// For the first vertices.
    pub(super) irradiances: Vec<Vec3>,
    /// The elements that are shown: the patches, and all later ones whose vertices have their light.
    pub(super) lit_elements: usize,
}

impl Solution {
    /// In the dark, with triangles halved so many times.
    pub(super) fn new(soup: Soup, halvings: u32) -> Self {
        let mut mesh = Mesh::new(&soup);
        let patches = subdivide(&soup, &mut mesh, halvings);
        Self { lit_elements: patches.len(), soup, mesh, patches, irradiances: Vec::new() }
    }

    /// The number of the patch at each location.
    pub(super) fn patches_at<S: Isa>(&self, _: S, locations: &[Location]) -> Vec<u32> {
        let mut patches = Vec::with_capacity(locations.len() + LANES);
        kernel!(S, {
            for eight in locations.chunks(LANES) {
                let eight = each_lane(|lane| eight[lane.min(eight.len() - 1)]);
                patches.extend(self.mesh.locate::<S>(&eight, self.patches.len()).0.to_array());
            }
        });
        patches.truncate(locations.len());
        patches
    }

    /// `None` until its vertices have gathered theirs.
    pub(super) fn irradiances_of(&self, element: u32) -> Option<[Vec3; 3]> {
        let [a, b, c] = self.mesh.elements[element as usize]
            .vertices
            .map(|it| self.irradiances.get(it as usize));
        Some([*a?, *b?, *c?])
    }

    /// Between the vertices of the smallest elements that have their light; otherwise that of the patch.
    pub(super) fn irradiances_at<S: Isa>(
        &self,
        _: S,
        locations: &[Location; LANES],
    ) -> [Rgb; LANES] {
        let (elements, weights) = kernel!(S, self.mesh.locate::<S>(locations, self.lit_elements));
        each_lane(|lane| match self.irradiances_of(elements[lane]) {
            Some(corners) => interpolated(corners, weights.lane(lane)),
            None => self.patches[elements[lane] as usize].irradiance,
        })
    }
}

/// A vertex in utter darkness mostly lies under or inside something. It is left out, or its shadow would leak.
fn interpolated([a, b, c]: [Vec3; 3], weights: Vector) -> Rgb {
    let weights =
        weights.max(Vector::ZERO) * Vector::from([a, b, c].map(|it| f32::from(it != Vec3::ZERO)));
    let sum = a * weights.x + b * weights.y + c * weights.z;
    Rgb((sum / weights.element_sum().max(1e-2)).into())
}

impl Baked for Solution {
    fn irradiances(&self, points: [(Facet, bool, Vec2); LANES]) -> [Rgb; LANES] {
        let locations = points.map(|(facet, is_back, weights)| Location {
            side: self.soup.side(facet, is_back),
            weights,
        });
        dispatch!(isa => self.irradiances_at(isa, &locations))
    }
}
