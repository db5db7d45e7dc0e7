//! A preview job: the rendering of one camera and one choice of methods, on threads of its own.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::Host;
use super::buffers::Buffers;
use crate::picture::Measured;
use crate::render::Render;
use crate::scene::{Camera, Scene, Settings, Shard};
use crate::sync::lock;

/// A camera that is being moved must rest this long before the full picture starts.
const SETTLING_TIME: Duration = Duration::from_millis(120);

/// What a job renders. With two settings the picture is split.
pub(super) struct JobSpec {
    pub scene: Scene,
    pub camera: Camera,
    pub settings: Vec<Settings>,
    /// Stands in for the first side, if that was resumed.
    pub first: Option<Render>,
    /// How many pixels the proxies may have.
    pub proxy_pixels: f64,
    /// Whether the camera is likely to move again at once.
    pub is_moving: bool,
    pub has_reference: bool,
}

pub(super) struct Job {
    /// For each side: one sample at a low resolution, to show until the picture covers it.
    pub proxies: OnceLock<Vec<Arc<Buffers>>>,
    pub sides: OnceLock<Vec<Arc<Buffers>>>,
    pub has_reference: bool,
    /// Set when nobody will look at it again.
    pub cancelled: Arc<AtomicBool>,
    /// That of the thread at work. A pause ends the thread.
    stop: Mutex<Arc<AtomicBool>>,
    host: Arc<dyn Host>,
}

impl Job {
    pub fn start(host: &Arc<dyn Host>, spec: JobSpec) -> Arc<Self> {
        let job = Arc::new(Self {
            proxies: OnceLock::new(),
            sides: OnceLock::new(),
            has_reference: spec.has_reference,
            cancelled: Arc::default(),
            stop: Mutex::default(),
            host: host.clone(),
        });
        let worker = job.clone();
        let stop = lock(&job.stop).clone();
        std::thread::spawn(move || {
            if worker.prepare(spec).is_some() {
                worker.work(&stop);
            }
        });
        job
    }

    /// Renders the proxies and sets up the sides; `None` if the job is cancelled first. The settings
    /// have been checked, so no render fails to start.
    fn prepare(&self, mut spec: JobSpec) -> Option<()> {
        let render =
            |settings| Render::with_camera(&spec.scene, spec.camera.clone(), settings).ok();
        let pixels = spec.proxy_pixels / spec.settings.len() as f64;
        let proxy = |settings: &Settings| {
            let proxy = render(proxy_settings(settings, pixels))?;
            proxy.run_until(&self.cancelled, |_| {});
            Some(Buffers::new(proxy))
        };
        self.proxies.set(spec.settings.iter().map(proxy).collect::<Option<_>>()?).ok()?;
        if spec.is_moving {
            std::thread::sleep(SETTLING_TIME);
        }
        if self.cancelled.load(Relaxed) {
            return None;
        }
        let sides = spec.settings.iter().map(|settings| {
            spec.first.take().or_else(|| render(settings.clone())).map(Buffers::new)
        });
        self.sides.set(sides.collect::<Option<_>>()?).ok()
    }

    fn work(&self, stop: &AtomicBool) {
        while let Some(side) = self.next_side()
            && !stop.load(Relaxed)
        {
            side.render.step(stop);
            side.measure(self.reference());
        }
    }

    /// The unfinished side that has had the least time.
    fn next_side(&self) -> Option<&Arc<Buffers>> {
        let sides = self.sides.wait().iter().map(|side| (side, side.render.progress()));
        let unfinished = sides.filter(|(_, progress)| !progress.finished);
        unfinished.min_by_key(|(_, progress)| progress.elapsed).map(|(side, _)| side)
    }

    fn reference(&self) -> Option<&Measured> {
        if self.has_reference { self.host.reference() } else { None }
    }

    /// The proxies and then the sides, as far as they exist yet.
    pub fn buffers(&self) -> impl DoubleEndedIterator<Item = &Arc<Buffers>> {
        self.proxies.get().into_iter().chain(self.sides.get()).flatten()
    }

    /// Judges the sides' errors at this exposure.
    pub fn follow_exposure(self: &Arc<Self>, stops: f32) {
        let Some(sides) = self.sides.get() else { return };
        if sides[0].render.film.exposure() == stops {
            return;
        }
        sides.iter().for_each(|side| side.set_exposure(stops, self.reference()));
        // A target that was met may be met no longer, and its thread has ended.
        if sides[0].render.settings.target_error.is_some() && !self.is_paused() {
            self.resume();
        }
    }

    pub fn is_paused(&self) -> bool {
        lock(&self.stop).load(Relaxed)
    }

    pub fn pause(&self) {
        lock(&self.stop).store(true, Relaxed);
    }

    pub fn resume(self: &Arc<Self>) {
        let stop = Arc::<AtomicBool>::default();
        let previous = std::mem::replace(&mut *lock(&self.stop), stop.clone());
        previous.store(true, Relaxed);
        let worker = self.clone();
        std::thread::spawn(move || worker.work(&stop));
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
        self.pause();
    }

    /// The one that is saved.
    pub fn main(&self) -> Option<&Arc<Render>> {
        Some(&self.sides.get()?[0].render)
    }
}

/// One sample of the same view in about so many pixels.
fn proxy_settings(settings: &Settings, pixels: f64) -> Settings {
    let [left, top, width, height] = settings.region();
    let scale = (pixels / (f64::from(width) * f64::from(height))).sqrt().min(0.5);
    let size = settings.size.map(|side| ((f64::from(side) * scale).round() as u32).max(1));
    let shrink = |start: u32, length: u32, side: u32| {
        let start = ((f64::from(start) * scale) as u32).min(side - 1);
        let length = ((f64::from(length) * scale).round() as u32).clamp(1, side - start);
        (start, length)
    };
    let (left, width) = shrink(left, width, size[0]);
    let (top, height) = shrink(top, height, size[1]);
    Settings {
        size,
        crop: Some([left, top, width, height]),
        spp: Some(1),
        guiding: false,
        is_draft: true,
        shard: Shard::WHOLE,
        ..settings.clone()
    }
}
