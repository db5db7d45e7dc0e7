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

use crate::error::{Error, Result};
use crate::sampling::hash;

pub(crate) use check::{Check, figure};
pub(crate) use comparison::Comparison;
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
