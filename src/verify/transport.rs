//! Probes and pictures against their expected light, under every sampler and strategy.

use rayon::prelude::*;

use super::picture::{Picture, lost, render};
use super::{Check, Estimate, Finding, Level, Subject, Trial};
use crate::error::{Named, Result};
use crate::math::Rgb;
use crate::render::{Irradiance, ProbeBatch};
use crate::sampling::{Sampler, hash};
use crate::scene::{Integrator, Probe, Settings, Strategy, Sum};

/// So many independent batches give a probe's error to about 4%.
const BATCHES: u64 = 256;

/// A run that needs more samples than this is given up as too noisy. A thorough one may take 32 times as many.
const MOST_SAMPLES: u64 = 1 << 27;

/// Pilots end once the run is to be no more than so many times as long.
const NEAR_ENOUGH: f64 = 24.0;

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

    /// Pilot runs find how many samples are needed, and are thrown away; one fresh run is judged.
    fn answer(&self, settings: &Settings, level: Level) -> Result<Check> {
        let most = MOST_SAMPLES * u64::from(level.effort());
        let run = |each: u64, stream: u64| {
            self.measure(
                &Settings { seed: hash(settings.seed, stream), ..settings.clone() },
                each,
                level,
            )
        };
        let mut each = self.samples_needed(settings.sampler, most, |each| run(each, each))?;
        let mut check = run(each, 0)?;
        // A pilot's error is itself an estimate. A run that proves too noisy, whatever its mean, was one more.
        while !check.finding.is_sharp()
            && check.finding.shortfall() < 8.0
            && check.samples < most / 2
        {
            each = stratified(each as f64 * (self.margin() * check.finding.shortfall()).max(1.5));
            check = run(each, each + 1)?;
        }
        Ok(check)
    }

    /// For each batch or pixel, by ever longer pilots.
    fn samples_needed(
        &self,
        sampler: Sampler,
        most: u64,
        pilot: impl Fn(u64) -> Result<Check>,
    ) -> Result<u64> {
        let (mut each, mut before) = (16, None);
        loop {
            let check = pilot(each)?;
            let shortfall = self.margin() * check.finding.shortfall();
            // The variance of Sobol points falls faster than 1 / N. Half of the gain so far is counted on.
            let gain = before
                .filter(|_| sampler == Sampler::Sobol)
                .map(|before: f64| (before / shortfall).log(4.0));
            let growth = shortfall.powf(2.0 / (1.0 + gain.unwrap_or(1.0).clamp(1.0, 2.0)));
            let room = most as f64 / check.samples as f64;
            if growth <= NEAR_ENOUGH || room <= 32.0 || !growth.is_finite() {
                return Ok(stratified(each as f64 * growth.min(room).max(1.0)));
            }
            (each, before) = (4 * each, Some(shortfall));
        }
    }

    /// On the variance that a run has found. A probe's is known to 9%, and a picture's less well.
    fn margin(&self) -> f64 {
        if matches!(self.quantity, Quantity::Picture) { 1.5 } else { 1.3 }
    }

    /// With `each` samples to a batch or a pixel.
    fn measure(&self, settings: &Settings, each: u64, level: Level) -> Result<Check> {
        let way = if settings.integrator == Integrator::Path {
            settings.strategy.name()
        } else {
            settings.integrator.name()
        };
        let (method, expected) =
            (format!("{way}, {}", settings.sampler.name()), self.expected.0.as_dvec3());
        let judge = |estimates| Finding::of_light(estimates, self.expected.to_array(), level);
        match self.quantity {
            Quantity::Irradiance(Probe { name, .. }) | Quantity::Sum(Sum { name, .. }) => {
                let batches = self.batches(settings, each)?;
                let measured = Irradiance::from_batches(&batches);
                let true_error = |doublings: usize| {
                    let squares = batches
                        .iter()
                        .map(|batch| batch.early_means[doublings].distance_squared(expected));
                    [
                        (doublings as f64).exp2(),
                        (squares.sum::<f64>() / BATCHES as f64).sqrt() / expected.length(),
                    ]
                };
                let formula = match self.quantity {
                    Quantity::Irradiance(Probe { formula: Some(formula), .. }) => formula,
                    _ => "",
                };
                let finding = judge(
                    Estimate::channels(&measured).map(|channel| wary(channel, measured.samples)),
                );
                Ok(Check {
                    convergence: (0..=each.ilog2() as usize).map(true_error).collect(),
                    complaint: lost(measured.discarded_samples),
                    ..Check::new(name, &method, formula, finding, measured.samples)
                })
            }
            Quantity::Picture => {
                let take = |number: u64| {
                    Picture::of(
                        self.subject,
                        &Settings { seed: hash(settings.seed, number), ..settings.clone() },
                        each,
                    )
                };
                let mut pictures = (0..self.render_count())
                    .into_par_iter()
                    .map(take)
                    .collect::<Result<Vec<_>>>()?;
                let means = [0, 1, 2].map(|i| {
                    Estimate::mean_of(&Vec::from_iter(
                        pictures.iter().map(|picture| picture.mean[i]),
                    ))
                });
                let samples = pictures.iter().map(|picture| picture.samples).sum();
                Ok(Check {
                    complaint: pictures.iter_mut().find_map(|picture| picture.complaint.take()),
                    convergence: pictures.swap_remove(0).convergence,
                    ..Check::new("picture", &method, "", judge(means), samples)
                })
            }
        }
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

/// At least so many samples, in up to four equal blocks of a power of two.
fn stratified(samples: f64) -> u64 {
    let samples = samples.ceil() as u64;
    samples.next_multiple_of((samples.next_power_of_two() / 4).max(1))
}

/// A run in which a rare event never happens shows no noise from it. Such an event is unlikely to be
/// commoner than 3 in all the samples, so the error is taken as no less than that share.
fn wary(estimate: Estimate, samples: u64) -> Estimate {
    Estimate { error: estimate.error.max(3.0 * estimate.value / samples as f64), ..estimate }
}
