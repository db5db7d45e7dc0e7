//! Light transport: the path tracer, as stages over a batch of paths.
//!
//! Start at `path_tracer.rs`, whose loop runs the stages. Each stage has a file, which opens with what
//! it reads and writes. What passes between them is in `paths.rs` and `vertex.rs`.

mod accumulate;
mod booking;
mod branches;
mod caustic_mis;
mod caustic_rays;
mod caustic_record;
mod cones;
mod context;
mod direct_light;
mod emitted_light;
mod equiangular;
mod estimator;
mod features;
mod first_surfaces;
mod forks;
mod free_flight;
mod generate;
mod glass_alone;
mod glimpses;
mod guiding;
mod holdouts;
mod immersing;
mod interact;
mod intersect;
mod ledger;
mod light_entries;
mod light_layers;
mod light_paths;
mod manifold;
mod nesting;
mod path_tracer;
mod paths;
mod random_walk;
mod reuse;
mod reversibility;
mod roles;
mod roulette;
mod scatter;
mod shadow;
mod sorted_hits;
mod source;
mod splitting;
mod stops;
mod trail;
mod vertex;
mod viewpoints;
mod walk;
mod wavefront;

pub(crate) use caustic_record::CausticRecord;
pub(crate) use context::{Context, Rivals};
pub(crate) use direct_light::direct_light;
pub(crate) use emitted_light::emitted_light;
pub(crate) use estimator::{Estimator, Sample, Tally};
pub(crate) use features::{Features, features};
pub(crate) use first_surfaces::{FirstSurface, first_surfaces};
pub(crate) use generate::{generate, places_in_squares};
pub(crate) use interact::interact;
pub(crate) use intersect::intersect;
pub(crate) use light_layers::{LightLayers, Way};
pub(crate) use light_paths::{
    Carried, Destination, Flight, Haul, Photon, Plan, Splat, fly, rehearse,
};
pub(crate) use path_tracer::PathTracer;
pub(crate) use paths::Paths;
pub(crate) use roulette::plain_survival;
pub(crate) use shadow::{Connection, ShadowRays};
pub(crate) use source::{GROUP_SIZE, Jitter, Origin, Source, Start, View, probe_point};
pub(crate) use vertex::{Vertex, Vertices, receiver};
pub(crate) use viewpoints::sightings;
pub(crate) use wavefront::Wavefront;
