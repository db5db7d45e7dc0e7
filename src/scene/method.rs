//! The settings that people switch between, to see how they differ.

use std::fmt;

use super::settings::{Integrator, Settings, Strategy};
use crate::error::Named;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Method {
    pub integrator: Integrator,
    pub strategy: Strategy,
    pub max_bounces: Option<u32>,
}

impl Method {
    pub fn of(settings: &Settings) -> Self {
        Self {
            integrator: settings.integrator,
            strategy: settings.strategy,
            max_bounces: settings.max_bounces,
        }
    }

    pub fn applied_to(self, settings: Settings) -> Settings {
        Settings {
            integrator: self.integrator,
            strategy: self.strategy,
            max_bounces: self.max_bounces,
            ..settings
        }
    }

    /// Changed by words with commas between them: an integrator, a strategy, a number of bounces.
    pub fn changed_by(self, words: &str) -> Result<Self, String> {
        words.split(',').map(str::trim).try_fold(self, |method, word| {
            match (Integrator::named("", word), Strategy::named("", word), word.parse()) {
                (Ok(integrator), ..) => Ok(Self { integrator, ..method }),
                (_, Ok(strategy), _) => {
                    Ok(Self { integrator: Integrator::Path, strategy, ..method })
                }
                (.., Ok(bounces)) => Ok(Self { max_bounces: Some(bounces), ..method }),
                _ => Err(format!(
                    "{word:?} is none of path, whitted, photon, mis, light, brdf or a number of bounces"
                )),
            }
        })
    }
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match (self.integrator, self.strategy) {
            (Integrator::Whitted, _) => "Whitted",
            (Integrator::Photon, _) => "Photon mapping",
            (_, Strategy::Mis) => "Path tracing",
            (_, Strategy::Light) => "Light sampling",
            (_, Strategy::Brdf) => "BRDF sampling",
        })?;
        self.max_bounces.map_or(Ok(()), |most| {
            write!(out, ", {most} bounce{}", if most == 1 { "" } else { "s" })
        })
    }
}
