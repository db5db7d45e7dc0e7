//! Measures many probes, each with a number of samples or until its error is small enough.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use glam::DVec3;
use rayon::prelude::*;

use super::measure::{Gauge, Irradiance, LARGEST_BATCH};
use super::pool::Pool;
use crate::error::Result;
use crate::math::Vector;
use crate::sampling::hash;
use crate::scene::{Scene, Settings};

/// A measurement to a target starts with so many batches, of so many samples.
const BATCHES: u64 = 32;
const FIRST_BATCH: u64 = 32;

/// Sobol points gain from long batches. So a run that is this many times too short starts afresh with longer ones,
/// up to the most growth at a time. Otherwise it gets more of its own.
const RESTART: f64 = 4.0;
const MOST_GROWTH: u64 = 16;

/// A probe that has found no light in so many samples counts as dark.
const DARK: u64 = 1 << 16;

/// A channel that is so much dimmer than the brightest need not meet the target.
const FAINT: f64 = 0.01;

#[derive(Clone, Copy)]
pub(crate) enum StopRule {
    Samples(u64),
    /// A standard error over the value, and the most samples.
    Target {
        error: f64,
        most: u64,
    },
}

/// Where a probe lies, and how it is measured.
pub(crate) struct Station {
    pub position: DVec3,
    pub normal: Vector,
    pub settings: Settings,
}

impl Irradiance {
    /// Of its worst channel. A run of N samples cannot see what happens once in N, so it is at least 3 / N.
    pub(crate) fn relative_error(&self) -> f64 {
        let brightest = DVec3::from(self.value).max_element();
        if brightest <= 0.0 {
            return if self.samples < DARK { f64::INFINITY } else { 0.0 };
        }
        let bright = (0..3).filter(|&channel| self.value[channel] >= FAINT * brightest);
        bright
            .map(|channel| self.error[channel] / self.value[channel])
            .fold(3.0 / self.samples as f64, f64::max)
    }
}

impl Scene {
    /// Of `count` stations. `progress` hears of each that is done, and how many then are.
    pub(crate) fn survey(
        &self,
        count: usize,
        station: impl Fn(usize) -> Station + Sync,
        rule: StopRule,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Vec<Irradiance>> {
        let pool = Pool::of(station(0).settings.threads)?;
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let measure = |number: usize| {
            let station = station(number);
            let measured = match rule {
                StopRule::Samples(samples) => {
                    self.irradiance_at(station.position, station.normal, samples, &station.settings)
                }
                StopRule::Target { error, most } => self.measure_to(&station, error, most),
            };
            progress(number, done.fetch_add(1, Relaxed) + 1);
            Ok((number, measured?))
        };
        // Each thread has one probe under way, since one that learns takes much memory.
        let work = |_| -> Result<Vec<_>> {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            numbers.take_while(|&number| number < count).map(measure).collect()
        };
        let threads = (0..pool.current_num_threads()).into_par_iter().with_max_len(1);
        let mut all = pool.install(|| threads.map(work).collect::<Result<Vec<_>>>())?.concat();
        all.sort_by_key(|(number, _)| *number);
        Ok(all.into_iter().map(|(_, measured)| measured).collect())
    }

    fn measure_to(&self, station: &Station, target: f64, most: u64) -> Result<Irradiance> {
        let longest = 1 << (most / BATCHES).clamp(1, LARGEST_BATCH).ilog2();
        let mut each = FIRST_BATCH.min(longest);
        loop {
            let settings =
                Settings { seed: hash(station.settings.seed, each), ..station.settings.clone() };
            let gauge =
                Gauge::new(&self.0, station.position, station.normal, BATCHES * each, &settings)?;
            let mut batches = gauge.batches_of(each, 0..BATCHES.min(most));
            let needed = loop {
                let (measured, count) = (Irradiance::from_batches(&batches), batches.len() as u64);
                let shortfall = (measured.relative_error() / target).powi(2);
                if shortfall <= 1.0 || count >= most / each {
                    return Ok(measured);
                }
                let needed = shortfall * count as f64;
                if needed > RESTART * BATCHES as f64 && each < longest {
                    break needed;
                }
                let more =
                    (needed.ceil() as u64).clamp(count + count / 8, 2 * count).min(most / each);
                batches.extend(gauge.batches_of(each, count..more));
            };
            let growth = ((0.5 * needed) as u64 / BATCHES).clamp(2, MOST_GROWTH);
            each = (each << growth.ilog2()).min(longest);
        }
    }
}
