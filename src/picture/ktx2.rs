//! KTX2 textures that are packed with Basis Universal, as glTF has them.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use exr::prelude::f16;

use super::claim::Claim;
use super::{Raster, Samples};
use crate::error::{Error, Result};

/// Pixels or unpacked bytes to a byte of the file. One colour takes next to no bits.
const MOST_PACKING: u64 = 1 << 16;

/// The transcoder allocates whatever size the index of levels claims.
fn check_levels(bytes: &[u8]) -> Result<()> {
    let word = |at: usize| {
        bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |word| u32::from_le_bytes(*word))
    };
    let levels = bytes
        .get(80..)
        .unwrap_or_default()
        .as_chunks::<24>()
        .0
        .iter()
        .take(word(40).max(1) as usize);
    let unpacked = levels
        .filter_map(|level| level.last_chunk().copied())
        .map(u64::from_le_bytes)
        .fold(0, u64::saturating_add);
    if unpacked > (MOST_PACKING * bytes.len() as u64).min(1 << 31) {
        return Err(Error::new(format!(
            "the KTX2 header claims {unpacked} bytes, more than the file can hold"
        )));
    }
    Ok(())
}

/// The largest level of its first image.
pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let broken = |error| {
        Error::new(format!(
            "the KTX2 image is truncated or damaged, or is not packed with Basis Universal: {error:?}"
        ))
    };
    check_levels(bytes)?;
    let texture = Transcoder::new(bytes).map_err(broken)?;
    let (width, height) = texture.base_dimensions();
    Claim { size: [width.into(), height.into()], pixel_bytes: 16 }
        .check_packed(bytes.len(), MOST_PACKING)?;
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
