//! Random numbers, and the ways to turn them into samples.

mod density;
mod discrete;
mod filter;
mod sequence;
mod sobol;
pub(crate) mod warp;

pub(crate) use density::{AreaPdf, SolidAnglePdf};
pub(crate) use discrete::{pick, running_sums};
pub use filter::Filter;
pub(crate) use filter::FilterSampler;
pub use sequence::Sampler;
pub(crate) use sequence::{Randoms, Sequence, Site, hash};

/// The largest `f32` below one.
pub(crate) const ALMOST_ONE: f32 = 1.0 - f32::EPSILON / 2.0;

/// Decides an event of probability `chance` with the uniform number `u`, and stretches what is
/// left of `u` back over [0, 1), so that it serves again and keeps its stratification.
#[inline(always)]
pub(crate) fn decide(chance: f32, u: &mut f32) -> bool {
    let happens = *u < chance;
    let (start, width) = if happens { (0.0, chance) } else { (chance, 1.0 - chance) };
    *u = ((*u - start) / width).min(ALMOST_ONE);
    happens
}
