//! The parts that vertices play in [path reuse](super::reuse).

use crate::lanes::{Isa, Mask, Uint};

/// Of eight vertices.
#[derive(Clone, Copy, Default)]
pub(crate) struct Roles<S: Isa> {
    pub is_member: Mask<S>,
    /// At junctions whose light depends on who looks, each light sample and each ray is dealt out by itself.
    pub is_glossy_junction: Mask<S>,
    /// Its number, if it is one of those.
    pub junction: Uint<S>,
}
