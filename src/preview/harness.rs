//! For tests: a window without a display, and the program around it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use glam::Vec2;
use minifb::Key;

use super::controls::Input;
use super::session::Session;
use super::{Host, Loading, SaveKind};
use crate::error::Result;
use crate::import::{LoadOptions, Loader};
use crate::picture::{Bitmap, Measured, Tone};
use crate::render::Render;
use crate::scene::{Camera, Scene, Settings};

/// A ball of albedo 0.5 under a sky of 0.5.
pub(super) const BALL: &str = "camera = { position = [0, 0, 4], look_at = [0, 0, 0] }
render = { size = [40, 30], spp = 16 }
shapes = [{ type = 'sphere', material = { type = 'diffuse', color = 0.5 } }]
lights = [{ type = 'sky', radiance = 0.5 }]
";
pub(super) const WINDOW: Vec2 = Vec2::new(400.0, 300.0);

pub(super) struct TestHost {
    folder: tempfile::TempDir,
    resumes: bool,
    reference: Option<Measured>,
    pub saves: Mutex<Vec<SaveKind>>,
    pub printed: Mutex<String>,
}

impl TestHost {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// As editors do: beside the file, and then over it.
    pub fn write(&self, text: &str) {
        std::fs::write(self.path("draft"), text)
            .and_then(|()| std::fs::rename(self.path("draft"), self.path("a.toml")))
            .unwrap();
    }
}

impl Host for TestHost {
    fn loader(&self) -> Loader {
        Loader::new(LoadOptions::default())
    }

    fn load(&self, loader: &Loader) -> Result<Scene> {
        loader.scene(&self.path("a.toml"))?.build()
    }

    fn settings(&self, scene: &Scene) -> Settings {
        scene.settings()
    }

    fn first_render(&self, scene: &Scene) -> Result<Render> {
        let mut render = Render::new(scene, scene.settings())?;
        if self.resumes {
            let camera = Camera::new([0.0, 0.0, 4.0], [0.0; 3], 40.0);
            let camera = if scene.0.notes.default_camera { camera } else { render.camera.clone() };
            let earlier = Render::with_camera(scene, camera, scene.settings())?;
            earlier.run_until(&Default::default(), |_| {});
            earlier
                .save(self.path("a.exr"))
                .and_then(|()| render.resume_file(&self.path("a.exr")))?;
        }
        Ok(render)
    }

    fn reference(&self) -> Option<&Measured> {
        self.reference.as_ref()
    }

    fn wants_checkpoint(&self, _: Duration) -> bool {
        false
    }

    fn save(&self, _: &Render, _: Tone, kind: SaveKind) -> Result<String> {
        self.saves.lock().unwrap().push(kind);
        Ok("a.exr".into())
    }

    fn print(&self, text: &str) {
        *self.printed.lock().unwrap() = text.into();
    }

    fn is_interrupted(&self) -> bool {
        false
    }
}

pub(super) fn open(resumes: bool) -> (Arc<TestHost>, Session) {
    open_scene(BALL, resumes)
}

pub(super) fn open_scene(text: &str, resumes: bool) -> (Arc<TestHost>, Session) {
    open_against(text, resumes, None)
}

pub(super) fn open_against(
    text: &str,
    resumes: bool,
    reference: Option<Measured>,
) -> (Arc<TestHost>, Session) {
    let host = Arc::new(TestHost {
        folder: tempfile::tempdir().unwrap(),
        resumes,
        reference,
        saves: Mutex::default(),
        printed: Mutex::default(),
    });
    host.write(text);
    let shared: Arc<dyn Host> = host.clone();
    let loading = Loading::start(&shared);
    let scene = loading.wait(Duration::from_secs(120)).unwrap().unwrap();
    let mut session = Session::new(&shared, scene, &loading).unwrap();
    settled(&mut session);
    (host, session)
}

pub(super) fn until(session: &mut Session, holds: impl Fn(&Session) -> bool) {
    let start = Instant::now();
    while !holds(session) {
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain");
        session.advance();
        session.frame(WINDOW);
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// The frame once all is rendered.
pub(super) fn settled(session: &mut Session) -> Bitmap {
    let has_features = |session: &Session| {
        session.job.sides.wait()[0].features.get().is_some()
            && session.job.proxies.wait()[0].features.get().is_some()
    };
    until(session, |session| {
        !session.needs_restart
            && session.is_finished()
            && (!session.view.is_geometric() || has_features(session))
    });
    session.advance();
    session.picture_is_stale = true;
    session.frame(WINDOW).unwrap()
}

pub(super) fn press(session: &mut Session, keys: &[Key]) {
    session.handle(&Input { pressed: keys.into(), pointer: session.pointer, ..Input::default() });
}

pub(super) fn drag(session: &mut Session, from: [f32; 2], to: [f32; 2], left: bool) {
    for (point, is_down) in [(from, true), (to, true), (to, false)] {
        session.handle(&Input {
            pointer: Some(point.into()),
            left: left && is_down,
            other: !left && is_down,
            ..Input::default()
        });
    }
}
