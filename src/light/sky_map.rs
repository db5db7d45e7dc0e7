//! A latitude-longitude image as a light, sampled in proportion to its interpolated brightness.
//!
//! The sphere is cut into cells whose corners are texel centres. A cell is chosen by row and then
//! by column, and a point in it by its bilinear density, so even one bright texel makes no firefly.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use rayon::prelude::*;

use super::cdf::{GuideTable, accumulate, guide_table, invert};
use super::panorama::{Layout, radiance};
use crate::lanes::{
    Color, Float, Float2, Float3, Isa, LANES, PerLane, Table, Uint, gather_quads, record,
};
use crate::math::Rgb;
use crate::picture::Raster;
use crate::sampling::{SolidAnglePdf, warp};

/// Scattered rays find the sky's even part well enough, so this share of the mean is taken off each
/// texel's weight (MIS compensation, Karlík et al. 2019). The rest of its own brightness is the least
/// that a texel keeps, so that light sampling alone still reaches everything.
const COMPENSATION: f32 = 0.9;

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
    band_guide: GuideTable,
    cell_guides: Vec<GuideTable>,
}

/// A cell's four texels in reading order, and their weights.
struct Cell<S: Isa> {
    radiances: [Color<S>; 4],
    weights: [Float<S>; 4],
}

/// A circle of latitude.
struct Parallel {
    /// Its way from the top of the sphere to its bottom, from 0 to 1.
    down: f32,
    /// The image's row there.
    row: usize,
}

/// Through the centres of an image's rows, and through the poles.
fn parallels(height: usize, rows_on_poles: bool) -> Vec<Parallel> {
    if rows_on_poles {
        let on_row = |row: usize| Parallel { down: row as f32 / (height - 1) as f32, row };
        return (0..height).map(on_row).collect();
    }
    let parallel = |number: usize| Parallel {
        down: ((number as f32 - 0.5) / height as f32).clamp(0.0, 1.0),
        row: number.clamp(1, height) - 1,
    };
    (0..height + 2).map(parallel).collect()
}

/// sin θ in the middle between two parallels.
fn sine(band: &[Parallel]) -> f32 {
    (0.5 * PI * (band[0].down + band[1].down)).sin()
}

/// The integral of the texels' `value` over each band.
fn band_integrals(
    raster: &Raster,
    parallels: &[Parallel],
    value: impl Fn(Rgb) -> f32 + Sync,
) -> Vec<f64> {
    let row_sum = |y| (0..raster.width).map(|x| f64::from(value(radiance(raster, x, y)))).sum();
    let rows: Vec<f64> = (0..raster.height).into_par_iter().map(row_sum).collect();
    let integral = |band: &[Parallel]| {
        let cell_area = sine(band) * PI * (band[1].down - band[0].down) * TAU / raster.width as f32;
        f64::from(cell_area) * 0.5 * (rows[band[0].row] + rows[band[1].row])
    };
    parallels.windows(2).map(integral).collect()
}

/// The running sums over each band's cells, in a sky of this mean brightness.
fn cell_sums(raster: &Raster, parallels: &[Parallel], mean: f32) -> Vec<f32> {
    let width = raster.width;
    let mut sums = vec![0.0; (parallels.len() - 1) * width];
    sums.par_chunks_mut(width).zip(parallels.par_windows(2)).for_each(|(sums, band)| {
        let corner = |x, parallel: &Parallel| weight(radiance(raster, x, parallel.row), mean);
        let edge = |x| band.iter().map(|parallel| f64::from(corner(x, parallel))).sum();
        let edges: Vec<f64> = (0..width).map(edge).collect();
        accumulate((0..width).map(|x| edges[x] + edges[(x + 1) % width]), sums);
    });
    sums
}

impl SkyMap {
    pub fn new(raster: &Arc<Raster>, layout: Layout) -> Self {
        let raster = layout.unwrapped(raster);
        let rows_on_poles = layout == Layout::PoleToPole && raster.height > 1;
        let parallels = parallels(raster.height, rows_on_poles);
        let brightness: f64 = band_integrals(&raster, &parallels, Rgb::mean).iter().sum();
        let mean = (brightness / (4.0 * f64::from(PI))) as f32;

        let band_weights = band_integrals(&raster, &parallels, |texel| weight(texel, mean));
        let mut band_sums = vec![0.0; band_weights.len()];
        let total = accumulate(band_weights.into_iter(), &mut band_sums);
        let cell_sums = cell_sums(&raster, &parallels, mean);
        let bands = parallels.windows(2).map(|band| Band {
            top: band[0].down,
            bottom: band[1].down,
            top_row: band[0].row as u32,
            bottom_row: band[1].row as u32,
            scale: if total > 0.0 { (f64::from(sine(band)) / total) as f32 } else { 0.0 },
        });
        Self {
            bands: bands.collect(),
            band_guide: guide_table(&band_sums),
            cell_guides: cell_sums.par_chunks(raster.width).map(guide_table).collect(),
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
        let (number, down) = invert([(&self.band_sums[..], &self.band_guide); LANES], u.y);
        let in_band = |band: u32| {
            (&self.cell_sums[band as usize * width..][..width], &self.cell_guides[band as usize])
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
