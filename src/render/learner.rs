//! What a render has learnt so far, and when it stops to learn more.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use super::Render;
use super::survey::Survey;
use crate::film::TILE;
use crate::learning::Knowledge;
use crate::sampling::hash;
use crate::scene::Technique;

/// It is not saved: a resumed render learns afresh.
pub(super) struct Learner {
    pub knowledge: Option<Knowledge>,
    pub survey: Option<Survey>,
    /// For each tile and pixel, how far its first vertices are in their sequences.
    pub taken: Vec<Mutex<[[u32; 2]; TILE * TILE]>>,
    /// Names its random numbers. Pixels go at their own pace, so each shard and each resumption has
    /// sequences to itself.
    pub stream: u64,
    /// For one camera ray.
    pub rays_per_sample: f32,
    /// Samples per pixel since it began, and passes.
    age: u32,
    passes: usize,
    last_learnt: u32,
}

impl Learner {
    /// `None` if the settings leave nothing to learn.
    pub fn new(render: &Render) -> Option<Self> {
        let (settings, techniques) = (&render.settings, render.settings.techniques());
        let knowledge = techniques.need_knowledge().then(|| {
            Knowledge::new(&render.scene.0.census.bounds, render.pool.current_num_threads())
        });
        let origin =
            [settings.shard.index.into(), settings.shard.count.into(), render.inherited_samples];
        (knowledge.is_some() || techniques.has(Technique::Adaptive)).then(|| Self {
            knowledge,
            survey: None,
            taken: (0..render.film.tile_count())
                .map(|_| Mutex::new([[0; 2]; TILE * TILE]))
                .collect(),
            stream: origin.into_iter().fold(settings.seed, hash),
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
        (f64::from(self.age + 1) / 16.0).min(1.0).sqrt()
    }

    /// Taking notes takes time, so the older the learner, the fewer tiles of a pass teach it.
    pub fn is_taught_by(&self, tile: usize) -> bool {
        let stride = (1 + self.age as usize / 12).min(8);
        hash(self.passes as u64, tile as u64).is_multiple_of(stride as u64)
    }

    pub fn after_pass(&mut self, samples: u32) {
        (self.age, self.passes) = (self.age + samples, self.passes + 1);
    }

    /// Learns whenever the samples have grown by a quarter.
    pub fn before_pass(&mut self, render: &Render) {
        if self.age - self.last_learnt <= self.last_learnt / 4 {
            return;
        }
        let samples = self.age as f32 * (render.film.width * render.film.height) as f32;
        (self.rays_per_sample, self.last_learnt, self.survey) =
            (render.rays.load(Relaxed) as f32 / samples, self.age, None);
        render.pool.install(|| {
            self.knowledge.iter_mut().for_each(|knowledge| knowledge.digest(self.age));
            self.survey = Survey::of(&render.film);
        });
    }
}
