//! From points of the picture to rays.

use glam::Vec2;

use super::camera::{Camera, Span};
use crate::lanes::{Float, Float2, Float3, InstructionSet, Isa, Lanes, Rays};
use crate::math::{Ray, Vector};
use crate::sampling::warp;

/// A camera set up for a picture's size.
#[derive(Clone, Debug)]
pub(crate) struct Lens {
    pub position: Vector,
    pub forward: Vector,
    /// The picture's top left corner and one pixel's steps, at a depth of one.
    corner: Vector,
    right: Vector,
    down: Vector,
    pub is_parallel: bool,
    aperture: Option<[Vector; 2]>,
    focus: f32,
    clip: [f32; 2],
}

impl Lens {
    pub fn new(camera: &Camera, size: [u32; 2]) -> Self {
        let size = Vec2::from(size.map(|side| side as f32));
        let [right, up, forward] = camera.axes();
        let pixels = camera.fov_axis.of(size);
        let (span, is_parallel) = match camera.span {
            Span::Degrees(fov) => (2.0 * (0.5 * fov.to_radians()).tan(), false),
            Span::Parallel(length) => (length, true),
        };
        let step_right = right * (span / pixels);
        let step_down = up * (-camera.stretch * span / pixels);
        Self {
            position: camera.position,
            forward,
            corner: step_right * (size.x * (camera.shift.x - 0.5))
                - step_down * (size.y * (camera.shift.y + 0.5)),
            right: step_right,
            down: step_down,
            is_parallel,
            aperture: (camera.aperture > 0.0)
                .then(|| [right * camera.aperture, up * camera.aperture]),
            focus: camera.focus.unwrap_or(camera.position.distance(camera.look_at)),
            clip: camera.clip,
        }
    }

    /// The rays through points of the picture, in pixels from its top left corner. `u` picks their
    /// points on the lens.
    #[inline(always)]
    pub fn rays<S: Isa>(&self, point: Float2<S>, u: Float2<S>) -> Rays<S> {
        let across = Float3::splat(self.right).mul_add(point.x, Float3::splat(self.corner));
        let sideways = Float3::splat(self.down).mul_add(point.y, across);
        let mut origin = Float3::splat(self.position);
        let mut per_depth = Float3::splat(self.forward);
        if self.is_parallel {
            origin += sideways;
        } else {
            per_depth += sideways;
        }
        if let Some([right, up]) = self.aperture {
            // Every point of the lens sees the same point of the plane in focus.
            let on_lens = warp::disc(u);
            let offset = Float3::splat(right) * on_lens.x + Float3::splat(up) * on_lens.y;
            origin += offset;
            per_depth = per_depth - offset / self.focus;
        }
        let [near, far] = self.clip;
        let length = per_depth.length();
        Rays {
            origin: per_depth.mul_add(near, origin),
            direction: per_depth * length.recip(),
            reach: (length * (far - near)).min(f32::MAX),
        }
    }

    /// Where in the picture the lens's point `u` sees these points; the inverse of [`Lens::rays`]. It has no
    /// meaning for a point that is not ahead.
    #[inline(always)]
    pub fn project<S: Isa>(&self, points: Float3<S>, u: Float2<S>) -> Float2<S> {
        let forward = Float3::splat(self.forward);
        let mut offset = Float3::default();
        if let Some([right, up]) = self.aperture {
            let on_lens = warp::disc(u);
            offset = Float3::splat(right) * on_lens.x + Float3::splat(up) * on_lens.y;
        }
        let seen = points - Float3::splat(self.position) - offset;
        let depth = seen.dot(forward);
        let sideways = seen - (forward - offset / self.focus) * depth;
        let sideways = if self.is_parallel { sideways } else { sideways * depth.recip() };
        let across = sideways - Float3::splat(self.corner);
        Float2::new(
            across.dot(Float3::splat(self.right / self.right.length_squared())),
            across.dot(Float3::splat(self.down / self.down.length_squared())),
        )
    }

    /// The pixels to a unit of area across a camera ray, where that reaches a point.
    #[inline(always)]
    pub fn pixel_density<S: Isa>(&self, points: Float3<S>, direction: Float3<S>) -> Float<S> {
        let forward = Float3::splat(self.forward);
        let depth = (points - Float3::splat(self.position)).dot(forward);
        let scale = if self.is_parallel { 1.0.into() } else { depth };
        let area = (scale * self.right.length()) * (scale * self.down.length());
        (area * direction.dot(forward)).recip()
    }

    /// About the width of a pixel, so far along a camera ray.
    pub fn pixel_width(&self, distance: f32) -> f32 {
        self.right.length() * if self.is_parallel { 1.0 } else { distance }
    }

    /// The ray through one point of the picture and the middle of the lens.
    pub fn chief_ray(&self, point: Vec2) -> Ray {
        fn in_lanes<S: Isa>(_: S, lens: &Lens, point: Vec2) -> Ray {
            lens.rays::<S>(Float2::splat(point), Float2::default()).lane(0)
        }
        in_lanes(InstructionSet::baseline(), self, point)
    }

    /// How far ahead of the camera a point lies.
    pub fn depth(&self, point: Vector) -> f32 {
        (point - self.position).dot(self.forward)
    }
}
