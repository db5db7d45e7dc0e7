//! Light samples as the [ledger](super::ledger) takes them.

use super::ledger::{Entry, Ledger};
use super::light_layers::Way;
use super::vertex::Vertex;
use crate::lanes::{Color, Float3, Isa, LANES, Lanes, Mask, Uint, kernel};

/// One for each lane of a vertex.
pub(super) struct LightEntries<S: Isa> {
    /// As it counts in the sample.
    pub light: Color<S>,
    pub emitters: Uint<S>,
    pub direction: Float3<S>,
    pub is_refracted: Mask<S>,
}

impl<S: Isa> LightEntries<S> {
    pub fn book(&self, ledger: &mut Ledger, vertex: &Vertex<'_, S>, sums: Uint<S>) {
        kernel!(S, {
            let is_lit = vertex.active & !self.light.is_black();
            let mut lobes = <[_; LANES]>::default();
            if ledger.layers.has_lobes && is_lit.lanes().any(|lane| ledger.is_own(sums[lane])) {
                lobes = vertex.scattering.lobe_shares(self.direction, Mask::default());
            }
            // Glass on its way is a bounce, but the way out from under a surface is none.
            let is_caustic = self.is_refracted & !vertex.is_under_surface;
            let bounces = vertex.bounces().incremented(is_caustic);
            for lane in is_lit.lanes() {
                let entry = Entry {
                    light: self.light.lane(lane),
                    group: ledger.layers.group_of(self.emitters[lane]),
                    bounces: bounces[lane],
                    way: Way::Scattered { lobes: lobes[lane], is_direct: !is_caustic.has(lane) },
                };
                ledger.book(sums[lane], entry);
            }
        })
    }
}
