//! A camera and a light that move.

use glam::{Mat3A, Quat};

use super::camera::{Camera, Span};
use crate::animation::{Curve, Motion, Poses, Rotations, Shutter, rigid_part};
use crate::light::{Bearing, Drift, Light};
use crate::math::{Rgb, Transform, Vector};

/// Of a camera's span and its focus.
const LEAST: f32 = 1e-6;

/// What replaces a camera's own values as time passes, and what then carries it.
#[derive(Clone, Debug, Default)]
pub(crate) struct CameraKeys {
    pub position: Option<Curve>,
    pub look_at: Option<Curve>,
    pub up: Option<Curve>,
    /// In the unit of the camera's [`Span`].
    pub span: Option<Curve>,
    pub aperture: Option<Curve>,
    pub focus: Option<Curve>,
    pub motion: Motion,
}

impl CameraKeys {
    pub(super) fn end(&self) -> f64 {
        let Self { position, look_at, up, span, aperture, focus, motion } = self;
        let curves = [position, look_at, up, span, aperture, focus].into_iter().flatten();
        curves.map(Curve::end).chain(motion.end()).fold(0.0, f64::max)
    }

    pub(super) fn applied_to(&self, camera: Camera, poses: &mut Poses) -> Camera {
        let time = poses.time.unwrap_or(0.0);
        let vector = |curve: &Option<Curve>| Some(curve.as_ref()?.vector_at(time));
        let number = |curve: &Option<Curve>| Some(curve.as_ref()?.number_at(time));
        let keyed = Camera {
            position: vector(&self.position).unwrap_or(camera.position),
            look_at: vector(&self.look_at).unwrap_or(camera.look_at),
            up: vector(&self.up).unwrap_or(camera.up),
            // A spline can swing beyond its keys.
            span: match (camera.span, number(&self.span)) {
                (span, None) => span,
                (Span::Degrees(_), Some(fov)) => Span::Degrees(fov.clamp(LEAST, 179.99)),
                (Span::Parallel(_), Some(length)) => Span::Parallel(length.max(LEAST)),
            },
            aperture: number(&self.aperture).map_or(camera.aperture, |radius| radius.max(0.0)),
            focus: number(&self.focus).map(|depth| depth.max(LEAST)).or(camera.focus),
            ..camera
        };
        keyed.carried(&poses.of(&self.motion))
    }
}

/// Where a light's −z points.
#[derive(Clone, Debug)]
pub(crate) enum Aim {
    At(Curve),
    Along(Curve),
}

/// It is aimed, rotated, moved to its position, and then carried.
#[derive(Clone, Debug)]
pub(crate) struct MovingLight {
    /// At the origin.
    pub light: Light,
    /// With the direction that is up in its slide.
    pub aim: Option<(Aim, Vector)>,
    pub rotation: Option<Rotations>,
    pub position: Option<Curve>,
    /// Replaces the light's [strength](Light::strength_mut).
    pub strength: Option<Curve>,
    pub motion: Motion,
}

/// The rotation that turns −z to `direction`, with y as near to `up` as it can be.
pub(crate) fn facing(direction: Vector, up: Vector) -> Mat3A {
    let back = -direction.normalize_or(Vector::NEG_Y);
    let right = up.cross(back).try_normalize();
    let right = right.unwrap_or_else(|| back.cross(Vector::Z).normalize_or(Vector::X));
    Mat3A::from_cols(right, back.cross(right), back)
}

impl MovingLight {
    pub fn carried(light: Light, motion: Motion) -> Self {
        Self { light, aim: None, rotation: None, position: None, strength: None, motion }
    }

    pub(super) fn end(&self) -> f64 {
        let aim = self.aim.as_ref().map(|(Aim::At(curve) | Aim::Along(curve), _)| curve);
        let curves = self.position.iter().chain(&self.strength).chain(aim).map(Curve::end);
        let others = self.rotation.iter().map(Rotations::end).chain(self.motion.end());
        curves.chain(others).fold(0.0, f64::max)
    }

    /// Its rigid transform, and its strength. It is dark while a scale of zero leaves it no direction, if it needs one.
    fn at(&self, poses: &mut Poses) -> (Transform, Rgb) {
        let time = poses.time.unwrap_or(0.0);
        let position = self.position.as_ref().map_or(Vector::ZERO, |curve| curve.vector_at(time));
        let aimed = match &self.aim {
            None => Mat3A::IDENTITY,
            Some((Aim::At(target), up)) => facing(target.vector_at(time) - position, *up),
            Some((Aim::Along(direction), up)) => facing(direction.vector_at(time), *up),
        };
        let rotation = self.rotation.as_ref().map(|rotation| rotation.at(time).as_quat());
        let own = Transform {
            matrix3: Mat3A::from_quat(rotation.unwrap_or_default()) * aimed,
            translation: position,
        };
        let placed = poses.of(&self.motion) * own;
        let keyed =
            self.strength.as_ref().map(|curve| Rgb(curve.vector_at(time).max(Vector::ZERO)));
        let strength = keyed.unwrap_or_else(|| *self.light.clone().strength_mut());
        let shifted = Transform::from_translation(placed.translation.into());
        match rigid_part(&placed) {
            Some(rigid) => (rigid, strength),
            None => (shifted, if self.light.shines_evenly() { strength } else { Rgb::BLACK }),
        }
    }

    /// In one frame, with a track of at most so many steps. `outer` carries it too.
    pub(super) fn exposed(
        &self,
        shutter: &mut Shutter,
        most_steps: usize,
        outer: impl Fn(&Poses) -> Transform,
    ) -> (Light, Drift) {
        let anchor = self.light.position().unwrap_or_default();
        let at = |poses: &mut Poses| {
            let (placement, strength) = self.at(poses);
            (outer(poses) * placement, strength)
        };
        let steps = shutter.steps_for_each(most_steps, |poses| {
            let (Transform { matrix3: axes, translation }, strength) = at(poses);
            [axes * anchor + translation, axes.y_axis, axes.z_axis, strength.0]
        });
        let keys = shutter.track(steps, at);

        let mut light = self.light.clone();
        let (opening, _) = *keys.opening();
        let peak = keys.keys().iter().fold(Rgb::BLACK, |peak, (_, strength)| peak.max(*strength));
        if light.is_sky() {
            let parent = rigid_part(&shutter.poses(0.0).of(&self.motion)).unwrap_or_default();
            light.transform(&parent);
            light.turn(opening.matrix3 * parent.matrix3.transpose());
        } else {
            light.transform(&opening);
        }
        *light.strength_mut() = peak;
        let bearing = |(placement, strength): &(Transform, Rgb)| Bearing {
            position: placement.transform_point3a(anchor),
            turn: match placement.matrix3 == opening.matrix3 {
                true => Quat::IDENTITY,
                false => {
                    Quat::from_mat3a(&(placement.matrix3 * opening.matrix3.transpose())).normalize()
                }
            },
            gain: Rgb(strength.0 / peak.0.max(Vector::splat(f32::MIN_POSITIVE))),
        };
        (light, Drift(keys.map(bearing)))
    }
}
