//! Lamps that coincide with other surfaces. Their light samples follow the order of `layers.rs`.

use rayon::prelude::*;

use super::surface::{Blur, Surface};
use super::world::World;
use crate::bvh::Hit;
use crate::geometry::{Quadric, SurfacePoint, flat_point};
use crate::lanes::{Isa, dispatch};
use crate::light::NO_EMITTER;
use crate::math::{Ray, Rgb, Vector};

/// Where a triangle is tried for a neighbour: its middle, and near each corner.
const WEIGHTS: [[f32; 2]; 4] = [[0.31, 0.36], [0.05, 0.06], [0.89, 0.05], [0.06, 0.89]];

/// Where there are few lamps, about so many further points are spread over them.
const SPREAD_POINTS: usize = 1024;

/// When they are tried, if anything moves while the shutter is open.
const TIMES: [f32; 5] = [0.0, 0.23, 0.48, 0.74, 0.99];

impl World {
    /// For each emitter whether it is flush with another surface; empty if none is.
    pub(super) fn find_flush_lamps(&self) -> Vec<bool> {
        let lamps = self.surfaces.all.par_iter().filter(|surface| surface.emission.is_some());
        let primitives = lamps.flat_map(|lamp| {
            let lit = lamp.emitters.par_iter().enumerate().filter(|(_, of)| **of != NO_EMITTER);
            lit.map(move |(primitive, _)| (lamp, primitive as u32))
        });
        let further = (SPREAD_POINTS / self.lights.kinds().len().max(1)).min(128);
        let times = &TIMES[..if self.light_changes { TIMES.len() } else { 1 }];
        let flush: Vec<u32> = primitives
            .flat_map_iter(|(lamp, primitive)| {
                times.iter().flat_map(move |&time| trial_points(lamp, primitive, further, time))
            })
            .flat_map_iter(|(point, time)| dispatch!(isa => self.lamps_in_layers(isa, point, time)))
            .collect();
        let mut is_flush =
            vec![false; if flush.is_empty() { 0 } else { self.lights.kinds().len() }];
        flush.into_iter().for_each(|emitter| is_flush[emitter as usize] = true);
        is_flush
    }

    /// The emitters at a point of a lamp, if it is not the only surface there.
    fn lamps_in_layers<S: Isa>(&self, _: S, point: SurfacePoint, time: f32) -> Vec<u32> {
        // A wall may be a hundred times as large as its lamp, and so may its rounding errors.
        let height = 128.0 * point.clearance;
        let origin = point.position + point.normal * height;
        let hits = self.all_hits::<S>(&Ray {
            origin,
            direction: -point.normal,
            reach: 2.0 * height,
            time,
        });
        if hits.len() < 2 {
            return Vec::new();
        }
        hits.iter().filter_map(|hit| self.surfaces.of(hit).emitter(hit)).collect()
    }

    /// For a shadow ray that ends on a flush lamp: the reach at which it is to stop, and what the layers
    /// before the lamp let through.
    pub fn approach<S: Isa>(&self, ray: &Ray, emitter: u32) -> (f32, Rgb) {
        let is_lamp = |surface: &Surface, hit: &Hit| surface.emitter(hit) == Some(emitter);
        let near = self.hits_around::<S>(ray, ray.reach);
        let lamp = near.iter().find(|hit| is_lamp(self.surfaces.of(hit), hit));
        let (Some(&lamp), 2..) = (lamp, near.len()) else { return (ray.reach, Rgb::WHITE) };
        let layers = self.layers_among::<S>(ray, lamp, &near);
        let place = layers.surfaces().position(|(surface, hit)| is_lamp(surface, &hit));
        let passed = place.map_or(Rgb::BLACK, |place| layers.transmittance(place));
        (layers.reach_before(ray).clamp(0.0, ray.reach), passed)
    }
}

fn trial_points(
    lamp: &Surface,
    primitive: u32,
    further: usize,
    time: f32,
) -> impl Iterator<Item = (SurfacePoint, f32)> {
    // A golden-ratio lattice, warped onto the triangle.
    let spread = (0..further).map(move |index| {
        let depth = ((index as f32 + 0.5) / further as f32).sqrt();
        let across = (0.3 + index as f32 * 0.618_034).fract();
        [depth * across, depth * (1.0 - across)]
    });
    let corners = match &lamp.blur {
        Some(Blur::Mesh(moving)) => Some(moving.at(time).corners(primitive)),
        _ => lamp.mesh().map(|mesh| mesh.corners(primitive)),
    };
    let point = move |[x, y]: [f32; 2]| match corners {
        Some(corners) => Some(flat_point(corners, [x, y].into())),
        None => lamp.quadric_at(time, |shape| {
            let height = if shape.kind == Quadric::Disc { 0.0 } else { 0.5 };
            shape.point(Vector::new(1.4 * x - 0.6, 1.4 * y - 0.6, height))
        }),
    };
    WEIGHTS.into_iter().chain(spread).filter_map(point).map(move |point| (point, time))
}
