//! Takes a solution forward in short steps, between which it can be looked at.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::gathering::{Gatherer, Term, spread};
use super::refinement::roughest;
use super::shooting::Shooting;
use super::solution::Solution;
use super::soup::Soup;
use crate::accelerator::Accelerator;
use crate::lanes::LANES;
use crate::math::Rgb;
use crate::math::memory::once;
use crate::raster::Scenery;
use crate::scene::{RadiositySettings, Settings, World};

/// Of all rays: the share for the patches' direct light, and that which is kept from shooting for the vertices.
const DIRECT_SHARE: f64 = 1.0 / 16.0;
const VERTEX_SHARE: f64 = 0.75;

/// The samples of one step.
const STEP_SIZE: usize = 1 << 21;

/// The most points of a patch that take its direct light, and the samples that a vertex may take of each term.
const MOST_POINTS: u32 = 64;
const VERTEX_SAMPLES: [u32; 2] = [8, 4096];

/// A vertex that finds no light in so many samples of each term takes no more. Most backs are in the dark.
const TRIAL_SAMPLES: u32 = 64;

/// The rounds of adaptive subdivision, each of which may halve an element once.
const ROUNDS: u32 = 10;

/// All that a solution depends on. The seed is not among it.
#[derive(Clone, Copy, PartialEq)]
struct Request {
    settings: RadiositySettings,
    max_bounces: Option<u32>,
    accelerator: Option<Accelerator>,
    time: Option<Duration>,
}

#[derive(Default)]
enum Phase {
    #[default]
    Blank,
    /// So many patches have their direct light.
    Direct(usize),
    Shooting(Shooting),
    /// With the rounds of subdivision that are left.
    Gathering(u32),
    Done,
}

#[derive(Default)]
struct Work {
    phase: Phase,
    /// In rays.
    spent: f64,
    seconds: f64,
}

pub(crate) struct Solver {
    request: Request,
    work: Mutex<Work>,
    solution: OnceLock<RwLock<Solution>>,
    is_done: AtomicBool,
    /// What it is doing, and why its solution falls short.
    status: Mutex<(String, Option<&'static str>)>,
}

impl Solver {
    /// The scene keeps it, so a camera moves freely in its solution. It may take so much `time`.
    pub fn of(world: &World, settings: &Settings, time: Option<Duration>) -> Arc<Self> {
        let Settings { radiosity, max_bounces, accelerator, .. } = *settings;
        let request = Request { settings: radiosity, max_bounces, accelerator, time };
        let new = || Self {
            request,
            work: Mutex::default(),
            solution: OnceLock::new(),
            is_done: false.into(),
            status: Mutex::default(),
        };
        world.memo.recall(|kept: &Self| kept.request == request, new)
    }

    pub fn is_done(&self) -> bool {
        self.is_done.load(Relaxed)
    }

    /// `None` once it is done.
    pub fn activity(&self) -> Option<String> {
        (!self.is_done())
            .then(|| self.status.lock().unwrap_or_else(PoisonError::into_inner).0.clone())
    }

    pub fn shortfall(&self) -> Option<&'static str> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner).1
    }

    fn lock(&self, world: &World) -> &RwLock<Solution> {
        let Request { settings, accelerator, .. } = self.request;
        once(&self.solution, || {
            Solution::new(Soup::new(Scenery::of(world), accelerator), settings.patches).into()
        })
    }

    /// Makes the patches, unless they are there.
    pub fn prepare(&self, world: &World) {
        self.lock(world);
    }

    /// As far as it has come.
    pub fn solution(&self, world: &World) -> RwLockReadGuard<'_, Solution> {
        self.lock(world).read().unwrap_or_else(PoisonError::into_inner)
    }

    fn solution_mut(&self, world: &World) -> RwLockWriteGuard<'_, Solution> {
        self.lock(world).write().unwrap_or_else(PoisonError::into_inner)
    }

    /// The rays that its accelerator has served, and their steps.
    pub fn counts(&self, world: &World) -> Option<[u64; 2]> {
        Some(self.solution(world).soup.structure.as_ref()?.counts())
    }

    /// One step on the pool's threads, of which the caller must be none. Gives the rays that it has traced.
    pub fn step(&self, world: &World, pool: &ThreadPool) -> u64 {
        let (mut work, start) =
            (self.work.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        let step = Step { solver: self, world, pool, rays_left: self.rays_left(&work) };
        let (cost, traced);
        (work.phase, cost, traced) = match std::mem::take(&mut work.phase) {
            Phase::Blank => {
                pool.install(|| self.prepare(world));
                (
                    if self.request.max_bounces == Some(0) {
                        Phase::Done
                    } else {
                        Phase::Direct(0)
                    },
                    0.0,
                    0,
                )
            }
            Phase::Direct(done) => step.light_patches(done),
            Phase::Shooting(shooting) => step.shoot(shooting),
            Phase::Gathering(rounds) => step.gather(rounds),
            Phase::Done => (Phase::Done, 0.0, 0),
        };
        work.spent += cost;
        work.seconds += start.elapsed().as_secs_f64();

        let mut status = self.status.lock().unwrap_or_else(PoisonError::into_inner);
        let is_overdue = self.request.time.is_some_and(|time| work.seconds > time.as_secs_f64());
        if is_overdue
            && !matches!(work.phase, Phase::Done | Phase::Direct(_) | Phase::Gathering(..ROUNDS))
        {
            status.1 = Some(
                "radiosity ran out of time, so its patches show and may be too dark; give it a longer --time",
            );
        }
        // Without its direct light there would be no picture at all.
        if is_overdue && !matches!(work.phase, Phase::Direct(_)) {
            work.phase = Phase::Done;
        }
        status.0 = match &work.phase {
            Phase::Shooting(shooting) => {
                format!("shooting, {:.1}% unshot", 100.0 * shooting.unshot_share())
            }
            Phase::Gathering(rounds) => format!("refining, round {} of {ROUNDS}", ROUNDS - rounds),
            _ => "direct light".into(),
        };
        self.is_done.store(matches!(work.phase, Phase::Done), Relaxed);
        traced
    }

    /// Fewer than the settings allow, if the time would not suffice at the pace so far.
    fn rays_left(&self, work: &Work) -> f64 {
        let allowed = self.request.settings.rays as f64 - work.spent;
        let Some(time) = self.request.time else { return allowed.max(0.0) };
        let pace = if work.spent > 0.0 { work.spent / work.seconds } else { SLOW_PACE };
        allowed.min(0.9 * pace * (time.as_secs_f64() - work.seconds)).max(0.0)
    }
}

/// Rays in a second, until the pace is known.
const SLOW_PACE: f64 = 4e6;

struct Step<'a> {
    solver: &'a Solver,
    world: &'a World,
    pool: &'a ThreadPool,
    rays_left: f64,
}

/// The next phase, what a step has cost in rays, and the rays that it has traced.
type Outcome = (Phase, f64, u64);

impl Step<'_> {
    fn with_gatherer<T: Send>(&self, work: impl FnOnce(Gatherer<'_>) -> T + Send) -> T {
        let solution = &*self.solver.solution(self.world);
        self.pool.install(|| work(Gatherer { world: self.world, solution }))
    }

    fn light_patches(&self, done: usize) -> Outcome {
        let (range, lit, points, (means, traced)) = self.with_gatherer(|gatherer| {
            let Solution { patches, mesh, .. } = gatherer.solution;
            let points = (DIRECT_SHARE * self.rays_left / (LANES * patches.len()) as f64) as u32;
            let points = points.clamp(1, MOST_POINTS) as usize;
            let range = done..patches.len().min(done + STEP_SIZE / (points * LANES));
            let lit = Vec::from_iter(range.clone().filter(|&patch| patches[patch].area > 0.0));
            let of_patch = |&patch: &usize| {
                spread(points as u32).map(move |it| mesh.elements[patch].location(it))
            };
            let locations = Vec::from_iter(
                ((done * MOST_POINTS as usize) as u64..).zip(lit.iter().flat_map(of_patch)),
            );
            (range, lit, points, gatherer.means(Term::Lights, &locations, 0..LANES as u32))
        });
        let patches = &mut self.solver.solution_mut(self.world).patches;
        for (patch, own) in lit.into_iter().zip(means.chunks(points)) {
            patches[patch].irradiance =
                own.iter().fold(Rgb::BLACK, |sum, it| sum + *it) / points as f32;
        }
        let Request { settings, max_bounces, .. } = self.solver.request;
        // A picture's first bounce is the vertices' direct light, and its second their gathering.
        let generations = max_bounces.map(|most| most.saturating_sub(2));
        let next = match range.end == patches.len() {
            true => Phase::Shooting(Shooting::new(patches, settings.form_factors, generations)),
            false => Phase::Direct(range.end),
        };
        (next, (means.len() * LANES) as f64, traced)
    }

    fn shoot(&self, mut shooting: Shooting) -> Outcome {
        if shooting.is_done() {
            if !shooting.is_converged() && self.solver.request.max_bounces.is_none() {
                self.solver.status.lock().unwrap_or_else(PoisonError::into_inner).1 =
                    Some("radiosity has not converged, since the surfaces absorb next to no light");
            }
            return (Phase::Gathering(ROUNDS), 0.0, 0);
        }
        // Each step leaves the vertices' share of what it finds, and so they get a little less in the end.
        let rays = (1.0 - VERTEX_SHARE) * self.rays_left * shooting.unshot_share().min(1.0).sqrt();
        let (deposits, cost, traced) =
            self.with_gatherer(|gatherer| shooting.shoot(gatherer.solution, rays));
        let patches = &mut self.solver.solution_mut(self.world).patches;
        for deposit in deposits {
            let patch = &mut patches[deposit.patch as usize];
            patch.irradiance +=
                if patch.area > 0.0 { deposit.power / patch.area } else { Rgb::BLACK };
        }
        (Phase::Shooting(shooting), cost, traced)
    }

    fn gather(&self, rounds: u32) -> Outcome {
        let Request { settings, max_bounces, .. } = self.solver.request;
        let per_round = settings.elements.div_ceil(ROUNDS) as usize;
        let terms = &[Term::Lights, Term::Patches][..if max_bounces == Some(1) { 1 } else { 2 }];
        let (irradiances, samples, traced) = self.with_gatherer(|gatherer| {
            let Solution { mesh, irradiances, .. } = gatherer.solution;
            let waiting = &mesh.vertices[irradiances.len()..];
            // Two elements share most new vertices.
            let to_come = waiting.len() + rounds as usize * per_round * 2 / 3;
            let each = (self.rays_left / (terms.len() * to_come.max(1)) as f64) as u32;
            let each = 1 << each.clamp(VERTEX_SAMPLES[0], VERTEX_SAMPLES[1]).ilog2();
            let named = (irradiances.len() as u64 | 1 << 63..).zip(waiting.iter().copied());
            gather(gatherer, terms, named.take(STEP_SIZE / each as usize).collect(), each)
        });
        if !irradiances.is_empty() {
            let all = &mut self.solver.solution_mut(self.world).irradiances;
            all.extend(irradiances.into_iter().map(|it| glam::Vec3::from(it.0)));
            return (Phase::Gathering(rounds), samples as f64, traced);
        }
        let most = if rounds > 0 { per_round } else { 0 };
        let rough = self.with_gatherer(|gatherer| roughest(gatherer.solution, most));
        let Solution { soup, mesh, .. } = &mut *self.solver.solution_mut(self.world);
        rough.iter().for_each(|&element| _ = mesh.halve(soup, element));
        (if rough.is_empty() { Phase::Done } else { Phase::Gathering(rounds - 1) }, 0.0, 0)
    }
}

/// The irradiance at each vertex from `each` samples of each term; and all the samples and rays that it took.
fn gather(
    gatherer: Gatherer<'_>,
    terms: &[Term],
    vertices: Vec<(u64, super::soup::Location)>,
    each: u32,
) -> (Vec<Rgb>, usize, u64) {
    let (mut sums, mut samples, mut traced) = (vec![Rgb::BLACK; vertices.len()], 0, 0);
    let mut places = Vec::from_iter(0..vertices.len());
    for indices in
        [0..each.min(TRIAL_SAMPLES), TRIAL_SAMPLES..each].into_iter().filter(|it| !it.is_empty())
    {
        let own = Vec::from_iter(places.iter().map(|&place| vertices[place]));
        for &term in terms {
            let (means, rays) = gatherer.means(term, &own, indices.clone());
            places
                .iter()
                .zip(means)
                .for_each(|(&it, mean)| sums[it] += mean * (indices.len() as f32 / each as f32));
            (samples, traced) = (samples + own.len() * indices.len(), traced + rays);
        }
        places.retain(|&place| !sums[place].is_black());
    }
    (sums, samples, traced)
}
