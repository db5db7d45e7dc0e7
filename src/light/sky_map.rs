//! A latitude-longitude image as a light, sampled in proportion to its interpolated brightness.
//!
//! The sphere is cut into cells whose corners are texel centres. A cell is chosen by row and then
//! by column, and a point in it by its bilinear density, so even one bright texel makes no firefly.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::Vec2;
use rayon::prelude::*;

use super::Layout;
use crate::math::{Rgb, Vector, lerp};
use crate::picture::{Raster, Samples};
use crate::sampling::{ALMOST_ONE, SolidAnglePdf, warp};

const STEPS: usize = 128;
type Shortcuts = [u32; STEPS + 1];

pub(super) struct SkyMap {
    raster: Arc<Raster>,
    /// Circles of latitude from the top: the way to the bottom as a share, and the image's row.
    parallels: Vec<(f32, usize)>,
    /// Whether the first and last rows lie on the poles, and not half a texel from them.
    rows_on_poles: bool,
    /// The mean brightness over the sphere.
    pub mean: f32,
    /// Running sums that end in one: over the bands between parallels, and over each band's cells.
    bands: Vec<f32>,
    cells: Vec<f32>,
    to_bands: Shortcuts,
    to_cells: Vec<Shortcuts>,
    /// For each band, the density per steradian of a unit of appeal, times sin θ.
    scales: Vec<f32>,
}

/// A texel as light: what is negative or not finite counts as zero.
#[inline(always)]
pub(super) fn radiance(raster: &Raster, x: usize, y: usize) -> Rgb {
    let texel = match &raster.samples {
        Samples::Floats(floats) if raster.channels >= 3 => {
            Vector::from_slice(&floats[(y * raster.width + x) * raster.channels..])
        }
        _ => Vector::from_vec4(raster.texel(x, y, true)),
    };
    Rgb(Vector::select(
        texel.cmpgt(Vector::ZERO) & texel.cmplt(Vector::INFINITY),
        texel,
        Vector::ZERO,
    ))
}

/// Turns weights into running sums that end in one, and returns their total.
fn accumulate(weights: impl Iterator<Item = f64> + Clone, sums: &mut [f32]) -> f64 {
    let (total, mut so_far) = (weights.clone().sum::<f64>(), 0.0);
    for (sum, weight) in sums.iter_mut().zip(weights) {
        so_far += weight;
        *sum = if total > 0.0 { (so_far / total) as f32 } else { 1.0 };
    }
    total
}

/// For even steps of u, the first entry of running `sums` that u can fall in (Chen and Asau 1974).
fn shortcuts(sums: &[f32]) -> Shortcuts {
    std::array::from_fn(|step| {
        sums.partition_point(|&sum| sum <= step as f32 / STEPS as f32).min(sums.len() - 1) as u32
    })
}

/// The entry of running `sums` that `u` falls in, and how far into it.
#[inline(always)]
fn invert(sums: &[f32], shortcuts: &Shortcuts, u: f32) -> (usize, f32) {
    let step = ((u * STEPS as f32) as u32 as usize).min(STEPS - 1);
    let (first, last) = (shortcuts[step] as usize, shortcuts[step + 1] as usize);
    let index = first + sums[first..last].partition_point(|&sum| sum <= u);
    let start = if index == 0 { 0.0 } else { sums[index - 1] };
    (index, ((u - start) / (sums[index] - start)).min(ALMOST_ONE))
}

impl SkyMap {
    pub fn new(raster: &Arc<Raster>, layout: Layout) -> Self {
        let raster = layout.unwrapped(raster);
        let (width, height) = (raster.width, raster.height);
        let rows_on_poles = layout == Layout::PoleToPole && height > 1;
        let parallels: Vec<_> = match rows_on_poles {
            true => (0..height).map(|row| (row as f32 / (height - 1) as f32, row)).collect(),
            false => (0..height + 2)
                .map(|i| {
                    (((i as f32 - 0.5) / height as f32).clamp(0.0, 1.0), i.clamp(1, height) - 1)
                })
                .collect(),
        };
        let sines: Vec<f32> =
            parallels.windows(2).map(|band| (0.5 * PI * (band[0].0 + band[1].0)).sin()).collect();
        let cell_area = |band: usize| {
            f64::from(
                sines[band] * PI * (parallels[band + 1].0 - parallels[band].0) * TAU / width as f32,
            )
        };
        let over_sphere = |rows: &[f64]| -> Vec<f64> {
            (0..sines.len())
                .map(|band| {
                    cell_area(band) * 0.5 * (rows[parallels[band].1] + rows[parallels[band + 1].1])
                })
                .collect()
        };
        let row_sums = |value: &(dyn Fn(Rgb) -> f32 + Sync)| -> Vec<f64> {
            (0..height)
                .into_par_iter()
                .map(|y| (0..width).map(|x| f64::from(value(radiance(&raster, x, y)))).sum())
                .collect()
        };
        let mean =
            (over_sphere(&row_sums(&Rgb::mean)).iter().sum::<f64>() / (4.0 * f64::from(PI))) as f32;

        let (mut bands, mut cells) = (vec![0.0; sines.len()], vec![0.0; sines.len() * width]);
        let total = accumulate(
            over_sphere(&row_sums(&|texel| appeal(texel, mean))).into_iter(),
            &mut bands,
        );
        cells.par_chunks_mut(width).zip(parallels.par_windows(2)).for_each(|(sums, band)| {
            let edge = |x| {
                band.iter().map(|&(_, y)| f64::from(appeal(radiance(&raster, x, y), mean))).sum()
            };
            let edges: Vec<f64> = (0..width).map(edge).collect();
            accumulate((0..width).map(|x| edges[x] + edges[(x + 1) % width]), sums);
        });
        let scales = sines
            .iter()
            .map(|&sine| if total > 0.0 { (f64::from(sine) / total) as f32 } else { 0.0 })
            .collect();
        let (to_bands, to_cells) =
            (shortcuts(&bands), cells.par_chunks(width).map(shortcuts).collect());
        Self { to_bands, to_cells, raster, parallels, rows_on_poles, mean, bands, cells, scales }
    }

    /// A cell's texels, top row first. The last column joins the first.
    #[inline(always)]
    fn corners(&self, band: usize, left: usize) -> [[Rgb; 2]; 2] {
        let right = if left + 1 == self.raster.width { 0 } else { left + 1 };
        let (raster, top, bottom) =
            (&*self.raster, self.parallels[band].1, self.parallels[band + 1].1);
        [
            [radiance(raster, left, top), radiance(raster, right, top)],
            [radiance(raster, left, bottom), radiance(raster, right, bottom)],
        ]
    }

    #[inline(always)]
    fn appeals(&self, [[a, b], [c, d]]: [[Rgb; 2]; 2]) -> [f32; 4] {
        [appeal(a, self.mean), appeal(b, self.mean), appeal(c, self.mean), appeal(d, self.mean)]
    }

    #[inline(always)]
    fn interpolate(
        &self,
        corners: [[Rgb; 2]; 2],
        band: usize,
        within: Vec2,
        sine: f32,
    ) -> (Rgb, SolidAnglePdf) {
        let ([[a, b], [c, d]], appeals) = (corners, self.appeals(corners));
        let (top, bottom) = (a.lerp(b, within.x), c.lerp(d, within.x));
        let (above, below) =
            (lerp(appeals[0], appeals[1], within.x), lerp(appeals[2], appeals[3], within.x));
        (
            top.lerp(bottom, within.y),
            SolidAnglePdf(lerp(above, below, within.y) * self.scales[band] / sine.max(1e-12)),
        )
    }

    /// The middle of the image lies towards −z, and its top towards +y.
    pub fn look(&self, direction: Vector) -> (Rgb, SolidAnglePdf) {
        let (width, height) = (self.raster.width, self.raster.height);
        let sine = (direction.x * direction.x + direction.z * direction.z).sqrt();
        let (across, down) =
            (0.5 + direction.x.atan2(-direction.z) / TAU, sine.atan2(direction.y) / PI);
        let row = if self.rows_on_poles {
            down * (height - 1) as f32
        } else {
            down * height as f32 + 0.5
        };
        let (band, column) =
            ((row as usize).min(self.bands.len() - 1), across * width as f32 + 0.5);
        let (top, bottom) = (self.parallels[band].0, self.parallels[band + 1].0);
        let within = Vec2::new(column - column as u32 as f32, (down - top) / (bottom - top))
            .clamp(Vec2::ZERO, Vec2::ONE);
        let left = if column < 1.0 { width } else { (column as usize).clamp(1, width) } - 1;
        self.interpolate(self.corners(band, left), band, within, sine)
    }

    pub fn sample(&self, u: Vec2) -> Option<(Vector, Rgb, SolidAnglePdf)> {
        let (band, down) = invert(&self.bands, &self.to_bands, u.y);
        let (left, across) = invert(
            &self.cells[band * self.raster.width..][..self.raster.width],
            &self.to_cells[band],
            u.x,
        );
        let corners = self.corners(band, left);
        let [a, b, c, d] = self.appeals(corners);
        let across = warp::ramp(across, a + c, b + d);
        let down = warp::ramp(down, lerp(a, b, across), lerp(c, d, across));

        let polar =
            warp::circle(0.5 * lerp(self.parallels[band].0, self.parallels[band + 1].0, down));
        let turns = (left as f32 + 0.5 + across) / self.raster.width as f32;
        let heading = warp::circle(if turns > 1.0 { turns - 1.0 } else { turns }) * polar.y;
        let (radiance, pdf) = self.interpolate(corners, band, Vec2::new(across, down), polar.y);
        (pdf.0 > 0.0).then(|| (Vector::new(-heading.y, polar.x, heading.x), radiance, pdf))
    }
}

/// How much a texel draws samples. Scattered rays find the sky's even part well enough, so most of
/// the mean is taken off (MIS compensation, Karlík et al. 2019); a tenth stays, so that light
/// sampling alone still reaches everything.
#[inline(always)]
fn appeal(texel: Rgb, mean: f32) -> f32 {
    (texel.mean() - 0.9 * mean).max(0.1 * texel.mean())
}
