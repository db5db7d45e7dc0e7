//! Runs a render pass after pass, until it is finished or stopped.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use glam::UVec2;

use super::drawing::Drawing;
use super::learner::Learner;
use super::light_side::LightSide;
use super::pass::Pass;
use super::state::Clock;
use super::watch::watched;
use super::{Progress, Render};
use crate::scene::{Integrator, Technique};
use crate::sync::lock;

impl Render {
    /// Renders until a stop rule is met or `watch` breaks.
    ///
    /// `watch` runs on the calling thread, beside the rendering, after every pass and at least ten
    /// times a second. It may read or save the picture. After a break, another run goes on from there.
    pub fn run(&self, mut watch: impl FnMut(&Progress) -> ControlFlow<()>) -> Progress {
        let work = |cancelled: &AtomicBool, news: &dyn Fn()| self.run_until(cancelled, |_| news());
        watched(work, || watch(&self.progress()));
        self.progress()
    }

    /// Renders on this thread until a stop rule is met or `cancelled` is set.
    pub(crate) fn run_until(&self, cancelled: &AtomicBool, mut after_pass: impl FnMut(&Self)) {
        while self.step(cancelled) {
            after_pass(self);
        }
    }

    /// Renders one pass, unless a stop rule is met or `cancelled` is set. Says whether it did.
    pub(crate) fn step(&self, cancelled: &AtomicBool) -> bool {
        let mut learner = lock(&self.learner);
        if cancelled.load(Relaxed) || self.progress().finished {
            return false;
        }
        lock(&self.clock).running_since = Some(Instant::now());
        self.film_is_prepared.get_or_init(|| self.prepare_film());
        let has_worked = match &self.drawing {
            Some(drawing) => self.draw(drawing, cancelled),
            None => self.trace(&mut learner, cancelled),
        };
        let spent = self.elapsed();
        *lock(&self.clock) = Clock { spent, running_since: None };
        has_worked
    }

    /// Fills in the layers that need no samples.
    fn prepare_film(&self) {
        let Self { film, pool, .. } = self;
        let corner = UVec2::from_slice(&self.settings.region());
        pool.install(|| {
            self.compositing.look_through_centres(&self.scene.0, &self.view.lens, corner, film)
        });
    }

    fn draw(&self, drawing: &Drawing, cancelled: &AtomicBool) -> bool {
        if drawing.solve(self.shot(), &self.pool, cancelled) {
            return true;
        }
        let Some(pass) = Pass::next(self, None) else { return false };
        drawing.draw(self.shot(), &self.pool, pass.samples, cancelled);
        true
    }

    fn trace(&self, learner: &mut Option<Learner>, cancelled: &AtomicBool) -> bool {
        let Self { settings, film, pool, .. } = self;
        if learner.is_none() {
            *learner = Learner::new(
                || self.shot().focus(),
                settings,
                self.cells(),
                pool,
                self.inherited_samples,
            );
        }
        let mut light_side = lock(&self.light_side);
        let light_side =
            light_side.get_or_insert_with(|| pool.install(|| LightSide::new(self.shot())));
        if let Some(learner) = learner {
            learner.before_pass(film, pool);
            pool.install(|| light_side.review(self.shot(), learner.age));
            learner.choose_strands(lock(&self.correlation).factor(), self.footprint.is_some());
        }
        let pass = Pass::next(self, learner.as_ref());
        let pass = pass.filter(|pass| self.take(pass, light_side, learner.as_ref(), cancelled));
        let samples = pass.map(|pass| pass.samples.len() as u32);
        if let Some(learner) = learner {
            learner.after_pass(samples.unwrap_or(0));
        }
        if self.techniques_at_work().has(Technique::Reuse)
            || settings.integrator == Integrator::Photon
        {
            lock(&self.correlation).observe(film);
        }
        samples.is_some()
    }

    /// Traces a pass's light paths and then its camera paths. Says whether it got as far as those.
    fn take(
        &self,
        pass: &Pass<'_>,
        light_side: &mut LightSide,
        learner: Option<&Learner>,
        cancelled: &AtomicBool,
    ) -> bool {
        let shot = self.shot();
        let is_stopped = || pass.is_overdue() || cancelled.load(Relaxed);
        let trace = || light_side.trace(shot, learner, &pass.samples, is_stopped);
        let Some(light) = self.pool.install(trace) else { return false };
        if light.has_splats() {
            self.note_technique(Technique::LightPaths);
        }
        let tally = pass.render(self, &light_side.supplies(shot, learner, &light), cancelled);
        if let Some(learner) = learner {
            learner.note_camera_rays(tally.rays);
            light_side.learn(shot, learner, &pass.samples, light, &tally);
        }
        true
    }
}
