//! Runs a render pass after pass, until it is finished or stopped.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::focus;
use super::learner::Learner;
use super::lock::lock;
use super::pass::Pass;
use super::state::Clock;
use super::{Progress, Render};
use crate::scene::Technique;

/// The longest that a watcher waits for news.
const HEARTBEAT: Duration = Duration::from_millis(100);

impl Render {
    /// Renders until a stop rule is met or `watch` breaks.
    ///
    /// `watch` runs on the calling thread, beside the rendering, after every pass and at least ten
    /// times a second. It may read or save the picture. After a break, another run goes on from there.
    pub fn run(&self, mut watch: impl FnMut(&Progress) -> ControlFlow<()>) -> Progress {
        let (cancelled, (news, inbox)) = (AtomicBool::new(false), mpsc::sync_channel(1));
        std::thread::scope(|scope| {
            let cancel = CancelOnDrop(&cancelled);
            scope.spawn(|| self.run_until(&cancelled, move |_| _ = news.try_send(())));
            while inbox.recv_timeout(HEARTBEAT) != Err(mpsc::RecvTimeoutError::Disconnected)
                && watch(&self.progress()).is_continue()
            {}
            drop(cancel);
        });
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
        let Self { scene, settings, film, pool, .. } = self;
        if learner.is_none() {
            let focus = || focus::of_picture(&scene.0, &self.view, settings.region());
            *learner = Learner::new(focus, settings, self.cells(), pool, self.inherited_samples);
        }
        learner.iter_mut().for_each(|learner| {
            learner.before_pass(film, pool, self.rays.load(Relaxed));
            learner.choose_strands(lock(&self.correlation).factor(), self.footprint.is_some());
        });
        let samples = Pass::next(self, learner.as_ref()).map(|pass| pass.render(self, cancelled));
        learner.iter_mut().for_each(|learner| learner.after_pass(samples.unwrap_or(0)));
        if self.techniques_at_work().has(Technique::Reuse) {
            lock(&self.correlation).observe(film);
        }
        let spent = self.elapsed();
        *lock(&self.clock) = Clock { spent, running_since: None };
        samples.is_some()
    }
}

/// Ends the passes even if the watcher panics.
struct CancelOnDrop<'a>(&'a AtomicBool);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
