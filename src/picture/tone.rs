//! From radiance to the colours of a screen. The window and PNG files share it.

use std::sync::LazyLock;

use crate::error::Named;
use crate::math::Rgb;

/// How radiance above one is brought into a screen's range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ToneCurve {
    /// Clipped at one.
    #[default]
    Srgb,
    /// Narkowicz's fit to the ACES curve: a toe, and a soft shoulder.
    Filmic,
    /// x / (1 + x).
    Reinhard,
}

impl Named for ToneCurve {
    const NAMES: &'static [(&'static str, Self)] =
        &[("srgb", Self::Srgb), ("filmic", Self::Filmic), ("reinhard", Self::Reinhard)];
}

/// An exposure and a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tone {
    curve: ToneCurve,
    gain: f32,
}

/// The sRGB code of each of `STEPS` + 1 linear levels, finer than one code even in the dark.
const STEPS: usize = 16_383;
static CODES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    (0..=STEPS)
        .map(|step| (linear_to_srgb(step as f32 / STEPS as f32) * 255.0).round() as u8)
        .collect()
});

impl Tone {
    pub const PLAIN: Self = Self { curve: ToneCurve::Srgb, gain: 1.0 };

    pub fn new(curve: ToneCurve, stops: f32) -> Self {
        Self { curve, gain: stops.exp2() }
    }

    /// An opaque `0xAARRGGBB` pixel.
    #[inline]
    pub fn encode(&self, radiance: Rgb) -> u32 {
        let x = (radiance.0 * self.gain).clamp(glam::Vec3A::ZERO, glam::Vec3A::splat(1e6));
        let shown = match self.curve {
            ToneCurve::Srgb => x,
            ToneCurve::Reinhard => x / (1.0 + x),
            ToneCurve::Filmic => {
                let x = x * 0.6;
                x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)
            }
        };
        let codes = &CODES[..=STEPS];
        let [red, green, blue] =
            (shown * STEPS as f32 + 0.5).to_array().map(|step| codes[(step as usize).min(STEPS)]);
        u32::from_be_bytes([0xff, red, green, blue])
    }

    /// A pixel with straight alpha, from premultiplied radiance.
    pub fn encode_with_alpha(&self, radiance: Rgb, alpha: f32) -> u32 {
        let color = self.encode(if alpha > 0.0 { radiance / alpha } else { radiance });
        color & 0x00ff_ffff | ((alpha.clamp(0.0, 1.0) * 255.0).round() as u32) << 24
    }
}

fn linear_to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

pub(crate) fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.040_45 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

/// A ramp from night blue through red to pale yellow that grows steadily lighter over [0, 1].
pub(crate) fn false_color(share: f32) -> u32 {
    const STOPS: [[f32; 3]; 6] = [
        [6.0, 6.0, 24.0],
        [62.0, 22.0, 110.0],
        [148.0, 40.0, 112.0],
        [222.0, 82.0, 60.0],
        [250.0, 166.0, 28.0],
        [252.0, 250.0, 176.0],
    ];
    let place = share.clamp(0.0, 1.0) * 5.0;
    let below = (place as usize).min(4);
    let [red, green, blue] = Rgb::from(STOPS[below])
        .lerp(STOPS[below + 1].into(), place - below as f32)
        .to_array()
        .map(|x| x as u8);
    u32::from_be_bytes([0xff, red, green, blue])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_srgb_code_survives_decoding_and_encoding() {
        for code in 0..=255u32 {
            assert_eq!(
                Tone::PLAIN.encode(Rgb::grey(srgb_to_linear(code as f32 / 255.0))) & 0xff,
                code
            );
        }
    }

    #[test]
    fn reinhard_shows_one_as_a_half_and_a_stop_doubles() {
        assert_eq!(
            Tone::new(ToneCurve::Reinhard, 1.0).encode(Rgb::grey(0.5)),
            Tone::PLAIN.encode(Rgb::grey(0.5))
        );
    }
}
