//! Runs what is written over lanes on long lists of random numbers or directions.

use std::ops::Range;

use rayon::prelude::*;

use super::{Estimate, Finding, Level};
use crate::lanes::{
    Color, Float, Isa, LANES, Lanes, Mask, Table, Uint, Words, dispatch, kernel, record,
};
use crate::math::Rgb;
use crate::render::{Irradiance, ProbeBatch};
use crate::sampling::{Purpose, Sampler, SamplerKey, SamplerKeys, hash};

const SCRAMBLES: u32 = 64;
const SCRAMBLE_LENGTH: u32 = 2048;

/// Samples for a mean.
pub(super) fn mean_samples(level: Level) -> u64 {
    (SCRAMBLES * SCRAMBLE_LENGTH * level.effort()).into()
}

/// Some samples of one sequence.
#[derive(Clone)]
pub(super) struct Draws {
    pub sampler: Sampler,
    pub seed: u64,
    pub indices: Range<u32>,
}

/// The random numbers of eight samples.
#[derive(Clone, Copy)]
pub(super) struct Randoms<S: Isa> {
    sampler: Sampler,
    keys: SamplerKeys<S>,
}

impl<S: Isa> Randoms<S> {
    pub fn draw(self, purpose: Purpose) -> [Float<S>; 4] {
        kernel!(S, self.sampler.draw(self.keys, purpose))
    }
}

impl Draws {
    /// Four numbers for each.
    pub fn uniforms(&self) -> Vec<[f32; 4]> {
        dispatch!(isa => self.uniforms_with(isa))
    }

    fn uniforms_with<S: Isa>(&self, _: S) -> Vec<[f32; 4]> {
        let part = |i| self.map(|randoms: Randoms<S>| randoms.draw(Purpose::Scattering)[i]);
        let parts = [0, 1, 2, 3].map(part);
        (0..self.indices.len()).map(|draw| parts.each_ref().map(|part| part[draw])).collect()
    }

    /// What `function` gives for each.
    #[inline(always)]
    pub fn map<S: Isa, T: Lanes<S>>(
        &self,
        mut function: impl FnMut(Randoms<S>) -> T,
    ) -> Vec<T::One> {
        let keys = SamplerKeys::splat(SamplerKey::new(self.seed, 0));
        let mut all = Vec::with_capacity(self.indices.len());
        for first in self.indices.clone().step_by(LANES) {
            let lanes = function(Randoms {
                sampler: self.sampler,
                keys: keys.at_index(Uint::counting_from(first as usize)),
            });
            all.extend(
                (0..LANES.min((self.indices.end - first) as usize)).map(|lane| lanes.lane(lane)),
            );
        }
        all
    }
}

/// What `function` gives for each of `inputs`.
#[inline(always)]
pub(super) fn map_lanes<S: Isa, Input: Words, T: Lanes<S>>(
    inputs: &[Input],
    mut function: impl FnMut(Input::Lanes<S>) -> T,
) -> Vec<T::One> {
    let table = Table::from_iter(inputs.iter().copied());
    let mut all = Vec::with_capacity(inputs.len());
    for first in (0..inputs.len()).step_by(LANES) {
        let lanes = function(table.gather(Uint::counting_from(first)));
        all.extend((0..LANES.min(inputs.len() - first)).map(|lane| lanes.lane(lane)));
    }
    all
}

/// The mean of the values of Sobol points, from independent scrambles.
pub(super) fn mean(
    level: Level,
    seed: u64,
    values: &(dyn Fn(&Draws) -> Vec<Rgb> + Sync),
) -> [Estimate; 3] {
    let batch = |scramble: u32| {
        let draws = Draws {
            sampler: Sampler::Sobol,
            seed: hash(seed, scramble.into()),
            indices: 0..SCRAMBLE_LENGTH * level.effort(),
        };
        let mut batch = ProbeBatch::default();
        values(&draws).into_iter().for_each(|value| batch.add(value));
        batch
    };
    let batches: Vec<_> = (0..SCRAMBLES).into_par_iter().map(batch).collect();
    Estimate::channels(&Irradiance::from_batches(&batches))
}

record! {
    /// Two values that should be equal.
    pub(super) struct Pair, Pairs { pub first: Rgb, pub second: Rgb }
}

impl<S: Isa> Pairs<S> {
    /// Outside the mask there is nothing to compare.
    #[inline(always)]
    pub fn new(first: Color<S>, second: Color<S>, mask: Mask<S>) -> Self {
        Self { first: first.only(mask), second: second.only(mask) }
    }
}

/// The share of samples whose pair differs by over 0.5%, and how many were drawn. Directions are
/// rounded to `f32`, so a few in a thousand may land across an edge.
pub(super) fn mismatches(seed: u64, pairs: impl FnOnce(&Draws) -> Vec<Pair>) -> (Finding, u64) {
    const PAIRS: u32 = 4096;
    let differs = |Pair { first, second }: &Pair| {
        !(first.0 - second.0).abs().cmple(0.005 * first.0.max(second.0) + 1e-6).all()
    };
    let count = pairs(&Draws { sampler: Sampler::Sobol, seed, indices: 0..PAIRS })
        .into_iter()
        .filter(differs)
        .count();
    (Finding::exact(count as f64 / f64::from(PAIRS), 0.0, 0.005), PAIRS.into())
}
