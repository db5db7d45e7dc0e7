//! Path guiding and its kin: what a render learns of a scene's light as it goes, region by region.
//!
//! The [`GuidingField`] does two things. It *advises* the stages, and that advice is fixed for a whole
//! pass. It is *trained* on recorded vertices, whose statistics become new advice between passes.
//! Advice decides where samples go, and each is divided by the density or count that it was really
//! drawn with, so bad advice makes noise and never bias.

mod directions;
mod face;
mod field;
mod octree;
mod splitting;
mod statistics;
mod training;
mod visibility;

pub(crate) use field::{Advice, GLOSSY, GuidingField};
pub(crate) use training::{NONE, RecordedLights, RecordedVertices, TrainingSet};
