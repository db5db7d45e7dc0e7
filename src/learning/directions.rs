//! Path guiding: where a region's light comes from, as a histogram of directions.
//!
//! A bin is drawn in proportion to the root of its second moment, which is the density of least
//! variance for light that is itself only estimated (Rath et al. 2020). The bins cover the hemisphere
//! about one axis of the world, flattened as half an octahedron so that no angle is ever computed.

use fearless_simd::{Simd, f32x16, prelude::*};
use glam::{Vec2, Vec3Swizzles};

use super::Tally;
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
    /// Running sums of probability along each row, and over the rows.
    columns: Grid<f32>,
    rows: [f32; SIDE],
    squares: Grid<Tally>,
    /// The second moment that each of `SHARES` would have had.
    outcomes: [Tally; SHARES.len()],
    lit: Tally,
    /// Of the rays that are to be guided.
    pub share: f32,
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

    /// A ray drawn with the density `used` brought `value`, which is already divided by it. The
    /// material alone would have drawn it with the density `own`.
    #[inline(always)]
    pub fn record(&self, bin: Option<Bin>, value: f32, used: SolidAnglePdf, own: SolidAnglePdf) {
        let (moment, guided) = (value * value * used.0, self.pdf(bin).0);
        if let Some(bin) = bin {
            self.squares[bin.row][bin.column].add(if knob!("M2", 1.0) > 0.5 {
                moment / bin.density
            } else {
                value
            });
        }
        self.lit.add(1.0);
        for (outcome, share) in self.outcomes.iter().zip(SHARES) {
            outcome.add(moment / (share * guided + (1.0 - share) * own.0 + 1e-3));
        }
    }

    pub(super) fn digest(&mut self) {
        if self.lit.get() < knob!("LIT", 32.0) {
            return;
        }
        // Guiding breaks up the strata of Sobol points and takes time, so it must win clearly.
        let cost = |choice: usize| {
            self.outcomes[choice].get() * if choice == 0 { knob!("CLEAR", 0.8) } else { 1.0 }
        };
        let best = (0..SHARES.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        self.share = SHARES[best.unwrap_or(0)];
        self.outcomes.iter_mut().for_each(|outcome| outcome.fade(knob!("OFADE", 0.7)));

        let roots = self.squares.each_ref().map(|row| {
            row.each_ref().map(|square| {
                if knob!("M2", 1.0) > 0.5 { square.get().sqrt() } else { square.get() }
            })
        });
        // The fewer the samples, the less a bin is to be trusted beside its neighbours.
        let spill = (knob!("SPILL", 4.0) / self.lit.get().sqrt()).min(0.3);
        let weights = blurred_and_transposed(&blurred_and_transposed(&roots, spill), spill);
        let total: f32 = weights.as_flattened().iter().sum();
        if !total.is_normal() {
            self.share = 0.0;
            return;
        }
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
        self.squares
            .as_flattened_mut()
            .iter_mut()
            .for_each(|tally| tally.fade(knob!("DFADE", 0.9)));
    }

    pub(super) fn fade(&mut self, kept: f32) {
        let tallies = self.squares.as_flattened_mut().iter_mut().chain(&mut self.outcomes);
        tallies.chain([&mut self.lit]).for_each(|tally| tally.fade(kept));
    }
}

fn blurred_and_transposed(grid: &Grid<f32>, spill: f32) -> Grid<f32> {
    std::array::from_fn(|x| {
        grid.each_ref().map(|row| {
            row[x] + spill * (row[x.saturating_sub(1)] + row[(x + 1).min(SIDE - 1)] - 2.0 * row[x])
        })
    })
}
