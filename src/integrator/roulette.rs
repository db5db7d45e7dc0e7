//! Russian roulette, which ends paths without bias: the survivors count for the dead.

use super::state::Vertex;

/// A path goes on for certain while its throughput is above this.
const THRESHOLD: f32 = 0.25;

/// A lossless path must end too, so after `PATIENCE` bounces survival is capped. A cap q makes the
/// variance infinite wherever albedo² ≥ q; this one spares albedos up to 0.997.
const CAP: f32 = 0.995;
const PATIENCE: u32 = 512;

/// The chance that the path goes on from `vertex`.
#[inline(always)]
pub(super) fn survival(vertex: &Vertex<'_, '_>) -> f32 {
    let expected_throughput = (vertex.path.throughput * vertex.scattering.bsdf.albedo()).peak();
    (expected_throughput / THRESHOLD).min(if vertex.path.bounces < PATIENCE { 1.0 } else { CAP })
}
