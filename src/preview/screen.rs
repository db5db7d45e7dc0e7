//! The system's window, on the main thread, as macOS demands.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use glam::Vec2;
use minifb::{InputCallback, Key, MouseButton, MouseMode, ScaleMode, Window, WindowOptions};

use super::controls::Input;
#[cfg(all(unix, not(target_os = "macos")))]
use super::mouse::Mouse;
use crate::picture::Bitmap;

/// Between two looks at the input: just after some, and otherwise.
pub(super) const ALERT_POLL: Duration = Duration::from_millis(4);
pub(super) const CALM_POLL: Duration = Duration::from_millis(16);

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

pub(super) struct Screen {
    window: Window,
    keys: mpsc::Receiver<Key>,
    #[cfg(all(unix, not(target_os = "macos")))]
    mouse: Option<Mouse>,
    /// The wheel's notches that came in while a frame was shown.
    missed_wheel: f32,
    shown: Bitmap,
    shown_at: Instant,
    title: String,
    last_poll: Instant,
}

impl Screen {
    /// As large as the picture, within what suits most screens.
    pub fn open(picture: Vec2) -> Option<Self> {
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
            #[cfg(all(unix, not(target_os = "macos")))]
            mouse: Mouse::of(&window),
            window,
            keys,
            missed_wheel: 0.0,
            shown: Bitmap::default(),
            shown_at: Instant::now(),
            title: String::new(),
            last_poll: Instant::now(),
        })
    }

    pub fn size(&self) -> Vec2 {
        let (width, height) = self.window.get_size();
        Vec2::new(width as f32, height as f32).max(Vec2::ONE)
    }

    /// `None` once the user wants to leave.
    pub fn poll(&mut self, rest: Duration) -> Option<Input> {
        std::thread::sleep(rest.saturating_sub(self.last_poll.elapsed()));
        self.window.update();
        let input = &mut self.input();
        #[cfg(all(unix, not(target_os = "macos")))]
        if let Some(mouse) = &mut self.mouse {
            mouse.report(input);
        }
        if !self.window.is_open() || input.pressed.contains(&Key::Escape) {
            return None;
        }
        Some(std::mem::take(input))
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
            wheel: self.wheel() + std::mem::take(&mut self.missed_wheel),
            seconds: std::mem::replace(&mut self.last_poll, Instant::now()).elapsed().as_secs_f32(),
        }
    }

    /// Systems disagree on how much a notch is.
    fn wheel(&self) -> f32 {
        self.window.get_scroll_wheel().map_or(0.0, |(_, notches)| notches.clamp(-1.0, 1.0))
    }

    /// Nothing tells us when the window was uncovered, so an old frame is shown again now and then.
    pub fn show(&mut self, frame: Option<Bitmap>) {
        match frame {
            Some(frame) => self.shown = frame,
            None if self.shown_at.elapsed() > Duration::from_secs(1) => {}
            None => return,
        }
        self.shown_at = Instant::now();
        let Bitmap { width, height, pixels } = &self.shown;
        if !pixels.is_empty() && self.window.update_with_buffer(pixels, *width, *height).is_ok() {
            self.missed_wheel += self.wheel();
        }
    }

    pub fn entitle(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }
}
