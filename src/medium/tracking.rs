//! Null-scattering, for media that vary (Woodcock et al. 1965; Novák et al. 2014; Kutz et al. 2017).
//!
//! Particles that do nothing fill the medium up to a majorant σ̄, so that *tentative collisions* can be drawn as if it
//! were homogeneous in each cell. At each, the share σn / σ̄ = 1 − σt / σ̄ of the light passes.

use super::homogeneous::Flight;
use super::majorants::Cells;
use super::volume::Volume;
use crate::math::{Ray, Rgb};
use crate::sampling::{decide_one, fraction, hash};

/// Ratio tracking plays Russian roulette below this transmittance.
const FAINT: f32 = 0.1;

/// A ray is absorbed after so many tentative collisions. That takes a majorant's cell, or another colour's extinction, of
/// such an optical depth.
const MOST_COLLISIONS: u32 = 1 << 16;

/// The tentative collisions along a ray.
struct Collisions<'a> {
    cells: Option<Cells<'a>>,
    factor: f32,
    /// Of the cell that it is in.
    majorant: f32,
    cell_end: f32,
    distance: f32,
    /// Gives the optical depth to the next.
    u: f32,
    seed: u64,
    count: u32,
}

impl<'a> Collisions<'a> {
    #[inline(always)]
    fn along(volume: &'a Volume, ray: &Ray, u: Option<f32>, seed: u64) -> Self {
        let ([start, end], factor, cells) = volume.majorants(ray);
        let cell_end = if cells.is_some() { start } else { end.max(start) };
        let mut collisions = Self {
            cells,
            factor,
            majorant: factor,
            cell_end,
            distance: start,
            u: 0.0,
            seed,
            count: 0,
        };
        collisions.u = u.unwrap_or_else(|| collisions.random());
        collisions
    }

    #[inline(always)]
    fn random(&mut self) -> f32 {
        self.seed = hash(self.seed, 0);
        fraction(self.seed)
    }

    /// Its distance, and 1 / σ̄ there.
    #[inline(always)]
    fn next(&mut self) -> Option<(f32, f32)> {
        let mut depth = -(1.0 - self.u).ln();
        loop {
            let left = self.majorant * (self.cell_end - self.distance);
            if depth < left {
                break;
            }
            depth -= left;
            self.distance = self.cell_end;
            let (majorant, end) = self.cells.as_mut()?.next()?;
            (self.majorant, self.cell_end) = (self.factor * majorant, end.max(self.distance));
        }
        let per_majorant = self.majorant.recip();
        self.distance += depth * per_majorant;
        self.u = self.random();
        self.count += 1;
        Some((self.distance, per_majorant))
    }
}

impl Volume {
    /// By ratio tracking. The ray's direction has unit length.
    #[inline(always)]
    pub(super) fn track_transmittance(&self, ray: &Ray, seed: u64) -> Rgb {
        let mut collisions = Collisions::along(self, ray, None, seed);
        let mut transmittance = Rgb::WHITE;
        while let Some((distance, per_majorant)) = collisions.next() {
            if collisions.count == MOST_COLLISIONS {
                return Rgb::BLACK;
            }
            let taken = self.extinction_at(ray.at(distance)) * per_majorant;
            transmittance *= (Rgb::WHITE - taken).max(Rgb::BLACK);
            let survival = transmittance.peak() / FAINT;
            if survival < 1.0 {
                if collisions.random() >= survival {
                    return Rgb::BLACK;
                }
                transmittance = transmittance / survival;
            }
        }
        transmittance
    }

    /// By spectral tracking. Each collision scatters or passes in proportion to the throughput that either would
    /// leave, which is MIS across the colour channels. Absorption only lowers the weight.
    #[inline(always)]
    pub(super) fn track_flight(
        &self,
        ray: &Ray,
        throughput: Rgb,
        [u_depth, mut u_event]: [f32; 2],
        seed: u64,
    ) -> Flight {
        let mut collisions = Collisions::along(self, ray, Some(u_depth), seed);
        let mut flight = Flight { weight: Rgb::WHITE, distance: f32::MAX, glow: Rgb::BLACK };
        let glows = self.medium.glows();
        while let Some((distance, per_majorant)) = collisions.next() {
            let point = ray.at(distance);
            let there = self.at(point);
            if glows {
                flight.glow += flight.weight * self.glow_at(point, &there) * per_majorant;
            }
            let scattered = flight.weight * there.scattering * per_majorant;
            let passed =
                flight.weight * (Rgb::WHITE - there.extinction * per_majorant).max(Rgb::BLACK);
            let [of_scattered, of_passed] = [scattered, passed].map(|it| (it * throughput).mean());
            let total = of_scattered + of_passed;
            if total < 1e-20 || collisions.count == MOST_COLLISIONS {
                return Flight { weight: Rgb::BLACK, ..flight };
            }
            if decide_one(of_scattered / total, &mut u_event) {
                return Flight { weight: scattered * (total / of_scattered), distance, ..flight };
            }
            flight.weight = passed * (total / of_passed);
            // Each decision uses up some of its digits.
            if collisions.count.is_multiple_of(8) {
                u_event = collisions.random();
            }
        }
        flight
    }
}
