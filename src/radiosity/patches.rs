//! The patches: the elements that exchange light, each with one value all over.

use std::collections::BinaryHeap;

use glam::Vec2;
use rayon::prelude::*;

use super::mesh::Mesh;
use super::soup::{Location, Soup};
use crate::material::Arrival;
use crate::math::Rgb;

/// A texture is averaged over the middles of a patch's four quarters.
const QUARTERS: [[f32; 2]; 4] = [[2.0, 2.0], [1.0, 1.0], [4.0, 1.0], [1.0, 4.0]];

#[derive(Clone, Copy, Default)]
pub(super) struct Patch {
    pub reflectance: Rgb,
    pub irradiance: Rgb,
    /// Zero for an element that is halved into smaller patches.
    pub area: f32,
    /// How much its light matters, from 0 to 1. Without that, a vast ground would have nearly all of the power.
    pub importance: f32,
    /// The standard deviation of its direct light.
    pub unevenness: f32,
}

/// Halves the element that looks largest, so many times. Gives a patch for each element that there then is.
pub(super) fn subdivide(soup: &Soup, mesh: &mut Mesh, count: u32) -> Vec<Patch> {
    // Positive numbers sort as their bits do.
    let rated = |mesh: &Mesh, element: u32| (mesh.apparent_size(soup, element).to_bits(), element);
    let sides: Vec<_> =
        (0..soup.side_count()).into_par_iter().map(|side| rated(mesh, side)).collect();
    let mut largest = BinaryHeap::from(sides);
    for _ in 0..count {
        let Some((1.., element)) = largest.pop() else { break };
        largest.extend(mesh.halve(soup, element).map(|half| rated(mesh, half)));
    }
    (0..mesh.elements.len() as u32)
        .into_par_iter()
        .map(|element| Patch::new(soup, mesh, element))
        .collect()
}

impl Patch {
    /// In the dark.
    pub fn new(soup: &Soup, mesh: &Mesh, number: u32) -> Self {
        let element = &mesh.elements[number as usize];
        let positions @ [a, b, c] = element.positions(soup);
        let area = 0.5 * (b - a).cross(c - a).length();
        if mesh.children(number).is_some() || !area.is_normal() {
            return Self::default();
        }
        let albedos =
            QUARTERS.map(|sixths| albedo(soup, element.location(Vec2::from(sixths) / 6.0)));
        let reflectance = albedos.into_iter().fold(Rgb::BLACK, |sum, it| sum + it / 4.0);
        Self { reflectance, area, importance: mesh.importance(positions), ..Self::default() }
    }
}

pub(super) fn albedo(soup: &Soup, Location { side, weights }: Location) -> Rgb {
    let (scenery, facet) = (soup.scenery(), soup.facet(side));
    let shader = &scenery.model(facet).shader;
    shader
        .albedo(Arrival::new(
            &scenery.parameters(facet, weights, shader.needs),
            1.0,
            side.is_back(),
        ))
        .saturated()
}
