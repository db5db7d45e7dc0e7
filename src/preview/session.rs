//! The window's state, and how it moves on from frame to frame.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use glam::Vec2;

use super::job::{Job, JobSpec};
use super::loading::Watch;
use super::playback::Playback;
use super::saving::{Saver, Subject};
use super::viewport::Viewport;
use super::views::View;
use super::{Host, Loading, SaveKind};
use crate::error::Result;
use crate::figure::Scale;
use crate::picture::{Bitmap, Measured, Tone, ToneCurve};
use crate::render::Render;
use crate::scene::{Camera, Method, Scene, Settings};

/// A proxy is to take this long, so that a moving camera stays fluid.
const PROXY_SECONDS: f64 = 0.025;
const NOTICE_TIME: Duration = Duration::from_secs(4);

/// What a button that is down is doing.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gesture {
    /// Not yet moved far from here.
    Click(Vec2),
    Orbit,
    Pan,
    Divider,
}

pub(super) struct Session {
    pub host: Arc<dyn Host>,
    pub scene: Scene,
    pub settings: Settings,
    pub camera: Camera,
    /// Where the scene, or the checkpoint that was resumed, put the camera.
    home: Camera,
    /// Whether the user has taken the camera from there.
    has_moved: bool,
    /// One, or two in a split picture.
    pub methods: Vec<Method>,
    pub job: Arc<Job>,
    pub needs_restart: bool,
    pub playback: Playback,
    /// The frame that the reference shows.
    first_frame: Option<u32>,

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
    /// What there was to paint last time; empty until this job is first painted.
    pub painted: Vec<u64>,
    /// When more samples are next worth painting.
    pub next_paint: Instant,

    watch: Watch,
    pub reloading: Option<Loading>,
    saver: Saver,
}

fn picture_size(settings: &Settings) -> Vec2 {
    glam::UVec2::from_slice(&settings.region()[2..]).as_vec2()
}

impl Session {
    pub fn new(host: &Arc<dyn Host>, scene: Scene, loading: &Loading) -> Result<Self> {
        let first = host.first_render(&scene)?;
        host.reference().map_or(Ok(()), |reference| first.check_reference(reference))?;
        let settings = first.settings.clone();
        let camera = first.camera.clone();
        let spec = JobSpec {
            scene: scene.clone(),
            camera: camera.clone(),
            settings: vec![settings.clone()],
            first: Some(first),
            proxy_pixels: 4096.0,
            is_moving: false,
            has_reference: host.reference().is_some(),
        };
        let mut session = Self {
            host: host.clone(),
            home: camera.clone(),
            camera,
            has_moved: false,
            methods: vec![Method::of(&settings)],
            job: Job::start(host, spec),
            needs_restart: false,
            playback: Playback::default(),
            first_frame: settings.frame,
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
            painted: Vec::new(),
            next_paint: Instant::now(),
            watch: loading.watch(),
            reloading: None,
            saver: Saver::start(host.clone()),
            scene,
            settings,
        };
        session.find_pivot();
        session.saver.follow(session.subject());
        Ok(session)
    }

    /// An imported camera only has a direction, so it turns about what it sees in the middle.
    fn find_pivot(&mut self) {
        if !self.camera.has_target
            && let Some(depth) = self.camera.depth_at(&self.scene, [2, 2], Vec2::ONE)
            && depth > 1e-4 * self.camera.position.length()
        {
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
        self.notice = Some((notice, Instant::now()));
        self.overlay_is_stale = true;
    }

    /// A move that would leave the camera unsound is not made.
    pub fn steer(&mut self, change: impl FnOnce(&mut Camera)) {
        let mut camera = self.camera.clone();
        change(&mut camera);
        if camera != self.camera && camera.check().is_ok() {
            self.camera = camera;
            self.has_moved = true;
            self.needs_restart = true;
        }
    }

    pub fn reset_camera(&mut self) {
        self.needs_restart |= self.has_moved || self.camera.aperture > 0.0;
        self.has_moved = false;
        self.camera = self.home.clone();
        self.viewport = Viewport::new(self.viewport.window, self.viewport.picture);
        self.find_pivot();
    }

    fn subject(&self) -> Subject {
        Subject { job: self.job.clone(), tone: self.tone() }
    }

    pub fn save(&self, kind: SaveKind) {
        self.saver.order(self.subject(), kind);
    }

    pub fn is_finished(&self) -> bool {
        self.job
            .sides
            .get()
            .is_some_and(|sides| sides.iter().all(|side| side.render.progress().finished))
    }

    /// Moves on by what has happened outside: files, saves and renders.
    pub fn advance(&mut self) {
        self.reload();
        self.read_receipt();
        // Each proxy is seen before the next begins, or a moving camera would show nothing.
        let proxy_is_seen = self.job.proxies.get().is_some()
            && (!self.painted.is_empty() || !self.view.is_geometric());
        if !self.needs_restart {
            self.follow_playback();
        }
        if self.needs_restart && proxy_is_seen {
            self.restart();
        }
        self.job.follow_exposure(self.stops);
        if self.needs_restart || self.playback.is_playing() {
            self.saver.stop_following();
        } else {
            self.saver.follow(self.subject());
        }
        self.overlay_is_stale |=
            self.notice.take_if(|(_, since)| since.elapsed() > NOTICE_TIME).is_some();
    }

    fn read_receipt(&mut self) {
        let Ok((kind, receipt)) = self.saver.receipts.try_recv() else { return };
        match receipt {
            Ok(_) if kind == SaveKind::Checkpoint => {}
            Ok(name) => self.tell(format!("Saved {name}")),
            Err(error) => self.tell(error.to_string()),
        }
    }

    fn reload(&mut self) {
        let Some(loading) = &self.reloading else {
            self.reloading = self.watch.has_news().then(|| Loading::start(&self.host));
            return;
        };
        self.overlay_is_stale = true;
        let Some(loaded) = loading.wait(Duration::ZERO) else { return };
        self.watch = loading.watch();
        self.reloading = None;
        let outcome = loaded.and_then(|scene| self.replace_scene(scene));
        if outcome.is_ok() {
            self.playback.forget_scene();
            self.tell("Reloaded".into());
        }
        self.mistake = outcome.err().map(|error| error.to_string());
    }

    fn follow_playback(&mut self) {
        if let Some(built) = self.playback.advance(&self.scene)
            && let Err(error) = built.and_then(|scene| self.replace_scene(scene))
        {
            self.tell(error.to_string());
        }
    }

    /// What the file now says differently wins over the keys, except for a camera that has been moved.
    fn replace_scene(&mut self, scene: Scene) -> Result<()> {
        let mut settings = self.host.settings(&scene);
        if settings.auto_exposure {
            settings.exposure = self.settings.exposure;
        }
        let is_same_method = Method::of(&settings) == Method::of(&self.settings);
        let methods =
            if is_same_method { self.methods.clone() } else { vec![Method::of(&settings)] };
        methods
            .iter()
            .try_for_each(|method| scene.0.check(&method.applied_to(settings.clone())))?;
        self.methods = methods;
        if settings.display() != self.settings.display() {
            self.stops = settings.exposure;
            self.curve = settings.tone;
        }
        self.viewport.picture = picture_size(&settings);
        self.settings = settings;
        self.home = scene.0.camera.clone();
        self.scene = scene;
        self.needs_restart = true;
        if !self.has_moved {
            self.camera = self.home.clone();
            self.find_pivot();
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.saver.stop_following();
        self.job.cancel();
        if self.job.main().is_some_and(|render| render.is_precious()) {
            self.save(SaveKind::Backup);
        }
        let spec = self.next_spec();
        self.repaint();
        self.job = Job::start(&self.host, spec);
        self.needs_restart = false;
        self.painted.clear();
        self.overlay_is_stale = true;
    }

    fn next_spec(&self) -> JobSpec {
        let pixels_per_second = self.job.proxies.get().map_or(0.0, |proxies| {
            let render = &proxies[0].render;
            (render.film.width * render.film.height) as f64
                / render.progress().elapsed.as_secs_f64()
        });
        let fits = |reference: &Measured| {
            Vec2::new(reference.width as f32, reference.height as f32) == self.viewport.picture
        };
        let shown = Settings { exposure: self.stops, ..self.settings.clone() };
        let settings = self.methods.iter().map(|method| method.applied_to(shown.clone()));
        let is_first_view = !self.has_moved && self.settings.frame == self.first_frame;
        JobSpec {
            scene: self.scene.clone(),
            camera: self.camera.clone(),
            settings: settings.collect(),
            first: None,
            proxy_pixels: (PROXY_SECONDS * pixels_per_second).clamp(1024.0, 1e6),
            is_moving: self.has_moved || self.playback.is_playing(),
            has_reference: is_first_view && self.host.reference().is_some_and(fits),
        }
    }

    /// Stops, and sees to it that what is shown is saved.
    pub fn close(self) -> Result<Arc<Render>> {
        self.job.pause();
        let render = self.job.sides.wait()[0].render.clone();
        render.hurry();
        // Every pixel gets a value, unless a signal says to hurry.
        while render.progress().position == 0
            && !self.host.is_interrupted()
            && render.step(&AtomicBool::new(false))
        {}
        // This waits for a pass that is still breaking off.
        render.step(&AtomicBool::new(true));
        let last = self.subject();
        self.saver.finish(&*self.host, &last)?;
        Ok(render)
    }
}
