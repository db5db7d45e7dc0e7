//! Moves a camera. It turns about the point that it looks at.

use glam::{Quat, Vec2};

use crate::error::Named;
use crate::math::Vector;
use crate::scene::{Camera, Lens, Scene, Span};

impl Camera {
    fn distance(&self) -> f32 {
        self.position.distance(self.look_at)
    }

    /// By radians to the right and downwards. It stops short of the poles.
    pub(super) fn orbit(&mut self, by: Vec2) {
        let (up, offset) = (self.up.normalize(), self.position - self.look_at);
        let from_pole = offset.angle_between(up);
        let tilt = (from_pole - by.y).clamp(0.02, std::f32::consts::PI - 0.02) - from_pole;
        let across = up.cross(offset).normalize_or(self.axes()[0]);
        let turn = Quat::from_axis_angle(up.into(), if self.mirrored { by.x } else { -by.x });
        self.position = self.look_at + turn * Quat::from_axis_angle(across.into(), tilt) * offset;
    }

    /// Right, up and ahead, in units of the distance to the point that it looks at.
    pub(super) fn slide(&mut self, by: Vector) {
        let [right, up, ahead] = self.axes();
        let step = (right * by.x + up * by.y + ahead * by.z) * self.distance();
        (self.position, self.look_at) = (self.position + step, self.look_at + step);
    }

    /// Drags the scene along by a share of the picture's height.
    pub(super) fn pan(&mut self, by: Vec2) {
        let span = match self.span {
            Span::Degrees(fov) => 2.0 * (0.5 * fov.to_radians()).tan(),
            Span::Parallel(length) => length / self.distance(),
        };
        self.slide(Vector::new(-by.x, by.y, 0.0) * span);
    }

    /// Multiplies the distance, or what an orthographic camera takes in.
    pub(super) fn dolly(&mut self, factor: f32) {
        match &mut self.span {
            Span::Parallel(length) => *length *= factor,
            Span::Degrees(_) => {
                self.position = self.look_at + (self.position - self.look_at) * factor
            }
        }
    }

    /// Doubles or halves the lens; the smallest is a pinhole.
    pub(super) fn open_lens(&mut self, wider: bool) {
        let smallest = 0.004 * self.distance();
        let aperture =
            if wider { (2.0 * self.aperture).max(smallest) } else { 0.5 * self.aperture };
        self.aperture =
            if aperture < 0.75 * smallest { 0.0 } else { aperture.min(64.0 * smallest) };
    }

    /// How far ahead the scene lies at a point of a picture of this size.
    pub(super) fn depth_at(&self, scene: &Scene, size: [u32; 2], point: Vec2) -> Option<f32> {
        let lens = Lens::new(self, size);
        let (_, hit) = scene.0.first_hit(lens.chief_ray(point))?;
        Some(lens.depth(hit.position))
    }

    /// Moves the point that it turns about, and nothing that it sees.
    pub(super) fn pivot_at(&mut self, depth: f32) {
        self.focus = self.focus.or((self.aperture > 0.0).then(|| self.distance()));
        self.look_at = self.position + self.axes()[2] * depth;
    }

    pub(super) fn to_toml(&self) -> String {
        let plain = Self::new([0.0; 3], [0.0; 3], 0.0);
        let list = |vector: Vector| Some(format!("{:?}", vector.to_array()));
        let unless = |is_default: bool, value: String| (!is_default).then_some(value);
        let (kind, span) = match self.span {
            Span::Degrees(fov) => (None, ("fov", Some(format!("{fov:?}")))),
            Span::Parallel(length) => {
                (Some("\"orthographic\"".into()), ("span", Some(format!("{length:?}"))))
            }
        };
        let entries = [
            ("type", kind),
            ("position", list(self.position)),
            ("look_at", list(self.look_at)),
            ("up", list(self.up)),
            span,
            (
                "fov_axis",
                unless(self.fov_axis == plain.fov_axis, format!("{:?}", self.fov_axis.name())),
            ),
            ("aperture", unless(self.aperture == 0.0, format!("{:?}", self.aperture))),
            ("focus", self.focus.map(|focus| format!("{focus:?}"))),
            ("mirrored", unless(!self.mirrored, "true".into())),
            ("stretch", unless(self.stretch == plain.stretch, format!("{:?}", self.stretch))),
            ("shift", unless(self.shift == plain.shift, format!("{:?}", self.shift.to_array()))),
            ("near", unless(self.clip[0] == plain.clip[0], format!("{:?}", self.clip[0]))),
            ("far", unless(self.clip[1] == plain.clip[1], format!("{:?}", self.clip[1]))),
        ];
        let lines =
            entries.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)));
        lines.fold("[camera]\n".into(), |text: String, line| text + &line)
    }
}
