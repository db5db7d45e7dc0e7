//! The stages of path guiding: they look vertices up in the guiding field, and train it. Other stages
//! only follow its advice; guided rays are drawn in `scatter.rs`.
//!
//! `advise` reads each vertex's point and lobe width, and writes its advice and its place in the training
//! set. `record` reads what the transport stages have left in the vertices and the shadow rays, and
//! `train` hands that over once all paths have ended.

use super::context::Context;
use super::paths::Path;
use super::reuse::Outcome;
use super::shadow::ShadowRays;
use super::source::Source;
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Color, Float, Isa, Mask, Uint, kernel};
use crate::learning::{GLOSSY, NONE, RecordedLights, RecordedVertices, TrainingSet};
use crate::material::BsdfKind;
use crate::scene::{Technique, Techniques};

/// Paths that train are kept until they have all ended. Past this many vertices, the rest of them go
/// unrecorded, which bounds the memory in a room that loses no light.
const MOST_RECORDED: usize = 1 << 18;

/// In rays: the steps that a walk has passed over on its way to a vertex, and the search for a light from there.
/// From 12 to 30, wax had the same error for the time.
const COST_OF_STOP: f32 = 20.0;

/// Below this mean cosine, rays of all headings learn together.
const NEARLY_ISOTROPIC: f32 = 0.3;

#[derive(Default)]
pub(super) struct Guide {
    /// The thread whose statistics the paths under way will train.
    trainer: Option<usize>,
    recorded: TrainingSet,
    /// The learnt techniques that have changed a sample.
    pub used_techniques: Techniques,
    is_for_probe: bool,
}

impl Guide {
    pub fn reset(&mut self, context: &Context<'_>, source: &Source<'_>) {
        self.trainer = source
            .trainer
            .filter(|&thread| context.field.is_some_and(|field| field.has_trainer(thread)));
        self.is_for_probe = !source.is_camera();
        if let Some((field, thread)) = context.field.zip(self.trainer) {
            self.recorded = field.lend_training_set(thread);
        }
        self.recorded.vertices.clear();
        self.recorded.lights.clear();
    }

    pub fn advise<S: Isa>(&mut self, context: &Context<'_>, vertices: &mut Vertices<'_, S>) {
        let Some(field) = context.field else { return };
        if context.field_with_visibility().is_some() {
            self.used_techniques.insert(Technique::Visibility);
        }
        kernel!(S, {
            let may_guide = Mask::splat(context.techniques.has(Technique::Directions));
            let mut record = self.recorded.vertices.len();
            for vertex in vertices.interactions_mut() {
                let point = &vertex.scattering.point;
                let is_glossy = vertex.scattering.bsdf.lobe_width().lt(GLOSSY);
                // Vacant lanes come last, and are not recorded.
                vertex.record = Uint::counting_from(record);
                record += vertex.active.bits().count_ones() as usize;
                let is_probe = Mask::splat(self.is_for_probe) & vertex.path.state.bounces.eq(0);
                let is_apart = vertex.roles.is_member | is_probe;
                vertex.advice = if vertex.scattering.is_in_medium() {
                    let g = vertex.scattering.bsdf.as_phases().mean_cosine();
                    let heading = vertex.path.ray.direction.only(g.abs().gt(NEARLY_ISOTROPIC));
                    field.advise_in_medium(point.position, heading)
                } else {
                    field.advise(point.position, point.normal, is_glossy, is_apart)
                };
                let is_narrow = is_narrow(vertex);
                let mixture_weight = &mut vertex.advice.regional.mixture_weight;
                *mixture_weight = mixture_weight
                    .only(may_guide & !is_narrow & vertex.scatters & !vertex.is_enclosed);
                if mixture_weight.gt(0.0).any() {
                    self.used_techniques.insert(Technique::Directions);
                }
            }
        })
    }

    pub fn record<S: Isa>(&mut self, vertices: &Vertices<'_, S>, shadow_rays: &ShadowRays<S>) {
        if self.trainer.is_none() || self.recorded.vertices.len() >= MOST_RECORDED {
            return;
        }
        kernel!(S, {
            for vertex in vertices.interactions() {
                let bsdf = &vertex.scattering.bsdf;
                let shadow_rays = Float::from(1.0).only(vertex.takes_light_samples());
                let walk = Float::from(COST_OF_STOP).only(vertex.is_enclosed);
                let recorded = RecordedVertices {
                    rays: 1.0 + shadow_rays + walk,
                    throughput: vertex.path.state.throughput * vertex.splitting.weight,
                    branches: vertex.splitting.count,
                    albedo: bsdf.albedo(),
                    region: vertex.scatters.select(vertex.advice.region, NONE.into()),
                    octant: vertex.advice.octant,
                    face: is_narrow(vertex).select(NONE.into(), vertex.advice.face.index()),
                    ..end_of(&vertex.path, vertex.contribution)
                };
                self.recorded.vertices.append(vertex.active, recorded);
                if vertex.splitting.count.gt(1.0).any() {
                    self.used_techniques.insert(Technique::Splitting);
                }
            }
            for escape in vertices.escapes() {
                self.recorded
                    .vertices
                    .append(escape.active, end_of(&escape.path, escape.contribution));
            }
            for shadow in &shadow_rays.shadows {
                let vertex = &vertices.interactions()[shadow.vertex];
                if vertex.glimpsed.is_some() {
                    continue;
                }
                let recorded = RecordedLights {
                    region: vertex.advice.region,
                    emitter: shadow.is_chosen.select(shadow.emitter, NONE.into()),
                    light: shadow.reflected().peak(),
                    albedo: vertex.scattering.bsdf.albedo().peak(),
                };
                self.recorded.lights.append(shadow.sampled, recorded);
            }
        })
    }

    pub fn train<S: Isa>(&mut self, context: &Context<'_>, outcomes: &[Outcome]) {
        if let Some((field, thread)) = context.field.zip(self.trainer) {
            let vertices = &mut self.recorded.vertices;
            let recorded = vertices.len();
            for outcome in outcomes.iter().filter(|outcome| outcome.record < recorded) {
                let mut vertex = vertices.get(outcome.record);
                vertex.noise_factor = outcome.noise_factor;
                vertex.rays += outcome.rays;
                vertices.set(outcome.record, vertex);
            }
            field.train::<S>(thread, &mut self.recorded, &context.world.lights);
            field.keep_training_set(thread, std::mem::take(&mut self.recorded));
        }
    }
}

/// Whether most guided rays would miss its lobes. Those of hair lie along a thin cone.
#[inline(always)]
fn is_narrow<S: Isa>(vertex: &Vertex<'_, S>) -> Mask<S> {
    let bsdf = &vertex.scattering.bsdf;
    bsdf.lobe_width().lt(GLOSSY) | bsdf.is(BsdfKind::Hair)
}

/// A path's ray as one that leads no further.
#[inline(always)]
fn end_of<S: Isa>(path: &Path<S>, contribution: Color<S>) -> RecordedVertices<S> {
    RecordedVertices {
        contribution,
        rays: 1.0.into(),
        direction: path.ray.direction,
        bsdf_pdf: path.state.bsdf_pdf,
        parent: path.guidance.parent,
        region: NONE.into(),
        face: NONE.into(),
        noise_factor: 1.0.into(),
        ..Default::default()
    }
}
