//! Animated pictures that loop: GIF, PNG and WebP.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::webp::WebPEncoder;
use image::{Delay, Frame, RgbaImage};

use super::replace::replace_file;
use crate::error::{Error, Result};

/// Of GIF's quantiser, from 1 to 30: it learns a frame's 256 colours from every so many pixels.
const QUANTISER_STRIDE: i32 = 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ReelFormat {
    Gif,
    Png,
    WebP,
}

impl ReelFormat {
    /// `None` for the name of any other file.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gif" => Some(Self::Gif),
            "apng" => Some(Self::Png),
            "webp" => Some(Self::WebP),
            _ => None,
        }
    }

    /// Refuses what the format cannot hold.
    pub fn check(self, size: [u32; 2], fps: f64) -> Result<()> {
        // Viewers slow a GIF down if a frame is shorter than two hundredths of a second, and the others at one.
        let (name, longest_side, most_fps) = match self {
            Self::Gif => ("a GIF", 65_535, 50.0),
            Self::Png => ("an animated PNG", u32::MAX, 90.0),
            Self::WebP => ("a WebP", 16_383, 90.0),
        };
        if size[0].max(size[1]) > longest_side {
            return Err(Error::new(format!(
                "{name} has at most {longest_side} pixels along a side"
            )));
        }
        if !(0.02..=most_fps).contains(&fps) {
            return Err(Error::new(format!(
                "{name} plays at 0.02 to {most_fps} frames per second"
            )));
        }
        Ok(())
    }
}

pub(crate) struct Reel {
    pub size: [u32; 2],
    pub fps: f64,
    /// Each as a PNG file, which takes less memory than its pixels.
    pub frames: Vec<Vec<u8>>,
}

impl Reel {
    pub fn save(&self, path: &Path, format: ReelFormat) -> Result<()> {
        replace_file(path, |out| match format {
            ReelFormat::Gif => self.write_gif(out),
            ReelFormat::Png => self.write_png(out),
            ReelFormat::WebP => self.write_webp(out),
        })
    }

    /// Each with its length, in ticks of so many to a second. Their rounding does not add up.
    fn timed_frames(&self, ticks: f64) -> impl Iterator<Item = io::Result<(RgbaImage, u32)>> {
        let start = move |number: usize| (number as f64 * ticks / self.fps).round();
        self.frames.iter().enumerate().map(move |(number, file)| {
            let image = image::load_from_memory(file).map_err(io::Error::other)?.into_rgba8();
            if <[u32; 2]>::from(image.dimensions()) != self.size {
                return Err(io::Error::other(
                    "one of its frames has another size than this render",
                ));
            }
            Ok((image, (start(number + 1) - start(number)) as u32))
        })
    }

    fn write_gif(&self, out: &mut impl Write) -> io::Result<()> {
        let mut encoder = GifEncoder::new_with_speed(out, QUANTISER_STRIDE);
        encoder.set_repeat(Repeat::Infinite).map_err(io::Error::other)?;
        for frame in self.timed_frames(100.0) {
            let (mut image, hundredths) = frame?;
            // A pixel of a GIF is either clear or opaque.
            image.pixels_mut().for_each(|pixel| pixel[3] = if pixel[3] < 128 { 0 } else { 255 });
            let delay = Delay::from_numer_denom_ms(10 * hundredths, 1);
            encoder
                .encode_frame(Frame::from_parts(image, 0, 0, delay))
                .map_err(io::Error::other)?;
        }
        Ok(())
    }

    fn write_png(&self, out: &mut impl Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_animated(self.frames.len() as u32, 0)?;
        let mut writer = encoder.write_header()?;
        for frame in self.timed_frames(1000.0) {
            let (image, milliseconds) = frame?;
            writer.set_frame_delay(milliseconds as u16, 1000)?;
            writer.write_image_data(&image)?;
        }
        Ok(writer.finish()?)
    }

    /// Each frame is the chunk of a lossless still, in the container's extended format (RFC 9649).
    fn write_webp(&self, out: &mut (impl Write + Seek)) -> io::Result<()> {
        const HAS_ALPHA_AND_ANIMATION: u8 = 0x12;
        const REPLACES_THE_CANVAS: u8 = 0x02;
        const FILE_HEADER: usize = 12;
        let three_bytes = |number: u32| number.to_le_bytes()[..3].to_vec();
        let size = self.size.map(|side| three_bytes(side - 1)).concat();
        out.write_all(b"RIFF\0\0\0\0WEBP")?;
        write_chunk(out, b"VP8X", &[&[HAS_ALPHA_AND_ANIMATION, 0, 0, 0], &size])?;
        // A clear background, and no end to the loops.
        write_chunk(out, b"ANIM", &[&[0; 6]])?;
        for frame in self.timed_frames(1000.0) {
            let (image, milliseconds) = frame?;
            let mut still = Vec::new();
            image
                .write_with_encoder(WebPEncoder::new_lossless(&mut still))
                .map_err(io::Error::other)?;
            let (corner, length) = ([0; 6], three_bytes(milliseconds));
            write_chunk(
                out,
                b"ANMF",
                &[&corner, &size, &length, &[REPLACES_THE_CANVAS], &still[FILE_HEADER..]],
            )?;
        }
        let rest = u32::try_from(out.stream_position()? - 8);
        out.seek(SeekFrom::Start(4))?;
        out.write_all(&rest.map_err(|_| io::Error::other("a WebP ends at 4 GB"))?.to_le_bytes())
    }
}

/// The parts must have an even length together.
fn write_chunk(out: &mut impl Write, name: &[u8; 4], parts: &[&[u8]]) -> io::Result<()> {
    let content = parts.concat();
    out.write_all(&[name, &(content.len() as u32).to_le_bytes(), &content[..]].concat())
}
