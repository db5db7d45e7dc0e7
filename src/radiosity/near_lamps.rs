//! Points on a lamp are a poor way to find the light of its nearest part, as in the corner of a glowing room. For a
//! large lamp, rays that are drawn by the cosine find that part.

use std::f32::consts::PI;

use super::caster::Caster;
use crate::lanes::{Isa, Table};
use crate::light::Lights;
use crate::math::{Bounds, Ray, Rgb};

/// A lamp is large if its radius is over this share of the size of the scene's core; and near within this share of its radius.
const LARGE: f32 = 0.3;
const NEAR: f32 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct NearLamps<'a> {
    lights: &'a Lights,
    least_radius: f32,
}

impl<'a> NearLamps<'a> {
    /// `None` if no lamp is large.
    pub fn of(lights: &'a Lights, core: &Bounds) -> Option<Self> {
        let near = Self { lights, least_radius: LARGE * core.size().length() };
        // Among many emitters, few are large.
        (0..lights.outlines.len().min(1024) as u32)
            .any(|emitter| near.reach(emitter) > 0.0)
            .then_some(near)
    }

    /// Within this distance, its light is left to those rays.
    pub fn reach(&self, emitter: u32) -> f32 {
        let outline = &self.lights.outlines[emitter as usize];
        if outline.is_distant || outline.radius <= self.least_radius {
            0.0
        } else {
            NEAR * outline.radius
        }
    }

    /// Adds the irradiance that each of those rays stands for.
    pub fn add<S: Isa>(&self, caster: &mut Caster<'_, S>, rays: &Table<Ray>, values: &mut [Rgb]) {
        let soup = caster.soup;
        let landings = caster.landings(rays);
        for (location, (place, share)) in landings.locations.into_iter().zip(landings.rays) {
            let (facet, ray) = (soup.facet(location.side), rays.get(place));
            let model = soup.scenery().model(facet);
            let Some((lamp, emitter)) = model.emission.as_ref().zip(model.emitter(facet.triangle))
            else {
                continue;
            };
            let ([a, b, c], weights) = (soup.corners(location.side), location.weights);
            if ray.origin.distance(a + (b - a) * weights.x + (c - a) * weights.y)
                < self.reach(emitter)
            {
                let cos = -ray.direction.dot((b - a).normalize().cross(c - a).normalize());
                let point = |needs| soup.scenery().parameters(facet, weights, needs);
                values[place] += lamp.towards(cos, 0.0, || -ray.direction, point) * share * PI;
            }
        }
    }
}
