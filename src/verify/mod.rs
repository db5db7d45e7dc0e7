//! Statistical tests of the estimator against known answers, and of one image against another.

mod comparison;
mod directions;
mod draws;
mod lights;
mod materials;
mod report;
mod statistics;
mod suite;
mod transport;

use crate::error::{Error, Result};
use crate::sampling::hash;
use crate::scene::{Case, Scene, Settings};

pub(crate) use comparison::Comparison;
pub(crate) use report::report;
pub(crate) use statistics::{Estimate, Finding, Level};
pub(crate) use suite::built_in_suite;

/// A scene that carries its own answers.
pub(crate) struct Subject {
    pub name: String,
    pub scene: Scene,
    pub settings: Settings,
}

/// One test and its result.
pub(crate) struct Check {
    /// What is measured.
    pub quantity: String,
    /// And how, where there are several ways.
    pub method: String,
    pub formula: String,
    pub finding: Finding,
    pub samples: u64,
    /// Pairs of samples and relative error.
    pub convergence: Vec<[f64; 2]>,
    /// What else is wrong.
    pub complaint: Option<String>,
}

impl Check {
    fn new(quantity: &str, method: &str, formula: &str, finding: Finding, samples: u64) -> Self {
        let [quantity, method, formula] = [quantity, method, formula].map(String::from);
        Self {
            quantity,
            method,
            formula,
            finding,
            samples,
            convergence: Vec::new(),
            complaint: None,
        }
    }

    /// Why it failed, if it did.
    pub fn fault(&self) -> Option<String> {
        let Finding { expected, estimate, p_value, sensitivity, agrees, .. } = self.finding;
        match sensitivity {
            _ if !agrees => Some(format!(
                "{} where {} is right, p = {p_value:.1e}",
                figure(estimate),
                figure(expected)
            )),
            Some(bias) if !self.finding.is_sharp() => {
                Some(format!("too noisy: it could see no bias below {:.2}%", 100.0 * bias))
            }
            _ => self.complaint.clone(),
        }
    }

    pub fn passed(&self) -> bool {
        self.fault().is_none()
    }
}

/// Six significant digits.
pub(crate) fn figure(number: f64) -> String {
    match number.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{number:.*}", (5.0 - size.log10().floor()) as usize),
        _ => format!("{number:.5e}"),
    }
}

/// Work whose number of checks is known before it runs, so that all can share the false alarms.
struct Trial<'a> {
    checks: usize,
    run: Box<dyn Fn(Level, u64) -> Result<Vec<Check>> + 'a>,
}

impl<'a> Trial<'a> {
    /// `run` gets the level of each check, and a seed of its own.
    fn new(checks: usize, run: impl Fn(Level, u64) -> Result<Vec<Check>> + 'a) -> Self {
        Self { checks, run: Box::new(run) }
    }
}

/// All that is to be tested of one subject.
pub(crate) struct Plan<'a> {
    pub subject: &'a Subject,
    trials: Vec<Trial<'a>>,
}

impl Subject {
    pub fn case(&self) -> Case {
        self.scene.0.notes.case.clone().unwrap_or_default()
    }

    pub fn plan(&self) -> Result<Plan<'_>> {
        let mut trials = transport::trials(self)?;
        if self.case().sampling {
            trials.extend(materials::trials(&self.scene.0).chain(lights::trials(&self.scene.0)));
        }
        if trials.is_empty() {
            let advice = "give a probe an `expect`, or [case] a `picture` or `sampling = true`";
            return Err(Error::in_file(
                self.name.as_ref(),
                format!("there is nothing to test; {advice}"),
            ));
        }
        Ok(Plan { subject: self, trials })
    }
}

impl Plan<'_> {
    pub fn checks(&self) -> usize {
        self.trials.iter().map(|trial| trial.checks).sum()
    }

    pub fn run(&self, level: Level) -> Result<Vec<Check>> {
        let name = xxhash_rust::xxh3::xxh3_64(self.subject.name.as_bytes());
        let (seed, mut checks) = (hash(name, self.subject.settings.seed), Vec::new());
        for (number, trial) in (0..).zip(&self.trials) {
            checks.extend((trial.run)(level, hash(seed, number))?);
        }
        Ok(checks)
    }
}
