//! A clear sky in colour, by the model of Hošek and Wilkie (2012), and the sunlight that comes through it.

use std::f32::consts::FRAC_PI_2;

use hw_skymodel::rgb::{SkyParams, SkyState};

use super::perez::air_mass;
use crate::error::{Error, Result};
use crate::lanes::{Color, Float, Isa};
use crate::math::{Rgb, Vector, lerp};

/// The model's radiances are weighted by the CIE's observer, whose peak has so many lumens to a watt.
const LUMENS_PER_WATT: f32 = 683.0;

/// Mitsuba also divides by the area under that observer's curve, in nanometres.
pub(crate) const LUX_PER_MITSUBA_UNIT: f32 = LUMENS_PER_WATT * 106.750_26;

/// Sunlight follows Beer's law: the lux outside the air, the optical depth of pure air, and that of the haze at the
/// turbidities 1 to 10. They were fitted to the solar radiance of Hošek and Wilkie (2013), as Mitsuba 3.9 gives it,
/// and are within 5% of that for a sun above 20°.
const SUNLIGHT: [f32; 3] = [121_280.0, 110_310.0, 103_680.0];
const AIR: [f32; 3] = [0.0619, 0.1449, 0.3119];
const HAZE: [f32; 10] =
    [0.0, 0.0099, 0.0262, 0.0532, 0.0822, 0.1031, 0.1376, 0.1944, 0.288, 0.4422];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Atmosphere {
    /// From 1 for pure air to 10 for thick haze.
    pub turbidity: f32,
    /// The ground's reflectance.
    pub albedo: Rgb,
}

/// For each channel: the model's nine coefficients, and the luminance that they multiply.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClearSky([([f32; 9], f32); 3]);

impl Atmosphere {
    /// The sun must be up.
    pub fn sky(&self, sun: Vector) -> Result<ClearSky> {
        let elevation = sun.y.min(1.0).asin().min(FRAC_PI_2);
        let parameters =
            SkyParams { elevation, turbidity: self.turbidity, albedo: self.albedo.to_array() };
        let (all, levels) = SkyState::new(&parameters).map_err(Error::new)?.raw();
        let (coefficients, _) = all.as_chunks();
        Ok(ClearSky(
            [0, 1, 2].map(|channel| (coefficients[channel], LUMENS_PER_WATT * levels[channel])),
        ))
    }

    /// On a surface that faces the sun.
    pub fn sunlight(&self, sun: Vector) -> Rgb {
        let below = (self.turbidity as usize).clamp(1, HAZE.len() - 1);
        let haze = lerp(HAZE[below - 1], HAZE[below], self.turbidity - below as f32);
        let mass = air_mass(sun.y.clamp(0.0, 1.0).acos());
        Rgb::from(SUNLIGHT) * Rgb::from(AIR).map(|air| (-mass * (air + haze)).exp())
    }
}

impl ClearSky {
    #[inline(always)]
    pub(super) fn luminance<S: Isa>(
        &self,
        cos_zenith: Float<S>,
        to_sun: Float<S>,
        cos_sun: Float<S>,
    ) -> Color<S> {
        let mut channels = [Float::default(); 3];
        for (channel, ([a, b, c, d, e, f, g, i, h], level)) in channels.iter_mut().zip(self.0) {
            let gradation = 1.0 + a * (b / (cos_zenith + 0.01)).exp();
            let spread = 1.0 + h * h - 2.0 * h * cos_sun;
            let aureole = (1.0 + cos_sun.square()) / (spread * spread.sqrt());
            let indicatrix = c
                + d * (e * to_sun).exp()
                + f * cos_sun.square()
                + g * aureole
                + i * cos_zenith.sqrt();
            *channel = (level * gradation * indicatrix).max(0.0);
        }
        Color::new(channels[0], channels[1], channels[2])
    }
}
