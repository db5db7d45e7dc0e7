//! The [light layers](super::light_layers) of some samples, while their paths are under way.
//!
//! A path carries nothing for them. Each ray that leaves a first vertex gets a sum of its own in the place of its
//! sample's, and that sum's *account* remembers the sample and the lobes. A junction's sum is kept by light group
//! until path reuse deals it out.

use std::sync::Arc;

use glam::Vec3;

use super::light_layers::{LightLayers, Way};
use crate::material::LobeShares;
use crate::math::Rgb;

pub(super) struct Ledger {
    pub layers: Arc<LightLayers>,
    samples: usize,
    /// By sample, and then by layer.
    pub values: Vec<Vec3>,
    /// For the sums after the samples' own. That of a junction has none.
    accounts: Vec<Option<Account>>,
    /// By the same numbers, and then by light group.
    of_junctions: Vec<Rgb>,
}

#[derive(Clone, Copy)]
pub(super) struct Account {
    pub sample: u32,
    /// Those of its ray as it left the first vertex.
    pub bounces: u32,
    pub lobes: LobeShares,
}

/// Some light that has been added to a sum.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub light: Rgb,
    pub group: Option<usize>,
    /// Between the camera and the light.
    pub bounces: u32,
    /// If the sum is a sample's own.
    pub way: Way,
}

impl Ledger {
    pub fn new(layers: Arc<LightLayers>) -> Self {
        Self {
            layers,
            samples: 0,
            values: Vec::new(),
            accounts: Vec::new(),
            of_junctions: Vec::new(),
        }
    }

    pub fn reset(&mut self, samples: usize) {
        self.samples = samples;
        self.values.clear();
        self.values.resize(samples * self.layers.count(), Vec3::ZERO);
        self.accounts.clear();
        self.of_junctions.clear();
    }

    /// Whether a path with this sum has yet to bounce.
    pub fn is_own(&self, sum: u32) -> bool {
        (sum as usize) < self.samples
    }

    /// For the sum that was opened last.
    pub fn open(&mut self, sum: u32, account: Account) {
        self.accounts.resize(sum as usize - self.samples, None);
        self.accounts.push(Some(account));
    }

    pub fn account(&self, sum: u32) -> Option<&Account> {
        self.accounts.get((sum as usize).checked_sub(self.samples)?)?.as_ref()
    }

    pub fn book(&mut self, sum: u32, Entry { light, group, bounces, way }: Entry) {
        match self.account(sum) {
            _ if self.is_own(sum) => self.add(sum, light, Some(way), group),
            Some(&Account { sample, bounces: first, lobes }) => {
                let way = Way::Scattered { lobes, is_direct: bounces == first };
                self.add(sample, light, Some(way), group);
            }
            None => self.book_at_junction(sum, light, group),
        }
    }

    pub fn add(&mut self, sample: u32, light: Rgb, way: Option<Way>, group: Option<usize>) {
        let values = &mut self.values[sample as usize * self.layers.count()..];
        for (layer, share) in self.layers.shares(way, group) {
            values[layer] += Vec3::from((light * share).0);
        }
    }

    pub fn book_at_junction(&mut self, sum: u32, light: Rgb, group: Option<usize>) {
        let Some(group) = group else { return };
        let count = self.layers.group_count();
        let first = (sum as usize - self.samples) * count;
        self.of_junctions.resize(self.of_junctions.len().max(first + count), Rgb::BLACK);
        self.of_junctions[first + group] += light;
    }

    /// The light groups that a junction's sum has light from, each with its share.
    pub fn groups_of(&self, sum: u32) -> impl Iterator<Item = (usize, Rgb)> {
        let count = self.layers.group_count();
        let first = (sum as usize - self.samples) * count;
        let parts = self.of_junctions.get(first..first + count).unwrap_or_default();
        let whole = parts.iter().fold(Rgb::BLACK, |sum, &part| sum + part);
        let whole = whole.max(Rgb::grey(f32::MIN_POSITIVE));
        parts.iter().map(move |&part| part / whole).enumerate().filter(|(_, it)| !it.is_black())
    }
}
