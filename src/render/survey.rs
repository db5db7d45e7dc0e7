//! Measures many probes, each with a number of samples or until its error is small enough.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use glam::DVec3;
use rayon::prelude::*;

use super::irradiance::Irradiance;
use super::measure::{Gauge, LARGEST_BATCH};
use super::preparation::prepare_probes;
use crate::error::Result;
use crate::math::Vector;
use crate::sampling::hash;
use crate::scene::{Integrator, Scene, Settings};

/// A run to a target has at least so many batches, of so many samples.
const BATCHES: u64 = 32;
const FIRST_BATCH: u64 = 32;

/// Pilots grow until the run is to be no more than so many times as long.
const NEAR_ENOUGH: f64 = 16.0;

/// On the samples that a pilot asks for. A run that has to be lengthened has its bright samples diluted, which
/// darkens a grid's mean.
const MARGIN: f64 = 1.6;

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
        let first = station(0).settings;
        let bench = prepare_probes(&self.0, &first, &AtomicBool::new(false))?;
        let pool = &bench.pool;
        // Each limit on bounces has a radiosity solution of its own, which must be made from outside the pool.
        let is_alike = |number: usize| station(number).settings.max_bounces == first.max_bounces;
        let takes_turns = first.integrator == Integrator::Radiosity && !(0..count).all(is_alike);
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
        if takes_turns {
            return (0..count).map(|number| Ok(measure(number)?.1)).collect();
        }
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

    /// Pilots find how many samples it takes, and are left out. A fresh run then has that many, or more if it must.
    fn measure_to(&self, station: &Station, target: f64, most: u64) -> Result<Irradiance> {
        let longest = 1 << (most / BATCHES).clamp(1, LARGEST_BATCH).ilog2();
        let needed = |measured: &Irradiance| {
            measured.samples as f64 * (measured.relative_error() / target).powi(2)
        };
        let mut each = FIRST_BATCH.min(longest);
        let planned = loop {
            let settings =
                Settings { seed: hash(station.settings.seed, each), ..station.settings.clone() };
            let gauge = Gauge::new(
                &self.0,
                station.position,
                station.normal,
                BATCHES * each,
                &settings,
                &Default::default(),
            )?;
            let pilot = Irradiance::from_batches(&gauge.batches_of(each, 0..BATCHES));
            let planned = (MARGIN * needed(&pilot)).min(most as f64);
            if planned <= NEAR_ENOUGH * pilot.samples as f64 || each == longest {
                break (planned as u64).max(pilot.samples);
            }
            each = (4 * each).min(longest);
        };

        // Sobol points gain from long batches.
        let each = longest.min(1 << (planned / BATCHES).ilog2());
        let gauge = Gauge::new(
            &self.0,
            station.position,
            station.normal,
            planned,
            &station.settings,
            &Default::default(),
        )?;
        let mut batches = gauge.batches_of(each, 0..planned / each);
        loop {
            let (measured, count) = (Irradiance::from_batches(&batches), batches.len() as u64);
            if measured.relative_error() <= target || count >= most / each {
                return Ok(measured);
            }
            let enough = (needed(&measured) as u64 / each).clamp(count + count / 8, 2 * count);
            batches.extend(gauge.batches_of(each, count..enough.min(most / each)));
        }
    }
}
