//! The stage that adds up the samples.
//!
//! Reads the contribution of every vertex and escape. Adds it to the sample that its path belongs to,
//! whose alpha the escapes and the holdouts settle.

use std::sync::Arc;

use glam::{Vec3, Vec4};

use super::estimator::Sample;
use super::ledger::{Account, Ledger};
use super::light_layers::LightLayers;
use super::vertex::Vertices;
use crate::lanes::{Color, Float, Isa, Uint, kernel, scatter_quads};
use crate::math::{Rgb, Vector};
use crate::scene::Settings;

#[derive(Default)]
pub(crate) struct Samples {
    /// The radiance, and how much of a transparent background the camera has seen.
    /// After those of the samples come those that path reuse and the ledger have opened.
    sums: Vec<Vec4>,
    count: usize,
    finished: Vec<Sample>,
    /// Those that were NaN or infinite, and were counted as zero.
    pub(super) discarded: u64,
    /// If there are light layers.
    pub(super) ledger: Option<Ledger>,
}

impl Samples {
    pub(super) fn new(layers: Option<&Arc<LightLayers>>) -> Self {
        Self { ledger: layers.cloned().map(Ledger::new), ..Self::default() }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn reset(&mut self, count: usize) {
        self.count = count;
        self.sums.clear();
        self.sums.resize(count, Vec4::ZERO);
        self.ledger.iter_mut().for_each(|ledger| ledger.reset(count));
    }

    pub fn accumulate<S: Isa>(&mut self, vertices: &Vertices<'_, S>) {
        kernel!(S, {
            for vertex in vertices.interactions() {
                self.add(
                    vertex.path.state.sample,
                    vertex.contribution.only(vertex.active & !vertex.roles.is_glossy_junction),
                    vertex.transparency,
                );
            }
            for escape in vertices.escapes() {
                self.add(escape.path.state.sample, escape.contribution, escape.transparency);
            }
        })
    }

    /// Adds what is not to be reused, where there is [MIS for caustics](super::caustic_mis).
    pub(super) fn accumulate_unshared<S: Isa>(&mut self, vertices: &Vertices<'_, S>) {
        kernel!(S, {
            for vertex in vertices.interactions() {
                let light = vertex.unshared.only(vertex.active);
                if !light.is_black().all() {
                    self.add(vertex.path.mis.own_sample, light, Float::default());
                }
            }
            for escape in vertices.escapes() {
                let light = escape.unshared.only(escape.active);
                if !light.is_black().all() {
                    self.add(escape.path.mis.own_sample, light, Float::default());
                }
            }
        })
    }

    /// Starts a sum that belongs to no sample, and gives its number.
    #[inline(always)]
    pub(super) fn open_sum(&mut self, light: Rgb) -> u32 {
        self.sums.push(light.0.extend(0.0));
        self.sums.len() as u32 - 1
    }

    /// Starts a sum that goes to the account's sample in the end, and gives its number.
    pub(super) fn open_account(&mut self, account: Account) -> u32 {
        let sum = self.open_sum(Rgb::BLACK);
        self.ledger.iter_mut().for_each(|ledger| ledger.open(sum, account));
        sum
    }

    /// The sample of a sum that has an account; otherwise the sum's own number.
    #[inline(always)]
    pub(super) fn owner(&self, sum: u32) -> u32 {
        self.ledger.as_ref().and_then(|ledger| ledger.account(sum)).map_or(sum, |it| it.sample)
    }

    /// Adds each account to its sample, and leaves the samples' layers, within the clamp, in `layers`.
    pub(super) fn close_accounts(&mut self, settings: &Settings, layers: &mut Vec<Vec3>) {
        let Some(ledger) = &mut self.ledger else { return };
        for number in self.count..self.sums.len() {
            if let Some(account) = ledger.account(number as u32) {
                let sum = self.sums[number];
                self.sums[account.sample as usize] += sum;
            }
        }
        std::mem::swap(layers, &mut ledger.values);
        for (values, sum) in layers.chunks_mut(ledger.layers.count()).zip(&self.sums) {
            let factor = settings.clamp_factor(Rgb(Vector::from_vec4(*sum)));
            for value in values {
                *value =
                    if sum.is_finite() && value.is_finite() { *value * factor } else { Vec3::ZERO };
            }
        }
    }

    #[inline(always)]
    pub(super) fn sum(&self, number: u32) -> Rgb {
        Rgb(Vector::from_vec4(self.sums[number as usize]))
    }

    #[inline(always)]
    pub(super) fn add<S: Isa>(&mut self, samples: Uint<S>, light: Color<S>, uncovered: Float<S>) {
        let terms = scatter_quads([light.r, light.g, light.b, uncovered]);
        for (sample, term) in samples.to_array().into_iter().zip(terms) {
            self.sums[sample as usize] += Vec4::from(term);
        }
    }

    pub fn finish(&mut self) -> &mut [Sample] {
        self.finished.clear();
        self.finished.extend(self.sums[..self.count].iter().map(|&sum| {
            let is_finite = sum.is_finite();
            self.discarded += u64::from(!is_finite);
            Sample {
                radiance: if is_finite { Rgb(Vector::from_vec4(sum)) } else { Rgb::BLACK },
                alpha: (1.0 - sum.w).max(0.0),
            }
        }));
        &mut self.finished
    }
}
