//! Values on a lattice, which are interpolated between its points.
//!
//! In *voxel coordinates* the values lie at whole numbers. A border of one voxel lies around them all.

use glam::{DAffine3, UVec3};

use super::majorants::Majorants;
use super::sparse::Sparse;
use crate::error::{Error, Result};
use crate::limits;
use crate::math::{Bounds, Rgb, Transform, Vector, lerp};

pub(crate) struct Grid {
    /// One, or red, green and blue.
    channels: Vec<Voxels>,
    /// In voxel coordinates. Beyond it lies the value of its nearest point.
    pub(super) extent: Bounds,
    /// To its own space.
    pub(super) from_voxels: Transform,
    /// The least and the greatest value; NaN if there is one.
    pub range: [f32; 2],
    /// From fine to coarse.
    pub(super) majorants: Vec<Majorants>,
    /// Whether it takes the nearest value, and does not interpolate.
    pub is_blocky: bool,
}

enum Voxels {
    /// x runs fastest.
    Dense(UVec3, Vec<f32>),
    Sparse(Sparse),
}

/// What the outermost half of a voxel is blended with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Border {
    Zero,
    Itself,
}

impl Grid {
    /// It fills the cube from 0 to 1, with a value in the middle of each cell. Of `values`, the channels run fastest,
    /// and then x, y and z.
    pub fn dense(size: [u32; 3], values: &[f32], border: Border) -> Result<Self> {
        let size = UVec3::from(size);
        limits::GRID_SIDE.check(size.max_element().into())?;
        let cells = size.to_array().map(u64::from).iter().product::<u64>();
        let Some(count) = [1, 3].into_iter().find(|count| count * cells == values.len() as u64)
        else {
            return Err(Error::new(format!(
                "a grid of {}x{}x{} needs {cells} values or colours, and has {} numbers",
                size.x,
                size.y,
                size.z,
                values.len()
            )));
        };
        if cells == 0 {
            return Err(Error::new("a grid needs at least one voxel along each side"));
        }
        let padded = size + 2;
        limits::VOXELS.check(count * padded.to_array().map(u64::from).iter().product::<u64>())?;
        let channel = |channel: usize| {
            let value = |at: UVec3| {
                let inner = at.clamp(UVec3::ONE, size);
                let value = values[index(size, inner - 1) * count as usize + channel];
                if inner == at || border == Border::Itself { value } else { 0.0 }
            };
            Voxels::Dense(padded, lattice(padded).map(value).collect())
        };
        let extent = Bounds { min: Vector::splat(0.5), max: size.as_vec3a() + 0.5 };
        let from_voxels = Transform::from_scale(size.as_vec3().recip())
            * Transform::from_translation((-extent.min).into());
        Ok(Self::new((0..count as usize).map(channel).collect(), padded, extent, from_voxels))
    }

    /// `to_own` starts from the indices of the voxels' file.
    pub fn sparse(voxels: Sparse, to_own: DAffine3) -> Self {
        let size = voxels.size();
        let from_voxels = to_own * DAffine3::from_translation(voxels.origin().as_dvec3());
        let from_voxels =
            Transform::from_cols_array(&from_voxels.to_cols_array().map(|x| x as f32));
        let extent = Bounds { min: Vector::ZERO, max: (size - 1).as_vec3a() };
        Self::new(vec![Voxels::Sparse(voxels)], size, extent, from_voxels)
    }

    fn new(channels: Vec<Voxels>, size: UVec3, extent: Bounds, from_voxels: Transform) -> Self {
        let mut finest = Majorants::for_grid(size);
        let mut ends = Vec::new();
        for voxels in &channels {
            match voxels {
                Voxels::Dense(_, values) => {
                    lattice(size).zip(values).for_each(|(at, &value)| finest.raise(at, at, value));
                    ends.extend(range(values));
                }
                Voxels::Sparse(voxels) => {
                    finest.raise(UVec3::ZERO, size - 1, voxels.background());
                    voxels
                        .for_each_run(|first, last, greatest| finest.raise(first, last, greatest));
                    ends.extend(voxels.range());
                }
            }
        }
        let majorants = std::iter::successors(Some(finest), Majorants::coarser).collect();
        Self { channels, extent, from_voxels, range: range(&ends), majorants, is_blocky: false }
    }

    /// Roughly the mean value where there is any.
    pub fn typical(&self) -> f32 {
        0.5 * self.majorants[0].mean_where_filled()
    }

    /// At a point in voxel coordinates.
    #[inline(always)]
    pub(super) fn at(&self, point: Vector) -> Rgb {
        // The last layer of voxels is only ever the far side of a cell.
        let mut point =
            point.max(self.extent.min).min(self.extent.max * (1.0 - 2.0 * f32::EPSILON));
        if self.is_blocky {
            point = (point + 0.5).floor().min(self.extent.max.ceil() - 1.0);
        }
        let corner = point.floor();
        let (cell, within) = (corner.as_uvec3(), point - corner);
        match &self.channels[..] {
            [red, green, blue] => {
                Rgb::new(red.at(cell, within), green.at(cell, within), blue.at(cell, within))
            }
            grey => Rgb::grey(grey[0].at(cell, within)),
        }
    }
}

impl Voxels {
    /// Trilinear.
    #[inline(always)]
    fn at(&self, cell: UVec3, within: Vector) -> f32 {
        let [a, b, c, d, e, f, g, h] = match self {
            Self::Dense(size, values) => {
                let (row, layer) = (size.x as usize, size.x as usize * size.y as usize);
                let near = &values[index(*size, cell)..][..layer + row + 2];
                let far = &near[layer..];
                [near[0], near[1], near[row], near[row + 1], far[0], far[1], far[row], far[row + 1]]
            }
            Self::Sparse(voxels) => voxels.corners(cell),
        };
        let square = glam::Vec4::new(a, b, c, d).lerp(glam::Vec4::new(e, f, g, h), within.z);
        lerp(lerp(square.x, square.y, within.x), lerp(square.z, square.w, within.x), within.y)
    }
}

#[inline(always)]
fn index(size: UVec3, at: UVec3) -> usize {
    (at.z as usize * size.y as usize + at.y as usize) * size.x as usize + at.x as usize
}

/// x runs fastest.
pub(super) fn lattice(size: UVec3) -> impl Iterator<Item = UVec3> {
    let rows = (0..size.z).flat_map(move |z| (0..size.y).map(move |y| (y, z)));
    rows.flat_map(move |(y, z)| (0..size.x).map(move |x| UVec3::new(x, y, z)))
}

fn range(values: &[f32]) -> [f32; 2] {
    if values.iter().any(|value| value.is_nan()) {
        return [f32::NAN; 2];
    }
    let values = values.iter().copied();
    [values.clone().fold(f32::INFINITY, f32::min), values.fold(f32::NEG_INFINITY, f32::max)]
}

impl std::fmt::Debug for Grid {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Grid").field(&self.extent).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_field_is_interpolated_exactly_and_meets_its_border() {
        let linear = |at: Vector| at.dot(Vector::new(1.0, 10.0, 100.0));
        let values = Vec::from_iter(lattice(UVec3::new(2, 3, 4)).map(|at| linear(at.as_vec3a())));
        let grid = |border| Grid::dense([2, 3, 4], &values, border).unwrap();
        let point = Vector::new(0.25, 1.5, 2.75);
        assert_eq!(grid(Border::Zero).at(point + 1.0).mean(), linear(point));
        let beside = Vector::new(-7.0, 2.0, 2.0);
        assert_eq!(grid(Border::Itself).at(beside).mean(), 110.0);
        assert_eq!(grid(Border::Zero).at(beside).mean(), 55.0);
        let blocky = Grid { is_blocky: true, ..grid(Border::Zero) };
        assert_eq!(blocky.at(point + 1.1).mean(), 320.0);
        assert_eq!(blocky.at(Vector::splat(99.0)).mean(), 321.0);
    }
}
