//! The ways to look at a render.

use std::ops::Range;

use glam::Vec2;

use super::buffers::Buffers;
use super::viewport::Viewport;
use crate::figure::Scale;
use crate::film::{DarkFloor, Pixel};
use crate::integrator::Features;
use crate::math::Rgb;
use crate::picture::{Bitmap, Tone, srgb_to_linear};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum View {
    Picture,
    Error,
    Luminance,
    Normals,
    Albedo,
    Depth,
    Cost,
    Denoised,
}

impl View {
    /// In the order of their keys.
    pub const ALL: [Self; 8] = [
        Self::Picture,
        Self::Error,
        Self::Luminance,
        Self::Normals,
        Self::Albedo,
        Self::Depth,
        Self::Cost,
        Self::Denoised,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::Picture => "picture",
            Self::Error => "relative error, %",
            Self::Luminance => "luminance",
            Self::Normals => "normals",
            Self::Albedo => "albedo",
            Self::Depth => "depth",
            Self::Cost => "steps per ray",
            Self::Denoised => "denoised",
        }
    }

    /// Whether it shows the surfaces themselves, and no light.
    pub fn is_geometric(self) -> bool {
        matches!(self, Self::Normals | Self::Albedo | Self::Depth | Self::Cost)
    }

    /// The scale of a view in false colours.
    pub fn scale(self, buffers: &Buffers, stops: f32) -> Option<Scale> {
        let fitted = |value: fn(&Features) -> f32| {
            let features = buffers.features.get()?;
            Some(Scale::linear(&Vec::from_iter(
                features.iter().step_by(1 + features.len() / 4096).map(value),
            )))
        };
        let shift = (-stops / 10f32.log2()).round() as i32;
        match self {
            Self::Error => Some(Scale::Decades(-1, 2)),
            Self::Luminance => Some(Scale::Decades(shift - 3, shift + 1)),
            Self::Depth => fitted(|features| features.depth),
            Self::Cost => fitted(|features| features.cost),
            _ => None,
        }
    }
}

pub(super) struct Painter {
    pub view: View,
    pub tone: Tone,
    pub floor: DarkFloor,
    pub scale: Option<Scale>,
    pub viewport: Viewport,
}

impl Painter {
    fn false_color(&self, value: f32) -> u32 {
        match self.scale {
            Some(scale) if value.is_finite() => scale.color(value),
            _ => 0xff00_0000,
        }
    }

    /// `None` where the pixel has nothing to show yet.
    #[inline]
    fn light(&self, pixel: &Pixel) -> Option<u32> {
        (pixel.samples > 0).then(|| match self.view {
            View::Error => {
                let error = pixel.relative_variance(self.floor).map_or(1.0, f64::sqrt);
                self.false_color(100.0 * error as f32)
            }
            View::Luminance => self.false_color(pixel.value().luminance()),
            _ => self.tone.encode(pixel.value()),
        })
    }

    fn surface(&self, features: &Features) -> u32 {
        match self.view {
            View::Normals if features.normal == [0.0; 3] => 0xff00_0000,
            View::Normals => {
                Tone::PLAIN.encode((Rgb::from(features.normal) * 0.5 + 0.5).map(srgb_to_linear))
            }
            View::Albedo => Tone::PLAIN.encode(features.albedo.into()),
            View::Depth => self.false_color(features.depth),
            _ => self.false_color(features.cost),
        }
    }

    /// Paints some columns of the window, and leaves alone what the buffers cannot show yet.
    pub fn paint(&self, bitmap: &mut Bitmap, columns: Range<usize>, buffers: &Buffers) {
        let film = &buffers.render.film;
        let source = |place: usize, axis: usize| {
            let share = self.viewport.share(Vec2::splat(place as f32 + 0.5))[axis];
            let count = [film.width, film.height][axis];
            (0.0..1.0).contains(&share).then(|| ((share * count as f32) as usize).min(count - 1))
        };
        let pairs = Vec::from_iter(columns.filter_map(|x| Some((x, source(x, 0)?))));
        let mut is_seen = vec![false; film.width];
        pairs.iter().for_each(|&(_, x)| is_seen[x] = true);
        let denoised = match buffers.denoised() {
            Some((_, Ok(picture))) if self.view == View::Denoised => Some(picture),
            _ => None,
        };
        let mut colors = vec![None; film.width];
        let mut colored_row = None;
        for (row, y) in bitmap
            .pixels
            .chunks_mut(bitmap.width)
            .enumerate()
            .filter_map(|(y, row)| Some((row, source(y, 1)?)))
        {
            if colored_row.replace(y) != Some(y) {
                let seen = (0..film.width).filter(|&x| is_seen[x]).map(|x| (x, y * film.width + x));
                match (buffers.features.get(), &denoised) {
                    (None, _) if self.view.is_geometric() => return,
                    (Some(features), _) if self.view.is_geometric() => {
                        seen.for_each(|(x, index)| colors[x] = Some(self.surface(&features[index])))
                    }
                    (_, Some(picture)) => seen.for_each(|(x, index)| {
                        colors[x] = Some(self.tone.encode(picture[index].into()))
                    }),
                    _ => film.read_row(y, |x, pixel| {
                        colors[x] = is_seen[x].then(|| self.light(pixel)).flatten()
                    }),
                }
            }
            pairs.iter().for_each(|&(to, from)| row[to] = colors[from].unwrap_or(row[to]));
        }
    }
}
