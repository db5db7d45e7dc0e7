//! The rendering of one camera and one choice of methods, on threads of its own.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::Host;
use crate::error::Result;
use crate::integrator::Features;
use crate::picture::Denoiser;
use crate::render::{Reading, Render, denoised};
use crate::scene::{Camera, Scene, Settings, Shard};

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A render, and what the views derive from it when they first need it.
pub(super) struct Exposure {
    pub render: Arc<Render>,
    pub features: OnceLock<Vec<Features>>,
    /// With the samples per pixel that it was made from.
    denoised: Mutex<Option<(f64, Denoised)>>,
    is_deriving: AtomicBool,
    readings: Mutex<Vec<Reading>>,
}

type Denoised = Result<Arc<Vec<[f32; 3]>>>;

impl Exposure {
    fn new(render: Render) -> Arc<Self> {
        let (features, denoised, is_deriving, readings) = Default::default();
        Arc::new(Self { render: Arc::new(render), features, denoised, is_deriving, readings })
    }

    pub fn readings(&self) -> Vec<Reading> {
        lock(&self.readings).clone()
    }

    pub fn denoised(&self) -> Option<(f64, Denoised)> {
        lock(&self.denoised).clone()
    }

    /// Sets off the features and, if wanted, a new denoising once the samples have doubled or ended.
    pub fn derive(self: &Arc<Self>, denoises: bool, dropped: &Arc<AtomicBool>) {
        static DENOISER: OnceLock<Result<Denoiser>> = OnceLock::new();
        let progress = self.render.progress();
        let is_due = |(spp, _): (f64, _)| {
            progress.spp >= 2.0 * spp || progress.finished && progress.spp > spp
        };
        let denoises = denoises && progress.position > 0 && self.denoised().is_none_or(is_due);
        if (denoises || self.features.get().is_none()) && !self.is_deriving.swap(true, Relaxed) {
            let (exposure, dropped) = (self.clone(), dropped.clone());
            std::thread::spawn(move || {
                let Self { render, .. } = &*exposure;
                let features = exposure.features.get_or_init(|| render.features(4, &dropped));
                if denoises && !dropped.load(Relaxed) {
                    let denoiser =
                        DENOISER.get_or_init(Denoiser::load).as_ref().map_err(Clone::clone);
                    let picture =
                        denoiser.and_then(|denoiser| denoised(denoiser, &render.film, features));
                    *lock(&exposure.denoised) = Some((progress.spp, picture.map(Arc::new)));
                }
                exposure.is_deriving.store(false, Relaxed);
            });
        }
    }
}

/// What a take is of. With two settings the picture is split.
pub(super) struct Script {
    pub scene: Scene,
    pub camera: Camera,
    pub settings: Vec<Settings>,
    /// Stands in for the first side, if that was resumed.
    pub first: Option<Render>,
    /// How many pixels the sketches may have.
    pub sketch_pixels: f64,
    /// Whether the camera is likely to move again at once.
    pub is_moving: bool,
    pub has_reference: bool,
}

pub(super) struct Take {
    /// For each side: one coarse sample, to show until the picture covers it.
    pub sketches: OnceLock<Vec<Arc<Exposure>>>,
    pub sides: OnceLock<Vec<Arc<Exposure>>>,
    pub has_reference: bool,
    /// Set when nobody will look at it again.
    pub dropped: Arc<AtomicBool>,
    /// That of the thread at work. A pause ends the thread.
    stop: Mutex<Arc<AtomicBool>>,
    host: Arc<dyn Host>,
}

impl Take {
    pub fn start(host: &Arc<dyn Host>, script: Script) -> Arc<Self> {
        let (sketches, sides, dropped, stop) = Default::default();
        let take = Arc::new(Self {
            sketches,
            sides,
            has_reference: script.has_reference,
            dropped,
            stop,
            host: host.clone(),
        });
        let (shared, stop) = (take.clone(), lock(&take.stop).clone());
        std::thread::spawn(move || shared.prepare(script).map(|()| shared.work(&stop)));
        take
    }

    /// The settings have been checked, so no render fails to start.
    fn prepare(&self, mut script: Script) -> Option<()> {
        let render =
            |settings| Render::with_camera(&script.scene, script.camera.clone(), settings).ok();
        let sketch = |settings: &Settings| {
            let sketch =
                render(coarse(settings, script.sketch_pixels / script.settings.len() as f64))?;
            sketch.run_until(&self.dropped, |_| {});
            Some(Exposure::new(sketch))
        };
        self.sketches.set(script.settings.iter().map(sketch).collect::<Option<_>>()?).ok()?;
        std::thread::sleep(Duration::from_millis(if script.is_moving { 120 } else { 0 }));
        (!self.dropped.load(Relaxed)).then_some(())?;
        let sides = script.settings.iter().map(|settings| {
            script.first.take().or_else(|| render(settings.clone())).map(Exposure::new)
        });
        self.sides.set(sides.collect::<Option<_>>()?).ok()
    }

    /// The side that has had the least time takes the next pass.
    fn work(&self, stop: &AtomicBool) {
        let (sides, reference) =
            (self.sides.wait(), self.host.reference().filter(|_| self.has_reference));
        let unfinished = || {
            sides
                .iter()
                .map(|side| (side, side.render.progress()))
                .filter(|(_, progress)| !progress.finished)
        };
        while let Some((side, _)) = unfinished()
            .min_by_key(|(_, progress)| progress.elapsed)
            .filter(|_| !stop.load(Relaxed))
        {
            side.render.step(stop);
            let reading = side.render.reading(reference);
            lock(&side.readings).extend(reading);
        }
    }

    pub fn is_paused(&self) -> bool {
        lock(&self.stop).load(Relaxed)
    }

    pub fn pause(&self) {
        lock(&self.stop).store(true, Relaxed);
    }

    pub fn resume(self: &Arc<Self>) {
        let (take, stop) = (self.clone(), Arc::<AtomicBool>::default());
        std::mem::replace(&mut *lock(&self.stop), stop.clone()).store(true, Relaxed);
        std::thread::spawn(move || take.work(&stop));
    }

    pub fn abandon(&self) {
        self.dropped.store(true, Relaxed);
        self.pause();
    }

    /// The one that is saved.
    pub fn main(&self) -> Option<&Arc<Render>> {
        Some(&self.sides.get()?[0].render)
    }
}

/// One sample of the same view in about so many pixels.
fn coarse(settings: &Settings, pixels: f64) -> Settings {
    let [left, top, width, height] = settings.region();
    let scale = (pixels / (f64::from(width) * f64::from(height))).sqrt().min(0.5);
    let size = settings.size.map(|side| ((f64::from(side) * scale).round() as u32).max(1));
    let [[left, width], [top, height]] =
        [[left, width, size[0]], [top, height, size[1]]].map(|[start, length, side]| {
            let start = ((f64::from(start) * scale) as u32).min(side - 1);
            [start, ((f64::from(length) * scale).round() as u32).clamp(1, side - start)]
        });
    Settings {
        size,
        crop: Some([left, top, width, height]),
        spp: Some(1),
        guiding: false,
        shard: Shard::WHOLE,
        ..settings.clone()
    }
}
