//! The branches of a vertex's [sampler key](crate::sampling::SamplerKeys::branch), one for each technique that needs
//! random numbers of its own. Splitting takes the lowest numbers and the highest.

pub(super) const SHADOW_ROULETTE: u32 = 1 << 21;
pub(super) const TIME: u32 = 1 << 22;
pub(super) const EXIT: u32 = 1 << 23;
pub(super) const RANDOM_WALK: u32 = 1 << 24;
pub(super) const SHADOW_RAY: u32 = 1 << 25;
pub(super) const GLIMPSE: u32 = 1 << 26;
pub(super) const GLIMPSE_TRANSMITTANCE: u32 = GLIMPSE + 1;
pub(super) const EQUIANGULAR: u32 = 1 << 27;
/// The first of many: a path's bounces and crossings are added to it.
pub(super) const FREE_FLIGHT: u32 = 1 << 28;
pub(super) const MANIFOLD: u32 = 1 << 29;
pub(super) const CAUSTIC_RAY: u32 = 1 << 30;
