//! The mean of a rendered picture, with the error that its film states.

use std::sync::atomic::AtomicBool;

use glam::DVec3;

use super::{Estimate, Subject};
use crate::error::{Named, Result};
use crate::film::Correlation;
use crate::render::Render;
use crate::scene::{Settings, Technique};

pub(super) struct Picture {
    pub mean: [Estimate; 3],
    pub samples: u64,
    /// As in a check.
    pub convergence: Vec<[f64; 2]>,
    pub complaint: Option<String>,
}

impl Picture {
    pub fn of(subject: &Subject, settings: &Settings, spp: u64) -> Result<Self> {
        let brightness =
            subject.case().picture.map_or(1.0, |expected| expected.0.as_dvec3().length());
        let mut convergence = Vec::new();
        let render = render(subject, settings, spp, |render| {
            let error = DVec3::from(mean(render).map(|channel| channel.error));
            convergence.push([render.progress().spp, error.length() / brightness]);
        })?;
        let is_idle = |technique: &&Technique| {
            settings.techniques().has(**technique)
                && **technique != Technique::LightTree
                && !render.techniques_at_work().has(**technique)
        };
        let idle = subject.case().active.iter().find(is_idle);
        let idle = idle.map(|technique| format!("{} was never at work", technique.name()));
        let complaint = lost(render.progress().discarded_samples).or(idle);
        Ok(Self {
            mean: mean(&render),
            samples: render.film.summary().samples,
            convergence,
            complaint,
        })
    }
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

pub(super) fn lost(samples: u64) -> Option<String> {
    (samples > 0).then(|| format!("{samples} samples were NaN or infinite"))
}

fn mean(render: &Render) -> [Estimate; 3] {
    let pixels = render.film.map(|pixel| (pixel.mean, pixel.error().0.as_dvec3().powf(2.0)));
    let (sum, variance) = pixels
        .iter()
        .fold((DVec3::ZERO, DVec3::ZERO), |sum, pixel| (sum.0 + pixel.0, sum.1 + pixel.1));
    // A pixel's error rests on a dozen batches or more, and a few pixels may carry all of it.
    let squares: f64 = pixels.iter().map(|(_, variance)| variance.element_sum().powi(2)).sum();
    let mut witnesses = (variance.element_sum().powi(2) / squares).max(1.0);
    if render.techniques_at_work().has(Technique::Reuse) {
        // How far their noise goes together is measured on whole blocks.
        witnesses = witnesses.min(Correlation::block_count(&render.film) as f64);
    }
    let degrees_of_freedom = 12.0 * witnesses;
    let count = pixels.len() as f64;
    [0, 1, 2].map(|i| Estimate {
        value: sum[i] / count,
        error: (f64::from(render.sharing()) * variance[i]).sqrt() / count,
        degrees_of_freedom,
    })
}
