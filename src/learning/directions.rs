//! Path guiding: where a region's light comes from, as a histogram of directions.
//!
//! A bin is drawn in proportion to the reflected light that came from it (Müller et al. 2017).
//! The bins cover the hemisphere
//! about one axis of the world, flattened as half an octahedron so that no angle is ever computed.

use fearless_simd::{Simd, f32x16, prelude::*};
use glam::{Vec2, Vec3Swizzles, Vec4};

use super::fade;
use crate::math::Vector;
use crate::sampling::{SolidAnglePdf, pick};

const SIDE: usize = 16;

/// The shares of rays that may be guided. The one of least variance is used; the first is none.
const SHARES: [f32; 4] = [0.0, 0.3, 0.55, 0.8];

/// The axis, with its sign, that a normal is nearest to.
#[derive(Clone, Copy)]
pub(crate) struct Face {
    axis: usize,
    sign: f32,
}

impl Face {
    pub(super) const COUNT: usize = 6;

    #[inline(always)]
    pub fn of(normal: Vector) -> Self {
        let size = normal.abs();
        let axis = (size.cmpge(size.yzx().max(size.zxy())).bitmask() | 4).trailing_zeros() as usize;
        Self { axis, sign: 1f32.copysign(normal.to_array()[axis]) }
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        2 * self.axis + usize::from(self.sign < 0.0)
    }

    /// The bin of a unit vector, and the density there if that bin were certain.
    #[inline(always)]
    pub fn bin(self, direction: Vector) -> Option<Bin> {
        let turned = [direction.yzx(), direction.zxy(), direction][self.axis];
        let scale = direction.abs().element_sum().recip();
        let place = Vec2::new(turned.x + turned.y, turned.x - turned.y)
            * (scale * 0.5 * SIDE as f32)
            + 0.5 * SIDE as f32;
        let [column, row] =
            place.to_array().map(|coordinate| (coordinate as u32 as usize).min(SIDE - 1));
        (turned.z * self.sign > 0.0).then(|| Bin::new(row, column, scale))
    }

    /// The direction at a place in the unit square, and the length of its point on the octahedron.
    #[inline(always)]
    fn direction(self, place: Vec2) -> (Vector, f32) {
        let (x, y) = (place.x + place.y - 1.0, place.x - place.y);
        let turned = Vector::new(x, y, (1.0 - x.abs() - y.abs()) * self.sign);
        let length = turned.length();
        ([turned.zxy(), turned.yzx(), turned][self.axis] / length, length)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Bin {
    row: usize,
    column: usize,
    density: f32,
}

impl Bin {
    /// The half octahedron projects to an area of 2, and dω = dx dy / length³.
    #[inline(always)]
    fn new(row: usize, column: usize, length: f32) -> Self {
        Self { row, column, density: length.powi(3) * (SIDE * SIDE / 2) as f32 }
    }
}

type Grid<T> = [[T; SIDE]; SIDE];

#[derive(Clone, Default)]
#[repr(C, align(64))]
pub(crate) struct Directions {
    /// Running sums of probability over the rows, and along each row.
    rows: [f32; SIDE],
    columns: Grid<f32>,
}

impl Directions {
    #[inline(always)]
    pub fn sample<S: Simd>(&self, simd: S, face: Face, mut u: Vec2) -> Option<(Vector, Bin)> {
        let (row, _) = pick(f32x16::simd_from(simd, self.rows), &mut u.y)?;
        let (column, _) = pick(f32x16::simd_from(simd, self.columns[row]), &mut u.x)?;
        let (direction, length) =
            face.direction((Vec2::new(column as f32, row as f32) + u) / SIDE as f32);
        Some((direction, Bin::new(row, column, length)))
    }

    #[inline(always)]
    pub fn pdf(&self, bin: Option<Bin>) -> SolidAnglePdf {
        SolidAnglePdf(bin.map_or(0.0, |Bin { row, column, density }| {
            let sums = &self.columns[row];
            (sums[column] - if column > 0 { sums[column - 1] } else { 0.0 }) * density
        }))
    }

    fn set(&mut self, weights: &Grid<f32>, total: f32) {
        let mut so_far = 0.0;
        for (row, weights) in weights.iter().enumerate() {
            let mut along = 0.0;
            for (sum, weight) in self.columns[row].iter_mut().zip(weights) {
                along += weight / total + 1e-6;
                *sum = along;
            }
            so_far += along;
            self.rows[row] = so_far;
        }
        self.columns.as_flattened_mut().iter_mut().for_each(|sum| *sum /= so_far);
    }
}

#[derive(Clone, Default)]
#[repr(C)]
pub(crate) struct DirectionNotes {
    /// The second moment that each of `SHARES` would have had, and then the rays that found light.
    pub(super) outcomes: [f32; SHARES.len() + 1],
    pub(super) light: Grid<f32>,
}

impl DirectionNotes {
    /// A ray drawn with the density `used` brought `value`, which is already divided by it. The
    /// material alone would have drawn it with the density `own`.
    #[inline(always)]
    pub fn note(
        &mut self,
        advice: &Directions,
        bin: Option<Bin>,
        value: f32,
        [used, own]: [SolidAnglePdf; 2],
    ) {
        let moment = value * value * used.0;
        if let Some(bin) = bin {
            self.light[bin.row][bin.column] += value;
        }
        let mixtures = Vec4::from(SHARES) * (advice.pdf(bin).0 - own.0) + (own.0 + 1e-3);
        (Vec4::from_slice(&self.outcomes) + moment / mixtures).write_to_slice(&mut self.outcomes);
        self.outcomes[SHARES.len()] += 1.0;
    }

    /// Renews the advice, and says what share of rays is to follow it.
    pub(super) fn digest(&mut self, advice: &mut Directions) -> Option<f32> {
        let [outcomes @ .., lit] = &mut self.outcomes;
        // The fewer the samples, the less a bin is to be trusted beside its neighbours.
        let spill = (*lit >= 32.0).then(|| (2.0 / lit.sqrt()).min(0.3))?;
        let weights = blurred_and_transposed(&blurred_and_transposed(&self.light, spill), spill);
        advice.set(
            &weights,
            Some(weights.as_flattened().iter().sum::<f32>()).filter(|total| total.is_normal())?,
        );
        let best = SHARES.into_iter().zip(*outcomes).min_by(|a, b| a.1.total_cmp(&b.1));
        fade(outcomes, 0.7);
        fade(self.light.as_flattened_mut(), 0.9);
        best.map(|(share, _)| share)
    }
}

fn blurred_and_transposed(grid: &Grid<f32>, spill: f32) -> Grid<f32> {
    std::array::from_fn(|x| {
        grid.each_ref().map(|row| {
            row[x] + spill * (row[x.saturating_sub(1)] + row[(x + 1).min(SIDE - 1)] - 2.0 * row[x])
        })
    })
}
