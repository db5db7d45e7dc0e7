//! Path guiding: where a region's light comes from, as a histogram of directions.
//!
//! A cell is drawn in proportion to the root of the second moment of the reflected light that came from
//! it, which makes the variance least (Rath et al. 2020). Noisy light thus gets more rays than its mean asks for.

use glam::Vec4;

use super::face::{Bins, Faces, SIDE};
use crate::lanes::{Float, Float2, Float3, Isa, LANES, PerLane, Uint, each_lane};
use crate::sampling::{ALMOST_ONE, SolidAnglePdf, rescaled};

/// The mixture weights that guiding may have beside the BSDF. The one of least variance is used.
const MIXTURE_WEIGHTS: [f32; 4] = [0.0, 0.3, 0.55, 0.8];

/// With fewer rays that found light, a region's histogram stays as it is.
const FEWEST_RAYS: f32 = 32.0;

type Grid = [[f32; SIDE]; SIDE];

#[derive(Clone, Default)]
#[repr(C, align(64))]
pub(super) struct Histogram {
    /// Running sums of probability over the rows, and along each row.
    pub rows: [f32; SIDE],
    columns: Grid,
}

impl Histogram {
    /// A direction from each lane's own histogram, and its density.
    #[inline(always)]
    pub fn sample<S: Isa>(
        histograms: [&Self; LANES],
        face: Faces<S>,
        mut u: Float2<S>,
    ) -> (Float3<S>, SolidAnglePdf<S>) {
        let (row, _) = invert(histograms.each(|histogram| &histogram.rows), &mut u.y);
        let sums = each_lane(|lane| &histograms[lane].columns[row[lane] as usize % SIDE]);
        let (column, probability) = invert(sums, &mut u.x);
        let corner = Float2::new(Float::from_whole(column), Float::from_whole(row));
        // Kept off the cell's edges, so that rounding cannot put the direction into a neighbour.
        let within = u.mul_add(0.9998, 0.0001);
        let direction = face.direction((corner + within) * (1.0 / SIDE as f32));
        (direction, SolidAnglePdf(probability * face.bins(direction).density))
    }

    #[inline(always)]
    pub fn pdf<S: Isa>(histograms: [&Self; LANES], bins: Bins<S>) -> SolidAnglePdf<S> {
        let (mut starts, mut ends) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            let cell = bins.cell[lane] as usize;
            let sums = &histograms[lane].columns[cell / SIDE % SIDE];
            (starts[lane], ends[lane]) = (sums[cell.wrapping_sub(1) % SIDE], sums[cell % SIDE]);
        }
        let probability =
            Float::from(ends) - Float::from(starts).only(bins.cell.has_any(SIDE as u32 - 1));
        SolidAnglePdf(probability * bins.density)
    }

    fn set(&mut self, weights: &Grid, total: f32) {
        // So that no direction is given up altogether.
        const FLOOR: f32 = 1e-6;
        let mut so_far = 0.0;
        for (row, weights) in weights.iter().enumerate() {
            let mut along = 0.0;
            for (sum, weight) in self.columns[row].iter_mut().zip(weights) {
                along += weight / total + FLOOR;
                *sum = along;
            }
            so_far += along;
            self.rows[row] = so_far;
        }
        self.columns.as_flattened_mut().iter_mut().for_each(|sum| *sum /= so_far);
    }
}

/// The entry of each lane's running sums that `u` falls in, and its term. What is left of `u` serves
/// again.
#[inline(always)]
fn invert<S: Isa>(tables: [&[f32; SIDE]; LANES], u: &mut Float<S>) -> (Uint<S>, Float<S>) {
    let totals = Float::from(tables.each(|sums| sums[SIDE - 1]));
    let target = u.min(ALMOST_ONE - f32::EPSILON) * totals;
    let (mut indices, mut starts, mut ends) = ([0; LANES], [0.0; LANES], [0.0; LANES]);
    for (lane, sums) in tables.into_iter().enumerate() {
        let passed = Float::<S>::load(sums, 0).le(target[lane]).bits()
            | Float::<S>::load(sums, LANES).le(target[lane]).bits() << LANES;
        let index = passed.count_ones() as usize;
        (indices[lane], starts[lane], ends[lane]) =
            (index as u32, sums[index.wrapping_sub(1) % SIDE], sums[index % SIDE]);
    }
    let indices = Uint::from(indices);
    let start = Float::from(starts).only(!indices.eq(0));
    let term = Float::from(ends) - start;
    *u = rescaled(target, start, term);
    (indices, term)
}

#[derive(Clone, Default)]
#[repr(C)]
pub(super) struct DirectionStatistics {
    /// The second moment that each of `MIXTURE_WEIGHTS` would have had.
    pub second_moments: [f32; 4],
    /// The rays that found light.
    pub count: [f32; 1],
    /// For each cell: the integral of the light's square over it, times its solid angle.
    pub light: Grid,
}

/// A scattered ray that has found light.
pub(super) struct LitRay {
    /// `None` off the histogram's hemisphere.
    pub cell: Option<usize>,
    /// One over that cell's solid angle.
    pub cell_density: f32,
    /// What it brought, already divided by the density that it was drawn with.
    pub value: f32,
    /// The mixture weight then, and the mixture's two densities.
    pub mixture_weight: f32,
    pub bsdf_pdf: f32,
    pub guiding_pdf: f32,
}

impl DirectionStatistics {
    #[inline(always)]
    pub fn add(&mut self, ray: &LitRay) {
        let gain = ray.guiding_pdf - ray.bsdf_pdf;
        let used = ray.bsdf_pdf + ray.mixture_weight * gain;
        if let Some(cell) = ray.cell {
            self.light[cell / SIDE % SIDE][cell % SIDE] +=
                ray.value * ray.value * used / ray.cell_density;
        }
        let others = Vec4::from(MIXTURE_WEIGHTS) * gain + (ray.bsdf_pdf + 1e-3);
        self.second_moments =
            (Vec4::from(self.second_moments) + ray.value * ray.value * used / others).into();
        self.count[0] += 1.0;
    }

    /// Renews the histogram, and gives the mixture weight that it deserves.
    pub fn update(&self, histogram: &mut Histogram) -> Option<f32> {
        let [count] = self.count;
        if count < FEWEST_RAYS {
            return None;
        }
        // The fewer the samples, the less a cell is to be trusted beside its neighbours.
        let spill = (2.0 / count.sqrt()).min(0.3);
        let squares = blurred_and_transposed(&blurred_and_transposed(&self.light, spill), spill);
        let weights = squares.map(|row| row.map(f32::sqrt));
        let total: f32 = weights.as_flattened().iter().sum();
        if !total.is_normal() {
            return None;
        }
        histogram.set(&weights, total);
        let candidates = MIXTURE_WEIGHTS.into_iter().zip(self.second_moments);
        candidates.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(weight, _)| weight)
    }
}

fn blurred_and_transposed(grid: &Grid, spill: f32) -> Grid {
    std::array::from_fn(|x| {
        grid.each_ref().map(|row| {
            let neighbours = row[x.saturating_sub(1)] + row[(x + 1).min(SIDE - 1)];
            row[x] + spill * (neighbours - 2.0 * row[x])
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    /// All light comes through two cells, and the BSDF finds them rarely.
    fn trained(guiding_pdf: f32) -> (Histogram, Option<f32>) {
        let (mut statistics, mut histogram) = Default::default();
        for index in 0..40_000 {
            let cell = Some(if index % 4 == 0 { 0x35 } else { 0xa0 });
            let ray = LitRay {
                cell,
                cell_density: 1.0,
                value: 2.0,
                mixture_weight: 0.0,
                bsdf_pdf: 0.1,
                guiding_pdf,
            };
            DirectionStatistics::add(&mut statistics, &ray);
        }
        let weight = statistics.update(&mut histogram);
        (histogram, weight)
    }

    #[test]
    fn guiding_is_followed_only_where_it_finds_light_better_than_the_bsdf() {
        assert_eq!(trained(5.0).1, Some(0.8));
        assert_eq!(trained(0.01).1, Some(0.0));
        assert_eq!(DirectionStatistics::default().update(&mut Histogram::default()), None);
    }

    on_every_isa! {
        fn cells_are_drawn_by_the_root_of_their_square_and_as_often_as_the_density_says<S>() {
            let (histogram, _) = trained(5.0);
            let face = Faces::<S>::of(Float3::unit_z());
            let mut frequencies = [0.0; 256];
            for index in 0..1 << 16 {
                let u = Float2::new((index % 256) as f32 + 0.5, (index / 256) as f32 + 0.5) / 256.0;
                let (direction, pdf) = Histogram::sample([&histogram; LANES], face, u);
                assert_eq!(pdf.0[0], Histogram::pdf([&histogram; LANES], face.bins(direction)).0[0]);
                frequencies[face.bins(direction).cell[0] as usize] += 1.0 / 65_536.0;
            }
            // The blur moves a hundredth to each neighbour; the second cell has none on its left.
            let root = f32::sqrt;
            let (inner, edge) = (root(0.98) + 2.0 * root(0.01), root(0.99) + root(0.01));
            let total = root(0.25) * inner * inner + root(0.75) * edge * inner;
            for (cell, square) in [(0x35, 0.25 * 0.98 * 0.98), (0xa0, 0.75 * 0.99 * 0.98), (0xa1, 0.75 * 0.01 * 0.98)] {
                let right = root(square) / total;
                let stated = Histogram::pdf::<S>([&histogram; LANES], Bins { cell: cell.into(), density: 1.0.into() });
                assert!((stated.0[0] - right).abs() < 1e-3, "{cell:x}");
                assert!((frequencies[cell as usize] - right).abs() < 5e-3, "{cell:x}");
            }
        }
    }
}
