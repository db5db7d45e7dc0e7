//! Decodes an image by its content, whatever its name says.

use std::io::Cursor;

use image::ImageFormat;

use super::codec::decode_as;
use super::color_space::ColorSpace;
use super::decoded::Image;
use super::{exr, pfm, radiance, tiff};
use crate::error::Result;

pub(crate) fn decode(bytes: &[u8]) -> Result<Image> {
    let plain = |raster| Image::new(raster, Some(ColorSpace::default()));
    match bytes {
        _ if bytes.starts_with(&exr::SIGNATURE) => {
            exr::Layers::read(Cursor::new(bytes), bytes.len())?.into_image()
        }
        [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace() => {
            pfm::decode(bytes).map(plain)
        }
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::decode(bytes),
        [b'#', b'?', ..] => radiance::decode(bytes),
        #[cfg(feature = "packed-gltf")]
        [0xab, b'K', b'T', b'X', b' ', b'2', ..] => super::ktx2::decode(bytes).map(plain),
        // TGA alone has no signature.
        _ => decode_as(bytes, image::guess_format(bytes).unwrap_or(ImageFormat::Tga)),
    }
}
