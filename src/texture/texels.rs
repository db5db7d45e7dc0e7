//! An image's texels, continued over the whole plane.

use glam::{IVec2, Vec2, Vec4};

use crate::error::Named;
use crate::picture::Raster;

/// What lies outside the unit square.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
    Border,
}

impl Named for Wrap {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("repeat", Self::Repeat),
        ("mirror", Self::Mirror),
        ("clamp", Self::Clamp),
        ("border", Self::Border),
    ];
}

impl Wrap {
    #[inline(always)]
    pub(super) fn apply(self, index: i32, size: usize) -> Option<usize> {
        let size = size as i32;
        Some(match self {
            _ if (0..size).contains(&index) => index,
            Self::Repeat => index.rem_euclid(size),
            Self::Mirror => index.rem_euclid(2 * size).min((-1 - index).rem_euclid(2 * size)),
            Self::Clamp => index.clamp(0, size - 1),
            Self::Border => return None,
        } as usize)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Texels<'a> {
    pub raster: &'a Raster,
    pub srgb: bool,
    pub wrap: [Wrap; 2],
    pub border: Vec4,
}

impl Texels<'_> {
    #[inline(always)]
    pub fn size(&self) -> Vec2 {
        Vec2::new(self.raster.width as f32, self.raster.height as f32)
    }

    /// Its column and row in the image; `None` on the border.
    #[inline(always)]
    pub fn wrapped(&self, texel: IVec2) -> Option<(usize, usize)> {
        let x = self.wrap[0].apply(texel.x, self.raster.width);
        x.zip(self.wrap[1].apply(texel.y, self.raster.height))
    }

    #[inline]
    pub fn at(&self, texel: IVec2) -> Vec4 {
        self.wrapped(texel).map_or(self.border, |(x, y)| self.raster.texel(x, y, self.srgb))
    }

    /// From the top left corner of the unit square, to where texels lie at whole numbers.
    #[inline(always)]
    pub fn locate(&self, point: Vec2) -> Vec2 {
        (point * self.size() - 0.5).clamp(Vec2::splat(-1e9), Vec2::splat(1e9))
    }

    pub fn bilinear(&self, point: Vec2) -> Vec4 {
        let place = self.locate(point);
        let (corner, within) = (place.floor().as_ivec2(), place - place.floor());
        let row = |y: i32| {
            self.at(corner + IVec2::new(0, y)).lerp(self.at(corner + IVec2::new(1, y)), within.x)
        };
        row(0).lerp(row(1), within.y)
    }
}
