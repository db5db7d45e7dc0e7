//! Measures the irradiance at one point.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::DVec3;
use rayon::prelude::*;

use super::estimators::estimator;
use super::irradiance::{Irradiance, ProbeBatch};
use super::pilot::{Lessons, Pilot};
use super::preparation::{Bench, prepare_probes};
use super::probe_lights::{BatchLight, ProbeLights};
use crate::error::{Error, Result};
use crate::geometry::SurfacePoint;
use crate::integrator::{Context, Estimator, Origin, Source, Start, probe_point};
use crate::math::{Rgb, Vector};
use crate::sampling::{SamplerKey, Stream};
use crate::scene::{Scene, Settings, World};

/// The fewest batches that a measurement is cut into, and the most samples in one.
const BATCHES: u64 = 64;
pub(super) const LARGEST_BATCH: u64 = 1 << 16;

/// Small batches are taken together, up to so many samples at a time.
const JOB_SAMPLES: u64 = 8192;

impl Scene {
    /// Measures the irradiance at `position` on a surface that faces `normal`, with the same light
    /// transport that renders pictures. `max_bounces = Some(1)` measures direct light.
    ///
    /// ```
    /// # use lucerna::*;
    /// let scene = Description::new().light(Light::point([0.0, 0.1, 0.0], 50.0)).build()?;
    /// let measured = scene.irradiance([0.0; 3], [0.0, 1.0, 0.0], 4096, &scene.settings())?;
    /// assert!((measured.value[0] - 397.887).abs() < 1e-3);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn irradiance(
        &self,
        position: [f32; 3],
        normal: [f32; 3],
        samples: u64,
        settings: &Settings,
    ) -> Result<Irradiance> {
        let position = self.0.upright(position.map(f64::from));
        self.irradiance_at(
            position,
            self.0.upright(normal.map(f64::from)).as_vec3a(),
            samples,
            settings,
        )
    }

    /// The position has enough digits for a map's coordinates.
    pub(crate) fn irradiance_at(
        &self,
        position: DVec3,
        normal: Vector,
        samples: u64,
        settings: &Settings,
    ) -> Result<Irradiance> {
        let count = batch_count(samples)?;
        let batches = self.probe_batches(position, normal, [samples, count], settings)?;
        Ok(Irradiance::from_batches(&batches))
    }

    /// Takes `samples` in `count` batches. Sobol points of one scramble are not independent, so
    /// each batch has a scramble of its own.
    pub(crate) fn probe_batches(
        &self,
        position: DVec3,
        normal: Vector,
        [samples, count]: [u64; 2],
        settings: &Settings,
    ) -> Result<Vec<ProbeBatch>> {
        let gauge =
            Gauge::new(&self.0, position, normal, samples, settings, &AtomicBool::new(false))?;
        Ok(gauge.batches([samples, count], 0..count, &AtomicBool::new(false)))
    }
}

pub(super) fn batch_count(samples: u64) -> Result<u64> {
    if !(2..=1 << 36).contains(&samples) {
        return Err(Error::new(
            "a probe needs from 2 to 2^36 samples: fewer tell nothing of their error",
        ));
    }
    Ok(samples.div_ceil(LARGEST_BATCH).max(BATCHES).min(samples))
}

/// A probe that is ready to be measured.
pub(super) struct Gauge<'a> {
    world: &'a World,
    settings: &'a Settings,
    point: SurfacePoint,
    bench: Bench,
    lessons: Option<Lessons>,
    lights: Option<ProbeLights>,
}

impl<'a> Gauge<'a> {
    /// For about so many samples.
    pub fn new(
        world: &'a World,
        position: DVec3,
        normal: Vector,
        samples: u64,
        settings: &'a Settings,
        cancelled: &AtomicBool,
    ) -> Result<Self> {
        let bench = prepare_probes(world, settings, cancelled)?;
        let pool = &bench.pool;
        let position = (position - world.origin.as_dvec3()).as_vec3a();
        let Some(normal) = normal.try_normalize().filter(|_| position.is_finite()) else {
            return Err(Error::new(
                "a probe needs a finite position, and a normal that is not zero",
            ));
        };
        let point = probe_point(world, position, normal);
        let lessons = pool.install(|| Pilot { world, settings, point, cancelled }.run(samples));
        let lights =
            pool.install(|| ProbeLights::new(&Context::new(world, settings, None), point, samples));
        Ok(Self { world, settings, point, bench, lessons, lights })
    }

    /// The batches with these numbers, of `each` samples.
    pub fn batches_of(&self, each: u64, numbers: Range<u64>) -> Vec<ProbeBatch> {
        self.batches([each * numbers.end, numbers.end], numbers, &AtomicBool::new(false))
    }

    /// All of `count` batches; `None` if it was cancelled. A short measurement stays on this thread, and takes the
    /// `plain` estimator, which nothing guides.
    pub fn measure(
        &self,
        [samples, count]: [u64; 2],
        plain: &mut dyn Estimator,
        cancelled: &AtomicBool,
    ) -> Option<Irradiance> {
        let batches = if samples <= JOB_SAMPLES && self.lessons.is_none() && !self.has_maps() {
            self.probe([samples, count]).measure(plain, 0..count)
        } else {
            self.batches([samples, count], 0..count, cancelled)
        };
        (batches.len() as u64 == count).then(|| Irradiance::from_batches(&batches))
    }

    fn has_maps(&self) -> bool {
        self.lights.as_ref().is_some_and(ProbeLights::has_maps)
    }

    fn probe(&self, [samples, count]: [u64; 2]) -> Probe<'_> {
        let lessons = self.lessons.as_ref();
        Probe {
            context: Context::new(self.world, self.settings, lessons.map(|lessons| &lessons.field)),
            lights: self.lights.as_ref(),
            origin: Origin::Probe(self.point),
            samples,
            count,
            seed: self.settings.seed,
            importance: lessons.map_or(0.0, |lessons| lessons.importance),
        }
    }

    /// Those with these numbers, among `count` that share so many samples; fewer if it was cancelled.
    fn batches(
        &self,
        [samples, count]: [u64; 2],
        numbers: Range<u64>,
        cancelled: &AtomicBool,
    ) -> Vec<ProbeBatch> {
        let probe = self.probe([samples, count]);
        // However few the samples, there are a few jobs to share out.
        let per_job = (JOB_SAMPLES * count / samples).min(count / 8).max(1);
        let per_job = if self.has_maps() { 1 } else { per_job };
        let firsts = Vec::from_iter(numbers.clone().step_by(per_job as usize));
        let measured = firsts.into_par_iter().filter(|_| !cancelled.load(Relaxed)).map_init(
            || estimator(probe.context, None),
            |estimator, first| {
                probe.measure(&mut **estimator, first..numbers.end.min(first + per_job))
            },
        );
        self.bench.pool.install(|| measured.flatten_iter().collect())
    }
}

/// So many samples in `count` batches.
struct Probe<'a> {
    context: Context<'a>,
    lights: Option<&'a ProbeLights>,
    origin: Origin<'a>,
    samples: u64,
    count: u64,
    seed: u64,
    /// As in a [`Start`].
    importance: f32,
}

impl Probe<'_> {
    /// The batches with these numbers.
    fn measure(&self, tracer: &mut dyn Estimator, numbers: Range<u64>) -> Vec<ProbeBatch> {
        let size =
            |number: u64| self.samples / self.count + u64::from(number < self.samples % self.count);
        let mut source = Source::new(self.origin);
        for (counter, number) in (0..).zip(numbers.clone()) {
            let key = SamplerKey::new(Stream::Probe.of(self.seed), number);
            let start = Start { key, importance: self.importance, counter, ..Start::default() };
            if self.importance > 0.0 {
                source.counters.push([0; 2]);
            }
            (0..size(number) as u32).for_each(|index| source.starts.push(start.at_index(index)));
        }
        let of_batch =
            |number: u64| Some(self.lights?.of_batch(&self.context, number, size(number)));
        let lights = Vec::from_iter(numbers.clone().map(of_batch));
        let maps = lights[0].as_ref().and_then(|light| light.maps.as_ref());
        let mut mapper = maps.map(|maps| estimator(self.context, Some(maps)));
        let estimator: &mut dyn Estimator = match &mut mapper {
            Some(mapper) => &mut **mapper,
            None => tracer,
        };

        let mut samples =
            estimator.estimate(&mut source, &AtomicBool::new(false)).unwrap_or_default().iter();
        let batch = |(number, light): (u64, &Option<BatchLight>)| {
            let (from_lights, discarded) =
                light.as_ref().map_or((Rgb::BLACK, 0), |it| (it.irradiance, it.discarded));
            let mut batch = ProbeBatch::default();
            batch.discarded = discarded;
            samples
                .by_ref()
                .take(size(number) as usize)
                .for_each(|sample| batch.add(sample.radiance * PI + from_lights));
            batch
        };
        let mut batches = Vec::from_iter(numbers.zip(&lights).map(batch));
        batches[0].discarded += estimator.take_tally().discarded;
        batches
    }
}
