//! Probes and pictures against their expected light, under every sampler and strategy.

use rayon::prelude::*;

use super::measurement::{Measurement, Sequential};
use super::picture::{self, render};
use super::{Check, Estimate, Level, Subject, Trial};
use crate::error::{Named, Result};
use crate::math::Rgb;
use crate::render::{Irradiance, ProbeBatch};
use crate::sampling::{Sampler, hash};
use crate::scene::{Integrator, Probe, Settings, Strategy, Sum};

/// So many independent batches give a probe's error to about 4%.
const BATCHES: u64 = 256;

/// In pixels.
const SMALL_PICTURE: u32 = 256;

/// Scattered rays alone are tested where at least this share of them finds light.
const LEAST_LIT: f64 = 0.05;

#[derive(Clone, Copy)]
enum Quantity<'a> {
    Irradiance(&'a Probe),
    Sum(&'a Sum),
    /// The mean over the picture, through camera, filter and film.
    Picture,
}

#[derive(Clone, Copy)]
struct Question<'a> {
    subject: &'a Subject,
    quantity: Quantity<'a>,
    expected: Rgb,
}

pub(super) fn trials(subject: &Subject) -> Result<Vec<Trial<'_>>> {
    let probes = subject.scene.0.notes.probes.iter();
    let quantities = probes.map(|probe| (Quantity::Irradiance(probe), probe.expected));
    let sums = subject.case().sums.iter().map(|sum| (Quantity::Sum(sum), Some(sum.expected)));
    let samplers = match &subject.case().samplers[..] {
        [] => &[Sampler::Sobol, Sampler::Independent],
        given => given,
    };
    let mut trials = Vec::new();
    for (quantity, expected) in
        quantities.chain(sums).chain([(Quantity::Picture, subject.case().picture)])
    {
        let Some(expected) = expected else { continue };
        let question = Question { subject, quantity, expected };
        for strategy in question.strategies()? {
            trials.extend(samplers.iter().map(|&sampler| {
                Trial::new(1, move |level, seed| {
                    let settings = Settings { strategy, sampler, seed, ..subject.settings.clone() };
                    Ok(vec![question.answer(&settings, level)?])
                })
            }));
        }
    }
    Ok(trials)
}

impl Question<'_> {
    fn strategies(&self) -> Result<Vec<Strategy>> {
        let Subject { scene, settings, .. } = self.subject;
        let given = self.subject.case().strategies.clone();
        if settings.integrator == Integrator::Whitted {
            return Ok(vec![Strategy::Light]);
        } else if !given.is_empty() {
            return Ok(given);
        }
        let has_delta_light = scene.0.lights.kinds().iter().any(|kind| kind.is_delta());
        let scattering_finds_all = !has_delta_light && self.lit_share()? >= LEAST_LIT;
        Ok([Strategy::Mis, Strategy::Light]
            .into_iter()
            .chain(scattering_finds_all.then_some(Strategy::Brdf))
            .collect())
    }

    /// The share of samples that find light by scattering alone. It does not depend on the seed.
    fn lit_share(&self) -> Result<f64> {
        let settings =
            Settings { strategy: Strategy::Brdf, seed: 0, ..self.subject.settings.clone() };
        Ok(match self.quantity {
            Quantity::Irradiance(_) | Quantity::Sum(_) => {
                self.batches(&settings, 8)?.iter().map(|batch| batch.lit).sum::<u64>() as f64
                    / (8 * BATCHES) as f64
            }
            Quantity::Picture => {
                let pixels = render(self.subject, &settings, 1, |_| {})?.pixels();
                pixels.iter().filter(|pixel| !pixel.is_black()).count() as f64 / pixels.len() as f64
            }
        })
    }

    fn answer(&self, settings: &Settings, level: Level) -> Result<Check> {
        let run = |each: u64, stream: u64| {
            let settings = Settings { seed: hash(settings.seed, stream), ..settings.clone() };
            match self.quantity {
                Quantity::Irradiance(_) | Quantity::Sum(_) => self.measure_probes(&settings, each),
                Quantity::Picture => self.measure_picture(&settings, each),
            }
        };
        let test = Sequential { run, sampler: settings.sampler, expected: self.expected, level };
        let measured = test.measure()?;

        let (name, formula) = match self.quantity {
            Quantity::Irradiance(probe) => (&*probe.name, probe.formula.as_deref()),
            Quantity::Sum(sum) => (&*sum.name, None),
            Quantity::Picture => ("picture", None),
        };
        let way = match settings.integrator {
            Integrator::Path => settings.strategy.name(),
            other => other.name(),
        };
        let method = format!("{way}, {}", settings.sampler.name());
        let finding = test.judge(&measured);
        let check = Check::new(name, &method, formula.unwrap_or(""), finding, measured.samples);
        Ok(Check { complaint: measured.complaint(), convergence: measured.convergence, ..check })
    }

    /// With `each` samples to a batch.
    fn measure_probes(&self, settings: &Settings, each: u64) -> Result<Measurement> {
        let batches = self.batches(settings, each)?;
        let measured = Irradiance::from_batches(&batches);
        let expected = self.expected.0.as_dvec3();
        let true_error = |doublings: usize| {
            let square =
                |batch: &ProbeBatch| batch.early_means[doublings].distance_squared(expected);
            let error = (batches.iter().map(square).sum::<f64>() / BATCHES as f64).sqrt();
            [(doublings as f64).exp2(), error / expected.length()]
        };
        Ok(Measurement {
            mean: Estimate::channels(&measured)
                .map(|channel| with_rule_of_three(channel, measured.samples)),
            samples: measured.samples,
            discarded: measured.discarded_samples,
            idle: None,
            convergence: (0..=each.ilog2() as usize).map(true_error).collect(),
        })
    }

    fn measure_picture(&self, settings: &Settings, spp: u64) -> Result<Measurement> {
        let take = |number: u64| {
            let settings = Settings { seed: hash(settings.seed, number), ..settings.clone() };
            picture::measure(self.subject, &settings, spp)
        };
        let renders: Result<Vec<_>> = (0..self.render_count()).into_par_iter().map(take).collect();
        let renders = renders?;
        let idle = renders.iter().find_map(|render| render.idle);
        let pooled = renders.into_iter().reduce(Measurement::pooled).expect("there is a render");
        Ok(Measurement { idle, ..pooled })
    }

    /// The error of a small picture rests on few batches, which makes its test blunt. Several renders have more.
    fn render_count(&self) -> u64 {
        let [width, height] = self.subject.settings.size;
        if width * height <= SMALL_PICTURE && !self.subject.case().active.is_empty() {
            4
        } else {
            1
        }
    }

    /// Of a probe, or of a sum of them.
    fn batches(&self, settings: &Settings, each: u64) -> Result<Vec<ProbeBatch>> {
        let terms = match self.quantity {
            Quantity::Irradiance(probe) => return self.probe(probe, settings, each),
            Quantity::Sum(sum) => &sum.terms[..],
            Quantity::Picture => &[],
        };
        let mut sums = vec![ProbeBatch::default(); BATCHES as usize];
        for (number, (probe, weight)) in (0..).zip(terms) {
            let batches = self.probe(
                probe,
                &Settings { seed: hash(settings.seed, number), ..settings.clone() },
                each,
            )?;
            sums.iter_mut().zip(&batches).for_each(|(sum, batch)| sum.add_term(batch, *weight));
        }
        Ok(sums)
    }

    fn probe(&self, probe: &Probe, settings: &Settings, each: u64) -> Result<Vec<ProbeBatch>> {
        let settings = Settings {
            max_bounces: probe.max_bounces.or(settings.max_bounces),
            ..settings.clone()
        };
        self.subject.scene.probe_batches(
            probe.position.as_dvec3(),
            probe.normal,
            [each * BATCHES, BATCHES],
            &settings,
        )
    }
}

/// A run in which a rare event never happens shows no noise from it. Such an event is unlikely to be
/// commoner than 3 in all the samples, so the error is taken as no less than that share.
fn with_rule_of_three(estimate: Estimate, samples: u64) -> Estimate {
    Estimate { error: estimate.error.max(3.0 * estimate.value / samples as f64), ..estimate }
}
