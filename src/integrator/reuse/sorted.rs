//! What a group's members are dealt, sorted for the light layers. All of it is indirect, and reflected.

use super::connections::{Connections, Factors, LitTerm};
use super::junctions::Junction;
use super::members::Members;
use crate::integrator::ledger::Ledger;
use crate::integrator::light_layers::Way;
use crate::lanes::{Color, Float3, Isa, LANES, Lanes, Mask, kernel};
use crate::material::{Lobe, LobeShares};
use crate::math::Rgb;

#[derive(Default)]
pub(super) struct Sorted<S: Isa> {
    diffuse: Factors<S>,
    glossy: Factors<S>,
    by_light_group: Vec<Factors<S>>,
}

impl<S: Isa> Sorted<S> {
    /// The light of a junction whose terms have been weighed.
    pub fn add<'a>(
        &mut self,
        ledger: &Ledger,
        members: &[Members<'a, S>],
        junction: &Junction,
        connections: &Connections<'a, S>,
        terms: &[LitTerm],
    ) {
        self.by_light_group.resize(ledger.layers.group_count(), Default::default());
        kernel!(S, {
            let mut whole = Factors::<S>::default();
            for (number, term) in terms.iter().enumerate() {
                let shares = connections.shares(members, number, term);
                let mut dealt = *shares.factors;
                for (whole, dealt) in whole.iter_mut().zip(&mut dealt) {
                    *dealt *= Color::splat(shares.per_factor);
                    *whole += *dealt;
                }
                let is_finder = Mask::single(junction.finder % LANES);
                for each in [&mut dealt, &mut whole] {
                    each[junction.finder / LANES] += Color::splat(shares.kept).only(is_finder);
                }
                for (group, share) in ledger.groups_of(term.sum) {
                    for (sum, &dealt) in self.by_light_group[group].iter_mut().zip(&dealt) {
                        *sum += dealt * Color::splat(share);
                    }
                }
            }
            if !ledger.layers.has_lobes {
                return;
            }
            for (eight, members) in members.iter().enumerate() {
                let towards =
                    Float3::splat(junction.point.position) - members.scattering.point.position;
                let diffuse = whole[eight] * members.scattering.diffuse_share(towards.normalize());
                self.diffuse[eight] += diffuse;
                self.glossy[eight] += whole[eight] - diffuse;
            }
        })
    }

    /// Once all of the group's junctions are dealt out. It is empty afterwards.
    pub fn book(&mut self, ledger: &mut Ledger, members: &[Members<'_, S>]) {
        let indirect = |diffuse| {
            Some(Way::Scattered {
                lobes: LobeShares { diffuse, rest: Lobe::Glossy },
                is_direct: false,
            })
        };
        let by_lobe = [
            (&mut self.diffuse, indirect(Rgb::WHITE), None),
            (&mut self.glossy, indirect(Rgb::BLACK), None),
        ];
        let by_group =
            self.by_light_group.iter_mut().zip(0..).map(|(it, group)| (it, None, Some(group)));
        for (light, way, group) in by_lobe.into_iter().chain(by_group) {
            kernel!(S, {
                for (members, light) in members.iter().zip(std::mem::take(light)) {
                    for lane in (members.active & !light.is_black()).lanes() {
                        ledger.add(members.sample[lane], light.lane(lane), way, group);
                    }
                }
            })
        }
    }
}
