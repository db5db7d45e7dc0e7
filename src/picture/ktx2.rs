//! KTX2 textures that are packed with Basis Universal, as glTF has them.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use exr::prelude::f16;
use image::ImageFormat;

use super::claim::Claim;
use super::{Raster, Samples};
use crate::error::{Error, Result};

/// The largest level of its first image.
pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let broken = |error| {
        Error::new(format!(
            "the KTX2 image is truncated or damaged, or is not packed with Basis Universal: {error:?}"
        ))
    };
    let texture = Transcoder::new(bytes).map_err(broken)?;
    let (width, height) = texture.base_dimensions();
    // Like WebP, it takes next to no bits for one colour.
    Claim { size: [width.into(), height.into()], pixel_bytes: 16 }
        .check(bytes.len(), ImageFormat::WebP)?;
    let (width, height) = (width as usize, height as usize);
    let transcoded = |format, pixel_bytes: usize| {
        let texels = texture.transcode(0, format, DecodeFlags::NONE).map_err(broken)?;
        let is_whole = texels.len() == width * height * pixel_bytes;
        is_whole.then_some(texels).ok_or_else(|| broken(basisu::Error::InvalidData))
    };
    if !texture.supports(TargetFormat::Rgba32) {
        let texels = transcoded(TargetFormat::RgbaHalf, 8)?;
        let halves = texels.as_chunks().0.iter().copied().map(f16::from_le_bytes);
        return Ok(Raster {
            width,
            height,
            channels: 4,
            samples: Samples::Halves(halves.collect()),
        });
    }
    let channels = if texture.has_alpha() { 4 } else { 3 };
    let texels = transcoded(TargetFormat::Rgba32, 4)?;
    let kept = texels.chunks(4).flat_map(|texel| &texel[..channels]).copied();
    Ok(Raster { width, height, channels, samples: Samples::Bytes(kept.collect()) })
}
