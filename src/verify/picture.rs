//! The mean of a rendered picture, with the error that its film states.

use std::sync::atomic::AtomicBool;

use glam::DVec3;

use super::measurement::Measurement;
use super::{Estimate, Subject};
use crate::error::Result;
use crate::film::Correlation;
use crate::render::Render;
use crate::scene::{Settings, Technique};

pub(super) fn measure(subject: &Subject, settings: &Settings, spp: u64) -> Result<Measurement> {
    let brightness = subject.case().picture.map_or(1.0, |expected| expected.0.as_dvec3().length());
    let mut convergence = Vec::new();
    let render = render(subject, settings, spp, |render| {
        let error = DVec3::from(mean(render).map(|channel| channel.error));
        convergence.push([render.progress().spp, error.length() / brightness]);
    })?;
    let is_idle = |technique: &Technique| {
        settings.techniques().has(*technique)
            && *technique != Technique::LightTree
            && !render.techniques_at_work().has(*technique)
    };
    Ok(Measurement {
        mean: mean(&render),
        samples: render.film.summary().samples,
        discarded: render.progress().discarded_samples,
        idle: subject.case().active.iter().copied().find(is_idle),
        convergence,
    })
}

pub(super) fn render(
    subject: &Subject,
    settings: &Settings,
    spp: u64,
    after_pass: impl FnMut(&Render),
) -> Result<Render> {
    let settings =
        Settings { spp: Some(spp as u32), time: None, target_error: None, ..settings.clone() };
    let render = Render::new(&subject.scene, settings)?;
    render.run_until(&AtomicBool::new(false), after_pass);
    Ok(render)
}

fn mean(render: &Render) -> [Estimate; 3] {
    let pixels = render.film.map(|pixel| (pixel.mean, pixel.error().0.as_dvec3().powf(2.0)));
    let (sum, variance) = pixels
        .iter()
        .fold((DVec3::ZERO, DVec3::ZERO), |sum, pixel| (sum.0 + pixel.0, sum.1 + pixel.1));
    // A pixel's error rests on a dozen batches or more, and a few pixels may carry all of it.
    let squares: f64 = pixels.iter().map(|(_, variance)| variance.element_sum().powi(2)).sum();
    let mut effective_pixels = (variance.element_sum().powi(2) / squares).max(1.0);
    if render.techniques_at_work().has(Technique::Reuse) {
        // How far their noise goes together is measured on whole blocks.
        effective_pixels = effective_pixels.min(Correlation::block_count(&render.film) as f64);
    }
    let degrees_of_freedom = 12.0 * effective_pixels;
    let count = pixels.len() as f64;
    [0, 1, 2].map(|i| Estimate {
        value: sum[i] / count,
        error: (f64::from(render.sharing()) * variance[i]).sqrt() / count,
        degrees_of_freedom,
    })
}
