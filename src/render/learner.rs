//! What a render has learnt so far, and when it stops to learn more.

use std::sync::atomic::Ordering::Relaxed;

use super::Render;
use super::survey::Survey;
use crate::learning::Knowledge;
use crate::scene::{Settings, Technique, World};

/// It is not saved: a resumed render learns afresh.
pub(super) struct Learner {
    pub knowledge: Option<Knowledge>,
    pub survey: Option<Survey>,
    /// For one camera ray, lately.
    pub rays_per_sample: f32,
    /// Samples per pixel since it began, and passes.
    age: u32,
    passes: usize,
    /// The age and the count of rays when it last learnt.
    last: (u32, u64),
}

impl Learner {
    /// `None` if the settings leave nothing to learn.
    pub fn new(world: &World, settings: &Settings) -> Option<Self> {
        let techniques = settings.techniques();
        let knowledge = techniques.need_knowledge().then(|| Knowledge::new(&world.census.bounds));
        (knowledge.is_some() || techniques.has(Technique::Adaptive)).then_some(Self {
            knowledge,
            survey: None,
            rays_per_sample: 1.0,
            age: 0,
            passes: 0,
            last: (0, 0),
        })
    }

    /// A young learner takes short passes, even in the middle of a long render.
    pub fn longest_pass(&self) -> u32 {
        (self.age / 2).max(1)
    }

    /// The weight of the next pass's samples. The first are noisier, so they count less, by a rule
    /// that does not look at them.
    pub fn weight(&self) -> f64 {
        (f64::from(self.age + 1) / f64::from(knob!("RAMP", 16.0)))
            .min(1.0)
            .powf(knob!("RPOW", 1.0).into())
    }

    /// Tallying takes time, so the older the learner, the fewer tiles of a pass teach it.
    pub fn is_taught_by(&self, tile: usize) -> bool {
        let stride = (1 + self.age as usize / knob!("TEACH", 32.0) as usize).min(8);
        crate::sampling::hash(self.passes as u64, tile as u64).is_multiple_of(stride as u64)
    }

    pub fn after_pass(&mut self, render: &Render, samples: u32) {
        (self.age, self.passes) = (self.age + samples, self.passes + 1);
        let ((last_age, last_rays), rays) = (self.last, render.rays.load(Relaxed));
        if self.age - last_age <= last_age / 6 {
            return;
        }
        let samples =
            (self.age - last_age) as f32 * (render.film.width * render.film.height) as f32;
        (self.rays_per_sample, self.last, self.survey) =
            ((rays - last_rays) as f32 / samples, (self.age, rays), None);
        render.pool.install(|| {
            self.knowledge.iter_mut().for_each(|knowledge| knowledge.digest(self.age));
            self.survey = Survey::of(&render.film);
        });
    }
}
