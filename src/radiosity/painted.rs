//! A solution as a mesh with vertex colours, for any viewer.

use std::collections::HashMap;
use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use super::mesh::CORNERS;
use super::patches::albedo;
use super::solution::Solution;
use super::soup::{Location, Side};
use crate::geometry::Mesh;
use crate::lanes::{LANES, dispatch};
use crate::math::Rgb;

impl Solution {
    /// Its colours are radiances. The two sides of a triangle would hide each other, so it has the brighter alone, facing
    /// that way.
    pub fn painted(&self) -> Mesh {
        let mut brightness = vec![0.0; self.soup.side_count() as usize];
        for (patch, element) in self.patches.iter().zip(&self.mesh.elements) {
            let radiance = self.radiance(element.location(glam::Vec2::splat(1.0 / 3.0)));
            brightness[element.side.0 as usize] += radiance.mean() * patch.area;
        }
        let is_shown = |side: Side| {
            let [own, other] = [side.0, side.0 ^ 1].map(|it| brightness[it as usize]);
            own > other || own == other && !side.is_back()
        };

        let (mut mesh, mut numbers) = (Mesh::default(), HashMap::new());
        let leaves = self.mesh.leaves().map(|leaf| &self.mesh.elements[leaf as usize]);
        for element in leaves.filter(|element| is_shown(element.side)) {
            let positions = element.positions(&self.soup);
            let order = if element.side.is_back() { [0, 2, 1] } else { [0, 1, 2] };
            let triangle = order.map(|corner| {
                *numbers.entry(element.vertices[corner]).or_insert_with(|| {
                    mesh.positions.push(positions[corner].into());
                    mesh.colors
                        .push(Vec3::from(self.radiance(element.location(CORNERS[corner])).0));
                    mesh.positions.len() as u32 - 1
                })
            });
            mesh.triangles.push(triangle);
        }
        mesh
    }

    /// Along the normal.
    fn radiance(&self, location: Location) -> Rgb {
        let (scenery, facet) = (self.soup.scenery(), self.soup.facet(location.side));
        let cos = if location.side.is_back() { -1.0 } else { 1.0 };
        let normal = || {
            let [a, b, c] = scenery.corners(facet);
            (b - a).cross(c - a).normalize_or_zero() * cos
        };
        let point = |needs| scenery.parameters(facet, location.weights, needs);
        let emitted = scenery
            .model(facet)
            .emission
            .as_ref()
            .map(|lamp| lamp.towards(cos, 0.0, normal, point));
        let [irradiance, ..] = dispatch!(isa => self.irradiances_at(isa, &[location; LANES]));
        emitted.unwrap_or_default() + albedo(&self.soup, location) * irradiance * FRAC_1_PI
    }
}
