//! The camera as plain data: a pinhole, a thin lens or a parallel projection.

use glam::Vec2;

use crate::error::{Error, Named, Result};
use crate::math::{Bounds, Transform, Vector, handedness};

/// Where the picture is taken from.
///
/// ```
/// let camera = lucerna::Camera::new([0.0, 1.0, 4.0], [0.0, 1.0, 0.0], 40.0).lens(0.05, 3.5);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub(crate) position: Vector,
    pub(crate) look_at: Vector,
    /// Whether `look_at` was chosen, and does not merely give the direction.
    pub(crate) has_target: bool,
    pub(crate) up: Vector,
    pub(crate) span: Span,
    pub(crate) fov_axis: FovAxis,
    /// The lens's radius.
    pub(crate) aperture: f32,
    /// The depth that is sharp; that of `look_at` if none is given.
    pub(crate) focus: Option<f32>,
    /// Swaps left and right, as a left-handed format needs.
    pub(crate) mirrored: bool,
    /// How much more the picture's height takes in than square pixels would.
    pub(crate) stretch: f32,
    /// Moves the view right and up without turning it, in widths and heights of the picture.
    pub(crate) shift: Vec2,
    /// The depths between which the camera sees.
    pub(crate) clip: [f32; 2],
}

/// How much the picture takes in along its [`FovAxis`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Span {
    Degrees(f32),
    /// A length, for an orthographic camera.
    Parallel(f32),
}

impl Span {
    pub(super) fn at_unit_depth(self) -> f32 {
        match self {
            Self::Degrees(fov) => 2.0 * (0.5 * fov.to_radians()).tan(),
            Self::Parallel(length) => length,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FovAxis {
    Vertical,
    Horizontal,
    Diagonal,
    Smaller,
    Larger,
}

impl FovAxis {
    /// Its length in a picture of this width and height.
    pub fn of(self, size: Vec2) -> f32 {
        match self {
            Self::Vertical => size.y,
            Self::Horizontal => size.x,
            Self::Diagonal => size.length(),
            Self::Smaller => size.min_element(),
            Self::Larger => size.max_element(),
        }
    }
}

impl Named for FovAxis {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("y", Self::Vertical),
        ("x", Self::Horizontal),
        ("diagonal", Self::Diagonal),
        ("smaller", Self::Smaller),
        ("larger", Self::Larger),
    ];
}

impl Camera {
    /// A pinhole with +y up. `fov` is vertical, in degrees.
    pub fn new(position: [f32; 3], look_at: [f32; 3], fov: f32) -> Self {
        Self {
            position: position.into(),
            look_at: look_at.into(),
            has_target: true,
            up: Vector::Y,
            span: Span::Degrees(fov),
            fov_axis: FovAxis::Vertical,
            aperture: 0.0,
            focus: None,
            mirrored: false,
            stretch: 1.0,
            shift: Vec2::ZERO,
            clip: [0.0, f32::MAX],
        }
    }

    /// Sets the direction that is up in the picture.
    pub fn up(self, up: [f32; 3]) -> Self {
        Self { up: up.into(), ..self }
    }

    /// Gives the camera a lens of this radius, focused at this distance.
    pub fn lens(self, radius: f32, focus: f32) -> Self {
        Self { aperture: radius, focus: Some(focus), ..self }
    }

    /// The camera at `transform`'s origin whose own `forward` and `right` it carries, with y up.
    pub(crate) fn placed(
        transform: &Transform,
        forward: Vector,
        right: Vector,
        span: Span,
    ) -> Self {
        let [forward, right, up] = [forward, right, Vector::Y]
            .map(|axis| transform.transform_vector3a(axis).normalize_or_zero());
        let position = transform.translation;
        let look_at = ahead(position, forward);
        Self {
            up,
            span,
            has_target: false,
            mirrored: forward.cross(up).dot(right) < 0.0,
            ..Self::new(position.into(), look_at.into(), 0.0)
        }
    }

    /// Looks at a box from the front, a little from the right and from above.
    pub(crate) fn framing(bounds: &Bounds) -> Self {
        let (center, radius) = if bounds.is_empty() {
            (Vector::ZERO, 1.0)
        } else {
            (bounds.center(), 0.5 * bounds.size().length())
        };
        let distance = (radius / 17.5f32.to_radians().sin()).max(1e-5 * center.length()).max(1e-12);
        let position = center + Vector::new(0.35, 0.3, 1.0).normalize() * distance;
        Self { fov_axis: FovAxis::Smaller, ..Self::new(position.into(), center.into(), 35.0) }
    }

    /// The transform must be rigid.
    pub(crate) fn transform(&mut self, transform: &Transform) {
        self.position = transform.transform_point3a(self.position);
        self.look_at = transform.transform_point3a(self.look_at);
        self.up = transform.transform_vector3a(self.up);
    }

    /// By any transform. Its lens and its clipping planes keep their sizes.
    pub(super) fn carried(self, transform: &Transform) -> Self {
        let position = transform.transform_point3a(self.position);
        let look_at = if self.has_target {
            transform.transform_point3a(self.look_at)
        } else {
            ahead(
                position,
                transform.transform_vector3a(self.look_at - self.position).normalize_or_zero(),
            )
        };
        let up = transform.transform_vector3a(self.up).normalize_or_zero();
        Self {
            position,
            look_at,
            up,
            mirrored: self.mirrored != (handedness(transform) < 0.0),
            ..self
        }
    }

    /// Takes it round the vertical through `pivot`, by so many radians.
    pub(super) fn circle(&mut self, pivot: Vector, angle: f32) {
        if angle != 0.0 {
            let [there, back] =
                [-pivot, pivot].map(|shift| Transform::from_translation(shift.into()));
            self.transform(&(back * Transform::from_rotation_y(angle) * there));
        }
    }

    /// Unit vectors to the picture's right, to its top, and ahead.
    pub(crate) fn axes(&self) -> [Vector; 3] {
        let forward = (self.look_at - self.position).normalize_or_zero();
        // Looking straight up or down, the top of the picture is the far side of the scene.
        let right = forward
            .cross(self.up)
            .try_normalize()
            .unwrap_or_else(|| forward.cross(Vector::Z * forward.y).normalize_or_zero());
        [if self.mirrored { -right } else { right }, right.cross(forward), forward]
    }

    pub(crate) fn focus_distance(&self) -> f32 {
        self.focus.unwrap_or(self.position.distance(self.look_at))
    }

    /// Whether both take the same picture, whatever they turn about.
    pub(super) fn sees_as(&self, other: &Self) -> bool {
        let are_aligned = self
            .axes()
            .iter()
            .zip(other.axes())
            .all(|(ours, theirs)| ours.abs_diff_eq(theirs, 1e-4));
        let is_focused_alike = (self.focus_distance() / other.focus_distance() - 1.0).abs() < 1e-4;
        (self.position, self.span, self.aperture) == (other.position, other.span, other.aperture)
            && are_aligned
            && (self.aperture == 0.0 || is_focused_alike)
    }

    pub(crate) fn check(&self) -> Result<()> {
        let [right, _, forward] = self.axes();
        let span_is_sound = match self.span {
            Span::Degrees(fov) => fov > 0.0 && fov < 180.0,
            Span::Parallel(length) => length > 0.0 && length.is_finite(),
        };
        let lens_is_sound =
            (0.0..f32::MAX).contains(&self.aperture) && self.focus.is_none_or(|focus| focus > 0.0);
        let faults = [
            (
                !(self.position + self.look_at + self.up).is_finite(),
                "the camera's position is not a finite number",
            ),
            (
                forward == Vector::ZERO,
                "the camera looks at itself; move `look_at` away from `position`",
            ),
            (right == Vector::ZERO, "the camera's `up` lies along its view; choose another"),
            (
                !span_is_sound,
                "the camera's `fov` must lie between 0 and 180 degrees, or its `span` above zero",
            ),
            (
                !lens_is_sound,
                "the camera's `aperture` must not be negative, and its `focus` must be above zero",
            ),
            (
                !(0.0..self.clip[1]).contains(&self.clip[0]),
                "the camera's `near` must lie from 0 to below `far`",
            ),
        ];
        faults
            .iter()
            .find(|(faulty, _)| *faulty)
            .map_or(Ok(()), |(_, cause)| Err(Error::new(cause)))
    }
}

/// A point along a unit vector, far enough that rounding it does not turn the view.
fn ahead(position: Vector, forward: Vector) -> Vector {
    position + forward * position.length().max(1e-3)
}
