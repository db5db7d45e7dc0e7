//! What a designer reads off a grid of probes, each figure with its 95% interval.

use super::Estimate;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

pub(crate) struct Summary {
    pub mean: Interval,
    pub minimum: Interval,
    pub maximum: Interval,
    /// The minimum over the mean; `None` in the dark.
    pub uniformity: Option<Interval>,
}

/// The chance that the truth lies beyond one end of an interval.
const TAIL: f64 = 0.025;

/// The share of that which a uniformity leaves to its mean, whose error is the smaller.
const SHARE_OF_MEAN: f64 = 0.2;

impl Interval {
    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, low: self.low * factor, high: self.high * factor }
    }
}

fn mean(probes: &[Estimate], tail: f64) -> Interval {
    let estimate = Estimate::mean_of(probes);
    let (value, margin) = (estimate.value, estimate.margin(tail));
    Interval { value, low: (value - margin).max(0.0), high: value + margin }
}

/// The least of many noisy readings is likely too low. The true minimum is above the darkest probe's lower bound,
/// whichever that is, and below every probe's upper bound, so those share their tail (Bonferroni).
fn minimum(probes: &[Estimate], tail: f64) -> Interval {
    let fewest = probes.iter().map(|probe| probe.degrees_of_freedom).fold(f64::MAX, f64::min);
    let unit = Estimate { value: 0.0, error: 1.0, degrees_of_freedom: fewest };
    let least = |errors: f64| {
        probes.iter().map(|probe| probe.value + errors * probe.error).fold(f64::MAX, f64::min)
    };
    Interval {
        value: least(0.0),
        low: least(-unit.margin(tail)),
        high: least(unit.margin(tail / probes.len() as f64)),
    }
}

fn maximum(probes: &[Estimate], tail: f64) -> Interval {
    let negated =
        Vec::from_iter(probes.iter().map(|probe| Estimate { value: -probe.value, ..*probe }));
    let Interval { value, low, high } = minimum(&negated, tail);
    Interval { value: -value, low: -high, high: -low }
}

impl Summary {
    /// There must be a probe.
    pub fn of(probes: &[Estimate]) -> Self {
        let not_negative = |interval: Interval| Interval { low: interval.low.max(0.0), ..interval };
        let least = not_negative(minimum(probes, (1.0 - SHARE_OF_MEAN) * TAIL));
        let all = mean(probes, SHARE_OF_MEAN * TAIL);
        let uniformity = Interval {
            value: least.value / all.value,
            low: least.low / all.high,
            high: (least.high / all.low).min(1.0),
        };
        Self {
            mean: mean(probes, TAIL),
            minimum: not_negative(minimum(probes, TAIL)),
            maximum: not_negative(maximum(probes, TAIL)),
            uniformity: (all.value > 0.0).then_some(uniformity),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn each_interval_holds_its_truth_on_even_grids_and_on_steep_ones() {
        let mut random = Pcg64::seed_from_u64(0);
        for step in [0.0, 0.1, 10.0] {
            let mut held = [0; 4];
            for _ in 0..1000 {
                // The sum of twelve uniform numbers is nearly normal, with a variance of one.
                let probes = Vec::from_iter((0..50).map(|index| {
                    let noise = (0..12).map(|_| random.random::<f64>() - 0.5).sum::<f64>();
                    Estimate {
                        value: 100.0 + step * f64::from(index) + noise,
                        error: 1.0,
                        degrees_of_freedom: 1e3,
                    }
                }));
                let Summary { mean, minimum, maximum, uniformity } = Summary::of(&probes);
                let truths = [
                    100.0 + 24.5 * step,
                    100.0,
                    100.0 + 49.0 * step,
                    100.0 / (100.0 + 24.5 * step),
                ];
                for (place, found) in
                    [mean, minimum, maximum, uniformity.unwrap()].into_iter().enumerate()
                {
                    held[place] += i32::from((found.low..=found.high).contains(&truths[place]));
                }
            }
            assert!(held.iter().all(|&count| count >= 925) && held[0] <= 975, "{step}: {held:?}");
        }
    }
}
