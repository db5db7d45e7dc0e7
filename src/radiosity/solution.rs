//! The light on every surface, as far as it is known.

use glam::{Vec2, Vec3};

use super::mesh::Mesh;
use super::patches::{Patch, subdivide};
use super::soup::{Location, Soup};
use crate::math::Rgb;
use crate::raster::{Baked, Facet};

pub(crate) struct Solution {
    pub(super) soup: Soup,
    pub(super) mesh: Mesh,
    /// For the first elements.
    pub(super) patches: Vec<Patch>,
    /// For the first vertices.
    pub(super) irradiances: Vec<Vec3>,
}

impl Solution {
    /// In the dark, with triangles halved so many times.
    pub(super) fn new(soup: Soup, halvings: u32) -> Self {
        let mut mesh = Mesh::new(&soup);
        let patches = subdivide(&soup, &mut mesh, halvings);
        Self { soup, mesh, patches, irradiances: Vec::new() }
    }

    /// With the weights of its corners.
    #[inline]
    pub(super) fn patch_at(
        &self,
        Location { side, weights: Vec2 { x, y } }: Location,
    ) -> (u32, [f32; 3]) {
        self.mesh
            .descend((side.0, [1.0 - x - y, x, y]), |half| (half as usize) < self.patches.len())
    }

    /// `None` until its vertices have gathered theirs.
    pub(super) fn irradiances_of(&self, element: u32) -> Option<[Vec3; 3]> {
        let [a, b, c] = self.mesh.elements[element as usize]
            .vertices
            .map(|it| self.irradiances.get(it as usize));
        Some([*a?, *b?, *c?])
    }

    /// Between the vertices of the smallest element that has them; otherwise that of the patch.
    pub(super) fn irradiance_at(&self, location: Location) -> Rgb {
        let patch = self.patch_at(location);
        let (element, weights) =
            self.mesh.descend(patch, |half| self.irradiances_of(half).is_some());
        match self.irradiances_of(element) {
            Some([a, b, c]) => {
                Rgb((a * weights[0] + b * weights[1] + c * weights[2]).max(Vec3::ZERO).into())
            }
            None => self.patches[patch.0 as usize].irradiance,
        }
    }
}

impl Baked for Solution {
    fn irradiance(&self, facet: Facet, is_back: bool, weights: Vec2) -> Rgb {
        self.irradiance_at(Location { side: self.soup.side(facet, is_back), weights })
    }
}
