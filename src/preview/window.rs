//! The window itself, on the main thread, as macOS demands.

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use glam::Vec2;
use minifb::{InputCallback, Key, MouseButton, MouseMode, ScaleMode, Window, WindowOptions};

use super::controls::Input;
use super::overlay::loading_screen;
use super::session::Session;
use super::{Host, Loading};
use crate::error::Result;
use crate::picture::Bitmap;
use crate::render::Render;
use crate::scene::Scene;

/// A scene that loads within this time gets a window of its own shape.
const PATIENCE: Duration = Duration::from_millis(200);

/// Between two looks at the input: just after some, and otherwise.
const ALERT_POLL: Duration = Duration::from_millis(4);
const CALM_POLL: Duration = Duration::from_millis(16);

pub(crate) enum Ending {
    /// And saved. With the time that loading took.
    Closed(Arc<Render>, Duration),
    ClosedWhileLoading,
    NoDisplay(Scene),
}

/// A key that is tapped between two frames would otherwise be lost.
struct Keyboard(mpsc::Sender<Key>);

impl InputCallback for Keyboard {
    fn add_char(&mut self, _: u32) {}

    fn set_key_state(&mut self, key: Key, is_down: bool) {
        if is_down {
            _ = self.0.send(key);
        }
    }
}

struct Screen {
    window: Window,
    keys: mpsc::Receiver<Key>,
    shown: Bitmap,
    shown_at: Instant,
    title: String,
    last_poll: Instant,
}

impl Screen {
    /// As large as the picture, within what suits most screens.
    fn open(picture: Vec2) -> Option<Self> {
        let enlarged = picture * (400.0 / picture.max_element()).ceil();
        let size = (enlarged * (Vec2::new(1600.0, 960.0) / enlarged).min_element().min(1.0))
            .max(Vec2::splat(160.0));
        let options = WindowOptions {
            resize: true,
            scale_mode: ScaleMode::UpperLeft,
            ..WindowOptions::default()
        };
        let mut window = Window::new("Lucerna", size.x as usize, size.y as usize, options).ok()?;
        let (sender, keys) = mpsc::channel();
        window.set_target_fps(0);
        window.set_input_callback(Box::new(Keyboard(sender)));
        Some(Self {
            window,
            keys,
            shown: Bitmap::default(),
            shown_at: Instant::now(),
            title: String::new(),
            last_poll: Instant::now(),
        })
    }

    fn size(&self) -> Vec2 {
        let (width, height) = self.window.get_size();
        Vec2::new(width as f32, height as f32).max(Vec2::ONE)
    }

    /// `None` once the user wants to leave.
    fn poll(&mut self, rest: Duration) -> Option<Input> {
        std::thread::sleep(rest.saturating_sub(self.last_poll.elapsed()));
        self.window.update();
        let input = self.input();
        if !self.window.is_open() || input.pressed.contains(&Key::Escape) {
            return None;
        }
        Some(input)
    }

    fn input(&mut self) -> Input {
        let window = &self.window;
        Input {
            pressed: self.keys.try_iter().collect(),
            held: window.get_keys(),
            pointer: window.get_mouse_pos(MouseMode::Pass).map(Vec2::from),
            left: window.get_mouse_down(MouseButton::Left),
            other: window.get_mouse_down(MouseButton::Right)
                || window.get_mouse_down(MouseButton::Middle),
            wheel: self.wheel(),
            seconds: std::mem::replace(&mut self.last_poll, Instant::now()).elapsed().as_secs_f32(),
        }
    }

    /// Systems disagree on how much a notch is.
    fn wheel(&self) -> f32 {
        self.window.get_scroll_wheel().map_or(0.0, |(_, notches)| notches.clamp(-1.0, 1.0))
    }

    /// Nothing tells us when the window was uncovered, so an old frame is shown again now and then.
    /// Says whether it showed one, which takes in events too.
    fn show(&mut self, frame: Option<Bitmap>) -> bool {
        match frame {
            Some(frame) => self.shown = frame,
            None if self.shown_at.elapsed() > Duration::from_secs(1) => {}
            None => return false,
        }
        self.shown_at = Instant::now();
        let Bitmap { width, height, pixels } = &self.shown;
        !pixels.is_empty() && self.window.update_with_buffer(pixels, *width, *height).is_ok()
    }

    fn entitle(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }
}

/// Shows the scene as it loads and converges, until the window is closed.
pub(crate) fn watch(host: &Arc<dyn Host>) -> Result<Ending> {
    let loading = Loading::start(host);
    let mut scene = loading.wait(PATIENCE).transpose()?;
    let size = scene
        .as_ref()
        .map_or([960, 600], |scene| [2, 3].map(|side| host.settings(scene).region()[side].max(1)));
    let Some(mut screen) = Screen::open(glam::UVec2::from(size).as_vec2()) else {
        let scene = scene
            .map(Ok)
            .or_else(|| std::iter::repeat_with(|| loading.wait(PATIENCE)).flatten().next());
        return scene.map_or(Ok(Ending::ClosedWhileLoading), |scene| scene.map(Ending::NoDisplay));
    };
    let scene = loop {
        if let Some(scene) = scene {
            break scene;
        }
        screen.show(Some(loading_screen(screen.size(), &loading.progress())));
        if screen.poll(Duration::ZERO).is_none() || host.is_interrupted() {
            return Ok(Ending::ClosedWhileLoading);
        }
        scene = loading.wait(2 * CALM_POLL).transpose()?;
    };
    let load_time = loading.started.elapsed();
    let mut session = Session::new(host, scene, &loading)?;
    let mut last_action = Instant::now();
    let mut missed_wheel = 0.0;
    let rest = |last_action: Instant| {
        if last_action.elapsed() < Duration::from_millis(400) { ALERT_POLL } else { CALM_POLL }
    };
    while let Some(input) = screen.poll(rest(last_action))
        && !host.is_interrupted()
    {
        let input = Input { wheel: input.wheel + missed_wheel, ..input };
        if !input.pressed.is_empty()
            || input.left
            || input.other
            || input.wheel != 0.0
            || session.needs_restart
        {
            last_action = Instant::now();
        }
        session.handle(&input);
        session.advance();
        let frame = session.frame(screen.size());
        if frame.is_some() {
            screen.entitle(session.title());
        }
        missed_wheel = if screen.show(frame) { screen.wheel() } else { 0.0 };
    }
    drop(screen);
    Ok(Ending::Closed(session.close()?, load_time))
}
