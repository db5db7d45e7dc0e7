//! Paths that start at the lights: they bring caustics to the camera, and photons to the photon maps.
//!
//! They go through `intersect` and `interact` as camera paths do, and scatter by the
//! [adjoint BSDF](crate::material::Scattering::sample_adjoint). `start.rs` sends them where the aim says,
//! `transport.rs` follows them, and `connection.rs` joins their vertices to the camera. `caustic_mis.rs`, one folder
//! up, says what share of the light is theirs. Start at `tracer.rs`, whose loop runs them.

mod connection;
mod disc;
mod flight;
mod landing;
mod start;
mod subpath;
mod tracer;
mod transport;
mod waves;

pub(crate) use flight::{Carried, Destination, Flight, Haul, Photon, Splat};
pub(crate) use waves::{Plan, fly, rehearse};
