//! Image files, and the step from radiance to a screen.

mod claim;
mod codec;
mod color_space;
mod decode;
mod decoded;
#[cfg(feature = "cli")]
mod denoise;
pub(crate) mod exr;
#[cfg(feature = "packed-gltf")]
mod ktx2;
mod measured;
mod pfm;
mod png;
mod radiance;
mod raster;
mod reel;
mod replace;
mod tiff;
mod tone;

use std::io::Write;
use std::path::Path;

use image::ImageEncoder;

use crate::error::Result;

pub(crate) use color_space::ColorSpace;
pub(crate) use decode::decode;
#[cfg(feature = "cli")]
pub(crate) use denoise::Denoiser;
pub(crate) use measured::{Measured, SHARING, sharing};
pub(crate) use raster::{Raster, Samples};
pub(crate) use reel::{Reel, ReelFormat};
pub(crate) use replace::{check_writable, replace_file};
pub use tone::ToneCurve;
pub(crate) use tone::{Tone, false_color, linear_to_srgb, srgb_to_linear};

/// Eight-bit sRGB pixels as `0xAARRGGBB`, in rows from the top.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bitmap {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<u32>,
}

impl Bitmap {
    pub fn from_fn(
        width: usize,
        height: usize,
        mut pixel: impl FnMut(usize, usize) -> u32,
    ) -> Self {
        Self {
            width,
            height,
            pixels: (0..width * height).map(|index| pixel(index % width, index / width)).collect(),
        }
    }

    /// Writes a PNG, with an alpha channel only if some pixel needs one.
    pub fn write_png(&self, out: impl Write) -> std::io::Result<()> {
        let opaque = self.pixels.iter().all(|pixel| pixel >> 24 == 0xff);
        let (channels, layout) =
            if opaque { (3, image::ColorType::Rgb8) } else { (4, image::ColorType::Rgba8) };
        let bytes: Vec<u8> = self
            .pixels
            .iter()
            .flat_map(|pixel| pixel.rotate_left(8).to_be_bytes().into_iter().take(channels))
            .collect();
        let encoder = image::codecs::png::PngEncoder::new(out);
        encoder
            .write_image(&bytes, self.width as u32, self.height as u32, layout.into())
            .map_err(std::io::Error::other)
    }

    pub fn save_png(&self, path: &Path) -> Result<()> {
        replace_file(path, |out| self.write_png(out))
    }
}
