//! Many light paths on many threads, taken in an order that does not depend on those.

use std::ops::{ControlFlow, Range};

use rayon::prelude::*;

use super::flight::{Carried, Destination, Flight, Haul};
use super::tracer::trace_light_paths;
use crate::integrator::context::Context;
use crate::learning::{Aim, Demand, Scores};
use crate::sampling::{Stream, hash};

/// The paths of one job. However few there are, a few threads can share them.
const JOB_PATHS: Range<u64> = 512..4096;
const PARTS: u64 = 8;

/// Jobs wait in memory until their whole wave is done.
const JOBS_PER_THREAD: usize = 8;

/// The rounds of a rehearsal. Each halves a target once at most, and they go on until the aim has settled.
const ROUNDS: Range<u64> = 4..20;

/// Gives each job's haul to `appraise` on its own thread, and then to `take` in their order. `None` if that breaks.
pub(crate) fn fly(
    context: &Context<'_>,
    flight: &Flight<'_>,
    appraise: impl Fn(&mut Haul) + Sync,
    mut take: impl FnMut(Haul) -> ControlFlow<()>,
) -> Option<Scores> {
    let Range { start, end } = flight.indices;
    let size = ((end - start) / PARTS).clamp(JOB_PATHS.start, JOB_PATHS.end);
    let job = |first: u64| {
        let mut haul = trace_light_paths(
            context,
            &Flight { indices: first..end.min(first + size), ..*flight },
        );
        appraise(&mut haul);
        haul
    };
    let mut firsts = (start..end).step_by(size as usize).peekable();
    let mut scores = flight.aim.blank_scores();
    while firsts.peek().is_some() {
        let wave =
            Vec::from_iter(firsts.by_ref().take(JOBS_PER_THREAD * rayon::current_num_threads()));
        for haul in wave.into_par_iter().with_max_len(1).map(job).collect::<Vec<_>>() {
            flight.aim.train(&mut scores, &haul.lessons);
            take(haul).continue_value()?;
        }
    }
    Some(scores)
}

/// Flights that have no rivals, and whose aim is learnt beforehand.
pub(crate) struct Plan<'a> {
    pub aim: Aim,
    pub light: Carried,
    pub destination: Destination<'a>,
}

impl Plan<'_> {
    pub fn flight(&self, stream: u64, indices: Range<u64>) -> Flight<'_> {
        Flight { aim: &self.aim, light: self.light, destination: self.destination, stream, indices }
    }

    /// Learns the aim from rounds of so many paths, whose light is then left out. Says whether any was of use.
    pub fn rehearse(
        &mut self,
        context: &Context<'_>,
        paths: u64,
        appraise: impl Fn(&mut Haul) + Sync,
    ) -> bool {
        rehearse(context.settings.seed, |stream| {
            let scores = fly(context, &self.flight(stream, 0..paths), &appraise, |_| {
                ControlFlow::Continue(())
            })?;
            Some(self.aim.update(scores))
        })
    }
}

/// Runs rounds, each with a stream of its own, until the aim has settled. Says whether any light was of use.
pub(crate) fn rehearse(seed: u64, mut round: impl FnMut(u64) -> Option<Demand>) -> bool {
    let (mut is_of_use, mut settled_rounds) = (false, 0);
    for number in 0..ROUNDS.end {
        let Some(demand) = round(hash(Stream::Rehearsal.of(seed), number)) else { break };
        is_of_use = demand.paths > 0.0;
        settled_rounds = if demand.is_unsettled { 0 } else { settled_rounds + 1 };
        if settled_rounds >= 2 && number + 1 >= ROUNDS.start {
            break;
        }
    }
    is_of_use
}
