//! A few weighted points on a surface, as a density around them.

use std::f32::consts::PI;

use glam::Vec3;

use crate::math::{ROUNDING, Vector};

#[derive(Clone, Copy, Default)]
pub(super) struct Spread {
    center: Vec3,
    /// Of the disc over which they would be spread as widely.
    pub radius_squared: f32,
    density: f32,
}

impl Spread {
    /// There must be at least one point.
    pub fn of(points: impl Iterator<Item = (Vector, f32)> + Clone) -> Self {
        let count = points.clone().count() as f32;
        let center = points.clone().map(|(point, _)| point).sum::<Vector>() / count;
        let squares: f32 = points.clone().map(|(point, _)| point.distance_squared(center)).sum();
        let least = (ROUNDING * center.abs().max_element()).max(1e-15);
        let radius_squared = (2.0 * squares / count).max(least * least);
        let weight: f32 = points.map(|(_, weight)| weight).sum();
        Self { center: center.into(), radius_squared, density: weight / (PI * radius_squared) }
    }

    /// The weight per unit of area. It fades beyond twice the radius.
    #[inline(always)]
    pub fn density_at(&self, point: Vector) -> f32 {
        let beyond = point.distance_squared(self.center.into()) / (4.0 * self.radius_squared);
        self.density / (1.0 + beyond * beyond * beyond)
    }
}
