//! Irradiance at an array of points.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use glam::DVec3;
use rayon::prelude::*;

use super::estimators::estimator;
use super::irradiance::Irradiance;
use super::measure::{Gauge, batch_count};
use super::preparation::prepare_probes;
use super::watch::watched;
use crate::error::{Error, Result};
use crate::integrator::Context;
use crate::math::Vector;
use crate::sampling::hash;
use crate::scene::{Scene, Settings};

impl Scene {
    /// Measures the [irradiance](Scene::irradiance) at many points, each with a seed of its own.
    ///
    /// `watch` runs on the calling thread, ten times a second, and is told how many are done. If it breaks, the
    /// result holds only the first points.
    ///
    /// ```
    /// # use lucerna::*;
    /// # use std::ops::ControlFlow;
    /// let scene = Description::new().light(Light::sky(1.0)).build()?;
    /// let (points, normals) = ([[0.0; 3]; 10], [[0.0, 1.0, 0.0]; 10]);
    /// let all = scene.irradiances(&points, &normals, 4096, &scene.settings(), |_| ControlFlow::Continue(()))?;
    /// assert!(all.iter().all(|light| (light.value[0] - std::f64::consts::PI).abs() < 0.05));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn irradiances(
        &self,
        positions: &[[f64; 3]],
        normals: &[[f64; 3]],
        samples: u64,
        settings: &Settings,
        mut watch: impl FnMut(usize) -> ControlFlow<()>,
    ) -> Result<Vec<Irradiance>> {
        let (world, count) = (&*self.0, positions.len());
        let place = |number: usize| {
            let normal = world.upright(normals[number]).normalize_or_zero().as_vec3a();
            (world.upright(positions[number]), normal)
        };
        if count != normals.len() {
            return Err(Error::new(format!("{count} points have {} normals", normals.len())));
        }
        let is_sound = |(position, normal): (DVec3, Vector)| {
            position.as_vec3().is_finite() && normal != Vector::ZERO
        };
        if let Some(number) = (0..count).find(|&number| !is_sound(place(number))) {
            let cause = "needs a finite position, and a finite normal that is not zero";
            return Err(Error::new(format!("probe {number} {cause}")));
        }
        let batches = batch_count(samples)?;
        let bench = prepare_probes(world, settings, &AtomicBool::new(true))?;
        let pool = &bench.pool;

        let results = Vec::from_iter(positions.iter().map(|_| OnceLock::new()));
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        // Each thread has one probe under way, since one that learns takes much memory.
        let work = |cancelled: &AtomicBool| {
            let mut plain = estimator(Context::new(world, settings, None), None);
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for number in numbers.take_while(|&number| number < count && !cancelled.load(Relaxed)) {
                let seed =
                    if number == 0 { settings.seed } else { hash(settings.seed, number as u64) };
                let ((position, normal), settings) =
                    (place(number), Settings { seed, ..settings.clone() });
                let gauge = Gauge::new(world, position, normal, samples, &settings, cancelled);
                let measured =
                    gauge.map(|gauge| gauge.measure([samples, batches], &mut *plain, cancelled));
                _ = results[number].set(measured);
                done.fetch_add(1, Relaxed);
            }
        };
        let on_all_threads = |cancelled: &AtomicBool, _: &dyn Fn()| {
            // A radiosity solution takes long, and so is made where it can be cancelled.
            _ = prepare_probes(world, settings, cancelled);
            let threads = (0..pool.current_num_threads()).into_par_iter().with_max_len(1);
            pool.install(|| threads.for_each(|_| work(cancelled)));
        };
        watched(on_all_threads, || watch(done.load(Relaxed)));
        results.into_iter().map_while(|result| result.into_inner()?.transpose()).collect()
    }
}
