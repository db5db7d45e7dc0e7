//! How one term of the integral is shared among samples: none or one under Russian roulette, and
//! several under splitting. Neither changes the mean.

use crate::lanes::{Float, Isa, Mask, Uint};
use crate::sampling::{Purpose, Sampler, SamplerKeys};

/// The two estimates of reflected light.
#[derive(Clone, Copy)]
pub(super) enum Term {
    Direct,
    Scattered,
}

impl Term {
    #[inline(always)]
    pub fn purpose(self) -> Purpose {
        match self {
            Self::Direct => Purpose::Light,
            Self::Scattered => Purpose::Scattering,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Splitting<S: Isa> {
    /// How many samples are taken on average.
    pub factor: Float<S>,
    /// How many are taken, and what each counts for.
    pub count: Float<S>,
    pub weight: Float<S>,
    /// The vertex's key, and its random numbers for this term. The last of those settles the count.
    key: SamplerKeys<S>,
    u: [Float<S>; 4],
    /// Where the samples are the next ones of their pixel's own sequence, and the index of the first.
    is_in_sequence: Mask<S>,
    first_index: Uint<S>,
}

/// One sample of a term.
pub(super) struct Branch<S: Isa> {
    pub active: Mask<S>,
    pub key: SamplerKeys<S>,
    pub u: [Float<S>; 4],
}

impl<S: Isa> Splitting<S> {
    /// With `factor` samples on average in the `active` lanes. Below one it is the survival probability.
    #[inline(always)]
    pub(super) fn new(
        factor: Float<S>,
        active: Mask<S>,
        key: SamplerKeys<S>,
        u: [Float<S>; 4],
    ) -> Self {
        let whole = factor.floor();
        let count = (whole + Float::from(1.0).only((1.0 - u[3]).lt(factor - whole))).only(active);
        // A split is averaged over its real count, which is less noisy than dividing by the mean count.
        let weight = factor.gt(1.0).select(count, factor).recip().only(count.gt(0.0));
        Self { factor, count, weight, key, u, ..Self::default() }
    }

    /// At a first vertex, where strata count most, each term of a pixel has a sequence of its own and
    /// takes its next points. Splitting and roulette then leave no holes in it.
    #[inline(always)]
    pub(super) fn follow_sequences(
        &mut self,
        is_first: Mask<S>,
        pixels: Uint<S>,
        term: Term,
        counters: &mut [[u32; 2]],
    ) {
        self.is_in_sequence = is_first & self.count.gt(0.0);
        let counts = self.count.truncate();
        for lane in self.is_in_sequence.lanes() {
            let counter = &mut counters[pixels[lane] as usize][term as usize];
            self.first_index[lane] = *counter;
            *counter = counter.wrapping_add(counts[lane]);
        }
    }

    /// `None` once no lane has so many samples.
    #[inline(always)]
    pub(super) fn branch(&self, number: u32, term: Term, sampler: Sampler) -> Option<Branch<S>> {
        let active = self.count.gt(number as f32);
        if !active.any() {
            return None;
        }
        if number == 0 && !self.is_in_sequence.any() {
            return Some(Branch { active, key: self.key, u: self.u });
        }
        let own = if number == 0 { self.key } else { self.key.branch(number) };
        let of_pixel = self.key.branch(u32::MAX - term as u32).at_index(self.first_index + number);
        let key = self.is_in_sequence.select(of_pixel, own);
        Some(Branch { active, key, u: sampler.draw(key, term.purpose()) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    on_every_isa! {
        fn roulette_and_splitting_take_their_factor_of_samples_and_keep_the_mean<S>() {
            let u = (Float::<S>::from_whole(Uint::counting_from(0)) + 0.5) / 8.0;
            let mean = |lanes: Float<S>| lanes.to_array().iter().sum::<f32>() / 8.0;
            for factor in [0.125, 0.75, 1.0, 1.5, 3.25] {
                let splitting = Splitting::new(factor.into(), Mask::splat(true), Default::default(), [u; 4]);
                assert_eq!(mean(splitting.count), factor);
                assert!((mean(splitting.count * splitting.weight) - 1.0).abs() < 1e-6);
            }
        }

        fn first_vertices_take_their_pixels_points_in_turn<S>() {
            let mut splitting = Splitting::<S>::new(2.0.into(), Mask::first(3), Default::default(), [0.5.into(); 4]);
            let mut counters = [[0, 10], [0, 20]];
            splitting.follow_sequences(Mask::splat(true), [0, 1, 0, 0, 0, 0, 0, 0].into(), Term::Scattered, &mut counters);
            assert_eq!(counters, [[0, 14], [0, 22]]);
            let second = splitting.branch(1, Term::Scattered, Sampler::Sobol).unwrap();
            assert_eq!([0, 1, 2].map(|lane| crate::lanes::Lanes::lane(&second.key, lane).index()), [11, 21, 13]);
            assert!(splitting.branch(2, Term::Scattered, Sampler::Sobol).is_none());
        }
    }
}
