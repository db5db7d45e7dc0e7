//! What the readers of materials and textures share.

use glam::{Affine2, Vec2};

use crate::error::Result;
use crate::limits;
use crate::material::Material;
use crate::math::Rgb;
use crate::picture::Raster;
use crate::texture::Texture;

/// Stands in for a texture that cannot be had.
pub(super) const MISSING: Texture = Texture::Constant(Rgb::grey(0.5));

/// Between UVs whose v runs down an image and those whose v runs up it.
pub(super) const FLIP_V: Affine2 = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);

/// Parts that are used again and again can make a huge tree of a short file.
pub(super) fn check_material_size(material: &Material) -> Result<()> {
    limits::PARTS.check(material.size(limits::PARTS.most as usize) as u64)
}

pub(super) fn check_texture_size(texture: &Texture) -> Result<()> {
    limits::PARTS.check(texture.size(limits::PARTS.most as usize) as u64)
}

/// A material's opacity; `None` if all of the surface is there.
pub(super) fn cut_out(opacity: Texture) -> Option<Texture> {
    if opacity.is(1.0) { None } else { Some(opacity) }
}

/// One minus the texture.
pub(super) fn inverted(texture: Texture) -> Texture {
    Texture::mix(Texture::WHITE, Texture::BLACK, texture)
}

/// Whether any texel has an alpha below one.
pub(super) fn has_holes(raster: &Raster) -> bool {
    (0..raster.height).any(|y| (0..raster.width).any(|x| raster.texel(x, y, false).w < 1.0))
}
