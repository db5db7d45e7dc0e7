//! How far a render has come, and whether that is far enough.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Render;
use crate::error::{Error, Result};
use crate::limits;
use crate::picture::Measured;

/// Fewer samples than this say too little about their own error to stop on it.
const TRUSTED_SAMPLES: f64 = 16.0;

/// The state of a [`Render`] at one moment.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Samples per pixel, on average.
    pub spp: f64,
    /// The time spent rendering.
    pub elapsed: Duration,
    /// The root of the mean of error² / (value² + 0.01), once it can be estimated. Errors and values
    /// count as they are shown, times 2 to the power of [`exposure`](crate::Settings::exposure).
    pub relative_error: Option<f64>,
    /// The time until the first stop rule is met, once it can be estimated.
    pub remaining: Option<Duration>,
    /// Whether a stop rule is met.
    pub finished: bool,
    /// Rays traced, shadow rays included.
    pub rays: u64,
    /// Samples that were NaN or infinite, and were counted as zero.
    pub discarded_samples: u64,

    /// How far in the schedule the hindmost pixel is.
    pub(crate) position: u32,
    /// Seconds for one sample of every pixel.
    pub(crate) pace: Option<f64>,
}

impl Progress {
    /// The share of the way to the first stop rule that lies behind.
    pub(crate) fn share(&self) -> f64 {
        self.remaining
            .map_or(0.0, |left| self.elapsed.div_duration_f64(self.elapsed.saturating_add(left)))
    }
}

/// One line, such as `128 spp in 4.2 s, error 3.1%, 12 s left`.
impl fmt::Display for Progress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:.0} spp in {}", self.spp.floor(), clock(self.elapsed))?;
        if let Some(error) = self.relative_error {
            write!(out, ", error {:.2}%", 100.0 * error)?;
        }
        match self.remaining {
            Some(left) if !self.finished => write!(out, ", {} left", clock(left)),
            _ => Ok(()),
        }
    }
}

/// A point on a curve of convergence.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub spp: f64,
    pub seconds: f64,
    /// The relative error: the true one, if there is a reference.
    pub error: f64,
}

/// A duration, as precisely as people care to read it.
pub(crate) fn clock(time: Duration) -> String {
    match time.as_secs() {
        ..60 => format!("{:.1} s", time.as_secs_f64()),
        seconds @ ..3600 => format!("{} min {:02} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {:02} min", seconds / 3600, seconds / 60 % 60),
    }
}

impl fmt::Debug for Render {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Render").field(&self.progress()).finish()
    }
}

impl Render {
    /// `None` while the error is unknown or zero.
    pub(crate) fn reading(&self, reference: Option<&Measured>) -> Option<Reading> {
        let progress = self.progress();
        let error = match reference {
            Some(reference) => self.true_error(reference),
            None => progress.relative_error?,
        };
        if !error.is_normal() || progress.position == 0 {
            return None;
        }
        Some(Reading { spp: progress.spp, seconds: progress.elapsed.as_secs_f64(), error })
    }

    /// The relative error, with the gap to `reference` in place of the estimate.
    fn true_error(&self, reference: &Measured) -> f64 {
        let floor = self.film.dark_floor();
        let mut sum = 0.0;
        for (y, truths) in reference.values.chunks(reference.width).enumerate() {
            self.film.read_row(y, |x, pixel| {
                let gap = (pixel.value() - truths[x]).0.as_dvec3();
                sum += floor.relative(gap * gap, truths[x]);
            });
        }
        (sum / reference.values.len() as f64).sqrt()
    }

    /// Fails unless `reference` is as large as the picture.
    pub(crate) fn check_reference(&self, reference: &Measured) -> Result<()> {
        match [(reference.width, reference.height), (self.film.width, self.film.height)] {
            [theirs, ours] if theirs == ours => Ok(()),
            [(a, b), (c, d)] => {
                Err(Error::new(format!("the reference is {a}x{b}, and the picture {c}x{d}")))
            }
        }
    }

    /// How far the picture has come. It can be asked from any thread, at any time.
    pub fn progress(&self) -> Progress {
        let summary = self.film.summary();
        let settings = &self.settings;
        let elapsed = self.elapsed();
        let pixels = (self.film.width * self.film.height) as f64;
        let spp = summary.samples as f64 / pixels;
        let own_spp = summary.samples.saturating_sub(self.inherited_samples) as f64 / pixels;
        let relative_error = summary.relative_error(pixels);
        // The sketch of a radiosity solution says nothing of its frames.
        let pace =
            (own_spp > 0.0 && self.activity().is_none()).then(|| elapsed.as_secs_f64() / own_spp);

        let clean_enough = relative_error
            .zip(settings.target_error)
            .is_some_and(|(error, target)| error <= target);
        let has_all_samples = self.schedule.next(summary.position).start
            >= settings.spp.unwrap_or(limits::SAMPLES.most as u32);
        let is_out_of_time =
            settings.time.is_some_and(|time| elapsed >= time) && summary.position > 0;
        let is_trusted = || self.schedule.share_of(summary.position) >= TRUSTED_SAMPLES as u32;
        let finished =
            has_all_samples || is_out_of_time || clean_enough && summary.is_lit && is_trusted();

        // The error falls with the square root of the samples.
        let for_error = relative_error
            .zip(settings.target_error)
            .map(|(error, target)| (spp * (error / target).powi(2)).max(TRUSTED_SAMPLES));
        let goals = [settings.spp.map(|total| f64::from(self.schedule.share_of(total))), for_error];
        let by_samples = goals
            .into_iter()
            .filter_map(|goal| Duration::try_from_secs_f64((goal? - spp).max(0.0) * pace?).ok());
        let remaining =
            by_samples.chain(settings.time.map(|time| time.saturating_sub(elapsed))).min();

        let (rays, discarded_samples) = (self.rays.load(Relaxed), self.discarded.load(Relaxed));
        Progress {
            spp,
            elapsed,
            relative_error,
            remaining,
            finished,
            rays,
            discarded_samples,
            position: summary.position,
            pace,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Rgb;
    use crate::scene::{Description, Settings};

    #[test]
    fn the_true_error_follows_the_exposure() {
        for exposure in [-10.0, 0.0, 10.0, 100.0f32] {
            let unit = (-exposure).exp2();
            let scene = Description::new().build().unwrap();
            let settings = Settings { size: [3, 2], spp: Some(1), exposure, ..scene.settings() };
            let render = Render::new(&scene, settings).unwrap();
            render.run_until(&Default::default(), |_| {});
            let values = vec![Rgb::grey(0.075 * unit); 6];
            let reference = Measured {
                width: 3,
                height: 2,
                values,
                errors: None,
                sharing: 1.0,
                renders: Vec::new(),
            };
            // Black against 0.075 is off by 0.075 / √(0.075² + 0.01).
            assert!((render.reading(Some(&reference)).unwrap().error - 0.6).abs() < 1e-6);
        }
    }
}
