//! An image at ever coarser levels, and the filters that read them.

use glam::{IVec2, Mat2, Vec2, Vec4};

use super::texels::Texels;
use crate::geometry::TextureFootprint;
use crate::picture::{Raster, Samples, linear_to_srgb};

/// A longer footprint is widened, which bounds the texels that are read.
const MOST_ANISOTROPY: f32 = 16.0;

/// The σ of EWA's Gaussian, in diameters of the footprint. A sample lies anywhere under the pixel filter, so its best
/// guess at the pixel is √2 times as wide as that filter: 0.4 for the box, and 0.7 for the Gaussian.
pub(super) const SIGMA: f32 = 0.55;

/// All levels but the image itself. Each is half as wide and high, down to one texel.
pub(super) struct MipMap(Vec<Raster>);

/// The texels of a finer row that a coarser one covers, each with its share.
fn covered(
    coarse: usize,
    coarse_size: usize,
    fine_size: usize,
) -> impl Iterator<Item = (usize, f32)> + Clone {
    let (start, end) = (coarse * fine_size, (coarse + 1) * fine_size);
    (start / coarse_size..end.div_ceil(coarse_size)).map(move |fine| {
        let overlap = end.min((fine + 1) * coarse_size) - start.max(fine * coarse_size);
        (fine, overlap as f32 / fine_size as f32)
    })
}

/// Means of linear values. Bytes stay bytes, so all levels add a third to an image's memory.
fn halved(fine: &Raster, srgb: bool) -> Raster {
    let (width, height) = (fine.width.div_ceil(2), fine.height.div_ceil(2));
    let mean = |number: usize| {
        let columns = covered(number % width, width, fine.width);
        let row = |(y, share): (usize, f32)| {
            columns.clone().map(|(x, own)| fine.texel(x, y, srgb) * own).sum::<Vec4>() * share
        };
        covered(number / width, height, fine.height).map(row).sum::<Vec4>()
    };
    let kept = [&[0][..], &[0, 3], &[0, 1, 2], &[0, 1, 2, 3]][fine.channels - 1];
    let values =
        (0..width * height).map(mean).flat_map(|it| kept.iter().map(move |&at| (at, it[at])));
    let byte = |(channel, value): (usize, f32)| {
        (255.0 * if srgb && channel < 3 { linear_to_srgb(value) } else { value }).round_ties_even()
            as u8
    };
    let samples = match fine.samples {
        Samples::Bytes(_) => Samples::Bytes(values.map(byte).collect()),
        _ => Samples::Floats(values.map(|(_, value)| value).collect()),
    };
    Raster { width, height, channels: fine.channels, samples }
}

/// Points along a footprint's long axis, as offsets from its middle, and the width of each.
pub(super) fn probes(footprint: &TextureFootprint) -> (impl ExactSizeIterator<Item = Vec2>, f32) {
    let (major, minor) = footprint.principal_axes();
    let count = ((major.length() / minor).ceil() as u32).clamp(1, MOST_ANISOTROPY as u32);
    let offsets = (0..count).map(move |probe| major * ((probe as f32 + 0.5) / count as f32 - 0.5));
    (offsets, minor.max(major.length() / count as f32))
}

/// Points are in the unit square from its top left corner, and footprints in the image's own texels.
impl MipMap {
    pub fn of(image: &Texels<'_>) -> Self {
        let mut levels: Vec<Raster> = Vec::new();
        loop {
            let fine = levels.last().unwrap_or(image.raster);
            if fine.width.max(fine.height) == 1 {
                return Self(levels);
            }
            levels.push(halved(fine, image.srgb));
        }
    }

    fn level<'a>(&'a self, image: &Texels<'a>, level: usize) -> Texels<'a> {
        let coarser = level.min(self.0.len()).checked_sub(1);
        Texels { raster: coarser.map_or(image.raster, |level| &self.0[level]), ..*image }
    }

    pub fn trilinear(&self, image: &Texels<'_>, point: Vec2, width: f32) -> Vec4 {
        let level = width.max(1.0).log2().min(self.0.len() as f32);
        let at = |step: usize| self.level(image, level as usize + step).bilinear(point);
        if level.fract() == 0.0 { at(0) } else { at(0).lerp(at(1), level.fract()) }
    }

    pub fn anisotropic(
        &self,
        image: &Texels<'_>,
        point: Vec2,
        footprint: &TextureFootprint,
    ) -> Vec4 {
        let (offsets, width) = probes(footprint);
        let count = offsets.len() as f32;
        offsets
            .map(|offset| self.trilinear(image, point + offset / image.size(), width))
            .sum::<Vec4>()
            / count
    }

    /// The elliptical weighted average: the footprint's Gaussian, on the level whose texels are just narrower.
    pub fn ewa(&self, image: &Texels<'_>, point: Vec2, footprint: &TextureFootprint) -> Vec4 {
        let (major, minor) = footprint.principal_axes();
        let minor = minor.max(major.length() / MOST_ANISOTROPY);
        let level = (2.0 * SIGMA * minor).log2().max(0.0) as usize;
        let texels = self.level(image, level);
        // A side of one texel shrinks no further, and the ellipse would grow along it without bound.
        if texels.size().min_element() == 1.0 {
            return self.anisotropic(image, point, footprint);
        }
        let axes = [major, major.normalize().perp() * minor].map(|diameter| {
            let (direction, sigma) =
                (diameter * SIGMA * texels.size() / image.size()).normalize_and_length();
            // A texel is already a mean over its square. The least leaves one texel within 2σ of any point.
            direction * (sigma * sigma - 1.0 / 12.0).max(0.14).sqrt()
        });
        let axes = Mat2::from_cols(axes[0], axes[1]);
        gaussian_mean(&texels, point, axes * axes.transpose())
    }
}

/// Of the texels within 2σ of a point, row by row. The covariance is in texels.
#[inline]
fn gaussian_mean(texels: &Texels<'_>, point: Vec2, covariance: Mat2) -> Vec4 {
    let form = covariance.inverse();
    let center = texels.locate(point);
    let (corner, within) = (center.floor().as_ivec2(), center - center.floor());
    let reach = 2.0 * covariance.y_axis.y.sqrt();
    let (mut sum, mut weights) = (Vec4::ZERO, 0.0);
    for y in (within.y - reach).ceil() as i32..=(within.y + reach).floor() as i32 {
        let down = y as f32 - within.y;
        let middle = within.x - down * form.x_axis.y / form.x_axis.x;
        let half = ((4.0 - down * down / covariance.y_axis.y).max(0.0) / form.x_axis.x).sqrt();
        for x in (middle - half).ceil() as i32..=(middle + half).floor() as i32 {
            let offset = Vec2::new(x as f32 - within.x, down);
            let weight = ((-0.5 * offset.dot(form * offset)).exp() - (-2f32).exp()).max(0.0);
            sum += texels.at(corner + IVec2::new(x, y)) * weight;
            weights += weight;
        }
    }
    if weights > 0.0 { sum / weights } else { texels.bilinear(point) }
}
