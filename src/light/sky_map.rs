//! A latitude-longitude image as a light, sampled in proportion to its interpolated brightness.
//!
//! The sphere is cut into cells whose corners are texel centres. A cell is chosen by row and then
//! by column, and a point in it by its bilinear density, so even one bright texel makes no firefly.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use rayon::prelude::*;

use super::panorama::{Layout, radiance};
use crate::lanes::{
    Color, Float, Float2, Float3, Isa, LANES, PerLane, Table, Uint, each_lane, gather_quads, record,
};
use crate::math::Rgb;
use crate::math::memory::prefetch;
use crate::picture::Raster;
use crate::sampling::{SolidAnglePdf, rescaled, warp};

/// Scattered rays find the sky's even part well enough, so this share of the mean is taken off each
/// texel's weight (MIS compensation, Karlík et al. 2019). The rest of its own brightness is the least
/// that a texel keeps, so that light sampling alone still reaches everything.
const COMPENSATION: f32 = 0.9;

const STEPS: usize = 128;
type Shortcuts = [u32; STEPS + 1];

record! {
    /// The cells between two circles of latitude.
    struct Band, Bands {
        /// The circles' ways from the top of the sphere to its bottom, from 0 to 1.
        top: f32,
        bottom: f32,
        /// The image's rows there.
        top_row: u32,
        bottom_row: u32,
        /// The density per steradian of a unit of weight, times sin θ.
        scale: f32,
    }
}

pub(super) struct SkyMap {
    raster: Arc<Raster>,
    bands: Table<Band>,
    /// Whether the first and last rows lie on the poles, and not half a texel from them.
    rows_on_poles: bool,
    /// The mean brightness over the sphere.
    pub mean: f32,
    /// Running sums that end in one: over the bands, and over each band's cells.
    band_sums: Vec<f32>,
    cell_sums: Vec<f32>,
    to_bands: Shortcuts,
    to_cells: Vec<Shortcuts>,
}

/// A cell's four texels in reading order, and their weights.
struct Cell<S: Isa> {
    radiances: [Color<S>; 4],
    weights: [Float<S>; 4],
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

/// The entry of each lane's running sums that `u` falls in, and how far into it.
#[inline(always)]
fn invert<S: Isa>(tables: [(&[f32], &Shortcuts); LANES], u: Float<S>) -> (Uint<S>, Float<S>) {
    let steps = (u * STEPS as f32).truncate().min(STEPS as u32 - 1);
    // All lanes ask for their sums before the first waits for its own.
    let spans = each_lane(|lane| {
        let ((sums, shortcuts), step) = (tables[lane], steps[lane] as usize);
        prefetch(sums.as_ptr().wrapping_add(shortcuts[step] as usize));
        (sums, shortcuts[step] as usize, shortcuts[step + 1] as usize)
    });
    let (mut indices, mut starts, mut ends) = ([0; LANES], [0.0; LANES], [0.0; LANES]);
    for (lane, (sums, first, last)) in spans.into_iter().enumerate() {
        let index = first + sums[first..last].partition_point(|&sum| sum <= u[lane]);
        indices[lane] = index as u32;
        starts[lane] = sums.get(index.wrapping_sub(1)).copied().unwrap_or(0.0);
        ends[lane] = sums[index];
    }
    (indices.into(), rescaled(u, starts.into(), Float::from(ends) - starts))
}

impl SkyMap {
    pub fn new(raster: &Arc<Raster>, layout: Layout) -> Self {
        let raster = layout.unwrapped(raster);
        let (width, height) = (raster.width, raster.height);
        let rows_on_poles = layout == Layout::PoleToPole && height > 1;
        // Circles of latitude from the top: the way to the bottom, and the image's row.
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

        let mut band_sums = vec![0.0; sines.len()];
        let mut cell_sums = vec![0.0; sines.len() * width];
        let total = accumulate(
            over_sphere(&row_sums(&|texel| weight(texel, mean))).into_iter(),
            &mut band_sums,
        );
        cell_sums.par_chunks_mut(width).zip(parallels.par_windows(2)).for_each(|(sums, band)| {
            let edge = |x| {
                band.iter().map(|&(_, y)| f64::from(weight(radiance(&raster, x, y), mean))).sum()
            };
            let edges: Vec<f64> = (0..width).map(edge).collect();
            accumulate((0..width).map(|x| edges[x] + edges[(x + 1) % width]), sums);
        });
        let bands = parallels.windows(2).zip(&sines).map(|(circles, &sine)| Band {
            top: circles[0].0,
            bottom: circles[1].0,
            top_row: circles[0].1 as u32,
            bottom_row: circles[1].1 as u32,
            scale: if total > 0.0 { (f64::from(sine) / total) as f32 } else { 0.0 },
        });
        Self {
            bands: bands.collect(),
            to_bands: shortcuts(&band_sums),
            to_cells: cell_sums.par_chunks(width).map(shortcuts).collect(),
            raster,
            rows_on_poles,
            mean,
            band_sums,
            cell_sums,
        }
    }

    /// The last column joins the first.
    #[inline(always)]
    fn cell<S: Isa>(&self, band: &Bands<S>, left: Uint<S>) -> Cell<S> {
        let right = (left + 1).only(!left.eq(self.raster.width as u32 - 1));
        let corners = [
            (left, band.top_row),
            (right, band.top_row),
            (left, band.bottom_row),
            (right, band.bottom_row),
        ];
        for lane in 0..LANES {
            self.raster.prefetch(left[lane] as usize, band.top_row[lane] as usize);
        }
        let mut cell = Cell { radiances: [Color::black(); 4], weights: [Float::default(); 4] };
        let mut texels = [[[0.0; 4]; LANES]; 4];
        for (texels, (x, y)) in texels.iter_mut().zip(corners) {
            self.raster.texels((y * self.raster.width as u32 + x).to_array(), texels);
        }
        for (corner, texels) in texels.into_iter().enumerate() {
            let [red, green, blue, _] = gather_quads::<S>(texels);
            let (red, green, blue) = (sound(red), sound(green), sound(blue));
            let brightness = (red + green + blue) * (1.0 / 3.0);
            cell.radiances[corner] = Color::new(red, green, blue);
            cell.weights[corner] =
                (brightness - COMPENSATION * self.mean).max((1.0 - COMPENSATION) * brightness);
        }
        cell
    }

    /// The middle of the image lies towards −z, and its top towards +y.
    #[inline(always)]
    pub fn look<S: Isa>(&self, direction: Float3<S>) -> (Color<S>, SolidAnglePdf<S>) {
        let (width, height) = (self.raster.width as f32, self.raster.height as f32);
        let sine = Float2::new(direction.x, direction.z).length_squared().sqrt();
        let across = (direction.x.atan2(-direction.z) / TAU + 0.5).clamp(0.0, 1.0);
        let down = (sine.atan2(direction.y) / PI).clamp(0.0, 1.0);
        let row = if self.rows_on_poles { down * (height - 1.0) } else { down * height + 0.5 };
        let band = self.bands.gather(row.truncate());

        // Counted from the centre of the last column, one turn before.
        let column = across * width + 0.5;
        let right = column.truncate();
        let left = (right - 1).min(self.raster.width as u32 - 1);
        let within = Float2::new(
            column - Float::from_whole(right),
            ((down - band.top) / (band.bottom - band.top)).clamp(0.0, 1.0),
        );
        self.cell(&band, left).interpolate(within, &band, sine)
    }

    #[inline(always)]
    pub fn sample<S: Isa>(&self, u: Float2<S>) -> (Float3<S>, Color<S>, SolidAnglePdf<S>) {
        let width = self.raster.width;
        let (number, down) = invert([(&self.band_sums[..], &self.to_bands); LANES], u.y);
        let in_band = |band: u32| {
            (&self.cell_sums[band as usize * width..][..width], &self.to_cells[band as usize])
        };
        let (left, across) = invert(number.to_array().each(in_band), u.x);
        let band = self.bands.gather(number);
        let cell = self.cell(&band, left);
        let [a, b, c, d] = cell.weights;
        let across = warp::ramp(across, a + c, b + d);
        let down = warp::ramp(down, a.lerp(b, across), c.lerp(d, across));

        let Float2 { x: cos, y: sin } = warp::circle(0.5 * band.top.lerp(band.bottom, down));
        let turns = (Float::from_whole(left) + 0.5 + across) / width as f32;
        let heading = warp::circle(turns.replaced(turns.gt(1.0), turns - 1.0)) * sin;
        let (radiance, pdf) = cell.interpolate(Float2::new(across, down), &band, sin);
        (Float3::new(-heading.y, cos, heading.x), radiance, pdf)
    }
}

impl<S: Isa> Cell<S> {
    /// The radiance and the density at a place in the cell, where the polar angle has this `sine`.
    #[inline(always)]
    fn interpolate(
        &self,
        within: Float2<S>,
        band: &Bands<S>,
        sine: Float<S>,
    ) -> (Color<S>, SolidAnglePdf<S>) {
        let [a, b, c, d] = self.radiances;
        let radiance = a.lerp(b, within.x).lerp(c.lerp(d, within.x), within.y);
        let [a, b, c, d] = self.weights;
        let weight = a.lerp(b, within.x).lerp(c.lerp(d, within.x), within.y);
        (radiance, SolidAnglePdf(weight * band.scale / sine.max(1e-12)))
    }
}

/// Zero in place of what no radiance can be.
#[inline(always)]
fn sound<S: Isa>(level: Float<S>) -> Float<S> {
    level.only(level.gt(0.0) & level.lt(f32::INFINITY))
}

/// How much a texel draws samples, in a sky of this mean brightness.
#[inline(always)]
fn weight(texel: Rgb, mean: f32) -> f32 {
    (texel.mean() - COMPENSATION * mean).max((1.0 - COMPENSATION) * texel.mean())
}
