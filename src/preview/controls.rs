//! What the keys and the mouse do.

use glam::Vec2;
use minifb::Key;

use super::SaveKind;
use super::session::{Gesture, Session};
use super::views::View;
use crate::accelerator::Accelerator;
use crate::error::Named;
use crate::math::{Transform, Vector};
use crate::picture::ToneCurve;
use crate::scene::{Integrator, Method, Strategy};

pub(super) const HELP: [(&str, &str); 22] = [
    ("drag", "orbit; right or middle: pan"),
    ("wheel", "dolly"),
    ("W A S D", "fly; Q E down, up; Shift fast"),
    ("click", "focus, and orbit about it"),
    ("[ ]", "close, open the lens"),
    ("R", "reset the camera"),
    ("C", "print the camera as TOML"),
    ("Z X", "zoom in, out at the pointer"),
    ("1 2 3", "picture, error, luminance"),
    ("4 5 6 7", "normals, albedo, depth, steps"),
    ("8", "denoised"),
    ("- +", "exposure"),
    ("T", "tone curve"),
    ("I M B", "integrator, strategy, bounces"),
    ("G L F", "accelerator, shading, wireframe"),
    ("V", "split the picture"),
    ("K , .", "play; a frame back, on"),
    ("Space", "pause"),
    ("Enter", "save now"),
    ("O", "hide the overlay"),
    ("H", "these keys"),
    ("Esc", "save and quit"),
];

const VIEW_KEYS: [Key; 8] =
    [Key::Key1, Key::Key2, Key::Key3, Key::Key4, Key::Key5, Key::Key6, Key::Key7, Key::Key8];

/// Right, up and ahead.
const FLIGHT: [([Key; 2], Vector); 6] = [
    ([Key::D, Key::Right], Vector::X),
    ([Key::A, Key::Left], Vector::NEG_X),
    ([Key::E, Key::PageUp], Vector::Y),
    ([Key::Q, Key::PageDown], Vector::NEG_Y),
    ([Key::W, Key::Up], Vector::Z),
    ([Key::S, Key::Down], Vector::NEG_Z),
];

/// What the user has done since the last frame.
#[derive(Clone, Default)]
pub(super) struct Input {
    pub pressed: Vec<Key>,
    pub held: Vec<Key>,
    /// In the window's pixels; it may lie outside.
    pub pointer: Option<Vec2>,
    pub left: bool,
    /// The right or the middle button.
    pub other: bool,
    /// Notches away from the user.
    pub wheel: f32,
    pub seconds: f32,
}

impl Input {
    pub fn is_idle(&self) -> bool {
        self.pressed.is_empty() && !self.left && !self.other && self.wheel == 0.0
    }

    fn is_down(&self, key: &Key) -> bool {
        self.held.contains(key) || self.pressed.contains(key)
    }

    /// Right, up and ahead, each for as many seconds as its key has been down.
    pub fn flight(&self) -> Vector {
        let down = FLIGHT.iter().filter(|(keys, _)| keys.iter().any(|key| self.is_down(key)));
        let heading: Vector = down.map(|(_, direction)| direction).sum();
        heading * self.seconds.clamp(0.005, 0.1)
    }
}

/// The keys for the exposure and the tone curve. Others change nothing.
pub(super) fn adjust_tone(key: Key, curve: &mut ToneCurve, stops: &mut f32) {
    match key {
        Key::Equal | Key::NumPadPlus => *stops = (*stops + 0.5).min(100.0),
        Key::Minus | Key::NumPadMinus => *stops = (*stops - 0.5).max(-100.0),
        Key::T => *curve = curve.next(),
        _ => {}
    }
}

impl Session {
    pub fn handle(&mut self, input: &Input) {
        self.point(input);
        input.pressed.iter().for_each(|&key| self.press(key));
        let is_fast = input.is_down(&Key::LeftShift) || input.is_down(&Key::RightShift);
        let step = input.flight() * if is_fast { 2.0 } else { 0.5 };
        if step != Vector::ZERO {
            self.steer(|camera| camera.slide(step));
        }
        if input.wheel != 0.0 {
            self.steer(|camera| camera.dolly(0.9f32.powf(input.wheel)));
        }
    }

    fn point(&mut self, input: &Input) {
        let before = std::mem::replace(&mut self.pointer, input.pointer);
        let window = self.viewport.window;
        self.overlay_is_stale |= before != input.pointer;
        let Some(pointer) = input.pointer else { return };
        let moved = (pointer - before.unwrap_or(pointer)) / window.y;
        let on_divider =
            self.methods.len() == 2 && (pointer.x - self.divider * window.x).abs() < 12.0;
        self.gesture = match self.gesture {
            None if input.left && on_divider => Some(Gesture::Divider),
            None if input.left => Some(Gesture::Click(pointer)),
            None => input.other.then_some(Gesture::Pan),
            Some(Gesture::Click(start)) if start.distance(pointer) > 3.0 => {
                self.steer(|camera| camera.orbit(2.5 * (pointer - start) / window.y));
                input.left.then_some(Gesture::Orbit)
            }
            Some(gesture) => {
                match gesture {
                    Gesture::Click(start) if !input.left => self.focus(start),
                    _ if moved == Vec2::ZERO => {}
                    Gesture::Orbit => self.steer(|camera| camera.orbit(2.5 * moved)),
                    Gesture::Pan => self.steer(|camera| camera.pan(moved)),
                    Gesture::Divider => {
                        self.divider = (pointer.x / window.x).clamp(0.02, 0.98);
                        self.picture_is_stale = true;
                    }
                    Gesture::Click(_) => {}
                }
                (input.left || input.other).then_some(gesture)
            }
        };
    }

    fn focus(&mut self, point: Vec2) {
        let corner = glam::UVec2::from_slice(&self.settings.region()).as_vec2();
        let depth = self.viewport.pixel(point).and_then(|pixel| {
            self.camera.depth_at(&self.scene, self.settings.size, corner + pixel)
        });
        let Some(depth) = depth else { return };
        if depth <= 1e-4 * self.camera.position.length() {
            return;
        }
        self.camera.pivot_at(depth);
        self.camera.focus = Some(depth);
        // A pinhole's picture stays as it is.
        self.needs_restart |= self.camera.aperture > 0.0;
        self.tell(format!("Focus at {depth:.3}"));
    }

    fn press(&mut self, key: Key) {
        self.picture_is_stale = true;
        let pointer = self
            .pointer
            .filter(|&pointer| self.viewport.pixel(pointer).is_some())
            .unwrap_or(0.5 * self.viewport.window);
        match key {
            Key::R => self.reset_camera(),
            Key::C => {
                let mut in_file = self.camera.clone();
                in_file.transform(&Transform::from_translation(self.scene.0.origin.into()));
                self.host.print(&in_file.to_toml());
                self.tell("The camera is printed in the terminal".into());
            }
            Key::LeftBracket | Key::RightBracket => {
                self.steer(|camera| camera.open_lens(key == Key::RightBracket))
            }
            Key::Z => self.viewport.magnify(2.0, pointer),
            Key::X => self.viewport.magnify(0.5, pointer),
            Key::I | Key::M | Key::B | Key::G | Key::L | Key::F => {
                self.switch(key, self.side_at(pointer))
            }
            Key::V => self.split(),
            Key::Space | Key::P if self.job.is_paused() => self.job.resume(),
            Key::Space | Key::P => self.job.pause(),
            Key::K | Key::Comma | Key::Period | Key::Home if self.scene.0.timeline.is_none() => {
                self.tell("Nothing in this scene moves; --turntable turns it".into())
            }
            Key::K => self.playback.play_or_stop(&self.scene),
            Key::Comma => self.playback.step(&self.scene, -1),
            Key::Period => self.playback.step(&self.scene, 1),
            Key::Home => self.playback.go_to(0),
            Key::Enter | Key::NumPadEnter => self.save(SaveKind::Delivery),
            Key::O | Key::Tab => self.shows_overlay ^= true,
            Key::H | Key::F1 => self.shows_help ^= true,
            _ => match VIEW_KEYS.iter().position(|&each| each == key) {
                Some(number) => self.view = View::ALL[number],
                None => adjust_tone(key, &mut self.curve, &mut self.stops),
            },
        }
    }

    fn switch(&mut self, key: Key, side: usize) {
        let mut method = self.methods[side];
        match key {
            Key::I => method.integrator = self.next_integrator(method),
            Key::M => {
                method.integrator = Integrator::Path;
                method.strategy = method.strategy.next();
            }
            Key::G => {
                method.accelerator = Some(method.accelerator.unwrap_or(Accelerator::Bvh).next())
            }
            Key::L => method.shading = method.shading.next(),
            Key::F => method.raster.is_wireframe ^= true,
            _ => {
                method.max_bounces =
                    [0, 1, 2, 3, 5].into_iter().find(|&most| Some(most) > method.max_bounces)
            }
        }
        let has_effect = match key {
            Key::L => matches!(method.integrator, Integrator::Whitted | Integrator::Raster),
            Key::F => method.integrator.is_rasterised(),
            _ => true,
        };
        if !has_effect {
            return self.tell("That key is for the rasteriser; I changes the integrator".into());
        }
        self.methods[side] = method;
        self.needs_restart = true;
    }

    /// The next that can render this scene. It says why any before that cannot.
    fn next_integrator(&mut self, mut method: Method) -> Integrator {
        loop {
            method.integrator = method.integrator.next();
            match self.scene.0.check(&method.applied_to(self.settings.clone())) {
                Err(error) if method.integrator != Integrator::Path => self.tell(error.to_string()),
                _ => return method.integrator,
            }
        }
    }

    /// Path against Whitted, then light against BRDF sampling, then the whole picture again.
    fn split(&mut self) {
        let own = Method::of(&self.settings);
        let path = Method { integrator: Integrator::Path, ..own };
        self.methods = match self.methods[..] {
            [_] => vec![path, Method { integrator: Integrator::Whitted, ..path }],
            [_, right] if right.integrator == Integrator::Whitted => {
                [Strategy::Light, Strategy::Brdf].map(|strategy| Method { strategy, ..path }).into()
            }
            _ => vec![own],
        };
        self.needs_restart = true;
    }
}
