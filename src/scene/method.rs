//! The settings that people switch between, to see how they differ.

use std::fmt;

use super::settings::{Integrator, Settings, Strategy};
use crate::error::Named;
use crate::geometry::TextureFilter;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Method {
    pub integrator: Integrator,
    pub strategy: Strategy,
    pub max_bounces: Option<u32>,
    pub texture_filter: Option<TextureFilter>,
}

impl Method {
    pub fn of(settings: &Settings) -> Self {
        Self {
            integrator: settings.integrator,
            strategy: settings.strategy,
            max_bounces: settings.max_bounces,
            texture_filter: settings.texture_filter,
        }
    }

    pub fn applied_to(self, settings: Settings) -> Settings {
        // Only the path tracer sorts its light.
        let is_path = self.integrator == Integrator::Path;
        Settings {
            layers: if is_path { settings.layers.clone() } else { settings.surface_layers() },
            integrator: self.integrator,
            strategy: self.strategy,
            max_bounces: self.max_bounces,
            texture_filter: self.texture_filter,
            ..settings
        }
    }

    /// Changed by words with commas between them: an integrator, a strategy, a number of bounces, a texture filter.
    pub fn changed_by(self, words: &str) -> Result<Self, String> {
        words.split(',').map(str::trim).try_fold(self, |method, word| {
            match (Integrator::named("", word), Strategy::named("", word), word.parse()) {
                (Ok(integrator), ..) => Ok(Self { integrator, ..method }),
                (_, Ok(strategy), _) => {
                    Ok(Self { integrator: Integrator::Path, strategy, ..method })
                }
                (.., Ok(bounces)) => Ok(Self { max_bounces: Some(bounces), ..method }),
                _ if let Ok(filter) = TextureFilter::named("", word) => {
                    Ok(Self { texture_filter: Some(filter), ..method })
                }
                _ => Err(format!(
                    "{word:?} is none of path, whitted, photon, mis, light, brdf or a number of bounces, \
                    and no texture filter"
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
        self.texture_filter.map_or(Ok(()), |filter| write!(out, ", {}", filter.name()))?;
        self.max_bounces.map_or(Ok(()), |most| {
            write!(out, ", {most} bounce{}", if most == 1 { "" } else { "s" })
        })
    }
}
