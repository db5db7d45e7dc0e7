//! The all-weather sky of Perez, Seals and Michalsky (1993).
//!
//! Its coefficients follow from the sky's clearness ε and brightness Δ, which are defined on irradiances. Those
//! come from the illuminances by the luminous efficacies of Perez et al. (1990), which in turn depend on ε and Δ.

use std::f32::consts::FRAC_PI_2;

use super::graded::Graded;
use crate::math::Vector;

/// Where each category of clearness but the last ends.
const CLEARNESS: [f32; 7] = [1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2];

/// For each category, and each of a to e: x₁ to x₄ of x₁ + x₂ Z + Δ (x₃ + x₄ Z).
const COEFFICIENTS: [[[f32; 4]; 5]; 8] = [
    [
        [1.3525, -0.2576, -0.269, -1.4366],
        [-0.767, 0.0007, 1.2734, -0.1233],
        [2.8, 0.6004, 1.2375, 1.0],
        [1.8734, 0.6297, 0.9738, 0.2809],
        [0.0356, -0.1246, -0.5718, 0.9938],
    ],
    [
        [-1.2219, -0.773, 1.4148, 1.1016],
        [-0.2054, 0.0367, -3.9128, 0.9156],
        [6.975, 0.1774, 6.4477, -0.1239],
        [-1.5798, -0.5081, -1.7812, 0.108],
        [0.2624, 0.0672, -0.219, -0.4285],
    ],
    [
        [-1.1, -0.2515, 0.8952, 0.0156],
        [0.2782, -0.1812, -4.5, 1.1766],
        [24.7219, -13.0812, -37.7, 34.8438],
        [-5.0, 1.5218, 3.9229, -2.6204],
        [-0.0156, 0.1597, 0.4199, -0.5562],
    ],
    [
        [-0.5484, -0.6654, -0.2672, 0.7117],
        [0.7234, -0.6219, -5.6812, 2.6297],
        [33.3389, -18.3, -62.25, 52.0781],
        [-3.5, 0.0016, 1.1477, 0.1062],
        [0.4659, -0.3296, -0.0876, -0.0329],
    ],
    [
        [-0.6, -0.3566, -2.5, 2.325],
        [0.2937, 0.0496, -5.6812, 1.8415],
        [21.0, -4.7656, -21.5906, 7.2492],
        [-3.5, -0.1554, 1.4062, 0.3988],
        [0.0032, 0.0766, -0.0656, -0.1294],
    ],
    [
        [-1.0156, -0.367, 1.0078, 1.4051],
        [0.2875, -0.5328, -3.85, 3.375],
        [14.0, -0.9999, -7.1406, 7.5469],
        [-3.4, -0.1078, -1.075, 1.5702],
        [-0.0672, 0.4016, 0.3017, -0.4844],
    ],
    [
        [-1.0, 0.0211, 0.5025, -0.5119],
        [-0.3, 0.1922, 0.7023, -1.6317],
        [19.0, -5.0, 1.2438, -1.9094],
        [-4.0, 0.025, 0.3844, 0.2656],
        [1.0468, -0.3788, -2.4517, 1.4656],
    ],
    [
        [-1.05, 0.0289, 0.426, 0.359],
        [-0.325, 0.1156, 0.7781, 0.0025],
        [31.0625, -14.5, -46.1148, 55.375],
        [-7.2312, 0.405, 13.35, 0.6234],
        [1.5, -0.6426, 1.8564, 0.5636],
    ],
];

/// For each category, in lm/W: x₁ to x₄ of x₁ + x₂ W + x₃ cos Z + x₄ ln Δ.
const DIFFUSE_EFFICACY: [[f32; 4]; 8] = [
    [97.24, -0.46, 12.0, -8.91],
    [107.22, 1.15, 0.59, -3.95],
    [104.97, 2.96, -5.53, -8.77],
    [102.39, 5.59, -13.95, -13.9],
    [100.71, 5.94, -22.75, -23.74],
    [106.42, 3.83, -36.15, -28.83],
    [141.88, 1.9, -53.24, -14.03],
    [152.23, 0.35, -45.27, -7.98],
];

/// Likewise, of x₁ + x₂ W + x₃ exp(5.73 Z − 5) + x₄ Δ.
const DIRECT_EFFICACY: [[f32; 4]; 8] = [
    [57.2, -4.55, -2.98, 117.12],
    [98.99, -3.46, -1.21, 12.38],
    [109.83, -4.9, -1.71, -8.81],
    [110.34, -5.84, -1.99, -4.56],
    [106.36, -3.97, -1.75, -6.16],
    [107.19, -1.25, -1.51, -26.73],
    [105.75, 0.77, -1.26, -34.44],
    [101.18, 1.58, -1.1, -8.29],
];

/// W, the water in the air, in centimetres: that of a dew point of 11 °C.
const WATER: f32 = 2.0;

/// In W/m², and the lumens of each of those watts.
const SOLAR_CONSTANT: f32 = 1367.0;
const SOLAR_EFFICACY: f32 = 93.3;

/// The way of sunlight through the air, over that from the zenith (Kasten 1966).
pub(super) fn air_mass(zenith: f32) -> f32 {
    1.0 / (zenith.cos() + 0.15 * (93.885 - zenith.to_degrees()).powf(-1.253))
}

#[derive(Clone, Copy, Debug)]
struct Weather {
    category: usize,
    brightness: f32,
}

impl Weather {
    /// From the direct normal and the diffuse horizontal irradiance.
    fn new(zenith: f32, [direct, diffuse]: [f32; 2]) -> Self {
        let clearness = 1.0 + direct / diffuse / (1.0 + 1.041 * zenith.powi(3));
        Self {
            category: CLEARNESS.partition_point(|&end| end <= clearness),
            // The skies that the model was fitted to lie within these.
            brightness: (diffuse * air_mass(zenith) / SOLAR_CONSTANT).clamp(0.01, 0.6),
        }
    }

    /// The same from illuminances, by iteration.
    fn of_light(zenith: f32, [direct, diffuse]: [f32; 2]) -> Self {
        let mut weather = Self::new(zenith, [direct / SOLAR_EFFICACY, diffuse / SOLAR_EFFICACY]);
        for _ in 0..9 {
            let Self { category, brightness } = weather;
            let [a, b, c, d] = DIRECT_EFFICACY[category];
            let of_sun = a + b * WATER + c * (5.73 * zenith - 5.0).exp() + d * brightness;
            let [a, b, c, d] = DIFFUSE_EFFICACY[category];
            let of_sky = a + b * WATER + c * zenith.cos() + d * brightness.ln();
            // A low sun in a grey sky may get no efficacy at all.
            let direct = if of_sun > 0.1 { direct / of_sun } else { 0.0 };
            weather = Self::new(zenith, [direct, diffuse / of_sky]);
        }
        weather
    }

    fn coefficients(self, zenith: f32) -> [f32; 5] {
        // The fits of these categories turn negative in dimmer skies. Radiance holds them in the same way.
        let least = if (1..=4).contains(&self.category) { 0.2 } else { 0.0 };
        let brightness = self.brightness.max(least);
        let table = &COEFFICIENTS[self.category];
        let [a, b, mut c, mut d, e] =
            table.map(|x| x[0] + x[1] * zenith + brightness * (x[2] + x[3] * zenith));
        if self.category == 0 {
            let [_, _, x, y, _] = table;
            c = (brightness * (x[0] + x[1] * zenith)).powf(x[2]).exp() - x[3];
            d = -(brightness * (y[0] + y[1] * zenith)).exp() + y[2] + brightness * y[3];
        }
        // With a positive b the horizon would be infinitely bright.
        [a, b.min(-0.001), c, d, e]
    }
}

impl Graded {
    /// From the direct normal and the diffuse horizontal illuminance.
    pub fn perez(sun: Vector, illuminances: [f32; 2]) -> Self {
        let zenith = sun.y.clamp(-1.0, 1.0).acos().min(FRAC_PI_2);
        Self {
            coefficients: Weather::of_light(zenith, illuminances).coefficients(zenith),
            base: 1.0,
        }
    }
}
