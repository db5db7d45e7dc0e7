//! A texture: a constant, or a tree of patterns.

use std::sync::Arc;

use glam::Vec2;

use super::filter::checker_mean;
use super::image::ImageTexture;
use super::mapping::{Mapping, Projection, Space};
use super::noise::Grain;
use crate::geometry::{Needs, SurfaceParameters};
use crate::math::{Rgb, Vector};

#[derive(Clone, Debug)]
pub(crate) enum Texture {
    Constant(Rgb),
    Varying(Arc<Pattern>),
}

#[derive(Debug)]
pub(crate) enum Pattern {
    Image(ImageTexture),
    /// Two squares by two in the unit square: 0 at the origin's, 1 beside it.
    Checker(Mapping),
    /// From 0 to 1, throughout space.
    Noise(Grain, Space),
    VertexColor,
    VertexAlpha,
    /// 0 where the texture's number is below the threshold, and 1 elsewhere.
    Step(Texture, f32),
    /// The square root of each channel.
    Root(Texture),
    Product(Texture, Texture),
    /// `from` where `blend` is 0, `to` where it is 1.
    Mix {
        from: Texture,
        to: Texture,
        blend: Texture,
    },
}

impl Texture {
    pub const BLACK: Self = Self::Constant(Rgb::BLACK);
    pub const WHITE: Self = Self::Constant(Rgb::WHITE);

    pub fn constant(&self) -> Option<Rgb> {
        if let Self::Constant(color) = self { Some(*color) } else { None }
    }

    pub fn is(&self, level: f32) -> bool {
        self.constant() == Some(Rgb::grey(level))
    }

    pub fn times(self, other: impl Into<Self>) -> Self {
        match (self, other.into()) {
            (Self::Constant(a), Self::Constant(b)) => Self::Constant(a * b),
            (a, b) if a.is(1.0) || b.is(0.0) => b,
            (a, b) if b.is(1.0) || a.is(0.0) => a,
            (a, b) => Pattern::Product(a, b).into(),
        }
    }

    pub fn mix(from: Self, to: Self, blend: Self) -> Self {
        match (&from, &to, &blend) {
            (Self::Constant(from), Self::Constant(to), Self::Constant(blend)) => {
                Self::Constant(*from + (*to - *from) * *blend)
            }
            _ => Pattern::Mix { from, to, blend }.into(),
        }
    }

    pub fn step(self, threshold: f32) -> Self {
        match self {
            Self::Constant(_) => {
                f32::from(self.number(&SurfaceParameters::BLANK) >= threshold).into()
            }
            varying => Pattern::Step(varying, threshold).into(),
        }
    }

    /// The directions in the world in which its image's own u and v grow.
    pub fn axes(&self, at: &SurfaceParameters) -> [Vector; 2] {
        let [along_u, along_v] = at.along;
        let Self::Varying(pattern) = self else { return at.along };
        let Pattern::Image(ImageTexture { mapping, .. }) = &**pattern else { return at.along };
        let to_uv = mapping.to_texture.matrix2.inverse();
        if mapping.projection != Projection::Uv || !to_uv.is_finite() {
            return at.along;
        }
        [to_uv.x_axis, to_uv.y_axis].map(|axis| along_u * axis.x + along_v * axis.y)
    }

    #[inline(always)]
    pub fn color(&self, at: &SurfaceParameters) -> Rgb {
        match self {
            Self::Constant(color) => *color,
            Self::Varying(pattern) => pattern.color(at),
        }
    }

    /// A colour that stands for a number counts by its luminance.
    #[inline(always)]
    pub fn number(&self, at: &SurfaceParameters) -> f32 {
        let color = self.color(at);
        if color.0.x == color.0.y && color.0.y == color.0.z { color.0.x } else { color.luminance() }
    }

    /// Its number, held within 0 and 1.
    #[inline(always)]
    pub fn fraction(&self, at: &SurfaceParameters) -> f32 {
        self.number(at).clamp(0.0, 1.0)
    }

    /// Those that it looks up by texture coordinates.
    pub fn images(&self) -> Vec<&ImageTexture> {
        let Self::Varying(pattern) = self else { return Vec::new() };
        match &**pattern {
            Pattern::Image(image) if image.mapping.projection == Projection::Uv => vec![image],
            other => other.parts().into_iter().flat_map(Self::images).collect(),
        }
    }

    /// The width of its first image over the height; one if it has none.
    pub fn aspect(&self) -> f32 {
        self.images()
            .first()
            .map_or(1.0, |image| image.raster.width as f32 / image.raster.height as f32)
    }

    pub fn needs(&self) -> Needs {
        let Self::Varying(pattern) = self else { return Needs::Nothing };
        match &**pattern {
            Pattern::Image(ImageTexture { mapping, .. }) | Pattern::Checker(mapping)
                if mapping.projection == Projection::Uv =>
            {
                Needs::Uv
            }
            Pattern::Step(texture, _) | Pattern::Root(texture) => texture.needs(),
            Pattern::Product(a, b) => a.needs().max(b.needs()),
            Pattern::Mix { from, to, blend } => from.needs().max(to.needs()).max(blend.needs()),
            _ => Needs::Everything,
        }
    }

    /// A rough mean, good for choosing among lights.
    pub fn typical(&self) -> Rgb {
        if let Self::Constant(color) = self {
            return *color;
        }
        self.survey().fold(Rgb::BLACK, |sum, color| sum + color) / 256.0
    }

    /// Roughly the greatest value of each channel.
    pub fn brightest(&self) -> Rgb {
        self.survey().fold(Rgb::BLACK, Rgb::max)
    }

    /// Its colours at 256 points.
    fn survey(&self) -> impl Iterator<Item = Rgb> {
        let at = |i: u32| Vec2::new((i % 16) as f32 + 0.37, (i / 16) as f32 + 0.61) / 16.0;
        (0..256).map(move |i| {
            self.color(&SurfaceParameters {
                uv: at(i),
                more_uvs: [at(i); _],
                position: at(i).extend(0.5).into(),
                local: at(i).extend(0.5).into(),
                ..SurfaceParameters::BLANK
            })
        })
    }

    /// The derivatives of [`Texture::number`] by u and v, from central differences.
    pub fn slope(&self, at: &SurfaceParameters) -> Vec2 {
        let Self::Varying(pattern) = self else { return Vec2::ZERO };
        if let Pattern::Image(image) = &**pattern
            && let Some(slope) = image.slope(at)
        {
            return slope;
        }
        const STEP: f32 = 1.0 / 2048.0;
        let moved = |by: Vec2| self.number(&at.moved(by));
        Vec2::from(Vec2::AXES.map(|axis| moved(axis * STEP) - moved(axis * -STEP))) / (2.0 * STEP)
    }

    /// How many look-ups one evaluation takes, counted no further than `most`.
    pub fn size(&self, most: usize) -> usize {
        let Self::Varying(pattern) = self else { return 1 };
        let add = |sum, part: &Self| if sum > most { sum } else { sum + part.size(most - sum) };
        pattern.parts().into_iter().fold(1, add)
    }
}

impl Pattern {
    fn parts(&self) -> Vec<&Texture> {
        match self {
            Self::Step(texture, _) | Self::Root(texture) => vec![texture],
            Self::Product(a, b) => vec![a, b],
            Self::Mix { from, to, blend } => vec![from, to, blend],
            _ => Vec::new(),
        }
    }

    fn color(&self, at: &SurfaceParameters) -> Rgb {
        match self {
            Self::Image(image) => image.color(at),
            Self::Checker(mapping)
                if let Some(footprint) = at.footprint.and_then(|_| mapping.footprint(at)) =>
            {
                Rgb::grey(checker_mean(mapping.apply(at), footprint))
            }
            Self::Checker(mapping) => {
                let square = (mapping.apply(at) * 2.0).floor();
                Rgb::grey(((square.x as i64 ^ square.y as i64) & 1) as f32)
            }
            Self::Noise(grain, space) => Rgb::grey(grain.at(space.point(at))),
            Self::VertexColor => at.color,
            Self::VertexAlpha => Rgb::grey(at.alpha),
            Self::Step(texture, threshold) => {
                Rgb::grey(f32::from(texture.number(at) >= *threshold))
            }
            Self::Root(texture) => texture.color(at).max(Rgb::BLACK).map(f32::sqrt),
            Self::Product(a, b) => a.color(at) * b.color(at),
            Self::Mix { from, to, blend } => {
                let blend = blend.color(at);
                from.color(at) * (Rgb::WHITE - blend) + to.color(at) * blend
            }
        }
    }
}

impl From<Pattern> for Texture {
    fn from(pattern: Pattern) -> Self {
        Self::Varying(Arc::new(pattern))
    }
}

impl From<ImageTexture> for Texture {
    fn from(image: ImageTexture) -> Self {
        Pattern::Image(image).into()
    }
}

impl From<Rgb> for Texture {
    fn from(color: Rgb) -> Self {
        Self::Constant(color)
    }
}

impl From<f32> for Texture {
    fn from(level: f32) -> Self {
        Self::Constant(Rgb::grey(level))
    }
}
