//! Random numbers as a pure function of seed, pixel, sample index and place on the path.
//!
//! No generator state is carried about, so threads, tile order, resuming and sharding cannot change
//! a number.

use fearless_simd::{Simd, f32x8, prelude::*, u32x8};
use glam::Vec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::sobol;
use crate::error::Named;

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

/// Mixes `value` into `key`, with the finaliser of SplitMix64.
#[inline(always)]
pub(crate) fn hash(key: u64, value: u64) -> u64 {
    let mut x = key.wrapping_add(value.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// Names a place in a pixel's tree of paths by the bounces and branches that lead to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site(u64);

impl Site {
    /// The camera of one pixel. Each `stream` is independent of all others.
    #[inline(always)]
    pub fn camera(stream: u64, pixel: u64) -> Self {
        Self(hash(hash(0, stream), pixel))
    }

    /// The next surface along the path.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(hash(self.0, 0))
    }

    /// A further sample taken at this site; branch 0 is the site itself.
    #[inline(always)]
    pub fn branch(self, branch: u32) -> Self {
        if branch == 0 { self } else { Self(hash(self.0, branch.into())) }
    }
}

/// One sample of a pixel: a point with eight coordinates for every site.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequence {
    sampler: Sampler,
    index: u32,
    /// Sobol points are indexed by reversed bits.
    reversed_index: u32,
}

impl Sequence {
    #[inline(always)]
    pub fn new(sampler: Sampler, index: u32) -> Self {
        Self { sampler, index, reversed_index: index.reverse_bits() }
    }

    #[inline(always)]
    pub fn draw<S: Simd>(&self, simd: S, site: Site) -> Randoms {
        let bits = match self.sampler {
            Sampler::Sobol => {
                // After its last point the sequence starts again, scrambled anew.
                let lap = u64::from(self.index / sobol::LENGTH);
                sobol::point(
                    simd,
                    self.reversed_index,
                    site.0 ^ lap.wrapping_mul(0xd6e8_feb8_6659_fd93),
                )
            }
            Sampler::Independent => {
                u32x8::simd_from(simd, independent(hash(!site.0, self.index.into())))
            }
        };
        // The centres of 2²³ equal cells: never 0 and never 1.
        let one_to_two: f32x8<S> = ((bits >> 9) | 1.0f32.to_bits()).bitcast();
        Randoms((one_to_two - super::ALMOST_ONE).into())
    }
}

fn independent(key: u64) -> [u32; 8] {
    let mut generator = Pcg32::seed_from_u64(key);
    std::array::from_fn(|_| generator.random())
}

/// The uniform numbers of one site, named by their purpose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Randoms([f32; 8]);

impl Randoms {
    #[inline(always)]
    fn pair(&self, first: usize) -> Vec2 {
        Vec2::new(self.0[first], self.0[first + 1])
    }

    /// At the camera: the position within the pixel's filter.
    #[inline(always)]
    pub fn film(&self) -> Vec2 {
        self.pair(0)
    }

    /// At the camera: the position on the lens.
    #[inline(always)]
    pub fn lens(&self) -> Vec2 {
        self.pair(2)
    }

    /// The scattered direction.
    #[inline(always)]
    pub fn direction(&self) -> Vec2 {
        self.pair(0)
    }

    /// The point on a light.
    #[inline(always)]
    pub fn light_point(&self) -> Vec2 {
        self.pair(2)
    }

    #[inline(always)]
    pub fn light_choice(&self) -> f32 {
        self.0[4]
    }

    /// How many directions are followed.
    #[inline(always)]
    pub fn roulette(&self) -> f32 {
        self.0[5]
    }

    /// Whether a cut-out is passed, and which side of a blend is met.
    #[inline(always)]
    pub fn layer(&self) -> f32 {
        self.0[6]
    }

    /// Whether a facet reflects or refracts.
    #[inline(always)]
    pub fn lobe(&self) -> f32 {
        self.0[7]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::{Level, dispatch};

    fn draw(sampler: Sampler, index: u32, site: Site) -> [f32; 8] {
        dispatch!(Level::new(), simd => Sequence::new(sampler, index).draw(simd, site).0)
    }

    /// Whether the points put one in each cell of a grid with as many cells as points.
    fn one_in_each_cell(points: &[[f32; 8]], first: usize, columns: usize) -> bool {
        let rows = points.len() / columns;
        let cell = |p: &[f32; 8]| {
            (p[first] * columns as f32) as usize * rows
                + (p[(first + 1) % 8] * rows as f32) as usize
        };
        points.iter().map(cell).collect::<std::collections::HashSet<_>>().len() == points.len()
    }

    #[test]
    fn every_aligned_block_of_sobol_points_is_stratified() {
        for start in [0, 256, 70 * 1024] {
            let points: Vec<_> = (start..start + 256)
                .map(|i| draw(Sampler::Sobol, i, Site::camera(3, 4).next()))
                .collect();
            assert!((0..8).all(|dimension| one_in_each_cell(&points, dimension, 256)));
            assert!((0..=8).all(|bits| one_in_each_cell(&points, 0, 1 << bits)));
        }
    }

    #[test]
    fn one_sample_is_uniform_and_uncorrelated_over_pixels() {
        let count = 100_000;
        for sampler in [Sampler::Sobol, Sampler::Independent] {
            for (a, b) in (0..8).flat_map(|a| (0..8).map(move |b| (a, b))).filter(|(a, b)| a < b) {
                let product = |pixel| {
                    let u = draw(sampler, 5, Site::camera(0, pixel));
                    f64::from(u[a] * u[b])
                };
                // A product of two independent uniform numbers has mean 1/4 and variance 7/144.
                let mean = (0..count).map(product).sum::<f64>() / count as f64;
                assert!(
                    (mean - 0.25).abs() < 5.0 * (7.0 / 144.0 / count as f64).sqrt(),
                    "{a} {b}: {mean}"
                );
            }
        }
    }
}
