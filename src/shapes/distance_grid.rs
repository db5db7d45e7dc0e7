//! Signed distances on a lattice that fills the cube from 0 to 1, with a point at each of its corners.

use glam::{DVec3, UVec3};

use crate::error::{Error, Result};
use crate::limits;

pub(crate) struct DistanceGrid {
    size: UVec3,
    /// x runs fastest.
    values: Vec<f32>,
    /// A bound on the gradient. The values need be no true distances.
    steepest: f64,
    /// Whether it is shaded with [`DistanceGrid::smooth_normal`].
    pub is_smooth: bool,
}

impl std::fmt::Debug for DistanceGrid {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "DistanceGrid({})", self.size)
    }
}

/// The corners of a cell are numbered x + 2y + 4z.
#[inline]
pub(crate) fn cell_corner(number: usize) -> UVec3 {
    UVec3::new(number as u32 & 1, number as u32 >> 1 & 1, number as u32 >> 2)
}

/// A corner's factors along each axis, in trilinear interpolation.
fn weights(number: usize, within: DVec3) -> DVec3 {
    DVec3::select(cell_corner(number).cmpeq(UVec3::ONE), within, 1.0 - within)
}

impl DistanceGrid {
    pub fn new(size: [u32; 3], values: Vec<f32>) -> Result<Self> {
        let size = UVec3::from(size);
        limits::GRID_SIDE.check(size.max_element().into())?;
        if size.min_element() < 2 || size.as_dvec3().element_product() != values.len() as f64 {
            return Err(Error::new(
                "a grid of distances has one channel, and at least 2x2x2 values",
            ));
        } else if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::new("the grid holds a distance that is not a finite number"));
        }
        let mut grid = Self { size, values, steepest: 0.0, is_smooth: true };
        let cells = size - 1;
        for (z, y) in (0..cells.z).flat_map(|z| (0..cells.y).map(move |y| (z, y))) {
            for x in 0..cells.x {
                grid.steepest = grid.steepest.max(grid.steepest_in(UVec3::new(x, y, z)));
            }
        }
        grid.steepest = grid.steepest.max(1e-30);
        Ok(grid)
    }

    /// The gradient's length is convex along each axis, and so greatest at a corner.
    fn steepest_in(&self, cell: UVec3) -> f64 {
        let (values, cells) = (self.corners(cell), (self.size - 1).as_dvec3());
        let at = |n: usize| DVec3::from([1, 2, 4].map(|axis| values[n] - values[n ^ axis])) * cells;
        (0..8).map(|number| at(number).length_squared()).fold(0.0, f64::max).sqrt()
    }

    #[inline]
    fn corners(&self, cell: UVec3) -> [f64; 8] {
        let (row, rows) = (self.size.x as usize, self.size.y as usize);
        std::array::from_fn(|number| {
            let at = cell + cell_corner(number);
            self.values[(at.z as usize * rows + at.y as usize) * row + at.x as usize].into()
        })
    }

    /// The cube closes it.
    pub(super) fn distance(&self, point: DVec3) -> f64 {
        let place = point.clamp(DVec3::ZERO, DVec3::ONE) * (self.size - 1).as_dvec3();
        let cell = place.as_uvec3().min(self.size - 2);
        let (values, within) = (self.corners(cell), place - cell.as_dvec3());
        let value: f64 = (0..8).map(|n| values[n] * weights(n, within).element_product()).sum();
        (value / self.steepest).max((point - 0.5).abs().max_element() - 0.5)
    }

    /// The normals of the eight nearest cells' interpolants, blended (Hansson-Söderlund, Evans and Akenine-Möller 2022).
    /// `None` on the cube's own faces.
    pub(super) fn smooth_normal(&self, point: DVec3) -> Option<DVec3> {
        let cells = (self.size - 1).as_dvec3();
        let place = point * cells;
        let first = (place - 0.5).floor();
        let normal_of = |number: usize| {
            let cell = (first + cell_corner(number).as_dvec3()).clamp(DVec3::ZERO, cells - 1.0);
            let values = self.corners(cell.as_uvec3());
            let term = |n: usize| {
                let DVec3 { x, y, z } = weights(n, place - cell);
                DVec3::new(y * z, z * x, x * y)
                    * (2.0 * cell_corner(n).as_dvec3() - 1.0)
                    * values[n]
            };
            ((0..8).map(term).sum::<DVec3>() * cells).normalize_or_zero()
        };
        let term = |n: usize| normal_of(n) * weights(n, place - 0.5 - first).element_product();
        let is_inside = (point - 0.5).abs().max_element() < 0.5 - 1e-5;
        (0..8).map(term).sum::<DVec3>().try_normalize().filter(|_| is_inside)
    }
}
