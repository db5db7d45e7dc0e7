//! A render, and what the views derive from it when they first need it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use crate::error::Result;
use crate::integrator::Features;
use crate::picture::{Denoiser, Measured};
use crate::render::{Progress, Reading, Render, denoised};
use crate::sync::lock;

/// Camera rays to a pixel for albedo and normals.
const FEATURE_SAMPLES: u32 = 4;

pub(super) struct Buffers {
    pub render: Arc<Render>,
    pub features: OnceLock<Vec<Features>>,
    /// With the samples per pixel that it was made from.
    denoised: Mutex<Option<(f64, Denoised)>>,
    is_deriving: AtomicBool,
    /// The curve of convergence.
    readings: Mutex<Vec<Reading>>,
}

type Denoised = Result<Arc<Vec<[f32; 3]>>>;

impl Buffers {
    pub fn new(render: Render) -> Arc<Self> {
        Arc::new(Self {
            render: Arc::new(render),
            features: OnceLock::new(),
            denoised: Mutex::default(),
            is_deriving: AtomicBool::new(false),
            readings: Mutex::default(),
        })
    }

    pub fn readings(&self) -> Vec<Reading> {
        lock(&self.readings).clone()
    }

    /// Adds a point to the curve of convergence.
    pub fn measure(&self, reference: Option<&Measured>) {
        let exposure = self.render.film.exposure();
        let reading = self.render.reading(reference);
        let mut readings = lock(&self.readings);
        if self.render.film.exposure() == exposure {
            readings.extend(reading);
        }
    }

    /// The curve starts anew, because errors at different exposures do not compare.
    pub fn set_exposure(&self, stops: f32, reference: Option<&Measured>) {
        let mut readings = lock(&self.readings);
        self.render.film.set_exposure(stops);
        *readings = Vec::from_iter(self.render.reading(reference));
    }

    pub fn denoised(&self) -> Option<(f64, Denoised)> {
        lock(&self.denoised).clone()
    }

    /// Sets off the features and, if wanted and due, a new denoising.
    pub fn derive(self: &Arc<Self>, wants_denoising: bool, cancelled: &Arc<AtomicBool>) {
        let progress = self.render.progress();
        let denoises = wants_denoising && self.is_denoising_due(&progress);
        let has_work = denoises || self.features.get().is_none();
        if !has_work || self.is_deriving.swap(true, Relaxed) {
            return;
        }
        let buffers = self.clone();
        let cancelled = cancelled.clone();
        std::thread::spawn(move || {
            let render = &buffers.render;
            let features =
                buffers.features.get_or_init(|| render.features(FEATURE_SAMPLES, &cancelled));
            if denoises && !cancelled.load(Relaxed) {
                let picture = denoise(render, features);
                *lock(&buffers.denoised) = Some((progress.spp, picture));
            }
            buffers.is_deriving.store(false, Relaxed);
        });
    }

    /// After the first pass, and then whenever the samples have doubled or ended.
    fn is_denoising_due(&self, progress: &Progress) -> bool {
        match self.denoised() {
            None => progress.position > 0,
            Some((spp, _)) => progress.spp >= 2.0 * spp || progress.finished && progress.spp > spp,
        }
    }
}

fn denoise(render: &Render, features: &[Features]) -> Denoised {
    static DENOISER: OnceLock<Result<Denoiser>> = OnceLock::new();
    let denoiser = DENOISER.get_or_init(Denoiser::load).as_ref().map_err(Clone::clone)?;
    denoised(denoiser, &render.film, features).map(Arc::new)
}
