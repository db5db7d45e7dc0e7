//! The radiosity method (Goral et al. 1984): the light on matte surfaces, for all views at once.
//!
//! With a patch's reflectance ρ, and the *form factor* F that says how much of its view another patch fills,
//!
//! ```text
//! Bᵢ = ρᵢ (directᵢ + Σⱼ Fᵢⱼ Bⱼ)
//! ```
//!
//! 1. `mesh`: large triangles are halved into patches, each side by itself.
//! 2. `gathering`: the lights shine on the patches, which are halved where that is uneven.
//! 3. `shooting`: the patches that have the most unshot light pass it on, until little is left (Cohen et al. 1988).
//! 4. `vertices` gather from the lights and the patches.
//! 5. `refinement`: where those of an *element* differ, it is halved (Cohen et al. 1986).
//!
//! The rasteriser draws the result.

mod caster;
mod form_factors;
mod gathering;
mod mesh;
mod near_lamps;
mod painted;
mod patches;
mod probe;
mod refinement;
mod shooting;
mod solution;
mod solver;
mod soup;
mod step;
mod vertices;

pub(crate) use probe::RadiosityProbe;
pub(crate) use solver::Solver;
