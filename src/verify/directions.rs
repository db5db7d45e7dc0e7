//! Holds a way of drawing directions against the density that it claims.

use std::f64::consts::{PI, TAU};

use fearless_simd::{Level as InstructionSet, dispatch};
use glam::DVec2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::{Check, Estimate, Finding, Level};
use crate::math::{Frame, Rgb, Vector};
use crate::render::{Irradiance, ProbeBatch};
use crate::sampling::{Randoms, Sampler, Sequence, Site, hash};

const RINGS: usize = 12;
const SECTORS: usize = 24;

/// Samples for a histogram, and for a mean.
pub(super) const DRAWS: u32 = 1 << 16;
const SCRAMBLES: u32 = 64;
const SCRAMBLE_LENGTH: u32 = 2048;
pub(super) const MEAN_SAMPLES: u64 = (SCRAMBLES * SCRAMBLE_LENGTH) as u64;

pub(super) fn randoms(sampler: Sampler, seed: u64, index: u32) -> Randoms {
    dispatch!(InstructionSet::new(), simd => Sequence::new(sampler, index).draw(simd, Site::camera(seed, 0)))
}

/// The mean of a function of one site's random numbers, from independent scrambles.
pub(super) fn mean(seed: u64, function: impl Fn(&Randoms) -> Rgb + Sync) -> [Estimate; 3] {
    let batch = |scramble: u32| {
        let (stream, mut batch) = (hash(seed, scramble.into()), ProbeBatch::default());
        (0..SCRAMBLE_LENGTH)
            .for_each(|index| batch.add(function(&randoms(Sampler::Sobol, stream, index))));
        batch
    };
    Estimate::channels(&Irradiance::from_batches(
        &(0..SCRAMBLES).into_par_iter().map(batch).collect::<Vec<_>>(),
    ))
}

/// The directions within an angle of an axis, cut into rings of equal width and into sectors.
pub(super) struct Cap {
    frame: Frame,
    angle: f64,
}

impl Cap {
    pub fn sphere() -> Self {
        Self { frame: Frame::around(Vector::Z), angle: PI }
    }

    /// Around all of `directions`, with room for others that they should have included.
    pub fn around(directions: &[Vector]) -> Self {
        let axis = directions.iter().sum::<Vector>().normalize_or(Vector::Z);
        let widest =
            directions.iter().map(|direction| direction.distance(axis)).fold(1e-3, f32::max);
        Self {
            frame: Frame::around(axis),
            angle: (3.0 * f64::from(0.5 * widest).min(1.0).asin()).min(PI),
        }
    }

    fn cell(&self, direction: Vector) -> usize {
        let local = self.frame.to_local(direction).as_dvec3();
        let ring = local.truncate().length().atan2(local.z) / self.angle * RINGS as f64;
        let sector = (local.y.atan2(local.x) / TAU).rem_euclid(1.0) * SECTORS as f64;
        (ring as usize).min(RINGS - 1) * SECTORS + (sector as usize).min(SECTORS - 1)
    }

    /// One unbiased estimate of a cell's probability: a Fibonacci lattice under a random `shift`.
    fn integrate(&self, cell: usize, shift: DVec2, density: &impl Fn(Vector) -> f32) -> f64 {
        const LATTICE: [u32; 2] = [55, 34];
        let (ring_width, count) = (self.angle / RINGS as f64, f64::from(LATTICE[0]));
        let at = |index: u32| {
            // Folded, so that a smooth density is continuous across the lattice's wrap.
            let place =
                (DVec2::new(index.into(), (index * LATTICE[1]).into()) / count + shift).fract();
            let place = (2.0 * place - 1.0).abs();
            let (sin, cos) = (((cell / SECTORS) as f64 + place.x) * ring_width).sin_cos();
            let heading =
                DVec2::from_angle(((cell % SECTORS) as f64 + place.y) * TAU / SECTORS as f64);
            sin * f64::from(density(self.frame.to_world((heading * sin).extend(cos).as_vec3a())))
        };
        (0..LATTICE[0]).map(at).sum::<f64>() / count * ring_width * TAU / SECTORS as f64
    }

    /// A cell's probability and the variance of that. Pilots find how many lattices make it far more
    /// exact than a count; more are taken where the count disagrees, lest a sliver was missed.
    fn probability(
        &self,
        cell: usize,
        count: f64,
        seed: u64,
        density: &impl Fn(Vector) -> f32,
    ) -> DVec2 {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut estimate = |lattices: usize| {
            let shifts = std::iter::repeat_with(|| DVec2::new(random.random(), random.random()));
            let values = Vec::from_iter(
                shifts.take(lattices).map(|shift| self.integrate(cell, shift, density)),
            );
            let mean = values.iter().sum::<f64>() / lattices as f64;
            let scatter = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
            DVec2::new(mean, scatter / (lattices * (lattices - 1)) as f64)
        };
        let suffices = |&lattices: &usize| {
            let (pilot, draws) = (estimate(lattices), f64::from(DRAWS));
            let (expected, variance) = (pilot.x * draws, pilot.y * draws * draws);
            variance < 0.004 * (expected + 1.0) && (count - expected).powi(2) <= 9.0 * expected
        };
        let lattices = [4, 16, 64, 256].into_iter().find(suffices).unwrap_or(512);
        estimate(if count > 0.0 { 2 * lattices } else { lattices })
    }

    /// Two checks: χ² of `draw` against `density`, and the density's integral against the share of
    /// draws that give a direction.
    pub fn test(
        &self,
        [quantity, method]: [&str; 2],
        draw: impl Fn(&Randoms) -> Option<Vector> + Sync,
        density: impl Fn(Vector) -> f32 + Sync,
        level: Level,
        seed: u64,
    ) -> [Check; 2] {
        let cell = |index| {
            draw(&randoms(Sampler::Independent, seed, index)).map(|direction| self.cell(direction))
        };
        let mut counts = [0.0; RINGS * SECTORS];
        (0..DRAWS)
            .into_par_iter()
            .filter_map(cell)
            .collect::<Vec<_>>()
            .iter()
            .for_each(|&cell| counts[cell] += 1.0);
        let probability =
            |(cell, &count)| self.probability(cell, count, hash(!seed, cell as u64), &density);
        let cells: Vec<DVec2> = counts.par_iter().enumerate().map(probability).collect();
        let pairs =
            counts.iter().zip(&cells).map(|(&count, cell)| [count, cell.x * f64::from(DRAWS)]);

        let [drawn, ..] = mean(seed, |randoms| Rgb::grey(draw(randoms).is_some().into()));
        let [value, variance] = cells.iter().sum::<DVec2>().to_array();
        // The slivers of light in cells at its edge skew the quadrature, so its tails count as wide.
        let integral = Estimate {
            value,
            error: (variance + drawn.error.powi(2)).sqrt(),
            degrees_of_freedom: 20.0,
        };
        let integral = Finding::of_mean(integral, drawn.value, 1.0, level);
        [
            Check::new(
                quantity,
                &format!("{method}χ²"),
                "samples fall as the density says",
                Finding::of_counts(pairs, level),
                DRAWS.into(),
            ),
            Check::new(
                quantity,
                &format!("{method}integral"),
                "∫ pdf dω = the share of samples that have a density",
                integral,
                MEAN_SAMPLES,
            ),
        ]
    }
}

/// The share of random numbers for which two things that should be equal differ by over 0.5%.
/// Directions are rounded to `f32`, so a few in a thousand may land across an edge.
pub(super) fn mismatches(seed: u64, pair: impl Fn(&Randoms) -> Option<[Rgb; 2]>) -> (Finding, u64) {
    const PAIRS: u32 = 4096;
    let differ = |[a, b]: &[Rgb; 2]| !(a.0 - b.0).abs().cmple(0.005 * a.0.max(b.0) + 1e-6).all();
    let count = (0..PAIRS)
        .filter_map(|index| pair(&randoms(Sampler::Sobol, seed, index)))
        .filter(differ)
        .count();
    (Finding::exact(count as f64 / f64::from(PAIRS), 0.0, 0.005), PAIRS.into())
}
