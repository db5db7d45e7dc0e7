//! Takes a solution forward in short steps, between which it can be looked at.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, RwLock, RwLockReadGuard};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::solution::Solution;
use super::soup::Soup;
use super::step::{Phase, Step};
use crate::accelerator::Accelerator;
use crate::raster::Scenery;
use crate::scene::{RadiositySettings, Settings, World};
use crate::sync::{lock, once};

/// Rays in a second, until the pace is known. It is on the slow side.
const FIRST_PACE: f64 = 4e6;

const CUT_SHORT: &str =
    "radiosity ran out of time, so its patches show and may be too dark; give it longer";
const NOT_CONVERGED: &str =
    "radiosity has not converged, since the surfaces absorb next to no light";

/// All that a solution depends on. The seed is not among it.
#[derive(Clone, Copy, PartialEq)]
struct Request {
    settings: RadiositySettings,
    max_bounces: Option<u32>,
    accelerator: Option<Accelerator>,
    time: Option<Duration>,
}

#[derive(Default)]
struct Work {
    phase: Phase,
    /// In rays.
    spent: f64,
    seconds: f64,
}

#[derive(Default)]
struct Status {
    activity: Option<String>,
    shortfall: Option<&'static str>,
}

pub(crate) struct Solver {
    request: Request,
    /// Held for a whole step.
    work: Mutex<Work>,
    solution: OnceLock<RwLock<Solution>>,
    status: Mutex<Status>,
    is_hurried: AtomicBool,
    is_done: AtomicBool,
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
            status: Mutex::default(),
            is_hurried: false.into(),
            is_done: false.into(),
        };
        world.memo.recall(|kept: &Self| kept.request == request, new)
    }

    pub fn is_done(&self) -> bool {
        self.is_done.load(Relaxed)
    }

    /// Ends it as soon as there is any picture.
    pub fn hurry(&self) {
        self.is_hurried.store(true, Relaxed);
    }

    fn status(&self) -> MutexGuard<'_, Status> {
        lock(&self.status)
    }

    /// What it is doing.
    pub fn activity(&self) -> Option<String> {
        self.status().activity.clone()
    }

    /// Why its solution is not to be trusted.
    pub fn shortfall(&self) -> Option<&'static str> {
        self.status().shortfall
    }

    /// Makes the patches, unless they are there.
    pub fn prepare(&self, world: &World) -> &RwLock<Solution> {
        let Request { settings, accelerator, .. } = self.request;
        once(&self.solution, || {
            Solution::new(Soup::new(Scenery::of(world), accelerator), settings.patches).into()
        })
    }

    /// As far as it has come.
    pub fn solution(&self, world: &World) -> RwLockReadGuard<'_, Solution> {
        self.prepare(world).read().unwrap_or_else(PoisonError::into_inner)
    }

    /// The rays that its accelerator has served, and their steps.
    pub fn counts(&self, world: &World) -> Option<[u64; 2]> {
        Some(self.solution(world).soup.structure.as_ref()?.counts())
    }

    /// Takes all its steps, unless it is cancelled.
    pub fn finish(&self, world: &World, pool: &ThreadPool, cancelled: &AtomicBool) {
        let is_due = || !self.is_done() && !cancelled.load(Relaxed);
        // The caller may be a thread of some pool, which would take up other tasks while it holds the lock.
        if is_due() {
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    while is_due() {
                        self.step(world, pool);
                    }
                });
            });
        }
    }

    /// One step on the pool's threads, from a thread of no pool. Gives the rays that it has traced.
    pub fn step(&self, world: &World, pool: &ThreadPool) -> u64 {
        let mut work = lock(&self.work);
        let start = Instant::now();
        let Request { settings, max_bounces, time, .. } = self.request;
        let solution = pool.install(|| self.prepare(world));
        let step =
            Step { world, solution, settings, max_bounces, pool, rays_left: self.rays_left(&work) };
        let is_stuck = matches!(&work.phase, Phase::Shooting(shooting) if shooting.is_stuck());
        let (phase, effort) = step.take(std::mem::take(&mut work.phase));
        work.spent += effort.cost;
        work.seconds += start.elapsed().as_secs_f64();

        let is_overdue = self.is_hurried.load(Relaxed)
            || time.is_some_and(|time| work.seconds > time.as_secs_f64());
        let is_cut_short = is_overdue && phase.has_light();
        let mut status = self.status();
        if is_stuck {
            status.shortfall.get_or_insert(NOT_CONVERGED);
        } else if is_cut_short && !phase.is_smooth() {
            status.shortfall.get_or_insert(CUT_SHORT);
        }
        work.phase = if is_cut_short { Phase::Done } else { phase };
        status.activity = work.phase.activity();
        self.is_done.store(matches!(work.phase, Phase::Done), Relaxed);
        effort.rays
    }

    /// Fewer than the settings allow, if the time would not suffice at the pace so far.
    fn rays_left(&self, work: &Work) -> f64 {
        let allowed = self.request.settings.rays as f64 - work.spent;
        let Some(time) = self.request.time else { return allowed.max(0.0) };
        let pace = if work.spent > 0.0 { work.spent / work.seconds } else { FIRST_PACE };
        allowed.min(0.9 * pace * (time.as_secs_f64() - work.seconds)).max(0.0)
    }
}
