//! What a method cannot do in a scene.

use super::models::Tessellation;
use super::raster_settings::Visibility;
use super::settings::{Integrator, Settings, Strategy};
use super::world::World;
use crate::error::{Error, Result};
use crate::limits;

impl World {
    /// Refuses what cannot be done in this scene.
    pub fn check(&self, settings: &Settings) -> Result<()> {
        settings.check()?;
        if settings.integrator.is_rasterised() {
            let [_, _, width, height] = settings.region();
            limits::RASTER_SIDE
                .check((width.max(height) * settings.raster.samples_per_side()).into())?;
            let is_sorted = settings.integrator == Integrator::Radiosity
                || settings.raster.visibility == Visibility::BspTree;
            let limit = if is_sorted { limits::SORTED_TRIANGLES } else { limits::RASTER_TRIANGLES };
            limit.check(self.census.triangles + Tessellation::least_triangles(self))?;
        }
        if settings.integrator == Integrator::Photon && self.media.is_some() {
            return Err(Error::new(
                "photon mapping does not render media or subsurface scattering; use --integrator path",
            ));
        }
        if settings.integrator == Integrator::Photon && self.has_hair {
            return Err(Error::new("photon mapping does not render hair; use --integrator path"));
        }
        if settings.integrator == Integrator::Photon && self.light_changes {
            return Err(Error::new(
                "photon mapping does not blur shapes or lights; use --integrator path, or --shutter 0",
            ));
        }
        let samples_no_lights = settings.strategy == Strategy::Brdf;
        if settings.integrator == Integrator::Photon && samples_no_lights && self.lights.has_delta {
            return Err(Error::new(
                "photon mapping must sample point, spot and directional lights; use --strategy mis or light",
            ));
        }
        Ok(())
    }
}
