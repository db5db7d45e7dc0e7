//! Light transport: the path tracer, as stages over a batch of paths.
//!
//! Start at `path_tracer.rs`, whose loop runs the stages. Each stage has a file, which opens with what
//! it reads and writes. What passes between them is in `paths.rs` and `vertex.rs`.

mod accumulate;
mod context;
mod direct_light;
mod emitted_light;
mod estimator;
mod features;
mod generate;
mod guiding;
mod interact;
mod intersect;
mod nesting;
mod path_tracer;
mod paths;
mod reuse;
mod roles;
mod roulette;
mod scatter;
mod shadow;
mod source;
mod splitting;
mod trail;
mod vertex;
mod wavefront;

pub(crate) use context::Context;
pub(crate) use emitted_light::emitted_light;
pub(crate) use estimator::{Estimator, Sample, Tally};
pub(crate) use features::{Features, features};
pub(crate) use generate::generate;
pub(crate) use generate::places_in_squares;
pub(crate) use interact::interact;
pub(crate) use intersect::intersect;
pub(crate) use path_tracer::PathTracer;
pub(crate) use paths::Paths;
pub(crate) use shadow::{Connection, ShadowRays};
pub(crate) use source::{GROUP_SIZE, Jitter, Origin, Source, Start, View, probe_point};
pub(crate) use vertex::{Vertex, Vertices, receiver};
pub(crate) use wavefront::Wavefront;
