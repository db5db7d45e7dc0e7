//! Checks the size that an image's header claims, before memory is spent on it.

use image::ImageFormat;

use crate::error::{Error, Result};
use crate::limits;

/// No coding but WebP packs a real image tighter than this; deflate's own bound is 1032 to 1.
const MOST_PIXELS_PER_BYTE: u64 = 8 * 1032;

/// A run in a TGA holds 128 pixels, in two bytes or more. Those of HDR pack no tighter.
const MOST_PIXELS_PER_BYTE_OF_RUNS: u64 = 64;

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
        let packing = match format {
            ImageFormat::Tga | ImageFormat::Hdr => MOST_PIXELS_PER_BYTE_OF_RUNS,
            // One colour takes no bits at all. The format itself ends at 16,384 pixels a side.
            ImageFormat::WebP => u64::MAX,
            _ => MOST_PIXELS_PER_BYTE,
        };
        self.check_packed(file_size, packing)
    }

    /// The same for a format that holds at most `packing` pixels in a byte.
    pub fn check_packed(&self, file_size: usize, packing: u64) -> Result<()> {
        let [width, height] = self.size;
        limits::IMAGE_PIXELS.check_area(width, height)?;
        let too_many = |room: &str| {
            Error::new(format!(
                "the header claims {width}x{height} pixels, more than {room} can hold"
            ))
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
