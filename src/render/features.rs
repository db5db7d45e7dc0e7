//! Albedo, normal and depth for a whole picture.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::UVec2;
use rayon::prelude::*;

use super::Render;
use crate::integrator::{Context, Features, features};
use crate::lanes::dispatch;

/// Camera rays to a pixel for the albedo and the normals of a file.
pub(crate) const FEATURE_SAMPLES: u32 = 16;

impl Render {
    /// From `samples` camera rays to a pixel, in rows from the top; incomplete if cancelled.
    pub(crate) fn features(&self, samples: u32, cancelled: &AtomicBool) -> Vec<Features> {
        let [left, top, width, height] = self.settings.region();
        let mut all = vec![Features::default(); width as usize * height as usize];
        let context = Context::new(&self.scene.0, &self.settings, None);
        // A rasterised picture has not built it, and each row would.
        if let Some(kind) = self.settings.accelerator {
            self.scene.0.structure(kind);
        }
        let fill_row = |(y, row): (usize, &mut [Features])| {
            if !cancelled.load(Relaxed) {
                let pixels =
                    Vec::from_iter((left..left + width).map(|x| UVec2::new(x, top + y as u32)));
                row.copy_from_slice(
                    &dispatch!(isa => features(isa, context, &self.view, &pixels, samples)),
                );
            }
        };
        // Not on the render's own threads, which may be in the middle of a long pass.
        all.par_chunks_mut(width as usize).enumerate().for_each(fill_row);
        all
    }
}

#[cfg(feature = "cli")]
pub(crate) fn denoised(
    denoiser: &crate::picture::Denoiser,
    film: &crate::film::Film,
    features: &[Features],
) -> crate::error::Result<Vec<[f32; 3]>> {
    let (albedos, normals): (Vec<_>, Vec<_>) =
        features.iter().map(|each| (each.albedo, each.normal)).unzip();
    denoiser.denoise(film.width, [&film.map(|pixel| pixel.value().to_array()), &albedos, &normals])
}
