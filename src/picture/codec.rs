//! The formats that the `image` crate decodes.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::claim::Claim;
use super::color_space::ColorSpace;
use super::decoded::Image;
use super::{Raster, Samples, png};
use crate::error::{Error, Result};

pub(super) fn decode_as(bytes: &[u8], format: ImageFormat) -> Result<Image> {
    let broken = |error| match error {
        ImageError::Unsupported(_) => {
            Error::new(format!("{error}; save the image as a PNG or an EXR"))
        }
        _ => Error::new(format!("the image is truncated or damaged: {error}")),
    };
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    let mut decoder = reader.into_decoder().map_err(|error| match format {
        _ if format.reading_enabled() && format != ImageFormat::Tga => broken(error),
        _ => Error::new(
            "this is not a PNG, JPEG, WebP, TIFF, GIF, TGA, BMP, PPM, KTX2, HDR, EXR or PFM image",
        ),
    })?;
    let (width, height) = decoder.dimensions();
    let pixel_bytes = decoder.color_type().bytes_per_pixel().into();
    Claim { size: [width.into(), height.into()], pixel_bytes }.check(bytes.len(), format)?;
    if format == ImageFormat::Jpeg
        && !bytes.windows(2).rev().take(bytes.len() / 2).any(|marker| marker == [0xff, 0xd9])
    {
        // The decoder would paint the missing part grey and say nothing.
        return Err(Error::new("the image is truncated: the JPEG has no end marker"));
    }
    let icc = decoder.icc_profile().ok().flatten();
    let space = match format {
        ImageFormat::Png => png::color_space(bytes, icc.as_deref()),
        _ => icc.map_or(Some(ColorSpace::default()), |icc| ColorSpace::of_icc(&icc)),
    };
    let image = DynamicImage::from_decoder(decoder).map_err(broken)?;
    let channels = usize::from(image.color().channel_count());
    let samples = match image {
        DynamicImage::ImageLuma16(image) => Samples::Words(image.into_raw()),
        DynamicImage::ImageLumaA16(image) => Samples::Words(image.into_raw()),
        DynamicImage::ImageRgb16(image) => Samples::Words(image.into_raw()),
        DynamicImage::ImageRgba16(image) => Samples::Words(image.into_raw()),
        DynamicImage::ImageRgb32F(image) => Samples::Floats(image.into_raw()),
        DynamicImage::ImageRgba32F(image) => Samples::Floats(image.into_raw()),
        image => Samples::Bytes(image.into_bytes()),
    };
    Ok(Image::new(
        Raster { width: width as usize, height: height as usize, channels, samples },
        space,
    ))
}
