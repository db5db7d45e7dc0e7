//! A probe in a solution: it gathers from the lights and the patches, as a vertex does.

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::caster::Caster;
use super::gathering::{self, Gatherer, Term};
use super::solver::Solver;
use crate::integrator::{Context, Estimator, Origin, Sample, Source, Tally};
use crate::lanes::{Isa, dispatch};
use crate::math::{ROUNDING, Rgb};

pub(crate) struct RadiosityProbe<'a> {
    context: Context<'a>,
    solver: Arc<Solver>,
    samples: Vec<Sample>,
    rays: u64,
}

impl<'a> RadiosityProbe<'a> {
    /// The scene's solution must be done.
    pub fn new(context: Context<'a>) -> Self {
        Self {
            solver: Solver::of(context.world, context.settings, None),
            context,
            samples: Vec::new(),
            rays: 0,
        }
    }

    fn gather<S: Isa>(&mut self, isa: S, source: &Source<'_>) {
        let Origin::Probe(point) = source.origin else {
            unreachable!("the rasteriser draws the pictures")
        };
        let Context { world, settings, .. } = self.context;
        let origin =
            point.position + point.normal * point.clearance.max(ROUNDING * point.position.length());
        let sample = |place| gathering::Sample {
            origin,
            normal: point.normal,
            key: source.starts.get(place).key,
        };
        let samples = (0..source.starts.len()).map(sample).collect();

        let solution = &*self.solver.solution(world);
        let mut caster = Caster::new(isa, &solution.soup);
        self.samples = vec![Sample { radiance: Rgb::BLACK, alpha: 1.0 }; source.starts.len()];
        for term in [Term::Lights, Term::Patches]
            .into_iter()
            .take(settings.max_bounces.unwrap_or(2) as usize)
        {
            let values =
                Gatherer { world, solution }.take(term, &mut caster, &samples, settings.sampler);
            self.samples
                .iter_mut()
                .zip(values)
                .for_each(|(sample, it)| sample.radiance += it * FRAC_1_PI);
        }
        self.rays += caster.rays;
    }
}

impl Estimator for RadiosityProbe<'_> {
    fn estimate(&mut self, source: &mut Source<'_>, _: &AtomicBool) -> Option<&[Sample]> {
        dispatch!(isa => self.gather(isa, source));
        Some(&self.samples)
    }

    fn take_tally(&mut self) -> Tally {
        Tally { rays: std::mem::take(&mut self.rays), ..Tally::default() }
    }
}
