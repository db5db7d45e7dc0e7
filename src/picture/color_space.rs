//! The colour space that an image's file declares, and the way from it to linear Rec. 709.

use std::sync::Arc;

use exr::prelude::f16;
use glam::{Mat3, Vec2, Vec3};
use moxcms::{ColorProfile, DataColorSpace};

use super::{Raster, Samples, srgb_to_linear};
use crate::math::Rgb;

/// Spaces that differ by less are the same, written with fewer digits.
const SAME: f32 = 3e-3;

/// The chromaticities of red, green, blue and white.
pub(super) type Primaries = [[f32; 2]; 4];

const D65: [f32; 2] = [0.3127, 0.3290];
const REC_2020: Primaries = [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046], D65];
const DISPLAY_P3: Primaries = [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], D65];

/// From a channel and its sample, from 0 to 1, to light.
type Curve = Arc<dyn Fn(usize, f32) -> f32 + Send + Sync>;

#[derive(Clone)]
pub(crate) struct ColorSpace {
    /// For integer samples.
    curve: Curve,
    pub(super) matrix: Mat3,
}

impl Default for ColorSpace {
    /// sRGB.
    fn default() -> Self {
        Self { curve: Arc::new(|_, level| srgb_to_linear(level)), matrix: Mat3::IDENTITY }
    }
}

impl ColorSpace {
    pub fn with_gamma(gamma: f32) -> Self {
        Self { curve: Arc::new(move |_, level| level.powf(gamma)), ..Self::default() }
    }

    pub(super) fn of_xyz() -> Self {
        let columns = Vec3::AXES.map(|Vec3 { x, y, z }| Rgb::from_xyz(x, y, z).to_array());
        Self { matrix: Mat3::from_cols_array_2d(&columns), ..Self::default() }
    }

    /// Through XYZ, with no change of white. Primaries that span no space are ignored.
    pub(super) fn with_primaries(self, primaries: Primaries) -> Self {
        let [red, green, blue, white] = primaries.map(|[x, y]| Vec2::new(x, y).extend(1.0 - x - y));
        let unscaled = Mat3::from_cols(red, green, blue);
        let to_xyz = unscaled * Mat3::from_diagonal(unscaled.inverse() * (white / white.y));
        let matrix = Self::of_xyz().matrix * to_xyz;
        if matrix.is_finite() { Self { matrix, ..self } } else { self }
    }

    /// Adapted so that its own white is white, by scaling Bradford's cone responses.
    pub(super) fn balanced(self) -> Self {
        const BRADFORD: [f32; 9] =
            [0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296];
        let to_cones = Mat3::from_cols_array(&BRADFORD) * Self::of_xyz().matrix.inverse();
        let gains = to_cones * Vec3::ONE / (to_cones * self.matrix * Vec3::ONE);
        let matrix = to_cones.inverse() * Mat3::from_diagonal(gains) * to_cones * self.matrix;
        Self { matrix: if matrix.is_finite() { matrix } else { Mat3::IDENTITY }, ..self }
    }

    /// `None` unless the profile is made of curves and, for colour, a matrix.
    pub(super) fn of_icc(bytes: &[u8]) -> Option<Self> {
        let profile = ColorProfile::new_from_slice(bytes).ok()?;
        let (curves, matrix) = match profile.color_space {
            DataColorSpace::Gray => ([&profile.gray_trc; 3], Mat3::IDENTITY),
            DataColorSpace::Rgb => {
                let rows = profile.transform_matrix(&ColorProfile::new_srgb()).v;
                let matrix =
                    Mat3::from_cols_array_2d(&rows.map(|row| row.map(|entry| entry as f32)));
                ([&profile.red_trc, &profile.green_trc, &profile.blue_trc], matrix.transpose())
            }
            _ => return None,
        };
        let [red, green, blue] = curves.map(|curve| curve.as_ref()?.make_linear_evaluator().ok());
        let curves = [red?, green?, blue?];
        let curve: Curve = Arc::new(move |channel, level| curves[channel].evaluate_value(level));
        (matrix.determinant().is_normal()).then_some(Self { curve, matrix })
    }

    /// By the code points of ITU-T H.273. `None` for the rare ones, and for the curves of HDR television.
    pub(super) fn of_code_points(primaries: u8, transfer: u8) -> Option<Self> {
        let space = match transfer {
            13 => Self::default(),
            8 => Self::with_gamma(1.0),
            4 => Self::with_gamma(2.2),
            // Video, as BT.1886 shows it.
            1 | 6 | 14 | 15 => Self::with_gamma(2.4),
            _ => return None,
        };
        match primaries {
            1 => Some(space),
            9 => Some(space.with_primaries(REC_2020)),
            12 => Some(space.with_primaries(DISPLAY_P3)),
            _ => None,
        }
    }

    /// Whether this raster would look otherwise as sRGB.
    pub fn matters_to(&self, raster: &Raster) -> bool {
        let is_srgb = |level: f32| {
            (0..3)
                .all(|channel| ((self.curve)(channel, level) - srgb_to_linear(level)).abs() < SAME)
        };
        let is_encoded = matches!(raster.samples, Samples::Bytes(_) | Samples::Words(_));
        !self.matrix.abs_diff_eq(Mat3::IDENTITY, SAME)
            || is_encoded && ![0.1, 0.25, 0.5, 0.75, 1.0].into_iter().all(is_srgb)
    }

    /// In linear Rec. 709, with colours outside its gamut cut off.
    pub fn decode(&self, raster: &Raster) -> Raster {
        let last_code = match raster.samples {
            Samples::Bytes(_) => u8::MAX.into(),
            Samples::Words(_) => u16::MAX,
            Samples::Halves(_) | Samples::Floats(_) => 0,
        };
        let last = f32::from(last_code);
        let tables = [0, 1, 2].map(|channel| {
            Vec::from_iter(
                (0..=last_code).map(|code| (self.curve)(channel, f32::from(code) / last.max(1.0))),
            )
        });
        let channels = if raster.has_alpha() { 4 } else { 3 };
        let row = |y: usize| {
            let tables = &tables;
            (0..raster.width).flat_map(move |x| {
                let texel = raster.texel(x, y, false);
                let mut color = texel.truncate();
                if last_code > 0 {
                    color =
                        [0, 1, 2].map(|at| tables[at][(color[at] * last + 0.5) as usize]).into();
                }
                (self.matrix * color)
                    .max(Vec3::ZERO)
                    .extend(texel.w)
                    .to_array()
                    .into_iter()
                    .take(channels)
            })
        };
        // One row after another: whoever waits for this image may be a thread of the pool.
        let values = (0..raster.height).flat_map(row);
        let samples = match raster.samples {
            Samples::Bytes(_) => Samples::Halves(values.map(f16::from_f32).collect()),
            _ => Samples::Floats(values.collect()),
        };
        Raster { width: raster.width, height: raster.height, channels, samples }
    }
}
