//! Progressive photon mapping (Jensen 1996; Knaus and Zwicker 2011).
//!
//! Each pass has two photon maps of its own, and gathers from them within a smaller radius than the last. The
//! picture is the mean of the passes: it is biased, and both its bias and its noise go to zero.
//!
//! At the first rough surface that a camera path meets, the light comes in three parts:
//!
//! - **Direct light,** from light samples and scattered rays, as in the path tracer.
//! - **Caustics,** from the *caustic map*: the photons that have had specular bounces and no others.
//! - **All else,** by a *final gather*: one scattered ray, to a surface. Its direct light is sampled, and the *global map*
//!   of all photons that have bounced tells the rest.

mod density;
mod maps;
mod tracer;

pub(crate) use maps::{PhotonMapping, PhotonMaps};
pub(crate) use tracer::PhotonTracer;
