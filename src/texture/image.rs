//! Look-ups in an image.

use std::sync::Arc;

use glam::{IVec2, Vec2, Vec4};

use super::filter::Prefiltered;
use super::mapping::{Mapping, Projection};
use super::texels::{Texels, Wrap};
use crate::error::Named;
use crate::geometry::SurfaceParameters;
use crate::math::{Rgb, Vector};
use crate::picture::{Raster, srgb_to_linear};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Interpolation {
    Nearest,
    #[default]
    Bilinear,
    /// A cubic B-spline: smooth, and never beyond the range of its texels.
    Bicubic,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Channel {
    #[default]
    Color,
    Red,
    Green,
    Blue,
    Alpha,
    /// Of red, green and blue.
    Mean,
    /// Decoded like a colour, as pbrt-v4 does it.
    SrgbAlpha,
}

impl Named for Interpolation {
    const NAMES: &'static [(&'static str, Self)] =
        &[("nearest", Self::Nearest), ("bilinear", Self::Bilinear), ("bicubic", Self::Bicubic)];
}

impl Named for Channel {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("color", Self::Color),
        ("red", Self::Red),
        ("green", Self::Green),
        ("blue", Self::Blue),
        ("alpha", Self::Alpha),
        ("mean", Self::Mean),
        ("srgb_alpha", Self::SrgbAlpha),
    ];
}

#[derive(Clone, Debug)]
pub(crate) struct ImageTexture {
    pub raster: Arc<Raster>,
    /// Whether integer samples are sRGB colours, and not plain numbers.
    pub srgb: bool,
    pub channel: Channel,
    pub mapping: Mapping,
    /// In u and in v.
    pub wrap: [Wrap; 2],
    pub border: Rgb,
    pub interpolation: Interpolation,
    /// Turns values below this into 0 and all others into 1.
    pub cutoff: Option<f32>,
    pub prefiltered: Arc<Prefiltered>,
}

impl ImageTexture {
    pub fn new(raster: Arc<Raster>, srgb: bool) -> Self {
        Self {
            prefiltered: Prefiltered::of(&raster),
            raster,
            srgb,
            channel: Channel::Color,
            mapping: Mapping::default(),
            wrap: [Wrap::Repeat; 2],
            border: Rgb::BLACK,
            interpolation: Interpolation::Bilinear,
            cutoff: None,
        }
    }

    pub(super) fn color(&self, at: &SurfaceParameters) -> Rgb {
        let (corner, within) = self.locate(at);
        let color = self.pick(match self.interpolation {
            _ if let Some(mean) = at.footprint.and_then(|_| self.mean(at)) => mean,
            Interpolation::Nearest => {
                let step = IVec2::new((within.x >= 0.5).into(), (within.y >= 0.5).into());
                self.block::<1>(corner + step)[0][0]
            }
            Interpolation::Bilinear => {
                let [[a, b], [c, d]] = self.four_texels(corner);
                let (top, bottom) = (a + (b - a) * within.x, c + (d - c) * within.x);
                top + (bottom - top) * within.y
            }
            Interpolation::Bicubic => {
                spline(self.block::<4>(corner - 1).map(|row| spline(row, within.x)), within.y)
            }
        });
        self.cutoff.map_or(color, |cutoff| color.map(|level| f32::from(level >= cutoff)))
    }

    #[inline(never)]
    fn mean(&self, at: &SurfaceParameters) -> Option<Vec4> {
        self.prefiltered.mean(&self.texels(), self.mapping.apply(at), self.mapping.footprint(at)?)
    }

    /// The exact derivatives of the luminance by u and v, where they have a closed form.
    pub(super) fn slope(&self, at: &SurfaceParameters) -> Option<Vec2> {
        if self.interpolation != Interpolation::Bilinear
            || self.mapping.projection != Projection::Uv
        {
            return None;
        }
        let (corner, within) = self.locate(at);
        let [[a, b], [c, d]] =
            self.block::<2>(corner).map(|row| row.map(|texel| self.pick(texel).luminance()));
        let twist = a - b - c + d;
        let per_texel = Vec2::new(b - a + twist * within.y, a - c - twist * within.x);
        Some(self.mapping.to_texture.matrix2.transpose() * (per_texel * self.texels().size()))
    }

    #[inline(always)]
    fn texels(&self) -> Texels<'_> {
        let border = self.border.0.extend(0.0);
        Texels { raster: &self.raster, srgb: self.srgb, wrap: self.wrap, border }
    }

    /// The texel whose centre is above and left of the point, and the way from it to the next.
    #[inline(always)]
    fn locate(&self, at: &SurfaceParameters) -> (IVec2, Vec2) {
        let uv = self.mapping.apply(at);
        let place = self.texels().locate(Vec2::new(uv.x, 1.0 - uv.y));
        // `floor` is a library call on plain x86-64.
        let corner =
            IVec2::from(place.to_array().map(|x| x as i32 - i32::from(x < x as i32 as f32)));
        (corner, place - corner.as_vec2())
    }

    /// Asks ahead for what [`ImageTexture::color`] will read.
    #[inline]
    pub fn prefetch(&self, at: &SurfaceParameters) {
        if let Some((x, y)) = self.texels().wrapped(self.locate(at).0) {
            self.raster.prefetch(x, y);
        }
    }

    /// A block of two by two, quickly if it lies in one piece.
    #[inline(always)]
    fn four_texels(&self, corner: IVec2) -> [[Vec4; 2]; 2] {
        if self.srgb
            && self.wrap == [Wrap::Repeat; 2]
            && let Some((x, y)) = self.texels().wrapped(corner)
            && let Some(block) = self.raster.srgb_block(x, y)
        {
            return block;
        }
        self.block(corner)
    }

    #[inline(always)]
    fn block<const SIDE: usize>(&self, corner: IVec2) -> [[Vec4; SIDE]; SIDE] {
        let columns: [_; SIDE] =
            std::array::from_fn(|x| self.wrap[0].apply(corner.x + x as i32, self.raster.width));
        let mut block = [[self.border.0.extend(0.0); SIDE]; SIDE];
        for (y, texels) in (corner.y..).zip(&mut block) {
            let Some(y) = self.wrap[1].apply(y, self.raster.height) else { continue };
            for (texel, x) in texels.iter_mut().zip(columns) {
                *texel = x.map_or(*texel, |x| self.raster.texel(x, y, self.srgb));
            }
        }
        block
    }

    #[inline(always)]
    fn pick(&self, texel: Vec4) -> Rgb {
        match self.channel {
            Channel::Color => Rgb(Vector::from_vec4(texel)),
            Channel::Red => Rgb::grey(texel.x),
            Channel::Green => Rgb::grey(texel.y),
            Channel::Blue => Rgb::grey(texel.z),
            Channel::Alpha => Rgb::grey(texel.w),
            Channel::Mean => Rgb::grey(texel.truncate().element_sum() / 3.0),
            Channel::SrgbAlpha => Rgb::grey(srgb_to_linear(texel.w)),
        }
    }
}

/// The uniform cubic B-spline, a share `t` of the way between its two middle points.
fn spline([a, b, c, d]: [Vec4; 4], t: f32) -> Vec4 {
    let (outer, inner) = (|t: f32| t.powi(3) / 6.0, |t: f32| 2.0 / 3.0 - t * t * (1.0 - 0.5 * t));
    a * outer(1.0 - t) + b * inner(t) + c * inner(1.0 - t) + d * outer(t)
}
