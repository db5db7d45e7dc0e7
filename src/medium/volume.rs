//! A medium set in the world: its coefficients at any point.

use std::sync::Arc;

use super::description::{Field, Medium, Scatter};
use super::grid::Grid;
use super::majorants::Cells;
use crate::math::{Bounds, Ray, Rgb, Transform, Vector, inverse};

/// The coarsest majorants are taken whose cells are optically no thicker than this, at the densest point.
const THICKEST_CELL: f32 = 2.0;

/// The numbers of a medium's fields.
const EXTINCTION: usize = 0;
const SCATTER: usize = 1;
const EMISSION: usize = 2;
const TEMPERATURE: usize = 3;

pub(crate) struct Volume {
    pub medium: Arc<Medium>,
    /// It is empty beyond them.
    pub(super) bounds: Bounds,
    /// From the world to the voxels of each field.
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
        let scatter = medium.scatter.field();
        let temperature = medium.temperature.as_ref().map_or(scatter, |ramp| &ramp.field);
        let [a, b, c, d] = [&medium.extinction, scatter, &medium.emission, temperature].map(|it| {
            let placed = |grid: &Arc<Grid>| inverse(&(*to_world * it.placement * grid.from_voxels));
            it.grid.as_ref().map_or(Some(Transform::IDENTITY), placed)
        });
        let to_voxels = [a?, b?, c?, d?];
        let level = medium.extinction.grid.as_ref().map_or(0, |grid| {
            let voxel = to_voxels[EXTINCTION].matrix3.determinant().abs().cbrt().recip();
            let thickness = voxel * medium.extinction.factor.peak() * grid.range[1];
            let levels = grid.majorants.iter().skip(1);
            levels.take_while(|level| level.cell_width() * thickness < THICKEST_CELL).count()
        });
        let bounds = medium.bounds(to_world).map_or(limits, |own| own.intersection(limits));
        Some(Self { medium, bounds, to_voxels, level })
    }

    /// Whether it is the same at every point.
    pub(super) fn is_homogeneous(&self) -> bool {
        self.medium.temperature.is_none() && !self.medium.has_grid()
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
        self.field_at(&self.medium.extinction, EXTINCTION, point)
    }

    #[inline(always)]
    pub(super) fn at(&self, point: Vector) -> Coefficients {
        let extinction = self.extinction_at(point);
        let scattering = match &self.medium.scatter {
            Scatter::Albedo(albedo) => extinction * self.field_at(albedo, SCATTER, point),
            Scatter::Coefficient(scattering) => self.field_at(scattering, SCATTER, point),
        };
        Coefficients { extinction, scattering: Rgb(scattering.0.min(extinction.0)) }
    }

    /// σa · Lₑ.
    #[inline(always)]
    pub(super) fn glow_at(&self, point: Vector, there: &Coefficients) -> Rgb {
        let mut radiance = self.field_at(&self.medium.emission, EMISSION, point);
        if let Some(ramp) = &self.medium.temperature {
            radiance *= ramp.color(self.field_at(&ramp.field, TEMPERATURE, point).0.x);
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
            let origin = self.to_voxels[EXTINCTION].transform_point3a(ray.origin);
            let direction = self.to_voxels[EXTINCTION].transform_vector3a(ray.direction);
            let [entry, exit] = grid.extent.crossing(origin, direction);
            span = [span[0].max(entry), span[1].min(exit)];
            grid.majorants[self.level].along(origin, direction, span)
        });
        (span, factor, cells)
    }
}
