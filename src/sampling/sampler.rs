//! Random numbers as a pure function of seed, pixel, sample index and place on the path.
//!
//! No generator state is carried about, so lanes, batches, threads, resuming and sharding cannot
//! change a number.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::discrete::ALMOST_ONE;
use super::hash::{hash, mix};
use super::sobol;
use crate::error::Named;
use crate::lanes::{Float, Isa, LANES, Uint, record};

/// Where the random numbers come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// Owen-scrambled Sobol points, which cover the domain evenly and so converge sooner.
    #[default]
    Sobol,
    /// Independent numbers from a PCG generator.
    Independent,
}

impl Named for Sampler {
    const NAMES: &'static [(&'static str, Self)] =
        &[("sobol", Self::Sobol), ("independent", Self::Independent)];
}

/// What four numbers are drawn for. Each purpose has a sequence of its own at every vertex.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// The point in the pixel's filter, and the point on the lens.
    Camera,
    /// Whether a cut-out is passed, and which part of a blend is met; on a branch, the way through a medium.
    Material,
    /// The point on a light, the choice of the light, and how many lights are sampled.
    Light,
    /// The scattered direction, the lobe, and how many directions are followed.
    Scattering,
}

const PURPOSES: u32 = 4;

/// 2³² over the golden ratio, whose multiples stay far apart.
const STRIDE: u32 = 0x9e37_79b9;

record! {
    /// Names the random numbers of one vertex of one sample.
    pub(crate) struct SamplerKey, SamplerKeys {
        /// A hash of the seed, the pixel, and the bounces and branches that lead to the vertex.
        sequence: u32,
        /// The sample's index in that sequence, with its bits reversed as Sobol's points need it.
        reversed_index: u32,
    }
}

impl SamplerKey {
    /// At the start of a pixel's paths. Another `stream` gives the pixel another sequence.
    #[inline(always)]
    pub fn new(stream: u64, pixel: u64) -> Self {
        Self { sequence: hash(hash(0, stream), pixel) as u32, reversed_index: 0 }
    }

    #[inline(always)]
    pub fn at_index(self, index: u32) -> Self {
        Self { reversed_index: index.reverse_bits(), ..self }
    }

    /// For what takes a number of independent draws that is not known beforehand.
    #[inline(always)]
    pub fn seed(self) -> u64 {
        u64::from(self.sequence) << 32 | u64::from(self.reversed_index)
    }

    pub fn index(self) -> u32 {
        self.reversed_index.reverse_bits()
    }
}

impl<S: Isa> SamplerKeys<S> {
    /// Of the next vertex along the path.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self { sequence: self.sequence + STRIDE.wrapping_mul(PURPOSES), ..self }
    }

    /// Of a further sample that is taken at this vertex; `number` counts from one.
    #[inline(always)]
    pub fn branch(self, number: u32) -> Self {
        self.branch_each(number.into())
    }

    #[inline(always)]
    pub fn branch_each(self, numbers: Uint<S>) -> Self {
        Self { sequence: mix(self.sequence ^ (numbers * 0x2545_f491)), ..self }
    }

    #[inline(always)]
    pub fn at_index(self, index: Uint<S>) -> Self {
        Self { reversed_index: index.reverse_bits(), ..self }
    }
}

impl Sampler {
    /// Four uniform numbers, at the centres of 2²³ equal cells: never 0 and never 1. The first two are
    /// the best stratified pair.
    #[inline(always)]
    pub(crate) fn draw<S: Isa>(self, keys: SamplerKeys<S>, purpose: Purpose) -> [Float<S>; 4] {
        let sequence = keys.sequence + STRIDE.wrapping_mul(purpose as u32);
        let [a, b, c, d] = match self {
            Self::Sobol => sobol::point(sequence, keys.reversed_index),
            Self::Independent => {
                let [a, b, c, d] = independent(sequence.to_array(), keys.reversed_index.to_array());
                [a.into(), b.into(), c.into(), d.into()]
            }
        };
        [fraction(a), fraction(b), fraction(c), fraction(d)]
    }
}

#[inline(always)]
fn fraction<S: Isa>(digits: Uint<S>) -> Float<S> {
    Float::from_bits((digits >> 9) | 1f32.to_bits()) - ALMOST_ONE
}

#[inline(never)]
fn independent(sequences: [u32; LANES], indices: [u32; LANES]) -> [[u32; LANES]; 4] {
    let mut numbers = [[0; LANES]; 4];
    for lane in 0..LANES {
        let state = hash(sequences[lane].into(), indices[lane].into());
        let seed = u128::from(state) | u128::from(sequences[lane]) << 65;
        let mut generator = Pcg32::from_seed(seed.to_le_bytes());
        numbers.iter_mut().for_each(|dimension| dimension[lane] = generator.random());
    }
    numbers
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::lanes::{Lanes, on_every_isa};

    fn draw<S: Isa>(sampler: Sampler, keys: SamplerKeys<S>, purpose: Purpose) -> [f32; 4] {
        sampler.draw(keys, purpose).map(|number| number[0])
    }

    /// Whether the points put one in each cell of a grid with as many cells as points.
    fn one_in_each_cell(points: &[[f32; 4]], first: usize, columns: usize) -> bool {
        let rows = points.len() / columns;
        let cell = |point: &[f32; 4]| {
            let column = (point[first] * columns as f32) as usize;
            (column, (point[(first + 1) % 4] * rows as f32) as usize)
        };
        points.iter().map(cell).collect::<HashSet<_>>().len() == points.len()
    }

    /// Every number that a sample uses at its first two vertices and on two branches.
    fn numbers_of_a_path<S: Isa>(sampler: Sampler, key: SamplerKey) -> Vec<f32> {
        let keys = SamplerKeys::<S>::splat(key);
        let draws = [
            (keys, Purpose::Camera),
            (keys, Purpose::Material),
            (keys, Purpose::Light),
            (keys, Purpose::Scattering),
            (keys.next(), Purpose::Camera),
            (keys.next(), Purpose::Scattering),
            (keys.branch(1), Purpose::Scattering),
            (keys.branch(2), Purpose::Scattering),
        ];
        draws.into_iter().flat_map(|(keys, purpose)| draw(sampler, keys, purpose)).collect()
    }

    on_every_isa! {
        fn every_aligned_block_of_sobol_points_is_stratified<S>() {
            for start in [0, 256, 70 * 1024] {
                let keys = |index| SamplerKeys::<S>::splat(SamplerKey::new(3, 4).at_index(index));
                let point = |index| draw(Sampler::Sobol, keys(index).next(), Purpose::Light);
                let points = Vec::from_iter((start..start + 256).map(point));
                assert!((0..4).all(|dimension| one_in_each_cell(&points, dimension, 256)));
                assert!((0..=8).all(|bits| one_in_each_cell(&points, 0, 1 << bits)));
            }
        }

        fn the_sequence_starts_anew_after_its_last_point<S>() {
            let keys = |index| SamplerKeys::<S>::splat(SamplerKey::new(0, 0).at_index(index));
            let [first, second] = [5, 5 + (1 << 16)].map(|i| draw(Sampler::Sobol, keys(i), Purpose::Light));
            assert!((0..4).all(|dimension| first[dimension] != second[dimension]));
        }

        fn one_sample_is_uniform_and_uncorrelated_over_pixels<S>() {
            let count = 100_000;
            for sampler in [Sampler::Sobol, Sampler::Independent] {
                let mut sums = [[0.0; 32]; 32];
                for pixel in 0..count {
                    let u = numbers_of_a_path::<S>(sampler, SamplerKey::new(0, pixel).at_index(5));
                    for (sums, a) in sums.iter_mut().zip(&u) {
                        sums.iter_mut().zip(&u).for_each(|(sum, b)| *sum += f64::from(a * b));
                    }
                }
                // A product of two independent uniform numbers has mean 1/4 and variance 7/144.
                for (a, b) in (0..32).flat_map(|a| (0..a).map(move |b| (a, b))) {
                    let mean = sums[a][b] / count as f64;
                    let error = (7.0 / 144.0 / count as f64).sqrt();
                    assert!((mean - 0.25).abs() < 5.0 * error, "{a} {b}: {mean}");
                }
            }
        }
    }
}
