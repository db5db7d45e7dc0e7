//! Statistical tests of the estimator against known answers, and of one image against another.

mod check;
mod cie171;
mod comparison;
mod directions;
mod draws;
mod files;
mod html;
mod lights;
mod materials;
mod measurement;
mod media;
mod picture;
mod report;
mod standard_table;
mod statistics;
mod subject;
mod suite;
mod summary;
mod transport;
mod trial;

use rayon::prelude::*;

use crate::error::{Error, Named, Result};
use crate::sampling::hash;
use crate::scene::Integrator;

pub(crate) use check::{Check, figure};
pub(crate) use comparison::{Bias, Comparison};
pub(crate) use directions::test_sampler;
pub(crate) use files::FILES;
pub(crate) use report::report;
pub(crate) use statistics::{Estimate, Finding, Level, ROUNDING};
pub(crate) use subject::Subject;
pub(crate) use suite::{CASES, Suite};
pub(crate) use summary::{Interval, Summary};

use trial::Trial;

/// All that is to be tested of one subject.
pub(crate) struct Plan<'a> {
    pub subject: &'a Subject,
    trials: Vec<Trial<'a>>,
}

impl Subject {
    pub fn plan(&self) -> Result<Plan<'_>> {
        check_integrator(self.settings.integrator)?;
        let mut trials = transport::trials(self)?;
        if self.case().sampling {
            trials.extend(materials::trials(&self.scene.0).chain(lights::trials(&self.scene.0)));
            trials.extend(media::trials(&self.scene.0));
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

/// The tests take noise for an estimate's only error. That holds for Whitted's integrator too, within its own model.
fn check_integrator(integrator: Integrator) -> Result<()> {
    if matches!(integrator, Integrator::Path | Integrator::Whitted) {
        return Ok(());
    }
    Err(Error::new(format!(
        "the integrator {} is biased, so it cannot be held to known answers; verify takes path or whitted, \
         and `lucerna compare` measures a picture's bias",
        integrator.name()
    )))
}

impl Plan<'_> {
    pub fn checks(&self) -> usize {
        self.trials.iter().map(|trial| trial.checks).sum()
    }

    pub fn run(&self, level: Level) -> Result<Vec<Check>> {
        let name = xxhash_rust::xxh3::xxh3_64(self.subject.name.as_bytes());
        let seed = hash(name, self.subject.settings.seed);
        // Side by side, since a small picture or a pilot leaves threads idle.
        let trials = self.trials.par_iter().with_max_len(1).enumerate();
        let checks = trials.map(|(number, trial)| (trial.run)(level, hash(seed, number as u64)));
        Ok(checks.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Description, Settings};

    #[test]
    fn a_biased_integrator_is_refused_by_its_name() {
        let sky = include_str!("../../scenes/verify/sky-open.toml");
        let scene = Description::from_toml(sky).unwrap().build().unwrap();
        let refusal = |name: &str| {
            let integrator = Integrator::named("integrator", name).unwrap();
            let settings = Settings { integrator, ..scene.settings() };
            let subject = Subject { name: "sky".into(), scene: scene.clone(), settings };
            subject.plan().err().map(|error| error.to_string())
        };
        for name in ["photon", "radiosity", "raster"] {
            assert!(refusal(name).unwrap().contains(&format!("{name} is biased")));
        }
        assert_eq!(refusal("path"), None);
        assert_eq!(refusal("whitted"), None);
    }
}
