//! A medium set in the world: its coefficients at any point.

use std::sync::Arc;

use super::description::{Field, Medium, Scatter};
use super::grid::Grid;
use super::majorants::Cells;
use crate::math::{Bounds, Ray, Rgb, Transform, Vector, inverse};

/// The coarsest majorants are taken whose cells are optically no thicker than this, at the densest point.
const THICKEST_CELL: f32 = 2.0;

pub(crate) struct Volume {
    pub medium: Arc<Medium>,
    /// It is empty beyond them.
    pub(super) bounds: Bounds,
    /// From the world to the voxels of the extinction, the scatter, the emission and the temperature.
    to_voxels: [Transform; 4],
    /// Among the extinction's majorants.
    level: usize,
}

/// σt and σs.
pub(super) struct Coefficients {
    pub extinction: Rgb,
    pub scattering: Rgb,
}

impl Volume {
    /// `None` if the transform flattens a grid.
    pub fn new(medium: Arc<Medium>, to_world: &Transform, limits: Bounds) -> Option<Self> {
        let (Scatter::Albedo(scatter) | Scatter::Coefficient(scatter)) = &medium.scatter;
        let temperature = medium.temperature.as_ref().map_or(scatter, |ramp| &ramp.field);
        let [a, b, c, d] = [&medium.extinction, scatter, &medium.emission, temperature].map(|it| {
            let placed = |grid: &Arc<Grid>| inverse(&(*to_world * it.placement * grid.from_voxels));
            it.grid.as_ref().map_or(Some(Transform::IDENTITY), placed)
        });
        let to_voxels = [a?, b?, c?, d?];
        let level = medium.extinction.grid.as_ref().map_or(0, |grid| {
            let voxel = to_voxels[0].matrix3.determinant().abs().cbrt().recip();
            let thickness = voxel * medium.extinction.factor.peak() * grid.range[1];
            let levels = grid.majorants.iter().skip(1);
            levels.take_while(|level| level.cell_width() * thickness < THICKEST_CELL).count()
        });
        let bounds = medium.bounds(to_world).map_or(limits, |own| own.intersection(limits));
        Some(Self { medium, bounds, to_voxels, level })
    }

    /// Whether it is the same at every point.
    pub(super) fn is_homogeneous(&self) -> bool {
        let Medium { extinction, scatter, emission, temperature, .. } = &*self.medium;
        let (Scatter::Albedo(scatter) | Scatter::Coefficient(scatter)) = scatter;
        temperature.is_none() && [extinction, scatter, emission].iter().all(|it| it.grid.is_none())
    }

    /// Where it has any.
    pub(super) fn typical_extinction(&self) -> Rgb {
        let extinction = &self.medium.extinction;
        extinction.factor * extinction.grid.as_ref().map_or(1.0, |grid| grid.typical())
    }

    #[inline(always)]
    fn field_at(&self, field: &Field, number: usize, point: Vector) -> Rgb {
        match &field.grid {
            Some(grid) => field.factor * grid.at(self.to_voxels[number].transform_point3a(point)),
            None => field.factor,
        }
    }

    #[inline(always)]
    pub(super) fn extinction_at(&self, point: Vector) -> Rgb {
        self.field_at(&self.medium.extinction, 0, point)
    }

    #[inline(always)]
    pub(super) fn at(&self, point: Vector) -> Coefficients {
        let extinction = self.extinction_at(point);
        let scattering = match &self.medium.scatter {
            Scatter::Albedo(albedo) => extinction * self.field_at(albedo, 1, point),
            Scatter::Coefficient(scattering) => self.field_at(scattering, 1, point),
        };
        Coefficients { extinction, scattering: Rgb(scattering.0.min(extinction.0)) }
    }

    /// σa · Lₑ.
    #[inline(always)]
    pub(super) fn glow_at(&self, point: Vector, there: &Coefficients) -> Rgb {
        let mut radiance = self.field_at(&self.medium.emission, 2, point);
        if let Some(ramp) = &self.medium.temperature {
            let [least, greatest] = ramp.field.grid.as_ref().map_or([1.0; 2], |grid| grid.range);
            let value = self.field_at(&ramp.field, 3, point).0.x;
            let last = ramp.colors.len() - 1;
            let place = (value - least) / (greatest - least).max(f32::MIN_POSITIVE) * last as f32;
            let below = (place as usize).min(last - 1);
            let blend = (place - below as f32).clamp(0.0, 1.0);
            radiance *= ramp.colors[below].lerp(ramp.colors[below + 1], blend);
        }
        (there.extinction - there.scattering) * radiance
    }

    /// The part of a ray that is inside, and the majorants of σt along it: a factor, times those of its cells if
    /// it has a grid.
    #[inline(always)]
    pub(super) fn majorants(&self, ray: &Ray) -> ([f32; 2], f32, Option<Cells<'_>>) {
        let factor = self.medium.extinction.factor.peak();
        let [entry, exit] = self.bounds.crossing(ray.origin, ray.direction);
        let mut span = [entry.max(0.0), exit.min(ray.reach)];
        let cells = self.medium.extinction.grid.as_ref().map(|grid| {
            let origin = self.to_voxels[0].transform_point3a(ray.origin);
            let direction = self.to_voxels[0].transform_vector3a(ray.direction);
            let [entry, exit] = grid.extent.crossing(origin, direction);
            span = [span[0].max(entry), span[1].min(exit)];
            grid.majorants[self.level].along(origin, direction, span)
        });
        (span, factor, cells)
    }
}
