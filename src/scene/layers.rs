//! Coincident surfaces: those that rounding cannot tell apart at a hit, as layers in a fixed order.
//!
//! A ray meets, in turn:
//!
//! 1. lamps that shine at it;
//! 2. faces that face it, as decals on a wall: see-through ones before opaque, small shapes before large;
//! 3. faces that turn their backs, in the opposite order;
//! 4. the surfaces of solid glass, which make one boundary together.
//!
//! Scattered rays, shadow rays and light samples all go by this order, and the file's has no say in it.

use std::cmp::Ordering;

use super::hits::SurfaceHits;
use super::immersion::Immersion;
use super::media::Media;
use super::solid::Passage;
use super::surface::Surface;
use super::world::World;
use crate::bvh::{Hit, tie_window};
use crate::geometry::SurfacePoint;
use crate::lanes::{Isa, LANES, Lanes, Rays, kernel};
use crate::material::Arrival;
use crate::math::{Ray, Rgb};

/// Surfaces whose normals have a lower cosine than this cross, and do not coincide.
const PARALLEL: f32 = 0.999;

/// As many as a path can count. Of more, the first opaque one is kept as the last.
pub(super) const MOST_LAYERS: usize = 16;

pub(crate) struct Layers<'a> {
    /// In the order in which the ray meets them.
    layers: Vec<Layer<'a>>,
    /// The surfaces among them that lead from one medium to another, each with whether it faces the ray.
    transitions: Vec<(&'a Surface, bool)>,
    /// How far from any of them a ray must start to be clear of all.
    pub clearance: f32,
}

struct Layer<'a> {
    hit: Hit,
    surface: &'a Surface,
    point: SurfacePoint,
    /// Between its front's normal and the way back along the ray.
    cos: f32,
    /// What a shadow ray keeps.
    transmittance: Rgb,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Lamp,
    Facing,
    Averted,
    Glass,
}

impl Layer<'_> {
    fn faces(&self) -> bool {
        self.cos > 0.0
    }

    fn class(&self) -> Class {
        match &self.surface.emission {
            Some(emission) if self.faces() || emission.two_sided => Class::Lamp,
            _ if self.surface.shader.refracts => Class::Glass,
            _ if self.faces() => Class::Facing,
            _ => Class::Averted,
        }
    }

    fn order(&self, other: &Self) -> Ordering {
        // Positive numbers sort as their bits do.
        let as_decal = |layer: &Self| {
            let Surface { shader, emission, .. } = layer.surface;
            let glow = emission.as_ref().and_then(|emission| emission.radiance.constant());
            let colors = [glow.unwrap_or_default(), shader.typical_albedo];
            let dimness = colors.map(|color| color.to_array().map(|level| !level.to_bits()));
            (shader.is_opaque, layer.surface.area().to_bits(), dimness)
        };
        let among_class = || match self.class() {
            Class::Lamp => {
                other.faces().cmp(&self.faces()).then(as_decal(self).cmp(&as_decal(other)))
            }
            Class::Facing => as_decal(self).cmp(&as_decal(other)),
            Class::Averted => as_decal(other).cmp(&as_decal(self)),
            Class::Glass => {
                let rank =
                    |layer: &Self| (layer.surface.solid.map(|solid| solid.number), layer.faces());
                rank(other).cmp(&rank(self))
            }
        };
        let by_identity = self.hit.identity().cmp(&other.hit.identity());
        self.class().cmp(&other.class()).then_with(among_class).then(by_identity)
    }

    /// Whether it is `earlier` once more: that face's copy or neighbour, or its see-through back.
    fn repeats(&self, earlier: &Self) -> bool {
        let is_one_surface = std::ptr::eq(self.surface, earlier.surface);
        let may_repeat = match self.faces() == earlier.faces() {
            true => is_one_surface,
            false => !self.surface.shader.is_opaque && !earlier.surface.shader.is_opaque,
        };
        let corners =
            |layer: &Self| Some(layer.surface.mesh()?.corners(layer.surface.primitive(&layer.hit)));
        may_repeat
            && corners(self).zip(corners(earlier)).map_or(is_one_surface, |(ours, theirs)| {
                ours.iter().filter(|corner| theirs.contains(corner)).count() >= 2
            })
    }
}

impl Layers<'_> {
    /// The hit on the layer with this number, and whether another follows it.
    pub fn hit(&self, number: usize) -> (Hit, bool) {
        let last = self.layers.len() - 1;
        (self.layers[number.min(last)].hit, number < last)
    }

    /// Whether they are of more than one material.
    pub(super) fn differ(&self) -> bool {
        let shader = |layer: &Layer<'_>| std::sync::Arc::as_ptr(&layer.surface.shader);
        self.layers.iter().any(|layer| shader(layer) != shader(&self.layers[0]))
    }

    /// The solids that a ray passes into and out of here.
    pub fn passages(&self) -> Vec<Passage> {
        let passage = |layer: &Layer<'_>| {
            Some(Passage { solid: layer.surface.solid?, from_the_front: layer.faces() })
        };
        self.layers.iter().filter_map(passage).collect()
    }

    /// What a ray is in once it has passed them all.
    pub fn beyond(&self, media: &Media, from: Immersion) -> Immersion {
        self.transitions
            .iter()
            .fold(from, |from, &(surface, faces)| media.beyond(surface, faces, from))
    }

    pub(super) fn surfaces(&self) -> impl Iterator<Item = (&Surface, Hit)> {
        self.layers.iter().map(|layer| (layer.surface, layer.hit))
    }

    /// What a shadow ray keeps of its light on the way through the first `count`.
    pub(super) fn transmittance(&self, count: usize) -> Rgb {
        self.layers.iter().take(count).fold(Rgb::WHITE, |kept, layer| kept * layer.transmittance)
    }

    /// The distance along a ray at which it is still clear of them.
    pub(super) fn reach_before(&self, ray: &Ray) -> f32 {
        let Layer { point, .. } = self.layers[0];
        let towards = ray.direction.dot(point.normal);
        (point.position - ray.origin).dot(point.normal) / towards
            - 2.0 * self.clearance / towards.abs()
    }
}

impl World {
    /// The hits within a window of this distance along the ray. They all get that distance.
    pub(super) fn hits_around<S: Isa>(&self, ray: &Ray, distance: f32) -> Vec<Hit> {
        let window = 2.0 * tie_window(ray, distance);
        let start = (distance - window).max(0.0);
        let around = Ray { origin: ray.at(start), reach: distance + window - start, ..*ray };
        let mut hits = self.all_hits::<S>(&around);
        hits.iter_mut().for_each(|hit| hit.distance = distance);
        hits
    }

    /// The surfaces that coincide with a ray's hit, itself among them.
    pub fn layers<S: Isa>(&self, ray: &Ray, hit: Hit) -> Layers<'_> {
        self.layers_among::<S>(ray, hit, &self.hits_around::<S>(ray, hit.distance))
    }

    pub(super) fn layers_among<S: Isa>(&self, ray: &Ray, hit: Hit, near: &[Hit]) -> Layers<'_> {
        let others = near.iter().filter(|other| other.identity() != hit.identity());
        let all = Vec::from_iter([hit].into_iter().chain(others.copied()));
        let mut layers = Vec::with_capacity(all.len());
        for some in all.chunks(LANES).take(MOST_LAYERS) {
            let mut hits = [hit; LANES];
            hits[..some.len()].copy_from_slice(some);
            self.add_layers::<S>(ray, &hits, some.len(), &mut layers);
        }

        let anchor = layers[0].point;
        let height =
            |layer: &Layer<'_>| (layer.point.position - anchor.position).dot(anchor.normal).abs();
        layers.retain(|layer| {
            layer.hit.identity() == hit.identity()
                || layer.point.normal.dot(anchor.normal).abs() > PARALLEL
                    && height(layer) <= layer.point.clearance + anchor.clearance
        });
        let reach = |layer: &Layer<'_>| layer.point.clearance + 2.0 * height(layer);
        let clearance = layers.iter().map(reach).fold(0.0, f32::max);

        layers.sort_unstable_by(Layer::order);
        let transitions = transitions(&layers);
        for later in (1..layers.len()).rev() {
            if layers[..later].iter().any(|earlier| layers[later].repeats(earlier)) {
                layers.remove(later);
            }
        }
        if layers.len() > MOST_LAYERS {
            let wall = layers.iter().position(|layer| layer.surface.shader.is_opaque);
            layers.swap(MOST_LAYERS - 1, wall.unwrap_or(0).max(MOST_LAYERS - 1));
            layers.truncate(MOST_LAYERS);
        }
        Layers { layers, transitions, clearance }
    }

    fn add_layers<'a, S: Isa>(
        &'a self,
        ray: &Ray,
        hits: &[Hit; LANES],
        count: usize,
        layers: &mut Vec<Layer<'a>>,
    ) {
        kernel!(S, {
            let rays = Rays::<S>::splat(*ray);
            let found = SurfaceHits::new(self, &rays, hits);
            let arrivals = found.arrivals(self, -rays.direction.normalize());
            let cos = arrivals.outgoing.dot(found.points.normal);
            let (shading_cos, is_from_behind) = (arrivals.cos(), arrivals.is_from_behind());
            for lane in 0..count {
                let surface = found.surfaces[lane];
                let mut transmittance = Rgb::BLACK;
                if !surface.shader.is_opaque {
                    let point = &found.parameters(lane, surface.shader.needs);
                    let arrival = Arrival::new(point, shading_cos[lane], is_from_behind.has(lane));
                    transmittance = surface.shader.transmittance(arrival);
                }
                let point = found.points.lane(lane);
                layers.push(Layer {
                    hit: hits[lane],
                    surface,
                    point,
                    cos: cos[lane],
                    transmittance,
                });
            }
        })
    }
}

/// A ray leaves media before it enters others. A shape that it enters and leaves at once is flat, and holds nothing.
fn transitions<'a>(layers: &[Layer<'a>]) -> Vec<(&'a Surface, bool)> {
    let mut transitions: Vec<(&Surface, bool)> = Vec::new();
    for layer in layers.iter().filter(|layer| layer.surface.transition.is_some()) {
        let is_its = |surface: &Surface| std::ptr::eq(surface, layer.surface);
        let is_flat =
            layers.iter().any(|other| is_its(other.surface) && other.faces() != layer.faces());
        if !is_flat && !transitions.iter().any(|(surface, _)| is_its(surface)) {
            transitions.push((layer.surface, layer.faces()));
        }
    }
    transitions.sort_by_key(|&(_, faces)| faces);
    transitions
}
