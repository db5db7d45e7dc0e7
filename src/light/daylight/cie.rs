//! The CIE standard general skies (ISO 15469).

use std::f32::consts::FRAC_PI_2;

use super::graded::Graded;

/// The coefficients a to e of skies 1 to 15, from overcast to clear and turbid.
pub(crate) const GENERAL_SKIES: [[f32; 5]; 15] = [
    [4.0, -0.7, 0.0, -1.0, 0.0],
    [4.0, -0.7, 2.0, -1.5, 0.15],
    [1.1, -0.8, 0.0, -1.0, 0.0],
    [1.1, -0.8, 2.0, -1.5, 0.15],
    [0.0, -1.0, 0.0, -1.0, 0.0],
    [0.0, -1.0, 2.0, -1.5, 0.15],
    [0.0, -1.0, 5.0, -2.5, 0.3],
    [0.0, -1.0, 10.0, -3.0, 0.45],
    [-1.0, -0.55, 2.0, -1.5, 0.15],
    [-1.0, -0.55, 5.0, -2.5, 0.3],
    [-1.0, -0.55, 10.0, -3.0, 0.45],
    [-1.0, -0.32, 10.0, -3.0, 0.45],
    [-1.0, -0.32, 16.0, -3.0, 0.3],
    [-1.0, -0.15, 16.0, -3.0, 0.3],
    [-1.0, -0.15, 24.0, -2.8, 0.15],
];

/// The number that Moon and Spencer's sky goes by.
pub(crate) const TRADITIONAL_OVERCAST: u32 = 16;

impl Graded {
    /// The general sky with this number, from 1. Its indicatrix is one at right angles to the sun.
    pub fn general(number: u32) -> Option<Self> {
        let coefficients @ [_, _, c, d, _] =
            *GENERAL_SKIES.get((number as usize).checked_sub(1)?)?;
        Some(Self { coefficients, base: 1.0 - c * (d * FRAC_PI_2).exp() })
    }

    pub fn depends_on_the_sun(&self) -> bool {
        let [_, _, c, _, e] = self.coefficients;
        c != 0.0 || e != 0.0
    }
}
