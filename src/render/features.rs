//! Albedo, normal and depth for a whole picture.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fearless_simd::{Level, dispatch};
use glam::UVec2;
use rayon::prelude::*;

use super::Render;
use crate::integrator::{Estimator, Features};

impl Render {
    /// From `samples` camera rays to a pixel, in rows from the top; incomplete if cancelled.
    pub(crate) fn features(&self, samples: u32, cancelled: &AtomicBool) -> Vec<Features> {
        let (mut features, [left, top, ..]) =
            (vec![Features::default(); self.film.width * self.film.height], self.settings.region());
        let fill_row = |(y, row): (usize, &mut [Features])| {
            dispatch!(Level::new(), simd => {
                let mut estimator = Estimator::new(simd, &self.scene.0, &self.settings);
                for (x, pixel) in (left..).zip(row).take_while(|_| !cancelled.load(Relaxed)) {
                    *pixel = estimator.features(&self.view, UVec2::new(x, top + y as u32), samples);
                }
            });
        };
        // Not on the render's own threads, which may be in the middle of a long pass.
        features.par_chunks_mut(self.film.width).enumerate().for_each(fill_row);
        features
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
