//! The lights of one frame: a point or a direction for each, with its shadow map.

use std::sync::Arc;

use glam::Vec2;

use super::scenery::Scenery;
use super::shadow_map::{Focus, ShadowMap};
use crate::lanes::{Color, Float, Isa, Lanes, Mask, kernel};
use crate::light::{EmitterKind, Outline, StandIn};
use crate::material::Scattering;
use crate::sampling::{Purpose, SamplerKey, SamplerKeys};
use crate::scene::{Settings, World};
use crate::whitted::models::{FEW_EMITTERS, reflectance, shaping};

/// The maps of a draft, and of a light whose shadows the frames will soften, have sides that are so many times shorter.
const COARSER: u32 = 4;
const LEAST_SIDE: u32 = 32;

/// Where anything lets light through, a sharp light's map is dithered anew after so many frames.
const FRAMES_TO_A_DITHER: u32 = 4;

pub(super) struct Lamp {
    light: StandIn,
    /// One over how often a frame has it.
    weight: f32,
    shadows: Option<Arc<ShadowMap>>,
}

/// What the frames of one view have in common.
pub(super) struct Lighting {
    focus: Focus,
    /// For each emitter, if there are many: the light that it and all before it bring to the focus.
    ratings: Vec<f64>,
    /// Otherwise: its shadow map, if that serves many frames, and the seed of its dither.
    lasting: Vec<Option<(u64, Arc<ShadowMap>)>>,
}

impl Lighting {
    pub fn new(world: &World, focus: Focus) -> Self {
        let outlines = &world.lights.outlines;
        if outlines.len() <= FEW_EMITTERS as usize {
            return Self { focus, ratings: Vec::new(), lasting: vec![None; outlines.len()] };
        }
        let rating = |&Outline { center, radius, intensity, is_distant }: &Outline| {
            let distance = center.distance(focus.center).max(radius).max(focus.radius);
            f64::from(intensity) / if is_distant { 1.0 } else { f64::from(distance).powi(2) }
        };
        let sums = outlines.iter().scan(0.0, |sum, outline| {
            *sum += rating(outline);
            Some(*sum)
        });
        Self { focus, ratings: sums.collect(), lasting: Vec::new() }
    }

    /// One of many emitters, and how often it is the one.
    fn choose(&self, u: f64) -> (usize, f64) {
        let total = self.ratings[self.ratings.len() - 1];
        let emitter =
            self.ratings.partition_point(|sum| *sum <= u * total).min(self.ratings.len() - 1);
        let before = emitter.checked_sub(1).map_or(0.0, |before| self.ratings[before]);
        (emitter, (self.ratings[emitter] - before) / total)
    }

    /// For the frame that `key` names.
    pub fn lamps<S: Isa>(
        &mut self,
        _: S,
        (world, settings): (&World, &Settings),
        scenery: &Scenery,
        key: SamplerKey,
        time: f32,
    ) -> Vec<Lamp> {
        let count = if self.ratings.is_empty() {
            self.lasting.len() as u32
        } else {
            settings.raster.lights
        };
        let is_opaque = scenery.models.iter().all(|model| model.shader.is_opaque);
        let dither =
            if is_opaque { 0 } else { key.at_index(key.index() / FRAMES_TO_A_DITHER).seed() };
        let lamp = |number: u32| {
            let numbers = settings
                .sampler
                .draw(SamplerKeys::<S>::splat(key).branch(number + 1), Purpose::Light);
            let [x, y, u_choice, _] = numbers.map(|it| it[0]);
            let (emitter, probability) = match self.ratings.is_empty() {
                true => (number as usize, f64::from(count).recip()),
                false => self.choose((f64::from(number) + f64::from(u_choice)) / f64::from(count)),
            };
            let light = world.lights.stand_in::<S>(emitter as u32, Vec2::new(x, y), time);
            let is_sharp = world.lights.kinds()[emitter].is_delta();
            let side = settings.raster.shadow_size
                / if is_sharp && !settings.is_draft { 1 } else { COARSER };
            let map = |seed| {
                Arc::new(ShadowMap::new(scenery, &light, &self.focus, side.max(LEAST_SIDE), seed))
            };
            let shadows = match self.lasting.get_mut(emitter) {
                _ if !settings.raster.has_shadows => None,
                Some(lasting) if is_sharp && !world.light_changes => {
                    lasting.take_if(|(seed, _)| *seed != dither);
                    Some(lasting.get_or_insert_with(|| (dither, map(dither))).1.clone())
                }
                _ => Some(map(key.seed())),
            };
            (probability > 0.0).then(|| Lamp {
                light,
                weight: (probability * f64::from(count)).recip() as f32,
                shadows,
            })
        };
        (0..count).filter_map(lamp).collect()
    }
}

/// What the `active` lanes reflect of the lamps. Shadows are those of the `shaded` points.
pub(super) fn direct_light<S: Isa>(
    (world, settings): (&World, &Settings),
    (lamps, time): (&[Lamp], f32),
    [scattering, shaded]: [&Scattering<'_, S>; 2],
    active: &Mask<S>,
) -> Color<S> {
    kernel!(S, {
        let (lights, position) = (&world.lights, scattering.point.position);
        let mut sum = Color::black();
        for Lamp { light: stand_in, weight, shadows } in lamps {
            let light = lights.light_of(stand_in, position);
            let mut reflected =
                reflectance(&settings.classical, scattering, light.direction) * light.weight;
            let is_lit = *active & !light.weight.is_black() & !reflected.is_black();
            if lights.kinds()[stand_in.emitter as usize] == EmitterKind::Point {
                let (emitter, time) = (stand_in.emitter.into(), Float::from(time));
                reflected *= shaping(&settings.classical, lights, emitter, is_lit, position, &time);
            }
            if let Some(shadows) = shadows.as_ref().filter(|_| is_lit.any()) {
                reflected *=
                    shadows.lit(shaded.origin(light.direction), shaded.point.normal, is_lit);
            }
            sum += (reflected * *weight).only(is_lit);
        }
        sum
    })
}
