//! One step of a solution. It reads the solution on all threads, and then changes it at one moment.

use std::sync::{PoisonError, RwLock, RwLockWriteGuard};

use rayon::ThreadPool;

use super::gathering::{Effort, Gatherer, Term, mean, spread};
use super::refinement::{halve_uneven_patches, roughest};
use super::shooting::Shooting;
use super::solution::Solution;
use super::vertices;
use crate::lanes::LANES;
use crate::math::Rgb;
use crate::scene::{RadiositySettings, World};

/// The shares of the rays for the patches' direct light, and for shooting. The vertices get the rest.
const DIRECT_SHARE: f64 = 1.0 / 16.0;
const SHOOTING_SHARE: f64 = 0.25;

/// The samples of one step.
const STEP_SIZE: usize = 1 << 21;

/// The most points of a patch that take its direct light.
const MOST_POINTS: usize = 64;

/// The rounds of adaptive subdivision, each of which may halve a patch or an element once.
const PATCH_ROUNDS: u32 = 6;
const ROUNDS: u32 = 12;

pub(super) enum Phase {
    /// So many patches have their direct light, after so many rounds of their subdivision.
    Direct {
        done: usize,
        round: u32,
    },
    Shooting(Shooting),
    /// After so many rounds of subdivision.
    Gathering(u32),
    Done,
}

impl Default for Phase {
    fn default() -> Self {
        Self::Direct { done: 0, round: 0 }
    }
}

impl Phase {
    pub fn has_light(&self) -> bool {
        !matches!(self, Self::Direct { round: 0, .. })
    }

    /// Whether the vertices of all patches have their light.
    pub fn is_smooth(&self) -> bool {
        matches!(self, Self::Gathering(1..) | Self::Done)
    }

    pub fn activity(&self) -> Option<String> {
        match self {
            Self::Direct { .. } => Some("direct light".into()),
            Self::Shooting(shooting) => {
                Some(format!("shooting, {:.1}% unshot", 100.0 * shooting.unshot_share()))
            }
            Self::Gathering(round) => Some(format!("refining, round {round} of {ROUNDS}")),
            Self::Done => None,
        }
    }
}

pub(super) struct Step<'a> {
    pub world: &'a World,
    pub solution: &'a RwLock<Solution>,
    pub settings: RadiositySettings,
    pub max_bounces: Option<u32>,
    pub pool: &'a ThreadPool,
    /// For this step and all later ones.
    pub rays_left: f64,
}

impl Step<'_> {
    /// Gives the next phase.
    pub fn take(&self, phase: Phase) -> (Phase, Effort) {
        match phase {
            _ if self.max_bounces == Some(0) => (Phase::Done, Effort::default()),
            Phase::Direct { done, round } => self.light_patches(done, round),
            Phase::Shooting(shooting) if shooting.is_done() => {
                (Phase::Gathering(0), Effort::default())
            }
            Phase::Shooting(shooting) => self.shoot(shooting),
            Phase::Gathering(round) => self.gather(round),
            Phase::Done => (Phase::Done, Effort::default()),
        }
    }

    fn read<T: Send>(&self, work: impl FnOnce(Gatherer<'_>) -> T + Send) -> T {
        let solution = &*self.solution.read().unwrap_or_else(PoisonError::into_inner);
        self.pool.install(|| work(Gatherer { world: self.world, solution }))
    }

    fn write(&self) -> RwLockWriteGuard<'_, Solution> {
        self.solution.write().unwrap_or_else(PoisonError::into_inner)
    }

    fn light_patches(&self, done: usize, round: u32) -> (Phase, Effort) {
        let (end, lit, points, (means, effort)) = self.read(|gatherer| {
            let Solution { patches, mesh, .. } = gatherer.solution;
            let points = (DIRECT_SHARE * self.rays_left / (LANES * patches.len()) as f64) as usize;
            let points = points.clamp(1, MOST_POINTS);
            let end = patches.len().min(done + STEP_SIZE / (points * LANES));
            let lit = Vec::from_iter((done..end).filter(|&patch| patches[patch].area > 0.0));
            let of_patch = |&patch: &usize| {
                spread(points as u32).map(move |it| mesh.elements[patch].location(it))
            };
            let locations =
                Vec::from_iter(((done * MOST_POINTS) as u64..).zip(lit.iter().flat_map(of_patch)));
            (end, lit, points, gatherer.means(Term::Lights, &locations, 0..LANES as u32))
        });
        let solution = &mut *self.write();
        let patches = &mut solution.patches;
        for (patch, own) in lit.into_iter().zip(means.chunks(points)) {
            let mean = mean(own);
            let variance =
                own.iter().map(|it| (it.mean() - mean.mean()).powi(2)).sum::<f32>() / points as f32;
            (patches[patch].irradiance, patches[patch].unevenness) = (mean, variance.sqrt());
        }
        if end < patches.len() {
            return (Phase::Direct { done: end, round }, effort);
        }
        if round < PATCH_ROUNDS {
            halve_uneven_patches(solution, (self.settings.patches / PATCH_ROUNDS) as usize);
            return (Phase::Direct { done: end, round: round + 1 }, effort);
        }
        // A picture's first bounce is the vertices' direct light, and its second their gathering.
        let generations = self.max_bounces.map(|most| most.saturating_sub(2));
        (Phase::Shooting(Shooting::new(patches, self.settings.form_factors, generations)), effort)
    }

    fn shoot(&self, mut shooting: Shooting) -> (Phase, Effort) {
        let rays = SHOOTING_SHARE * (self.rays_left + shooting.spent) - shooting.spent;
        let (deposits, effort) = self.read(|gatherer| shooting.shoot(gatherer.solution, rays));
        let patches = &mut self.write().patches;
        for deposit in deposits {
            let patch = &mut patches[deposit.patch as usize];
            patch.irradiance +=
                if patch.area > 0.0 { deposit.power / patch.area } else { Rgb::BLACK };
        }
        (Phase::Shooting(shooting), effort)
    }

    /// At the next vertices that have no light yet. Once all have, it halves the elements of a round.
    fn gather(&self, round: u32) -> (Phase, Effort) {
        let per_round = self.settings.elements.div_ceil(ROUNDS) as usize;
        let terms =
            &[Term::Lights, Term::Patches][..if self.max_bounces == Some(1) { 1 } else { 2 }];
        // Two elements share most new vertices.
        let to_come = (ROUNDS - round) as usize * per_round * 2 / 3;
        let (irradiances, effort) =
            self.read(|it| vertices::gather(it, terms, (self.rays_left, to_come), STEP_SIZE));
        if !irradiances.is_empty() {
            self.write().irradiances.extend(irradiances);
            return (Phase::Gathering(round), effort);
        }
        if round == 0 {
            let smoothed = self.read(|gatherer| vertices::smoothed(gatherer.solution));
            self.write().irradiances = smoothed;
        }
        (self.refine(round, if round < ROUNDS { per_round } else { 0 }), effort)
    }

    /// Shows the elements that there are, and halves at most so many of them.
    fn refine(&self, round: u32, most: usize) -> Phase {
        let rough = self.read(|gatherer| roughest(gatherer.solution, most));
        let Solution { soup, mesh, lit_elements, .. } = &mut *self.write();
        *lit_elements = mesh.elements.len();
        for &element in &rough {
            mesh.halve(soup, element);
        }
        if rough.is_empty() { Phase::Done } else { Phase::Gathering(round + 1) }
    }
}
