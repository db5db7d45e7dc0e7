//! Whitted's ray tracer (1980): shadow rays, and a tree of mirrored and refracted rays. No light
//! passes from one matte surface to another.
//!
//! It runs on the path tracer's stages, with two of its own. The models of classical ray tracing, which
//! trade physics for control, are here too; at their defaults they change nothing.

mod local_light;
pub(crate) mod models;
mod supersampling;
mod tracer;

pub(crate) use supersampling::Whitted;
