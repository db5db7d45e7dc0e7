//! Runs the estimator over a film, pass by pass, and saves the result.

mod camera_text;
mod checkpoint;
mod estimators;
mod features;
mod job;
mod learner;
mod measure;
mod output;
mod pass;
mod pool;
mod progress;
mod record;
mod survey;

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::film::{Film, Schedule};
use crate::integrator::View;
use crate::math::Rgb;
use crate::scene::{Camera, Revision, Scene, Settings, Techniques};

pub(crate) use checkpoint::Checkpoint;
#[cfg(feature = "cli")]
pub(crate) use features::denoised;
pub use measure::Irradiance;
pub(crate) use measure::ProbeBatch;
pub(crate) use output::{Extras, Format, Output};
pub(crate) use pool::Pool;
pub use progress::Progress;
pub(crate) use progress::{Reading, clock};
pub(crate) use record::Record;

use learner::Learner;
use pass::Pass;

/// The longest that a watcher waits for news.
const HEARTBEAT: Duration = Duration::from_millis(100);

/// A picture that converges: run it, look at it, save it, and run it further.
///
/// ```
/// # use lucerna::*;
/// # use std::ops::ControlFlow;
/// let scene = Description::new().light(Light::sky(0.5)).build()?;
/// let mut settings = scene.settings();
/// (settings.size, settings.spp) = ([32, 24], Some(4));
/// let render = Render::new(&scene, settings)?;
/// render.run(|_| ControlFlow::Continue(()));
/// assert_eq!(render.pixels()[0], Rgb::from(0.5));
/// # Ok::<(), Error>(())
/// ```
pub struct Render {
    pub(crate) scene: Scene,
    pub(crate) settings: Settings,
    pub(crate) camera: Camera,
    pub(crate) view: View,
    pub(crate) film: Film,
    schedule: Schedule,
    pool: Pool,
    /// Held for the whole of a pass, so that there is one at a time.
    learner: Mutex<Option<Learner>>,
    clock: Mutex<Clock>,
    /// Samples that came from a checkpoint, and took none of the clock's time.
    inherited_samples: u64,
    pub(crate) revision: Revision,
    rays: AtomicU64,
    discarded: AtomicU64,
    /// The learnt techniques that have changed a sample.
    at_work: AtomicU8,
}

#[derive(Default)]
struct Clock {
    spent: Duration,
    running_since: Option<Instant>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Render {
    /// A blank picture of `scene`. Fails if the settings make no sense.
    pub fn new(scene: &Scene, settings: Settings) -> Result<Self> {
        Self::with_camera(scene, scene.0.camera.clone(), settings)
    }

    pub(crate) fn with_camera(scene: &Scene, camera: Camera, settings: Settings) -> Result<Self> {
        settings.check()?;
        let [_, _, width, height] = settings.region();
        Ok(Self {
            scene: scene.clone(),
            view: View::new(&camera, &settings),
            film: Film::new(width as usize, height as usize, settings.exposure),
            schedule: Schedule::new(settings.shard),
            pool: Pool::of(settings.threads)?,
            learner: Mutex::default(),
            clock: Mutex::default(),
            inherited_samples: 0,
            revision: scene.0.revision.clone(),
            rays: AtomicU64::new(0),
            discarded: AtomicU64::new(0),
            at_work: AtomicU8::new(0),
            camera,
            settings,
        })
    }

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
        *learner = learner.take().or_else(|| Learner::new(self));
        learner.iter_mut().for_each(|learner| learner.before_pass(self));
        let samples = Pass::next(self, learner.as_ref()).map(|pass| pass.render(self, cancelled));
        learner.iter_mut().for_each(|learner| learner.after_pass(samples.unwrap_or(0)));
        let spent = self.elapsed();
        *lock(&self.clock) = Clock { spent, running_since: None };
        samples.is_some()
    }

    /// Whether it would take long to get these samples again.
    pub(crate) fn is_precious(&self) -> bool {
        self.inherited_samples > 0 || self.elapsed() > Duration::from_secs(60)
    }

    pub(crate) fn techniques_at_work(&self) -> Techniques {
        Techniques(self.at_work.load(Relaxed))
    }

    fn elapsed(&self) -> Duration {
        let clock = lock(&self.clock);
        clock.spent + clock.running_since.map_or(Duration::ZERO, |start| start.elapsed())
    }

    /// The radiance of every pixel, in rows from the top.
    pub fn pixels(&self) -> Vec<Rgb> {
        self.film.map(|pixel| pixel.value())
    }

    /// The standard error of every pixel; zero until it can be estimated.
    pub fn errors(&self) -> Vec<Rgb> {
        self.film.map(|pixel| pixel.error())
    }

    /// Writes an `.exr` or a `.png`. If that fails, the file that was there is unharmed.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.output(&Extras::default()).save(path.as_ref())
    }

    pub(crate) fn output<'a>(&'a self, extras: &'a Extras) -> Output<'a> {
        Output { film: &self.film, record: Record::of(self), tone: self.settings.display(), extras }
    }
}

/// Ends the passes even if the watcher panics.
struct CancelOnDrop<'a>(&'a AtomicBool);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl std::fmt::Debug for Render {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Render").field(&self.progress()).finish()
    }
}
