//! A light meter: a small, quick render of the whole frame, from which an exposure is chosen.

use std::sync::atomic::AtomicBool;

use super::Render;
use crate::error::Result;
use crate::scene::{Integrator, Settings, Shard};

const LONGER_SIDE: u32 = 48;
const SAMPLES: u32 = 16;

pub(crate) struct Metering {
    /// Of the pixels that get any light: the median, and what one in twenty exceeds.
    median: f32,
    highlights: f32,
    /// What one in twenty of all pixels exceeds.
    highlights_of_all: f32,
}

impl Metering {
    /// In quarter stops. The highlights come just below white, as long as the median stays a mid tone.
    pub fn exposure(&self) -> f32 {
        let gain = (0.8 / self.highlights).clamp(0.04 / self.median, 0.3 / self.median);
        ((4.0 * gain.log2()).round() / 4.0).clamp(-100.0, 100.0) + 0.0
    }

    /// Whether at this exposure nearly all of the picture is within a tenth of black on a screen.
    pub fn is_dark(&self, stops: f32) -> bool {
        self.highlights_of_all * stops.exp2() < 0.01
    }
}

impl Render {
    /// The same for every seed, shard and crop. `None` if the picture is black.
    pub(crate) fn meter(&self) -> Result<Option<Metering>> {
        let [width, height] = self.settings.size;
        let settings = Settings {
            size: [width, height].map(|side| (side * LONGER_SIDE).div_ceil(width.max(height))),
            // A radiosity solution takes far longer, and is as bright.
            integrator: match self.settings.integrator {
                Integrator::Radiosity => Integrator::Path,
                other => other,
            },
            crop: None,
            layers: Vec::new(),
            seed: 0,
            shard: Shard::WHOLE,
            guiding: false,
            spp: Some(SAMPLES),
            time: None,
            target_error: None,
            ..self.settings.clone()
        };
        let pilot = Self::with_camera(&self.scene, self.camera.clone(), settings)?;
        pilot.run_until(&AtomicBool::new(false), |_| {});
        let mut levels = pilot.film.map(|pixel| pixel.value().peak());
        levels.sort_by(f32::total_cmp);
        let highlights_of_all = percentile(&levels, 95);
        levels.retain(|level| (1e-30..1e30).contains(level));
        let metering = || Metering {
            median: percentile(&levels, 50),
            highlights: percentile(&levels, 95),
            highlights_of_all,
        };
        Ok((!levels.is_empty()).then(metering))
    }

    /// Sets the exposure by a quick trial picture, if the scene leaves that open, as one in lux does.
    pub fn expose(&mut self) -> Result<()> {
        if self.settings.auto_exposure
            && let Some(metering) = self.meter()?
        {
            self.set_exposure(metering.exposure());
        }
        Ok(())
    }

    pub(crate) fn set_exposure(&mut self, stops: f32) {
        self.settings.exposure = stops;
        self.film.set_exposure(stops);
    }
}

fn percentile(sorted: &[f32], percent: usize) -> f32 {
    sorted[sorted.len() * percent / 100]
}
