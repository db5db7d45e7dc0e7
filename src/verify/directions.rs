//! Holds a way of drawing directions against the density that it claims.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::draws::{Draws, mean, mean_samples};
use super::{Check, Estimate, Finding, Level};
use crate::math::{Frame, Rgb, Vector};
use crate::sampling::{Sampler, hash};

const RINGS: usize = 12;
const SECTORS: usize = 24;

/// Samples for a histogram.
pub(super) const DRAWS: u32 = 1 << 16;

/// The points and the stride of a Fibonacci lattice.
const LATTICE: [u32; 2] = [55, 34];

/// Gives a direction for each draw, or zero where it finds none.
type Sampling<'a> = &'a (dyn Fn(&Draws) -> Vec<Vector> + Sync);

/// Gives the density of each direction.
type Density<'a> = &'a (dyn Fn(&[Vector]) -> Vec<f32> + Sync);

/// The directions within an angle of an axis, cut into rings and sectors.
pub(super) struct Cap {
    frame: Frame,
    /// The rings' angles from the axis, from zero outwards.
    edges: [f64; RINGS + 1],
}

fn polar_angle(local: DVec3) -> f64 {
    local.truncate().length().atan2(local.z)
}

impl Cap {
    pub fn sphere() -> Self {
        Self::in_even_rings(Vector::Z, PI)
    }

    fn in_even_rings(axis: Vector, angle: f64) -> Self {
        let edges = std::array::from_fn(|ring| ring as f64 * angle / RINGS as f64);
        Self { frame: Frame::around(axis), edges }
    }

    /// The whole sphere. Its rings hold equal numbers of `directions`, but for the last, which lies beyond them all.
    fn fitted_to(directions: &[Vector]) -> Self {
        let sum: DVec3 = directions.iter().map(|direction| direction.as_dvec3()).sum();
        let frame = Frame::around(sum.normalize_or(DVec3::Z).as_vec3a());
        let mut angles =
            Vec::from_iter(directions.iter().map(|&it| polar_angle(frame.to_local(it).as_dvec3())));
        angles.sort_by(f64::total_cmp);
        let edges = std::array::from_fn(|ring| match ring {
            0 => 0.0,
            RINGS => PI,
            _ => angles[(angles.len() - 1) * ring / (RINGS - 1)],
        });
        Self { frame, edges }
    }

    /// Around all of `directions`, with room for others that they should have included.
    pub fn around(directions: &[Vector]) -> Self {
        let axis = directions.iter().sum::<Vector>().normalize_or(Vector::Z);
        let widest =
            directions.iter().map(|direction| direction.distance(axis)).fold(1e-3, f32::max);
        Self::in_even_rings(axis, (3.0 * f64::from(0.5 * widest).min(1.0).asin()).min(PI))
    }

    /// The angle at a share of the way across a ring, and its derivative. A ring that widens manifold is crossed by
    /// equal factors, since a lobe's tail falls by a power.
    fn across(&self, ring: usize, share: f64) -> (f64, f64) {
        let [inner, outer] = [self.edges[ring], self.edges[ring + 1]];
        if 0.0 < inner && 3.0 * inner < outer {
            let angle = inner * (outer / inner).powf(share);
            return (angle, angle * (outer / inner).ln());
        }
        (inner + share * (outer - inner), outer - inner)
    }

    fn cell(&self, direction: Vector) -> usize {
        let local = self.frame.to_local(direction).as_dvec3();
        let ring = self.edges[1..RINGS].partition_point(|&edge| edge <= polar_angle(local));
        let sector = (local.y.atan2(local.x) / TAU).rem_euclid(1.0) * SECTORS as f64;
        ring * SECTORS + (sector as usize).min(SECTORS - 1)
    }

    /// Unbiased estimates of a cell's probability: a lattice under each of the random `shifts`.
    fn integrate(&self, cell: usize, shifts: &[DVec2], density: Density<'_>) -> Vec<f64> {
        let count = f64::from(LATTICE[0]);
        let at = |shift: DVec2, index: u32| {
            // Folded, so that a smooth density is continuous across the lattice's wrap.
            let place =
                (DVec2::new(index.into(), (index * LATTICE[1]).into()) / count + shift).fract();
            let place = (2.0 * place - 1.0).abs();
            let (angle, stretch) = self.across(cell / SECTORS, place.x);
            let (sin, cos) = angle.sin_cos();
            let heading =
                DVec2::from_angle(((cell % SECTORS) as f64 + place.y) * TAU / SECTORS as f64);
            (sin * stretch, self.frame.to_world((heading * sin).extend(cos).as_vec3a()))
        };
        let points =
            shifts.iter().flat_map(|&shift| (0..LATTICE[0]).map(move |index| at(shift, index)));
        let (jacobians, directions): (Vec<_>, Vec<_>) = points.unzip();
        let terms = Vec::from_iter(
            jacobians.into_iter().zip(density(&directions)).map(|(it, pdf)| it * f64::from(pdf)),
        );
        let sector = TAU / SECTORS as f64;
        terms
            .chunks(LATTICE[0] as usize)
            .map(|lattice| lattice.iter().sum::<f64>() / count * sector)
            .collect()
    }

    /// A cell's probability and the variance of that. Pilots find how many lattices make it far more
    /// exact than a count; more are taken where the count disagrees, lest a sliver was missed.
    /// `effort` multiplies them.
    fn probability(
        &self,
        cell: usize,
        count: f64,
        effort: usize,
        seed: u64,
        density: Density<'_>,
    ) -> DVec2 {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut estimate = |lattices: usize| {
            let shifts = std::iter::repeat_with(|| DVec2::new(random.random(), random.random()));
            let shifts = Vec::from_iter(shifts.take(lattices));
            let integrate = |some: &[DVec2]| self.integrate(cell, some, density);
            let values = Vec::from_iter(shifts.chunks(1024).flat_map(integrate));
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
        estimate(effort * if count > 0.0 { 2 * lattices } else { lattices })
    }

    /// How many of `DRAWS` directions fall into each cell.
    fn histogram(&self, draw: Sampling<'_>, seed: u64) -> [f64; RINGS * SECTORS] {
        const PART: u32 = DRAWS / 16;
        let cells = |part: u32| {
            let indices = part * PART..(part + 1) * PART;
            draw(&Draws { sampler: Sampler::Independent, seed, indices })
                .into_iter()
                .filter(|&direction| direction != Vector::ZERO)
                .map(|direction| self.cell(direction))
        };
        let mut counts = [0.0; RINGS * SECTORS];
        for cell in (0..DRAWS / PART).into_par_iter().flat_map_iter(cells).collect::<Vec<_>>() {
            counts[cell] += 1.0;
        }
        counts
    }

    /// Two checks: χ² of `draw` against `density`, and the density's integral against the share of
    /// draws that give a direction.
    pub fn test(
        &self,
        [quantity, method]: [&str; 2],
        draw: Sampling<'_>,
        density: Density<'_>,
        level: Level,
        seed: u64,
    ) -> [Check; 2] {
        let counts = self.histogram(draw, seed);
        let is_found = |direction: Vector| Rgb::grey((direction != Vector::ZERO).into());
        let [drawn, ..] =
            mean(level, seed, &|draws| draw(draws).into_iter().map(is_found).collect());
        let quadrature = |effort: usize| {
            let probability = |(cell, &count)| {
                let seed = hash(hash(!seed, effort as u64), cell as u64);
                self.probability(cell, count, effort, seed, density)
            };
            let cells: Vec<DVec2> = counts.par_iter().enumerate().map(probability).collect();
            let [value, variance] = cells.iter().sum::<DVec2>().to_array();
            // The slivers of light in cells at its edge skew the quadrature, so its tails count as wide.
            let error = (variance + drawn.error.powi(2)).sqrt();
            let integral = Estimate { value, error, degrees_of_freedom: 20.0 };
            (cells, Finding::of_mean(integral, drawn.value, 1.0, level))
        };
        // Most densities are smooth, and need a quarter of the level's effort.
        let effort = level.effort().div_ceil(4) as usize;
        let (mut cells, mut integral) = quadrature(effort);
        if !integral.is_sharp() {
            (cells, integral) = quadrature(8 * effort);
        }
        let pairs =
            counts.iter().zip(&cells).map(|(&count, cell)| [count, cell.x * f64::from(DRAWS)]);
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
                mean_samples(level),
            ),
        ]
    }
}

/// The same two checks of a sampler that turns four uniform numbers into a direction. A pilot finds where those lie;
/// `None` if it finds none.
pub(crate) fn test_sampler(
    sample: &(dyn Fn(&[[f32; 4]]) -> Vec<Vector> + Sync),
    density: Density<'_>,
    level: Level,
    seed: u64,
) -> Option<[Check; 2]> {
    let draw = |draws: &Draws| sample(&draws.uniforms());
    let mut pilot = draw(&Draws { sampler: Sampler::Independent, seed: !seed, indices: 0..DRAWS });
    pilot.retain(|&direction| direction != Vector::ZERO);
    (!pilot.is_empty())
        .then(|| Cap::fitted_to(&pilot).test(["sampler", ""], &draw, density, level, seed))
}
