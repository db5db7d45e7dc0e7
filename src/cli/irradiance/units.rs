//! What a scene's light is measured in.

use crate::scene::Scene;

#[derive(Clone, Copy)]
pub(super) struct Units {
    pub is_photometric: bool,
    /// Per cent of daylight factor for each lux, if the sky is the only light.
    pub daylight_factor: Option<f64>,
}

impl Units {
    pub fn of(scene: &Scene) -> Self {
        let outdoors = scene.0.census.daylight.filter(|&lux| lux > 0.0);
        Self {
            is_photometric: scene.0.notes.is_photometric,
            daylight_factor: outdoors.map(|lux| 100.0 / f64::from(lux)),
        }
    }

    pub fn symbol(self) -> &'static str {
        if self.is_photometric { "lux" } else { "W/m²" }
    }

    pub fn quantity(self) -> &'static str {
        if self.is_photometric { "illuminance" } else { "irradiance" }
    }
}
