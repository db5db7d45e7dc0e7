//! A light field in the window.

use glam::{UVec2, Vec2, Vec3};
use minifb::Key;

use super::controls::{Input, adjust_tone};
use super::screen::{CALM_POLL, Screen};
use super::sheet::{GLASS, Sheet, TOP_LEFT};
use super::viewport::Viewport;
use crate::error::Result;
use crate::figure::{BACKDROP, CURVE_COLORS, FAINT_INK, INK};
use crate::light_field::{Eye, LightField};
use crate::math::{Rgb, Vector};
use crate::picture::{Bitmap, Tone, ToneCurve};
use crate::scene::Settings;

const HELP: [&str; 3] = [
    "drag, wheel, W A S D Q E: move",
    "click , . focus   [ ] lens   R reset",
    "- + T look   O hide   Enter save",
];

/// A step of the focus, and of the eye along its axis, as shares of the depth in focus.
const FOCUS_STEP: f32 = 0.04;
const DOLLY_STEP: f32 = 0.01;

/// All that the picture depends on.
#[derive(Clone, Copy, PartialEq)]
struct Shown {
    eye: Eye,
    curve: ToneCurve,
    stops: f32,
    has_overlay: bool,
    viewport: Viewport,
}

struct Explorer<'a> {
    field: &'a LightField,
    shown: Shown,
    /// While the button is down: where the pointer was, and whether it has dragged.
    grip: Option<(Vec2, bool)>,
}

impl Shown {
    fn tone(&self) -> Tone {
        Tone::new(self.curve, self.stops)
    }

    fn caption(&self) -> String {
        let Eye { position: Vec3 { x, y, z }, aperture, focus } = self.eye;
        format!("focus {focus:.3}, aperture {aperture:.3}, at {x:.3},{y:.3},{z:.3}")
    }
}

impl Explorer<'_> {
    fn handle(&mut self, input: &Input) {
        let (array, mut eye) = (&self.field.array, self.shown.eye);
        let pace = Vec3::new(array.radius, array.radius, 10.0 * DOLLY_STEP * array.focus);
        let mut step = Vec3::from(input.flight()) * pace;
        step.z += input.wheel * DOLLY_STEP * array.focus;

        match (self.grip, input.pointer) {
            (None, Some(pointer)) if input.left => self.grip = Some((pointer, false)),
            (Some((before, has_dragged)), Some(pointer))
                if has_dragged || before.distance(pointer) > 3.0 =>
            {
                let moved = (pointer - before) / self.shown.viewport.window.y;
                step += 4.0 * array.radius * Vec3::new(-moved.x, moved.y, 0.0);
                self.grip = input.left.then_some((pointer, true));
            }
            (Some((start, _)), _) if !input.left => {
                eye.focus = self
                    .shown
                    .viewport
                    .pixel(start)
                    .map_or(eye.focus, |it| self.field.focus_at(&eye, it));
                self.grip = None;
            }
            _ => {}
        }
        // What is in focus stays so.
        let reach = Vec3::new(array.radius, array.radius, f32::MAX);
        (eye.position, eye.focus) =
            ((eye.position + step).clamp(-reach, reach), eye.focus - step.z);
        input.pressed.iter().for_each(|&key| self.press(key, &mut eye));
        if eye.check(array).is_ok() {
            self.shown.eye = eye;
        }
    }

    fn press(&mut self, key: Key, eye: &mut Eye) {
        let (array, shown) = (&self.field.array, &mut self.shown);
        match key {
            Key::LeftBracket => eye.aperture = (eye.aperture - 0.5 * array.spacing()).max(0.0),
            Key::RightBracket => {
                eye.aperture = (eye.aperture + 0.5 * array.spacing()).min(array.radius)
            }
            Key::Comma => eye.focus /= 1.0 + FOCUS_STEP,
            Key::Period => eye.focus *= 1.0 + FOCUS_STEP,
            Key::R => *eye = Eye::of(array),
            Key::O | Key::Tab => shown.has_overlay ^= true,
            _ => adjust_tone(key, &mut shown.curve, &mut shown.stops),
        }
    }

    fn frame(&self, notice: Option<&str>) -> Bitmap {
        let (Shown { eye, viewport, .. }, tone) = (self.shown, self.shown.tone());
        let colors = Vec::from_iter(
            self.field
                .picture(&eye, true)
                .into_iter()
                .map(|it| tone.encode(Rgb(Vector::from_vec4(it)))),
        );
        let color = |x: usize, y: usize| {
            let pixel = viewport.pixel(Vec2::new(x as f32, y as f32) + 0.5).map(|it| it.as_uvec2());
            pixel.map_or(BACKDROP, |it| colors[(it.y * self.field.array.size[0] + it.x) as usize])
        };
        let mut sheet = Sheet::new(Bitmap::from_fn(
            viewport.window.x as usize,
            viewport.window.y as usize,
            color,
        ));
        if self.shown.has_overlay {
            let mut lines =
                vec![("Light field".into(), CURVE_COLORS[0]), (self.shown.caption(), INK)];
            lines.extend(HELP.map(|line| (line.into(), FAINT_INK)));
            sheet.text(TOP_LEFT, &lines, GLASS);
        }
        if let Some(notice) = notice {
            sheet.message(notice, GLASS);
        }
        sheet.bitmap
    }
}

/// Until the window is closed. Gives what it showed last; `None` if none can be opened.
pub(crate) fn explore(
    field: &LightField,
    eye: Eye,
    look: &Settings,
    save: &dyn Fn(&Eye, Tone) -> Result<()>,
    is_interrupted: &dyn Fn() -> bool,
) -> Option<(Eye, Tone)> {
    let size = UVec2::from(field.array.size).as_vec2();
    let (mut screen, viewport) = (Screen::open(size)?, Viewport::new(size, size));
    let shown = Shown { eye, curve: look.tone, stops: look.exposure, has_overlay: true, viewport };
    let mut explorer = Explorer { field, shown, grip: None };
    let mut painted = None;
    while let Some(input) = screen.poll(CALM_POLL).filter(|_| !is_interrupted()) {
        explorer.shown.viewport.window = screen.size();
        explorer.handle(&input);
        let shown = explorer.shown;
        let saves = input.pressed.iter().any(|key| matches!(key, Key::Enter | Key::NumPadEnter));
        let notice = saves.then(|| {
            save(&shown.eye, shown.tone())
                .map_or_else(|error| error.to_string(), |()| "Saved".into())
        });
        let frame = (painted.replace(shown) != Some(shown) || saves)
            .then(|| explorer.frame(notice.as_deref()));
        screen.show(frame);
        screen.entitle(format!("Lucerna: {}", shown.caption()));
    }
    Some((explorer.shown.eye, explorer.shown.tone()))
}
