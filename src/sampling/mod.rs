//! Random numbers, and the ways to turn them into samples.

mod density;
mod discrete;
mod filter;
mod footprint;
mod hash;
mod sampler;
mod sobol;
mod stream;
pub(crate) mod warp;

pub(crate) use density::{AreaPdf, SolidAnglePdf};
pub(crate) use discrete::{ALMOST_ONE, decide, decide_one, pick, rescaled};
pub use filter::Filter;
pub(crate) use filter::{FilterSampler, Profile};
pub(crate) use footprint::{Footprint, TAPS};
pub(crate) use hash::{digest_of, fraction, hash};
pub use sampler::Sampler;
pub(crate) use sampler::{Purpose, SamplerKey, SamplerKeys};
pub(crate) use stream::Stream;
