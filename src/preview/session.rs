//! The window's state, and how it moves on from frame to frame.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use glam::Vec2;

use super::controls::Gesture;
use super::loading::Watch;
use super::saving::Saver;
use super::take::{Script, Take};
use super::viewport::Viewport;
use super::views::View;
use super::{Host, Loading, Occasion};
use crate::error::Result;
use crate::figure::Scale;
use crate::picture::{Bitmap, Tone, ToneCurve};
use crate::render::Render;
use crate::scene::{Camera, Method, Scene, Settings};

/// A sketch is to take this long, so that a moving camera stays fluid.
const SKETCH_SECONDS: f64 = 0.025;
const NOTICE_TIME: Duration = Duration::from_secs(4);

pub(super) struct Session {
    pub host: Arc<dyn Host>,
    pub scene: Scene,
    pub settings: Settings,
    pub camera: Camera,
    /// Whether the user has taken the camera from where the scene put it.
    has_moved: bool,
    /// One, or two in a split picture.
    pub methods: Vec<Method>,
    pub take: Arc<Take>,
    pub needs_take: bool,

    pub view: View,
    pub stops: f32,
    pub curve: ToneCurve,
    pub scale: Option<Scale>,
    pub viewport: Viewport,
    /// As a share of the window's width.
    pub divider: f32,
    pub pointer: Option<Vec2>,
    pub gesture: Option<Gesture>,
    pub shows_overlay: bool,
    pub shows_help: bool,
    pub notice: Option<(String, Instant)>,
    /// Why the scene's files do not load as they are now.
    pub mistake: Option<String>,

    /// Without the overlay.
    pub picture: Bitmap,
    pub picture_is_stale: bool,
    pub overlay_is_stale: bool,
    /// What there was to paint last time, and when more samples are next worth painting.
    pub painted: (Vec<u64>, Instant),

    watch: Watch,
    pub reloading: Option<Loading>,
    saver: Saver,
    last_saved: Instant,
    /// The samples per pixel and the tone of this take's last delivery. After a failure the samples are
    /// negative, and it is tried again only on request or on closing.
    delivered: Option<(f64, Tone)>,
}

fn picture_size(settings: &Settings) -> Vec2 {
    glam::UVec2::from_slice(&settings.region()[2..]).as_vec2()
}

impl Session {
    pub fn new(host: &Arc<dyn Host>, scene: Scene, loading: &Loading) -> Result<Self> {
        let first = host.first_render(&scene)?;
        host.reference().map_or(Ok(()), |reference| first.check_reference(reference))?;
        let (settings, camera) = (first.settings.clone(), first.camera.clone());
        let script = Script {
            scene: scene.clone(),
            camera: camera.clone(),
            settings: vec![settings.clone()],
            first: Some(first),
            sketch_pixels: 4096.0,
            is_moving: false,
            has_reference: host.reference().is_some(),
        };
        let mut session = Self {
            host: host.clone(),
            camera,
            has_moved: false,
            methods: vec![Method::of(&settings)],
            take: Take::start(host, script),
            needs_take: false,
            view: View::Picture,
            stops: settings.exposure,
            curve: settings.tone,
            scale: None,
            viewport: Viewport::new(picture_size(&settings), picture_size(&settings)),
            divider: 0.5,
            pointer: None,
            gesture: None,
            shows_overlay: true,
            shows_help: false,
            notice: None,
            mistake: None,
            picture: Bitmap::default(),
            picture_is_stale: true,
            overlay_is_stale: true,
            painted: (Vec::new(), Instant::now()),
            watch: loading.watch(),
            reloading: None,
            saver: Saver::start(host.clone()),
            last_saved: Instant::now(),
            delivered: None,
            scene,
            settings,
        };
        session.find_pivot();
        Ok(session)
    }

    /// An imported camera only has a direction, so it turns about what it sees in the middle.
    fn find_pivot(&mut self) {
        let depth = self.camera.depth_at(&self.scene, [2, 2], Vec2::ONE);
        if let Some(depth) = depth.filter(|depth| {
            !self.camera.has_target && *depth > 1e-4 * self.camera.position.length()
        }) {
            self.camera.pivot_at(depth);
        }
    }

    pub fn tone(&self) -> Tone {
        Tone::new(self.curve, self.stops)
    }

    pub fn side_at(&self, point: Vec2) -> usize {
        usize::from(self.methods.len() == 2 && point.x >= self.divider * self.viewport.window.x)
    }

    pub fn tell(&mut self, notice: String) {
        (self.notice, self.overlay_is_stale) = (Some((notice, Instant::now())), true);
    }

    /// A move that would leave the camera unsound is not made.
    pub fn steer(&mut self, change: impl FnOnce(&mut Camera)) {
        let mut camera = self.camera.clone();
        change(&mut camera);
        if camera != self.camera && camera.check().is_ok() {
            (self.camera, self.has_moved, self.needs_take) = (camera, true, true);
        }
    }

    pub fn reset_camera(&mut self) {
        self.needs_take |= std::mem::take(&mut self.has_moved) || self.camera.aperture > 0.0;
        (self.camera, self.viewport) = (
            self.scene.0.camera.clone(),
            Viewport::new(self.viewport.window, self.viewport.picture),
        );
        self.find_pivot();
    }

    pub fn save(&mut self, occasion: Occasion) {
        let Some(render) = self.take.main().filter(|render| render.progress().position > 0) else {
            return;
        };
        self.saver.order(render, self.tone(), occasion);
        self.last_saved = Instant::now();
        if occasion == Occasion::Delivery {
            self.delivered = Some((render.progress().spp, self.tone()));
        }
    }

    pub fn is_finished(&self) -> bool {
        self.take
            .sides
            .get()
            .is_some_and(|sides| sides.iter().all(|side| side.render.progress().finished))
    }

    /// Moves on by what has happened outside: files, saves and renders.
    pub fn advance(&mut self) {
        self.reload();
        if let Ok((occasion, receipt)) = self.saver.receipts.try_recv() {
            self.delivered =
                self.delivered.map(|(spp, tone)| (if receipt.is_ok() { spp } else { -1.0 }, tone));
            match receipt {
                Ok(_) if occasion == Occasion::Checkpoint => {}
                Ok(name) => self.tell(format!("Saved {name}")),
                Err(error) => self.tell(error.to_string()),
            }
        }
        // Each sketch is seen before the next begins, or a moving camera would show nothing.
        if self.needs_take
            && self.take.sketches.get().is_some()
            && (!self.painted.0.is_empty() || !self.view.is_geometric())
        {
            self.retake();
        }
        match self.take.main().map(|render| render.progress()).filter(|_| !self.needs_take) {
            Some(progress)
                if progress.finished
                    && self.delivered.is_none_or(|(spp, _)| (0.0..progress.spp).contains(&spp)) =>
            {
                self.save(Occasion::Delivery)
            }
            Some(progress)
                if !progress.finished
                    && !self.take.is_paused()
                    && self.host.wants_checkpoint(self.last_saved.elapsed()) =>
            {
                self.save(Occasion::Checkpoint)
            }
            _ => {}
        }
        self.overlay_is_stale |=
            self.notice.take_if(|(_, since)| since.elapsed() > NOTICE_TIME).is_some();
    }

    fn reload(&mut self) {
        let Some(loading) = &self.reloading else {
            self.reloading = self.watch.has_news().then(|| Loading::start(&self.host));
            return;
        };
        self.overlay_is_stale = true;
        let Some(loaded) = loading.wait(Duration::ZERO) else { return };
        (self.watch, self.reloading) = (loading.watch(), None);
        let loaded = loaded
            .map(|scene| (self.host.settings(&scene), scene))
            .and_then(|loaded| loaded.0.check().map(|()| loaded));
        self.mistake = loaded.as_ref().err().map(ToString::to_string);
        let Ok((settings, scene)) = loaded else { return };
        // What the file now says differently wins over the keys, except for a camera that has been moved.
        if Method::of(&settings) != Method::of(&self.settings) {
            self.methods = vec![Method::of(&settings)];
        }
        if settings.display() != self.settings.display() {
            (self.stops, self.curve) = (settings.exposure, settings.tone);
        }
        (self.viewport.picture, self.settings, self.scene, self.needs_take) =
            (picture_size(&settings), settings, scene, true);
        if !self.has_moved {
            self.camera = self.scene.0.camera.clone();
            self.find_pivot();
        }
        self.tell("Reloaded".into());
    }

    fn retake(&mut self) {
        self.take.abandon();
        if self.take.main().is_some_and(|render| render.is_precious()) {
            self.save(Occasion::Keepsake);
        }
        let sketch = self.take.sketches.get().map(|sketches| &sketches[0].render);
        let pace = |render: &Arc<Render>| {
            (render.film.width * render.film.height) as f64
                / render.progress().elapsed.as_secs_f64()
        };
        let fits = |reference: &crate::picture::Measured| {
            Vec2::new(reference.width as f32, reference.height as f32) == self.viewport.picture
        };
        let script = Script {
            scene: self.scene.clone(),
            camera: self.camera.clone(),
            settings: self
                .methods
                .iter()
                .map(|method| method.applied_to(self.settings.clone()))
                .collect(),
            first: None,
            sketch_pixels: (SKETCH_SECONDS * sketch.map_or(0.0, pace)).clamp(1024.0, 1e6),
            is_moving: self.has_moved,
            has_reference: !self.has_moved && self.host.reference().is_some_and(fits),
        };
        self.repaint();
        (self.take, self.needs_take, self.delivered) =
            (Take::start(&self.host, script), false, None);
        (self.last_saved, self.painted.0, self.overlay_is_stale) =
            (Instant::now(), Vec::new(), true);
    }

    /// Stops, and sees to it that what is shown is saved.
    pub fn close(self) -> Result<Arc<Render>> {
        self.take.pause();
        let (render, tone) = (self.take.sides.wait()[0].render.clone(), self.tone());
        // Every pixel gets a value, unless a signal says to hurry.
        while render.progress().position == 0
            && !self.host.is_interrupted()
            && render.step(&AtomicBool::new(false))
        {}
        // This waits for a pass that is still breaking off.
        render.step(&AtomicBool::new(true));
        let all_went_well = self.saver.finish().iter().all(|(_, receipt)| receipt.is_ok());
        if !all_went_well || self.delivered != Some((render.progress().spp, tone)) {
            self.host.save(&render, tone, Occasion::Delivery)?;
        }
        Ok(render)
    }
}
