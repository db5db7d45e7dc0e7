//! All that a render holds: its scene, settings, film and counters.

use std::sync::atomic::{AtomicU16, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::compositing::Compositing;
use super::drawing::Drawing;
use super::learner::Learner;
use super::light_side::LightSide;
use super::memory;
use super::pool::Pool;
use super::preparation::prepare;
use super::shot::Shot;
use crate::error::Result;
use crate::film::{Cells, Correlation, Film, Schedule};
use crate::integrator::{Features, View};
use crate::math::Rgb;
use crate::sampling::Footprint;
use crate::scene::{Camera, Mended, Revision, Scene, Settings, Technique, Techniques};
use crate::sync::lock;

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
    pub(super) film_is_prepared: OnceLock<()>,
    pub(super) compositing: Compositing,
    /// For its [images](Render::image), if those are to have them.
    pub(super) features: OnceLock<Arc<Vec<Features>>>,
    /// `None` if each pixel keeps its samples to itself.
    pub(super) footprint: Option<Footprint>,
    /// The least [sharing](Render::sharing): the filter's, or that of a checkpoint.
    pub(super) least_sharing: f32,
    /// Whether any sample, a checkpoint's too, goes to all pixels under the filter.
    pub(crate) is_splatted: bool,
    /// Measured where pixels reuse each other's paths.
    pub(super) correlation: Mutex<Correlation>,
    pub(super) schedule: Schedule,
    pub(super) pool: Pool,
    /// If its method is rasterised.
    pub(super) drawing: Option<Drawing>,
    /// Held for the whole of a pass, so that there is one at a time.
    pub(super) learner: Mutex<Option<Learner>>,
    pub(super) light_side: Mutex<Option<LightSide>>,
    pub(super) clock: Mutex<Clock>,
    /// Samples that came from a checkpoint, and took none of the clock's time.
    pub(super) inherited_samples: u64,
    pub(super) inherited_shortfall: Option<String>,
    pub(crate) revision: Revision,
    /// Those that arose after the scene was built, and have been given.
    pub(crate) warnings: Vec<String>,
    pub(super) rays: AtomicU64,
    pub(super) discarded: AtomicU64,
    /// The learnt techniques that have changed a sample.
    pub(super) used_techniques: AtomicU16,
}

#[derive(Default)]
pub(super) struct Clock {
    pub spent: Duration,
    pub running_since: Option<Instant>,
}

impl Render {
    /// A blank picture of `scene`. Fails if the settings make no sense, or it would not fit in memory.
    pub fn new(scene: &Scene, settings: Settings) -> Result<Self> {
        Self::with_camera(scene, scene.0.camera.clone(), settings)
    }

    pub(crate) fn with_camera(
        scene: &Scene,
        camera: Camera,
        mut settings: Settings,
    ) -> Result<Self> {
        let pool = prepare(&scene.0, &settings)?;
        // Paths of different times have no light in common.
        settings.disabled.extend(scene.0.light_changes.then_some(Technique::Reuse));
        // The picture's noise says nothing of a shadow catcher's.
        settings.disabled.extend(scene.0.bare_set.as_ref().map(|_| Technique::Adaptive));
        let (compositing, layers) = Compositing::new(scene, &camera, &settings)?;
        memory::check_render(&scene.0, &settings, &layers)?;
        let [_, _, width, height] = settings.region();
        let footprint = settings.footprint();
        let mut revision = scene.0.revision.clone();
        if !settings.transparent {
            revision.dismiss(Mended::GlassAlpha);
        }
        Ok(Self {
            scene: scene.clone(),
            view: View::new(&scene.0, &camera, &settings),
            film: Film::with_layers(width as usize, height as usize, settings.exposure, layers),
            film_is_prepared: OnceLock::new(),
            compositing,
            features: OnceLock::new(),
            is_splatted: footprint.is_some(),
            least_sharing: footprint.as_ref().map_or(1.0, |footprint| footprint.sharing),
            correlation: Mutex::default(),
            footprint,
            schedule: Schedule::new(settings.shard),
            drawing: Drawing::new(&scene.0, &settings, &pool),
            pool,
            learner: Mutex::default(),
            light_side: Mutex::default(),
            clock: Mutex::default(),
            inherited_samples: 0,
            inherited_shortfall: None,
            revision,
            warnings: Vec::new(),
            rays: AtomicU64::new(0),
            discarded: AtomicU64::new(0),
            used_techniques: AtomicU16::new(0),
            camera,
            settings,
        })
    }

    /// Replaces its stop rules, so that a finished render can go on. Each counts from its beginning.
    pub fn stop_at(
        &mut self,
        spp: Option<u32>,
        time: Option<Duration>,
        target_error: Option<f64>,
    ) -> Result<()> {
        let settings = Settings { spp, time, target_error, ..self.settings.clone() };
        settings.check()?;
        self.settings = settings;
        Ok(())
    }

    /// Forgets all that it has learnt and counted, once its film is another.
    pub(super) fn start_afresh(&mut self) {
        (self.learner, self.light_side, self.correlation, self.clock) = Default::default();
        (self.features, self.film_is_prepared) = Default::default();
    }

    pub(super) fn shot(&self) -> Shot<'_> {
        Shot {
            world: &self.scene.0,
            settings: &self.settings,
            view: &self.view,
            film: &self.film,
            light_layers: self.compositing.light.as_ref(),
            shares_samples: self.footprint.is_some(),
            rays: &self.rays,
            discarded: &self.discarded,
        }
    }

    pub(super) fn cells(&self) -> Cells {
        Cells::new(&self.film, self.footprint.as_ref())
    }

    /// The variance of a sum of many pixels, over the sum of their variances.
    pub(crate) fn sharing(&self) -> f32 {
        lock(&self.correlation).factor().unwrap_or(1.0).max(self.least_sharing)
    }

    /// Whether it would take long to get these samples again.
    pub(crate) fn is_precious(&self) -> bool {
        self.inherited_samples > 0 || self.elapsed() > Duration::from_secs(60)
    }

    pub(super) fn note_technique(&self, technique: Technique) {
        let mut used = Techniques::default();
        used.insert(technique);
        self.used_techniques.fetch_or(used.0, Relaxed);
    }

    pub(crate) fn techniques_at_work(&self) -> Techniques {
        Techniques(self.used_techniques.load(Relaxed))
    }

    pub(super) fn elapsed(&self) -> Duration {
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
}
