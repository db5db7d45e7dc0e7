//! Portable float maps: a text header, then raw floats in rows from the bottom.

use super::{Raster, Samples};
use crate::error::{Error, Result};
use crate::limits;

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let channels = if bytes[1] == b'F' { 3 } else { 1 };
    let mut rest = &bytes[2..];
    let mut number = || {
        let start = rest.trim_ascii_start();
        let (word, after) = start.split_at(start.iter().position(u8::is_ascii_whitespace)?);
        rest = &after[1..];
        str::from_utf8(word).ok()?.parse::<f64>().ok().filter(|number| number.is_finite())
    };
    let (Some(width), Some(height), Some(scale)) = (number(), number(), number()) else {
        return Err(Error::new("the PFM header needs a width, a height and a scale"));
    };
    limits::IMAGE_PIXELS.check_area(width as u64, height as u64)?;
    let (width, height) = (width as usize, height as usize);
    let Some(start) = rest.len().checked_sub(4 * channels * width * height) else {
        return Err(Error::new(format!(
            "the image is truncated: the header claims {width}x{height} pixels"
        )));
    };
    // A header that ends in CRLF leaves one byte over. The scale's sign gives the byte order.
    let rows = rest[start.min(1)..].chunks_exact(4 * channels * width).take(height).rev();
    let read = if scale < 0.0 { f32::from_le_bytes } else { f32::from_be_bytes };
    let floats = rows
        .flat_map(|row| row.as_chunks().0)
        .map(|&bytes| read(bytes) * scale.abs() as f32)
        .collect();
    Ok(Raster { width, height, channels, samples: Samples::Floats(floats) })
}
