//! Decodes an image by its content, whatever its name says.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::{Raster, Samples, exr, pfm};
use crate::error::{Error, Result};
use crate::limits;

/// No supported coding packs a real image tighter than this; deflate's own bound is 1032 to 1.
const MOST_PIXELS_PER_BYTE: u64 = 8 * 1032;

/// A run in a TGA holds 128 pixels, in two bytes or more. Those of HDR pack no tighter.
const MOST_PIXELS_PER_BYTE_OF_RUNS: u64 = 64;

pub(crate) fn decode(bytes: &[u8]) -> Result<Raster> {
    match bytes {
        _ if bytes.starts_with(&exr::SIGNATURE) => {
            exr::Layers::read(Cursor::new(bytes), bytes.len())?.into_raster()
        }
        [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace() => pfm::decode(bytes),
        // `#?RGBE` is as common a signature as the `#?RADIANCE` that the decoder insists on.
        [b'#', b'?', ..] if !bytes.starts_with(b"#?RADIANCE") => {
            let rest = bytes.iter().position(|&byte| byte == b'\n').unwrap_or(bytes.len());
            decode(&[b"#?RADIANCE", &bytes[rest..]].concat())
        }
        // TGA alone has no signature.
        _ => decode_as(bytes, image::guess_format(bytes).unwrap_or(ImageFormat::Tga)),
    }
}

/// What a header says of its image.
pub(super) struct Claim {
    pub size: [u64; 2],
    /// The memory that a pixel needs while it is decoded.
    pub pixel_bytes: u64,
}

impl Claim {
    /// Refuses more pixels than the limit, than the file can hold, or than memory can. The decoders
    /// would abort the program where memory runs out.
    pub fn check(&self, file_size: usize, format: ImageFormat) -> Result<()> {
        let [width, height] = self.size;
        limits::IMAGE_PIXELS.check_area(width, height)?;
        let too_many = |room: &str| {
            Error::new(format!(
                "the header claims {width}x{height} pixels, more than {room} can hold"
            ))
        };
        let packing = match format {
            ImageFormat::Tga | ImageFormat::Hdr => MOST_PIXELS_PER_BYTE_OF_RUNS,
            _ => MOST_PIXELS_PER_BYTE,
        };
        if width * height > (file_size as u64).saturating_mul(packing) {
            return Err(too_many(&format!("{file_size} bytes")));
        }
        let bytes = usize::try_from(width * height * self.pixel_bytes).unwrap_or(usize::MAX);
        let mut trial = Vec::<u8>::new();
        // An allocation that nothing uses may be optimised away, and its failure with it.
        std::hint::black_box(&mut trial).try_reserve_exact(bytes).map_err(|_| too_many("memory"))
    }
}

fn decode_as(bytes: &[u8], format: ImageFormat) -> Result<Raster> {
    let broken = |error| Error::new(format!("the image is truncated or damaged: {error}"));
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    let decoder = reader.into_decoder().map_err(|error| match format {
        ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Bmp | ImageFormat::Hdr => broken(error),
        _ => Error::new("this is not a PNG, JPEG, TGA, BMP, HDR, EXR or PFM image"),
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
    Ok(Raster { width: width as usize, height: height as usize, channels, samples })
}
