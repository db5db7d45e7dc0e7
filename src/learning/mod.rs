//! Path guiding and its kin: what a render learns of a scene's light as it goes, region by region.
//!
//! The [`GuidingField`] does two things. It *advises* the stages, and that advice is fixed for a whole
//! pass. It is *trained* on recorded vertices, whose statistics become new advice between passes.
//! The [`Aim`] and the [`PhotonGuide`] do the same for caustics.
//! Advice decides where samples go, and each is divided by the density or count that it was really
//! drawn with, so bad advice makes noise and never bias.

mod aim;
mod audience;
mod directions;
mod face;
mod field;
mod octree;
mod photon_guide;
mod score;
mod splitting;
mod spread;
mod statistics;
mod training;
mod training_set;
mod visibility;

pub(crate) use aim::{Aim, Demand, Scores, Spray};
pub(crate) use audience::{Audience, Viewpoint};
pub(crate) use field::{Advice, GLOSSY, GuidingField};
pub(crate) use photon_guide::{GuidingPhoton, PhotonGuide};
pub(crate) use score::Lesson;
pub(crate) use training_set::{NONE, RecordedLights, RecordedVertices, TrainingSet};
