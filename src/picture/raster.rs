//! An image in memory, in the bit depth of its file.

use std::sync::LazyLock;

use glam::Vec4;

use super::srgb_to_linear;
use crate::math::memory::prefetch;

pub(crate) enum Samples {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
    Halves(Vec<exr::prelude::f16>),
    Floats(Vec<f32>),
}

/// Rows from the top, of grey, grey and alpha, RGB or RGBA.
pub(crate) struct Raster {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub samples: Samples,
}

static LINEAR_BYTES: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|code| srgb_to_linear(code as f32 / 255.0)));

impl Raster {
    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    /// RGBA. `srgb` decodes the colour of integer samples; floats are always linear.
    #[inline]
    pub fn texel(&self, x: usize, y: usize, srgb: bool) -> Vec4 {
        let index = y * self.width + x;
        match &self.samples {
            Samples::Bytes(bytes) if srgb => {
                let linear = &*LINEAR_BYTES;
                self.gather(
                    bytes,
                    index,
                    |code| linear[usize::from(code)],
                    |code| f32::from(code) / 255.0,
                )
            }
            Samples::Bytes(bytes) => {
                self.gather_alike(bytes, index, |code| f32::from(code) * (1.0 / 255.0))
            }
            Samples::Words(words) => {
                let unit = |code| f32::from(code) / 65_535.0;
                self.gather(
                    words,
                    index,
                    |code| if srgb { srgb_to_linear(unit(code)) } else { unit(code) },
                    unit,
                )
            }
            Samples::Halves(halves) => self.gather_alike(halves, index, f32::from),
            Samples::Floats(floats) => self.gather_alike(floats, index, |value| value),
        }
    }

    /// The sRGB-decoded texels at these places in reading order. Their alpha holds no meaning.
    #[inline(always)]
    pub fn texels<const COUNT: usize>(&self, places: [u32; COUNT], texels: &mut [[f32; 4]; COUNT]) {
        let floats = match &self.samples {
            Samples::Floats(floats) if self.channels >= 3 => &floats[..],
            _ => &[],
        };
        for (texel, place) in texels.iter_mut().zip(places.map(|place| place as usize)) {
            *texel = match floats.get(place * self.channels..).and_then(<[f32]>::first_chunk) {
                Some(quad) => *quad,
                None => self.texel(place % self.width, place / self.width, true).into(),
            };
        }
    }

    /// The two by two texels from one on, if they all lie within an sRGB image of the commonest kind.
    #[inline(always)]
    pub fn srgb_block(&self, x: usize, y: usize) -> Option<[[Vec4; 2]; 2]> {
        let Samples::Bytes(bytes) = &self.samples else { return None };
        if self.channels != 3 || x >= self.width - 1 || y >= self.height - 1 {
            return None;
        }
        let linear = &*LINEAR_BYTES;
        let texel = |codes: &[u8]| {
            let [red, green, blue] = [codes[0], codes[1], codes[2]];
            Vec4::new(
                linear[usize::from(red)],
                linear[usize::from(green)],
                linear[usize::from(blue)],
                1.0,
            )
        };
        let top = &bytes[(y * self.width + x) * 3..][..6];
        let bottom = &bytes[((y + 1) * self.width + x) * 3..][..6];
        Some([[texel(top), texel(&top[3..])], [texel(bottom), texel(&bottom[3..])]])
    }

    /// Whether it would take up much of a core's cache.
    pub fn is_large(&self) -> bool {
        self.width * self.height > 256 * 256
    }

    /// Asks ahead for a texel and the one below it.
    #[inline(always)]
    pub fn prefetch(&self, x: usize, y: usize) {
        let (start, size) = match &self.samples {
            Samples::Bytes(bytes) => (bytes.as_ptr(), 1),
            Samples::Words(words) => (words.as_ptr().cast(), 2),
            Samples::Halves(halves) => (halves.as_ptr().cast(), 2),
            Samples::Floats(floats) => (floats.as_ptr().cast(), 4),
        };
        for row in [y, y + 1] {
            prefetch(start.wrapping_add((row * self.width + x) * self.channels * size));
        }
    }

    #[inline(always)]
    fn gather_alike<T: Copy>(
        &self,
        samples: &[T],
        index: usize,
        value: impl Fn(T) -> f32 + Copy,
    ) -> Vec4 {
        self.gather(samples, index, value, value)
    }

    #[inline(always)]
    fn gather<T: Copy>(
        &self,
        samples: &[T],
        index: usize,
        color: impl Fn(T) -> f32,
        alpha: impl Fn(T) -> f32,
    ) -> Vec4 {
        match samples[index * self.channels..][..self.channels] {
            [red, green, blue] => Vec4::new(color(red), color(green), color(blue), 1.0),
            [red, green, blue, cover] => {
                Vec4::new(color(red), color(green), color(blue), alpha(cover))
            }
            [grey, cover] => Vec4::splat(color(grey)).with_w(alpha(cover)),
            ref grey => Vec4::splat(color(grey[0])).with_w(1.0),
        }
    }
}

impl std::fmt::Debug for Raster {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Raster({}x{}x{})", self.width, self.height, self.channels)
    }
}
