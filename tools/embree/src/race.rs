//! Sends the same rays through several tracers, against the clock.

use std::time::Instant;

use fearless_simd::{Level, dispatch};

use crate::bvh::{Bvh, Occlusion, Stack};
use crate::embree;
use crate::math::Ray;

const ROUNDS: usize = 5;

#[derive(Clone, Copy)]
pub enum Query {
    Closest,
    Any,
}

/// The distance to the closest hit; a query for any hit gives zero in its place.
type Answer = Option<f32>;

pub trait Tracer {
    /// Answers every ray, and returns how many nodes and leaves that visited, if it is known.
    fn trace(&self, query: Query, rays: &[Ray], answers: &mut [Answer]) -> Option<u64>;
}

impl Tracer for Bvh {
    fn trace(&self, query: Query, rays: &[Ray], answers: &mut [Answer]) -> Option<u64> {
        let (mut stack, work) = (Stack::new(), rays.iter().copied().zip(answers));
        match query {
            Query::Closest => dispatch!(Level::new(), simd => for (mut ray, answer) in work {
                let hit = self.closest(simd, &mut ray, &mut stack, |_, _| false);
                *answer = hit.map(|_| ray.reach);
            }),
            Query::Any => dispatch!(Level::new(), simd => for (ray, answer) in work {
                let occlusion = self.occlusion(simd, &ray, &mut stack, |_| Occlusion::Clear);
                *answer = (occlusion == Occlusion::Blocked).then_some(0.0);
            }),
        }
        Some(stack.visits)
    }
}

impl Tracer for embree::Scene {
    fn trace(&self, query: Query, rays: &[Ray], answers: &mut [Answer]) -> Option<u64> {
        for (ray, answer) in rays.iter().zip(answers) {
            *answer = match query {
                Query::Closest => self.closest(ray),
                Query::Any => self.is_blocked(ray).then_some(0.0),
            };
        }
        None
    }
}

pub struct Entrant {
    pub name: &'static str,
    pub build_seconds: f64,
    pub tracer: Box<dyn Tracer>,
}

/// One entrant's result.
#[derive(Clone)]
pub struct Run {
    /// Of the fastest round.
    pub seconds: f64,
    pub visits: Option<u64>,
    answers: Vec<Answer>,
}

impl Run {
    pub fn hits(&self) -> usize {
        self.answers.iter().flatten().count()
    }

    /// How many rays hit in only one of the runs, or at distances more than `tolerance` apart.
    pub fn differences(&self, other: &Self, tolerance: f32) -> usize {
        let differ = |pair: &(&Answer, &Answer)| match pair {
            (Some(first), Some(second)) => (first - second).abs() > tolerance,
            (first, second) => first != second,
        };
        self.answers.iter().zip(&other.answers).filter(differ).count()
    }
}

/// The entrants take turns, so that a busy spell on the machine falls on all of them alike.
pub fn run(entrants: &[Entrant], query: Query, rays: &[Ray]) -> Vec<Run> {
    let blank = Run { seconds: f64::INFINITY, visits: None, answers: vec![None; rays.len()] };
    let mut runs = vec![blank; entrants.len()];
    for _ in 0..ROUNDS {
        for (entrant, run) in entrants.iter().zip(&mut runs) {
            let (visits, seconds) = timed(|| entrant.tracer.trace(query, rays, &mut run.answers));
            (run.visits, run.seconds) = (visits, seconds.min(run.seconds));
        }
    }
    runs
}

/// What `work` returns, and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}
