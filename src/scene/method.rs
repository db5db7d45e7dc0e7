//! The settings that people switch between, to see how they differ.

use std::fmt;

use super::classical::Shading;
use super::radiosity_settings::{FormFactors, RadiositySettings};
use super::raster_settings::{Antialiasing, RasterSettings, Visibility};
use super::settings::{Integrator, Settings, Strategy};
use crate::accelerator::Accelerator;
use crate::error::Named;
use crate::geometry::TextureFilter;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Method {
    pub integrator: Integrator,
    pub strategy: Strategy,
    pub max_bounces: Option<u32>,
    pub texture_filter: Option<TextureFilter>,
    pub accelerator: Option<Accelerator>,
    pub shading: Shading,
    pub raster: RasterSettings,
    pub form_factors: FormFactors,
}

fn named<T: Named>(word: &str) -> Option<T> {
    T::named("", word).ok()
}

impl Method {
    pub fn of(settings: &Settings) -> Self {
        Self {
            integrator: settings.integrator,
            strategy: settings.strategy,
            max_bounces: settings.max_bounces,
            texture_filter: settings.texture_filter,
            accelerator: settings.accelerator,
            shading: settings.classical.shading,
            raster: settings.raster,
            form_factors: settings.radiosity.form_factors,
        }
    }

    pub fn applied_to(self, mut settings: Settings) -> Settings {
        settings.classical.shading = self.shading;
        Settings {
            layers: settings.layers_of(self.integrator),
            integrator: self.integrator,
            strategy: self.strategy,
            max_bounces: self.max_bounces,
            texture_filter: self.texture_filter,
            accelerator: self.accelerator,
            raster: self.raster,
            radiosity: RadiositySettings { form_factors: self.form_factors, ..settings.radiosity },
            ..settings
        }
    }

    /// Changed by words with commas between them. One that only one integrator knows also chooses that.
    pub fn changed_by(mut self, words: &str) -> Result<Self, String> {
        for word in words.split(',').map(str::trim) {
            match word {
                _ if let Some(it) = named(word) => self.integrator = it,
                _ if let Some(it) = named(word) => {
                    (self.integrator, self.strategy) = (Integrator::Path, it)
                }
                _ if let Ok(bounces) = word.parse() => self.max_bounces = Some(bounces),
                _ if let Some(it) = named(word) => self.texture_filter = Some(it),
                _ if let Some(it) = named(word) => self.accelerator = Some(it),
                _ if let Some(it) = named(word) => self.shading = it,
                _ if let Some(it) = named(word) => {
                    (self.integrator, self.form_factors) = (Integrator::Radiosity, it)
                }
                _ if let Some(it) = named(word) => {
                    (self.integrator, self.raster.visibility) = (Integrator::Raster, it)
                }
                _ if let Some(it) = named(word) => self.raster.antialiasing = it,
                "wireframe" => self.raster.is_wireframe = true,
                _ => {
                    return Err(format!(
                        "{word:?} is none of path, whitted, photon, radiosity, raster, mis, light, brdf or a number of \
                        bounces, and no texture filter, accelerator or choice of a classical method"
                    ));
                }
            }
        }
        Ok(self)
    }
}

/// Only what differs from the defaults, and matters to its integrator.
impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { integrator, raster, .. } = *self;
        out.write_str(match (integrator, self.strategy) {
            (Integrator::Whitted, _) => "Whitted",
            (Integrator::Photon, _) => "Photon mapping",
            (Integrator::Radiosity, _) => "Radiosity",
            (Integrator::Raster, _) => "Raster",
            (_, Strategy::Mis) => "Path tracing",
            (_, Strategy::Light) => "Light sampling",
            (_, Strategy::Brdf) => "BRDF sampling",
        })?;
        let is_classical = matches!(integrator, Integrator::Whitted | Integrator::Raster);
        let is_rasterised = integrator.is_rasterised();
        let words = [
            (integrator == Integrator::Radiosity && self.form_factors != FormFactors::Rays)
                .then(|| self.form_factors.name()),
            (is_rasterised && raster.visibility != Visibility::ZBuffer)
                .then(|| raster.visibility.name()),
            (is_classical && self.shading != Shading::Phong).then(|| self.shading.name()),
            (is_rasterised && raster.antialiasing != Antialiasing::None)
                .then(|| raster.antialiasing.name()),
            (is_rasterised && raster.is_wireframe).then_some("wireframe"),
            self.texture_filter.map(Named::name),
            self.accelerator.filter(|_| integrator != Integrator::Raster).map(Named::name),
        ];
        words.into_iter().flatten().try_for_each(|word| write!(out, ", {word}"))?;
        self.max_bounces.map_or(Ok(()), |most| {
            write!(out, ", {most} bounce{}", if most == 1 { "" } else { "s" })
        })
    }
}
