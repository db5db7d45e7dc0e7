//! From points of the picture to rays.

use glam::{Mat3A, Vec2};

use super::camera::{Camera, Span};
use crate::geometry::Projection;
use crate::lanes::{Float, Float2, Float3, InstructionSet, Isa, Lanes, Rays, Table, record};
use crate::math::{Ray, Track, Vector, step_at};
use crate::sampling::warp;

/// A camera set up for a picture's size.
#[derive(Clone)]
pub(crate) struct Lens {
    /// As the shutter opens.
    opening: Setup,
    /// The keys of its track, if it moves.
    keys: Option<Table<Setup>>,
    pub is_parallel: bool,
    pub has_aperture: bool,
    clip: [f32; 2],
}

record! {
    /// A lens at one time. All that lies across the view is at right angles to `forward`.
    struct Setup, Setups {
        position: Vector,
        focus: f32,
        forward: Vector,
        /// The picture's top left corner and one pixel's steps, at a depth of one.
        corner: Vector,
        right: Vector,
        down: Vector,
        /// The aperture's radii.
        lens_right: Vector,
        lens_up: Vector,
    }
}

impl Setup {
    fn new(camera: &Camera, size: [u32; 2]) -> Self {
        let size = Vec2::from(size.map(|side| side as f32));
        let [right, up, forward] = camera.axes();
        let pixels = camera.fov_axis.of(size);
        let span = camera.span.at_unit_depth();
        let step_right = right * (span / pixels);
        let step_down = up * (-camera.stretch * span / pixels);
        Self {
            position: camera.position,
            focus: camera.focus_distance(),
            forward,
            corner: step_right * (size.x * (camera.shift.x - 0.5))
                - step_down * (size.y * (camera.shift.y + 0.5)),
            right: step_right,
            down: step_down,
            lens_right: right * camera.aperture,
            lens_up: up * camera.aperture,
        }
    }
}

impl<S: Isa> Setups<S> {
    #[inline(always)]
    fn blended(&self, next: &Self, blend: Float<S>) -> Self {
        let forward = self.forward.lerp(next.forward, blend).normalize();
        let right = across(self.right.lerp(next.right, blend), forward);
        Self {
            position: self.position.lerp(next.position, blend),
            focus: self.focus.lerp(next.focus, blend),
            forward,
            corner: across(self.corner.lerp(next.corner, blend), forward),
            right,
            down: across(across(self.down.lerp(next.down, blend), forward), right.normalize()),
            lens_right: across(self.lens_right.lerp(next.lens_right, blend), forward),
            lens_up: across(self.lens_up.lerp(next.lens_up, blend), forward),
        }
    }

    /// From the middle of the lens to the point that `u` picks.
    #[inline(always)]
    fn on_lens(&self, u: Float2<S>) -> Float3<S> {
        let on_disc = warp::disc(u);
        self.lens_right * on_disc.x + self.lens_up * on_disc.y
    }
}

/// The part of a vector at right angles to a unit vector.
#[inline(always)]
fn across<S: Isa>(vector: Float3<S>, axis: Float3<S>) -> Float3<S> {
    vector - axis * vector.dot(axis)
}

impl Lens {
    pub fn new(camera: &Camera, size: [u32; 2]) -> Self {
        Self {
            opening: Setup::new(camera, size),
            keys: None,
            is_parallel: matches!(camera.span, Span::Parallel(_)),
            has_aperture: camera.aperture > 0.0,
            clip: camera.clip,
        }
    }

    pub(super) fn moving(track: &Track<Camera>, size: [u32; 2]) -> Self {
        Self {
            keys: Some(track.keys().iter().map(|camera| Setup::new(camera, size)).collect()),
            has_aperture: track.keys().iter().any(|camera| camera.aperture > 0.0),
            ..Self::new(track.opening(), size)
        }
    }

    #[inline(always)]
    fn at<S: Isa>(&self, time: Float<S>) -> Setups<S> {
        let Some(keys) = &self.keys else { return Setups::splat(self.opening) };
        let place = time * (keys.len() - 1) as f32;
        let step = place.truncate();
        keys.gather(step).blended(&keys.gather(step + 1), place - Float::from_whole(step))
    }

    /// The rays through points of the picture, in pixels from its top left corner. `u` picks their
    /// points on the lens.
    #[inline(always)]
    pub fn rays<S: Isa>(&self, point: Float2<S>, u: Float2<S>, time: Float<S>) -> Rays<S> {
        let now = self.at(time);
        let sideways = now.down.mul_add(point.y, now.right.mul_add(point.x, now.corner));
        let (mut origin, mut per_depth) = (now.position, now.forward);
        if self.is_parallel {
            origin += sideways;
        } else {
            per_depth += sideways;
        }
        if self.has_aperture {
            // Every point of the lens sees the same point of the plane in focus.
            let offset = now.on_lens(u);
            origin += offset;
            per_depth = per_depth - offset / now.focus;
        }
        let [near, far] = self.clip;
        let length = per_depth.length();
        Rays {
            origin: per_depth.mul_add(near, origin),
            direction: per_depth * length.recip(),
            reach: (length * (far - near)).min(f32::MAX),
            time,
        }
    }

    /// Where in the picture the lens's point `u` sees these points; the inverse of [`Lens::rays`]. It has no
    /// meaning for a point that is not ahead.
    #[inline(always)]
    pub fn project<S: Isa>(&self, points: Float3<S>, u: Float2<S>, time: Float<S>) -> Float2<S> {
        let now = self.at(time);
        let offset = if self.has_aperture { now.on_lens(u) } else { Float3::default() };
        let seen = points - now.position - offset;
        let depth = seen.dot(now.forward);
        let sideways = seen - (now.forward - offset / now.focus) * depth;
        let sideways = if self.is_parallel { sideways } else { sideways * depth.recip() };
        let from_corner = sideways - now.corner;
        Float2::new(
            from_corner.dot(now.right / now.right.length_squared()),
            from_corner.dot(now.down / now.down.length_squared()),
        )
    }

    /// The same as a matrix, for one time and one point of the lens, or its middle.
    pub fn projection<S: Isa>(&self, u: Option<Vec2>, time: f32) -> Projection {
        let now = self.at::<S>(time.into());
        let offset = u.map_or(Vector::ZERO, |u| now.on_lens(Float2::splat(u)).lane(0));
        let Setup { position, focus, forward, corner, right, down, .. } = now.lane(0);
        let per_step = [right, down].map(|step| step / step.length_squared());
        // The shear keeps the plane in focus where it is.
        let [x, y] = per_step.map(|it| it + forward * (offset.dot(it) / focus));
        Projection {
            eye: position + offset,
            matrix: Mat3A::from_cols(x, y, forward).transpose(),
            shift: per_step.map(|it| -corner.dot(it)).into(),
            is_parallel: self.is_parallel,
            clip: self.clip,
        }
    }

    /// The pixels to a unit of area across camera rays, where they reach these points.
    #[inline(always)]
    pub fn pixel_density<S: Isa>(&self, points: Float3<S>, rays: &Rays<S>) -> Float<S> {
        let now = self.at(rays.time);
        let depth = (points - now.position).dot(now.forward);
        let scale = if self.is_parallel { 1.0.into() } else { depth };
        let area = (scale * now.right.length()) * (scale * now.down.length());
        (area * rays.direction.dot(now.forward)).recip()
    }

    /// Of the middle of the lens.
    #[inline]
    pub fn position(&self, time: f32) -> Vector {
        let Some(keys) = &self.keys else { return self.opening.position };
        let (step, blend) = step_at(time, keys.len() - 1);
        let [from, to] = [step, step + 1].map(|key| keys.get(key).position);
        from + (to - from) * blend
    }

    /// About the width of a pixel, so far along a camera ray.
    pub fn pixel_width(&self, distance: f32) -> f32 {
        self.opening.right.length() * if self.is_parallel { 1.0 } else { distance }
    }

    /// The ray through one point of the picture and the middle of the lens, as the shutter opens.
    pub fn chief_ray(&self, point: Vec2) -> Ray {
        fn in_lanes<S: Isa>(_: S, lens: &Lens, point: Vec2) -> Ray {
            lens.rays::<S>(Float2::splat(point), Float2::default(), Float::default()).lane(0)
        }
        in_lanes(InstructionSet::baseline(), self, point)
    }

    /// Where in the picture the middle of the lens sees a point as the shutter opens, if that is ahead.
    pub(super) fn point_of(&self, point: Vector) -> Option<Vec2> {
        let seen = point - self.opening.position;
        if self.is_parallel { Some(self.in_pixels(seen)) } else { self.point_towards(seen) }
    }

    /// The same for what is infinitely far away.
    pub(super) fn point_towards(&self, direction: Vector) -> Option<Vec2> {
        let depth = direction.dot(self.opening.forward);
        (depth > 0.0 && !self.is_parallel).then(|| self.in_pixels(direction / depth))
    }

    /// Of an offset from the middle of the lens, at a depth of one.
    fn in_pixels(&self, offset: Vector) -> Vec2 {
        let Setup { corner, right, down, .. } = self.opening;
        Vec2::from([right, down].map(|step| (offset - corner).dot(step) / step.length_squared()))
    }

    /// How far ahead of the camera a point then lies.
    pub fn depth(&self, point: Vector) -> f32 {
        (point - self.opening.position).dot(self.opening.forward)
    }
}
