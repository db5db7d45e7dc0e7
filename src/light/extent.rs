//! Where a light or a cluster of lights is, which way it shines and how strongly.

use std::f32::consts::FRAC_PI_2;

use crate::math::{Bounds, Vector};

#[derive(Clone, Copy, Debug)]
pub(super) struct LightBounds {
    /// For distant light: around the directions that it comes from.
    pub bounds: Bounds,
    pub is_distant: bool,
    /// Watts per steradian, at most; for distant light, the irradiance.
    pub intensity: f32,
    /// Every normal lies within `spread` radians of `axis`, and shines over its hemisphere.
    pub axis: Vector,
    pub spread: f32,
    /// How far behind the centre of `bounds`, along `axis`, any of it lies.
    pub depth: f32,
}

/// The least that there is to know of an emitter.
#[derive(Clone, Copy)]
pub(crate) struct Outline {
    /// For distant light, the direction towards it.
    pub center: Vector,
    /// Of a sphere around it.
    pub radius: f32,
    /// As in its [`LightBounds`].
    pub intensity: f32,
    pub is_distant: bool,
}

impl Outline {
    pub(super) fn of(&LightBounds { bounds, intensity, is_distant, .. }: &LightBounds) -> Self {
        let radius = 0.5 * bounds.size().length();
        Self { center: bounds.center(), radius, intensity: intensity.min(1e30), is_distant }
    }
}

impl LightBounds {
    pub fn all_round(bounds: Bounds, intensity: f32) -> Self {
        Self {
            bounds,
            is_distant: false,
            intensity,
            axis: Vector::ZERO,
            spread: FRAC_PI_2,
            depth: 0.0,
        }
    }

    pub fn distant(directions: Bounds, irradiance: f32) -> Self {
        Self { is_distant: true, ..Self::all_round(directions, irradiance) }
    }

    /// Narrowed to the front of a plane.
    pub fn flat(self, point: Vector, normal: Vector) -> Self {
        Self {
            axis: normal,
            spread: 0.0,
            depth: (self.bounds.center() - point).dot(normal),
            ..self
        }
    }

    pub fn enclosing<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let bounds = parts.clone().fold(Bounds::EMPTY, |bounds, part| bounds.union(part.bounds));
        let axis = parts.clone().map(|part| part.axis).sum::<Vector>().normalize_or_zero();
        let mut whole = Self {
            axis,
            spread: 0.0,
            depth: f32::MIN,
            is_distant: true,
            ..Self::all_round(bounds, 0.0)
        };
        for part in parts {
            let tilt =
                if axis == Vector::ZERO { FRAC_PI_2 } else { axis.distance(part.axis) * FRAC_PI_2 };
            let behind = (bounds.center() - part.bounds.center()).dot(axis) + part.depth;
            whole.spread = whole.spread.max(tilt + part.spread).min(FRAC_PI_2);
            whole.depth = whole
                .depth
                .max(behind + 0.5 * axis.distance(part.axis) * part.bounds.size().length());
            whole.intensity += part.intensity;
            whole.is_distant &= part.is_distant;
        }
        whole
    }

    /// How poorly one estimate stands for all of it (after Conty Estevez and Kulla 2018).
    pub fn cost(&self) -> f32 {
        self.intensity * self.bounds.size().length_squared() * (1.0 + 2.0 * self.spread)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn enclosing_bounds_hold_every_normal_and_every_point_of_their_parts() {
        let triangles = [
            [[0.0, 0.0, 0.0], [1.0, 0.0, 0.2], [0.0, 1.0, 0.0]],
            [[3.0, 0.0, 2.0], [4.0, 0.0, 1.7], [3.0, 2.0, 2.1]],
            [[1.0, 4.0, -1.0], [2.0, 4.0, -1.0], [1.0, 5.0, -0.8]],
        ];
        let triangles = triangles.map(|corners| corners.map(Vector::from));
        let parts = triangles.map(|[a, b, c]| {
            let normal = (b - a).cross(c - a).normalize();
            LightBounds::all_round(Bounds::around([a, b, c]), 2.0).flat(a, normal)
        });
        let whole = LightBounds::enclosing(parts.iter());
        assert_eq!((whole.intensity, whole.is_distant), (6.0, false));

        let tilts = parts.map(|part| part.axis.angle_between(whole.axis));
        let widest = tilts.into_iter().fold(0.0, f32::max);
        assert!((widest..2.0 * widest).contains(&whole.spread));
        let behind = |corner: &Vector| (whole.bounds.center() - corner).dot(whole.axis);
        let deepest = triangles.as_flattened().iter().map(behind).fold(0.0, f32::max);
        assert!((deepest..deepest + 0.3).contains(&whole.depth), "{deepest} {}", whole.depth);
    }

    #[test]
    fn lamps_back_to_back_shine_all_round() {
        let lamp = LightBounds::all_round(Bounds::around([Vector::ZERO, Vector::X]), 1.0);
        let parts = [Vector::Z, -Vector::Z].map(|normal| lamp.flat(Vector::ZERO, normal));
        assert_eq!(LightBounds::enclosing(parts.iter()).spread, FRAC_PI_2);
    }
}
