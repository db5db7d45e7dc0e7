//! Where light comes from, and how a point finds it.

mod ball;
mod cluster;
mod departure;
mod description;
mod directional;
mod emission;
mod emitter;
mod extent;
mod groups;
mod lights;
mod panorama;
mod patch;
mod point;
mod portal;
mod sample;
mod shell;
mod sky;
mod sky_map;
mod slide;
pub(crate) mod studio;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use departure::{Spheres, cone_height};
pub use description::Light;
pub(crate) use description::Source;
pub(crate) use directional::Directional;
pub(crate) use emission::{Emission, Visible};
pub(crate) use emitter::{EmitterKind, Emitters, NO_EMITTER};
pub(crate) use extent::Outline;
pub(crate) use groups::LampGroups;
pub(crate) use lights::Lights;
pub(crate) use panorama::Layout;
pub(crate) use point::{Cone, Falloff, Point};
pub(crate) use portal::Portal;
pub(crate) use sample::{LightSample, Receiver, Receivers};
pub(crate) use sky::Sky;
pub(crate) use slide::Slide;
pub(crate) use tree::{Choice, ROOT_BRANCHES, Selection};
