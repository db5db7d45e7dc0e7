//! Sends the same rays through several tracers, against the clock.

use std::time::Instant;

use crate::bvh::{Bvh, Occlusion, Traversal};
use crate::embree;
use crate::lanes::{Isa, Table, dispatch};
use crate::math::Ray;

const ROUNDS: usize = 5;

/// As many rays as the path tracer has in a batch.
const BATCH: usize = 1024;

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
        dispatch!(isa => Some(trace_in_batches(isa, self, query, rays, answers)))
    }
}

fn trace_in_batches<S: Isa>(
    _: S,
    bvh: &Bvh,
    query: Query,
    rays: &[Ray],
    answers: &mut [Answer],
) -> u64 {
    let mut traversal = Traversal::<S>::new(bvh);
    let mut batch = Table::default();
    let mut visits = 0;
    for (rays, answers) in rays.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
        batch.clear();
        rays.iter().for_each(|&ray| batch.push(ray));
        match query {
            Query::Closest => {
                let hits = traversal.closest(&batch, 0..batch.len(), &|_, _| None);
                for (answer, hit) in answers.iter_mut().zip(hits) {
                    *answer = (!hit.is_miss()).then_some(hit.distance);
                }
            }
            Query::Any => {
                let occlusions = traversal.occlusion(&batch, &|_, _| None);
                for (answer, occlusion) in answers.iter_mut().zip(occlusions) {
                    *answer = (occlusion == Occlusion::Blocked).then_some(0.0);
                }
            }
        }
        visits += u64::from(traversal.steps()[..rays.len()].iter().sum::<u32>());
    }
    visits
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
