//! What a render has learnt so far, and when it stops to learn more.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::adaptive::NoiseMap;
use super::own_noise::OwnNoise;
use super::pool::Pool;
use super::task::PixelTask;
use crate::film::{Batch, Cells, Film, Splats, Strands, TILE, Weave};
use crate::learning::GuidingField;
use crate::math::Bounds;
use crate::sampling::hash;
use crate::scene::{Settings, Technique};
use crate::sync::lock;

/// Path reuse shows as squares where the mean of a tile has a greater relative error than this, and a
/// quarter of its pixels' variance is common to them all.
const BLOTCHY: f32 = 0.065;

/// It is not saved: a resumed render learns afresh.
pub(super) struct Learner {
    pub field: Option<GuidingField>,
    pub noise_map: Option<NoiseMap>,
    /// For each pixel.
    own_noise: Mutex<Vec<OwnNoise>>,
    /// What light paths have added to each pixel's brightness, summed over its samples; empty without them.
    splatted: Mutex<Vec<f32>>,
    /// If paths may split: for each cell, how far its first vertices are in their sequences.
    counters: Option<Mutex<Vec<[u32; 2]>>>,
    cells: Cells,
    reuses_paths: bool,
    strands: Strands,
    /// Names its random numbers. Pixels go at their own pace, so each shard and each resumption has
    /// sequences to itself.
    pub stream: u64,
    /// Of all camera paths, and for one.
    rays: AtomicU64,
    pub rays_per_sample: f32,
    /// Samples per pixel since it began, and passes.
    pub age: u32,
    passes: usize,
    last_learnt: u32,
}

impl Learner {
    /// `None` if the settings leave nothing to learn.
    pub fn new(
        focus: impl FnOnce() -> Bounds,
        settings: &Settings,
        cells: Cells,
        pool: &Pool,
        inherited_samples: u64,
    ) -> Option<Self> {
        let techniques = settings.techniques();
        let field = techniques
            .need_a_guiding_field()
            .then(|| GuidingField::new(&focus(), pool.current_num_threads()));
        let origin = [settings.shard.index.into(), settings.shard.count.into(), inherited_samples];
        let needs_noise = [Technique::Adaptive, Technique::LightPaths, Technique::CausticRays]
            .map(|it| techniques.has(it));
        (field.is_some() || needs_noise.contains(&true)).then(|| Self {
            field,
            noise_map: None,
            own_noise: vec![OwnNoise::default(); cells.pixel_count()].into(),
            counters: techniques
                .has(Technique::Splitting)
                .then(|| vec![[0; 2]; cells.count()].into()),
            cells,
            reuses_paths: techniques.has(Technique::Reuse),
            strands: Strands::One,
            stream: origin.into_iter().fold(settings.seed, hash),
            splatted: Mutex::default(),
            rays: AtomicU64::new(0),
            rays_per_sample: 1.0,
            age: 0,
            passes: 0,
            last_learnt: 0,
        })
    }

    /// A young learner takes short passes, even in the middle of a long render.
    pub fn longest_pass(&self) -> u32 {
        (self.age / 2).max(1)
    }

    /// The weight of the next pass's samples. The first are noisier, so they count less, by a rule
    /// that does not look at them.
    pub fn weight(&self) -> f64 {
        (f64::from(self.age + 1) / 8.0).min(1.0).sqrt()
    }

    /// Training takes time, so the older the learner, the fewer jobs of a pass train it.
    pub fn is_trained_by(&self, job: usize) -> bool {
        let stride = (1 + self.age as usize / 12).min(8);
        hash(self.passes as u64, job as u64).is_multiple_of(stride as u64)
    }

    /// Of a pixel that has `rate` times the mean number of samples; zero while it is unknown.
    pub fn importance(&self, pixel: usize, rate: f32) -> f32 {
        self.noise_map
            .as_ref()
            .map_or(0.0, |noise_map| noise_map.importance(pixel, rate, self.rays_per_sample))
    }

    /// The geometric mean over some pixels.
    pub fn typical_importance(&self) -> Option<f32> {
        self.noise_map.as_ref()?;
        let pixels = (0..self.cells.pixel_count()).step_by((self.cells.pixel_count() / 256) | 1);
        let logarithms = pixels.map(|pixel| self.importance(pixel, 1.0).ln());
        Some((logarithms.clone().sum::<f32>() / logarithms.count() as f32).exp())
    }

    /// Those of each task's pixel; none if paths may not split.
    pub fn counters(&self, tasks: &[PixelTask]) -> Vec<[u32; 2]> {
        let Some(all) = self.counters.as_ref().map(lock) else { return Vec::new() };
        tasks.iter().map(|task| all[self.cells.number(task.place)]).collect()
    }

    pub fn store_counters(&self, tasks: &[PixelTask], counters: &[[u32; 2]]) {
        let Some(mut all) = self.counters.as_ref().map(lock) else { return };
        for (task, counter) in tasks.iter().zip(counters) {
            all[self.cells.number(task.place)] = *counter;
        }
    }

    /// Takes in the batch of each task, which has this weight in the picture.
    pub fn observe(&self, tasks: &[PixelTask], batches: &[Batch], weight: f64) {
        let mut all = lock(&self.own_noise);
        for (task, batch) in tasks.iter().zip(batches) {
            if let Some(pixel) = self.cells.pixel_number(task.place) {
                all[pixel].add(batch.value(), batch.samples, weight as f32);
            }
        }
    }

    /// Of a pass with so many samples to a pixel.
    pub fn observe_splats(&self, splats: &Splats, samples: usize) {
        let mut sums = lock(&self.splatted);
        sums.resize(self.cells.pixel_count(), 0.0);
        sums.iter_mut()
            .zip(splats.brightnesses())
            .for_each(|(sum, each)| *sum += each * samples as f32);
    }

    pub fn note_camera_rays(&self, rays: u64) {
        self.rays.fetch_add(rays, Relaxed);
    }

    /// For the next pass.
    pub fn weave(&self) -> Weave {
        let cells =
            if self.reuses_paths { self.cells.shifted_for(self.passes) } else { self.cells };
        Weave::new(cells, self.strands, self.passes)
    }

    /// The variance of a sum of pixels is `correlation` times the sum of their variances.
    ///
    /// Over seven scenes, two strands lower the error by 5% under the Gaussian filter, and by more in large
    /// pictures. Under the box filter they raise it by 20%, and four by 35%.
    pub fn choose_strands(&mut self, correlation: Option<f32>, shares_samples: bool) {
        let pixel_error = self.noise_map.as_ref().map(|map| map.mean_error(self.age));
        let may_be_blotchy =
            pixel_error.zip(correlation).is_none_or(|(pixel_error, correlation)| {
                let common_share = correlation / (TILE * TILE) as f32;
                common_share > 0.25 && pixel_error * common_share.sqrt() > BLOTCHY
            });
        self.strands = if !self.reuses_paths {
            Strands::One
        } else if may_be_blotchy {
            Strands::Four
        } else if shares_samples {
            Strands::Two
        } else {
            Strands::One
        };
    }

    pub fn after_pass(&mut self, samples: u32) {
        self.age += samples;
        self.passes += 1;
    }

    /// Updates the field and the noise map whenever the samples have grown by a quarter.
    pub fn before_pass(&mut self, film: &Film, pool: &Pool) {
        if self.age - self.last_learnt <= self.last_learnt / 4 {
            return;
        }
        let samples = self.age as f32 * (film.width * film.height) as f32;
        self.rays_per_sample = self.rays.load(Relaxed) as f32 / samples;
        self.last_learnt = self.age;
        // Two noise maps of a large picture would not fit where one does.
        self.noise_map = None;
        pool.install(|| {
            if let Some(field) = &mut self.field {
                field.update(self.age);
            }
            self.noise_map = NoiseMap::of(
                &lock(&self.own_noise),
                &lock(&self.splatted),
                film.width,
                film.dark_floor(),
                self.age,
            );
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Description;

    fn learner(film: &Film, pool: &Pool, inherited_samples: u64) -> Learner {
        let scene = Description::new().build().unwrap();
        Learner::new(
            || Bounds::EMPTY,
            &scene.settings(),
            Cells::new(film, None),
            pool,
            inherited_samples,
        )
        .unwrap()
    }

    #[test]
    fn a_learner_updates_and_trains_less_often_as_it_ages() {
        let (film, pool) = (Film::new(4, 2, 0.0), Pool::of(Some(1)).unwrap());
        let mut learner = learner(&film, &pool, 0);
        let trained =
            |learner: &Learner| (0..8000).filter(|&job| learner.is_trained_by(job)).count();
        assert_eq!(
            (learner.longest_pass(), learner.weight(), trained(&learner)),
            (1, 0.125f64.sqrt(), 8000)
        );

        let mut updates = Vec::new();
        for _ in 1..=24 {
            learner.after_pass(1);
            learner.note_camera_rays(5 * 8);
            learner.before_pass(&film, &pool);
            updates.push(learner.last_learnt);
        }
        updates.dedup();
        assert_eq!(updates, [1, 2, 3, 4, 6, 8, 11, 14, 18, 23]);
        assert_eq!((learner.longest_pass(), learner.weight()), (12, 1.0));
        assert_eq!(learner.rays_per_sample, 5.0);
        // Binomial counts, with deviations below 45.
        assert!(trained(&learner).abs_diff(8000 / 3) < 225);
        learner.after_pass(1000);
        assert!(trained(&learner).abs_diff(8000 / 8) < 225);
    }

    #[test]
    fn each_pixel_keeps_its_counters_and_a_resumed_render_has_a_new_stream() {
        let (film, pool) = (Film::new(16, 8, 0.0), Pool::of(Some(1)).unwrap());
        let fresh = learner(&film, &pool, 0);
        let task = |place: (i32, i32)| PixelTask::new(0, place.into(), Default::default(), 0..1);
        fresh.store_counters(&[(0, 3), (0, 5), (1, 3)].map(task), &[[1, 2], [3, 4], [5, 6]]);
        assert_eq!(fresh.counters(&[(0, 5), (1, 3), (1, 5)].map(task)), [[3, 4], [5, 6], [0, 0]]);
        assert_ne!(fresh.stream, learner(&film, &pool, 1).stream);
    }
}
