//! TIFF: its colour profile, and the forms that the `image` crate refuses.

use std::io::Cursor;

use image::ImageFormat;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::claim::Claim;
use super::codec::decode_as;
use super::color_space::ColorSpace;
use super::decoded::Image;
use super::{Raster, Samples};
use crate::error::{Error, Result};

/// A directory's entry that calls the image a palette's, in each byte order, and where its value is.
const PALETTE_ENTRIES: [([u8; 10], usize); 2] =
    [([6, 1, 3, 0, 1, 0, 0, 0, 3, 0], 8), ([1, 6, 0, 3, 0, 0, 0, 1, 0, 3], 9)];

fn broken(error: TiffError) -> Error {
    Error::new(format!("the TIFF image is truncated, damaged or of a rare kind: {error}"))
}

pub(super) fn decode(bytes: &[u8]) -> Result<Image> {
    let mut tags = Decoder::new(Cursor::new(bytes)).map_err(broken)?;
    let raster = match decode_as(bytes, ImageFormat::Tiff) {
        Ok(image) => image.raster,
        Err(error) => match tags.get_tag_u16_vec(Tag::ColorMap) {
            Ok(palette) => with_palette(bytes, &palette)?,
            Err(_) => plain(bytes)?,
        }
        .ok_or(error)?,
    };
    let icc = tags.get_tag_u8_vec(Tag::IccProfile).ok();
    Ok(Image::new(raster, icc.map_or(Some(ColorSpace::default()), |icc| ColorSpace::of_icc(&icc))))
}

/// Its samples, how they are laid out, and its size. `None` if each channel has a plane of its own.
fn read(bytes: &[u8]) -> Result<Option<(DecodingResult, ColorType, [usize; 2])>> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(broken)?;
    let (width, height) = decoder.dimensions().map_err(broken)?;
    let color = decoder.colortype().map_err(broken)?;
    let is_planar = decoder.get_tag_u32(Tag::PlanarConfiguration).is_ok_and(|kind| kind == 2);
    if color.num_samples() > 4 || is_planar && color.num_samples() > 1 {
        return Ok(None);
    }
    Claim { size: [width.into(), height.into()], pixel_bytes: 32 }
        .check(bytes.len(), ImageFormat::Tiff)?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 32 * width as usize * height as usize + bytes.len();
    let samples = decoder.with_limits(limits).read_image().map_err(broken)?;
    Ok(Some((samples, color, [width as usize, height as usize])))
}

/// Grey with alpha, floats, or JPEG's luma and chroma.
fn plain(bytes: &[u8]) -> Result<Option<Raster>> {
    let Some((samples, color, [width, height])) = read(bytes)? else { return Ok(None) };
    let channels = usize::from(color.num_samples());
    let (count, samples) = match (samples, color) {
        (_, ColorType::CMYK(_) | ColorType::Lab(_)) => return Ok(None),
        (DecodingResult::U8(all), ColorType::YCbCr(_)) => (
            all.len(),
            Samples::Bytes(all.as_chunks().0.iter().copied().flat_map(from_ycbcr).collect()),
        ),
        (DecodingResult::U8(all), _) => (all.len(), Samples::Bytes(all)),
        (DecodingResult::U16(all), _) => (all.len(), Samples::Words(all)),
        (DecodingResult::F16(all), _) => (all.len(), Samples::Halves(all)),
        (DecodingResult::F32(all), _) => (all.len(), Samples::Floats(all)),
        (DecodingResult::F64(all), _) => {
            (all.len(), Samples::Floats(all.into_iter().map(|level| level as f32).collect()))
        }
        _ => return Ok(None),
    };
    Ok((count == width * height * channels && count > 0).then_some(Raster {
        width,
        height,
        channels,
        samples,
    }))
}

/// By ITU-R BT.601, over the full range.
fn from_ycbcr(codes: [u8; 3]) -> [u8; 3] {
    let [luma, blue, red] = codes.map(f32::from);
    let (blue, red) = (blue - 128.0, red - 128.0);
    [1.402 * red, -0.344_136 * blue - 0.714_136 * red, 1.772 * blue]
        .map(|chroma| (luma + chroma).round() as u8)
}

/// The decoder knows no palettes, so it is told that the indices are greys. A palette lists all its reds first.
fn with_palette(bytes: &[u8], palette: &[u16]) -> Result<Option<Raster>> {
    let mut as_grey = bytes.to_vec();
    for (entry, value) in PALETTE_ENTRIES {
        if let Some(start) = bytes.windows(entry.len()).position(|window| window == entry) {
            as_grey[start + value] = 1;
        }
    }
    let Some((
        DecodingResult::U8(packed),
        ColorType::Gray(bits @ (1 | 2 | 4 | 8)),
        [width, height],
    )) = read(&as_grey)?
    else {
        return Ok(None);
    };
    let bits = usize::from(bits);
    let row_bytes = (width * bits).div_ceil(8);
    if palette.len() != 3 << bits || packed.len() != row_bytes * height || packed.is_empty() {
        return Ok(None);
    }
    let index =
        |row: &[u8], x: usize| usize::from(row[x * bits / 8] << (x * bits % 8) >> (8 - bits));
    let indices = packed.chunks(row_bytes).flat_map(|row| (0..width).map(move |x| index(row, x)));
    let codes = indices
        .flat_map(|index| [0, 1, 2].map(|channel| (palette[(channel << bits) + index] >> 8) as u8));
    Ok(Some(Raster { width, height, channels: 3, samples: Samples::Bytes(codes.collect()) }))
}
