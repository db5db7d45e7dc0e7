//! Progressive shooting: Southwell's relaxation, many patches at a time.
//!
//! A patch takes shots in proportion to its unshot power, rounded at random (Neumann et al. 1994). So a step
//! loses no light, however few shots it has.

use rayon::prelude::*;

use super::form_factors::{Deposit, Shot, shoot};
use super::gathering::Effort;
use super::patches::Patch;
use super::solution::Solution;
use crate::lanes::dispatch;
use crate::math::Rgb;
use crate::sampling::hash;
use crate::scene::FormFactors;

/// A step takes the patches with the most unshot power, until it has this share of all.
const SHARE_OF_A_STEP: f64 = 0.25;

/// It ends when this share of the first unshot power is left. A white furnace never gets there.
const TOLERANCE: f64 = 2e-4;
const MOST_STEPS: u32 = 2000;

/// In rays: the least and the most that a step takes, and what a task does.
const STEP_SIZE: [f64; 2] = [4096.0, (1 << 22) as f64];
const TASK_SIZE: f64 = 8192.0;

pub(super) struct Shooting {
    method: FormFactors,
    /// For each patch: the power that it has reflected and not yet shot, times its importance.
    unshot: Vec<Rgb>,
    /// Their sum, and that at first.
    total: f64,
    first_total: f64,
    /// The share of what the last step shot that has been reflected again.
    returned: f64,
    steps: u32,
    /// In rays.
    pub spent: f64,
    /// Under a limit on bounces, each step shoots all that is unshot, and there are so many.
    generations: Option<u32>,
}

fn sum(powers: impl IntoIterator<Item = Rgb>) -> f64 {
    powers.into_iter().map(|power| f64::from(power.mean())).sum()
}

impl Shooting {
    pub fn new(patches: &[Patch], method: FormFactors, generations: Option<u32>) -> Self {
        let unshot = Vec::from_iter(
            patches.iter().map(|it| it.reflectance * it.irradiance * (it.area * it.importance)),
        );
        let total = sum(unshot.iter().copied());
        Self {
            method,
            unshot,
            total,
            first_total: total,
            returned: 0.5,
            steps: 0,
            spent: 0.0,
            generations,
        }
    }

    pub fn unshot_share(&self) -> f64 {
        if self.first_total > 0.0 { self.total / self.first_total } else { 0.0 }
    }

    fn is_converged(&self) -> bool {
        self.unshot_share() <= TOLERANCE || !self.total.is_finite()
    }

    pub fn is_done(&self) -> bool {
        self.is_converged() || self.steps >= self.generations.unwrap_or(MOST_STEPS).min(MOST_STEPS)
    }

    /// Whether it has given up.
    pub fn is_stuck(&self) -> bool {
        self.steps >= MOST_STEPS && !self.is_converged()
    }

    /// The least power of a patch that shoots in this step, from a histogram with four classes to an octave.
    fn threshold(&self) -> f32 {
        const SHIFT: u32 = 21;
        let mut classes = vec![0.0; 1 << (u32::BITS - 1 - SHIFT)];
        for power in self.unshot.iter().map(|power| power.mean().abs()) {
            classes[(power.to_bits() >> SHIFT) as usize] += f64::from(power);
        }
        let mut missing =
            if self.generations.is_some() { f64::MAX } else { SHARE_OF_A_STEP * self.total };
        let least = classes.iter().rposition(|power| {
            missing -= power;
            missing <= 0.0
        });
        f32::from_bits((least.unwrap_or(0) as u32) << SHIFT).max(f32::MIN_POSITIVE)
    }

    /// Turns the `power` of the patches from `threshold` on into about `count` equal shots, by systematic sampling.
    fn take_shots(
        &mut self,
        patches: &[Patch],
        threshold: f32,
        power: f64,
        count: f64,
    ) -> Vec<Shot> {
        let quantum = power / count;
        let mut carry = (hash(3, self.steps.into()) >> 11) as f64 / (1u64 << 53) as f64;
        let mut shots = Vec::with_capacity(count as usize + 1);
        for (patch, unshot) in (0..).zip(&mut self.unshot).filter(|(_, it)| it.mean() >= threshold)
        {
            let own = std::mem::replace(unshot, Rgb::BLACK);
            carry += f64::from(own.mean()) / quantum;
            let power = own / own.mean() * (quantum as f32 / patches[patch as usize].importance);
            shots.extend(std::iter::repeat_n(Shot { patch, power }, carry as usize));
            carry = carry.fract();
        }
        shots
    }

    /// One step, with its share of the `rays` that are left for all. Gives where the light has gone.
    pub fn shoot(&mut self, solution: &Solution, rays: f64) -> (Vec<Deposit>, Effort) {
        let threshold = self.threshold();
        let shot_power = sum(self.unshot.iter().copied().filter(|power| power.mean() >= threshold));
        let cost = self.method.cost(solution.soup.scenery().triangles);
        let power_to_come = self.total / (1.0 - self.returned);
        let count =
            ((rays * shot_power / power_to_come).clamp(STEP_SIZE[0], STEP_SIZE[1]) / cost).ceil();

        let shots = self.take_shots(&solution.patches, threshold, shot_power, count);
        let (method, step, each) = (self.method, self.steps, (TASK_SIZE / cost).ceil() as usize);
        let task = |(number, shots)| dispatch!(isa => shoot(isa, solution, method, (step, number * each), shots));
        let parts: Vec<_> = shots.par_chunks(each).enumerate().map(task).collect();
        let traced = parts.iter().map(|(_, rays)| rays).sum();
        let deposits = Vec::from_iter(parts.into_iter().flat_map(|(deposits, _)| deposits));

        let kept = self.total - shot_power;
        for &Deposit { patch, power } in &deposits {
            let Patch { reflectance, importance, .. } = solution.patches[patch as usize];
            self.unshot[patch as usize] += power * reflectance * importance;
        }
        self.total = sum(self.unshot.iter().copied());
        self.returned = ((self.total - kept) / shot_power).clamp(0.0, 0.98);
        self.steps += 1;
        self.spent += count * cost;
        (deposits, Effort { cost: count * cost, rays: traced })
    }
}
