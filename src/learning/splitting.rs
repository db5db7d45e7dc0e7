//! How many samples an estimate deserves: efficiency-aware Russian roulette and splitting (EARS, Rath
//! et al. 2022).
//!
//! Error × time is least when each part of an estimator is sampled in proportion to its standard
//! deviation over the root of its cost. Below one sample, the noise of roulette itself counts too, so
//! the second moment takes the variance's place. Direct and scattered light are weighed apart.

use crate::lanes::{Float, Isa, Mask, record};

/// With fewer samples than this, a region gives no advice.
const FEWEST_SAMPLES: f32 = 32.0;

record! {
    /// What a sample of some light gains for its cost.
    pub(crate) struct Efficiency, Efficiencies {
        /// √(variance / cost).
        of_splitting: f32,
        /// √(second moment / cost); negative while that is unknown.
        of_survival: f32,
    }
}

impl Efficiency {
    pub(super) const UNKNOWN: Self = Self { of_splitting: 0.0, of_survival: -1.0 };
}

impl<S: Isa> Efficiencies<S> {
    #[inline(always)]
    pub fn is_known(&self) -> Mask<S> {
        self.of_survival.ge(0.0)
    }

    /// The best mean number of samples, where a unit of this light has the given importance, and a
    /// control variate covers this share of its mean.
    #[inline(always)]
    pub fn splitting_factor(&self, importance: Float<S>, covered: Float<S>) -> Float<S> {
        let survival_probability =
            (self.of_survival.lerp(self.of_splitting, covered) * importance).min(1.0);
        survival_probability.max(self.of_splitting * importance)
    }
}

/// The count of samples, their sum, the sum of their squares, and their cost in rays.
#[derive(Clone, Default)]
pub(super) struct Moments(pub [f32; 4]);

impl Moments {
    /// Counts samples, whether they will find light or not.
    #[inline(always)]
    pub fn count(&mut self, samples: f32, cost: f32) {
        self.0[0] += samples;
        self.0[3] += cost;
    }

    /// Adds what one of them has found, and what more it has cost.
    #[inline(always)]
    pub fn add(&mut self, value: f32, cost: f32) {
        self.0 =
            (glam::Vec4::from(self.0) + glam::Vec4::new(0.0, value, value * value, cost)).into();
    }

    pub fn efficiency(&self) -> Option<Efficiency> {
        let [count, sum, squares, cost] = self.0;
        // The squares of extreme light are lost, and would advise stopping every path.
        let is_in_range = sum == 0.0 || squares.is_normal();
        (count >= FEWEST_SAMPLES && is_in_range).then(|| Efficiency {
            of_splitting: ((squares - sum * (sum / count)).max(0.0) / cost).sqrt(),
            of_survival: (squares / cost).sqrt(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Lanes, on_every_isa};

    on_every_isa! {
        fn roulette_goes_by_the_second_moment_and_splitting_by_the_variance<S>() {
            // A mean of 8 and a deviation of 6 make a second moment of 10², at a cost of 4 rays each.
            let mut moments = Moments::default();
            assert!(moments.efficiency().is_none());
            moments.count(100.0, 100.0);
            (0..100).for_each(|index| moments.add([2.0, 14.0][index % 2], 3.0));
            let efficiency = Efficiencies::<S>::splat(moments.efficiency().unwrap());
            let factor = |importance: f32, covered: f32| efficiency.splitting_factor(importance.into(), covered.into())[0];
            assert_eq!([factor(0.125, 0.0), factor(0.125, 1.0)], [0.625, 0.375]);
            assert_eq!([factor(0.25, 0.0), factor(2.0, 0.0)], [1.0, 6.0]);
            assert!(efficiency.is_known().all() && !Efficiencies::<S>::splat(Efficiency::UNKNOWN).is_known().any());
        }
    }
}
