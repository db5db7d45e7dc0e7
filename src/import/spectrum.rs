//! Spectra, turned to RGB. A spectrum is a list of wavelengths in nanometres with their values.

use crate::math::{Rgb, Vector, lerp};

/// The CIE 1931 observer, by the fit of Wyman, Sloan and Shirley (2013).
fn observer(wavelength: f32) -> Vector {
    let bell = |peak: f32, below: f32, above: f32| {
        (-0.5 * ((wavelength - peak) / if wavelength < peak { below } else { above }).powi(2)).exp()
    };
    Vector::new(
        1.056 * bell(599.8, 37.9, 31.0) + 0.362 * bell(442.0, 16.0, 26.7)
            - 0.065 * bell(501.1, 20.4, 26.2),
        0.821 * bell(568.8, 46.9, 40.5) + 0.286 * bell(530.9, 16.3, 31.1),
        1.217 * bell(437.0, 11.8, 36.0) + 0.681 * bell(459.0, 26.0, 13.8),
    )
}

/// Scaled so that a constant one has a luminance of one.
fn color(spectrum: impl Fn(f32) -> f32) -> Rgb {
    let wavelengths = (360..=830u16).map(f32::from);
    let sum: Vector =
        wavelengths.clone().map(|wavelength| observer(wavelength) * spectrum(wavelength)).sum();
    let [x, y, z] =
        (sum / wavelengths.map(|wavelength| observer(wavelength).y).sum::<f32>()).to_array();
    Rgb::from_xyz(x, y, z).map(|channel| channel.max(0.0))
}

/// CIE standard illuminant D65, every 10 nm from 380 nm on.
const DAYLIGHT: [u8; 41] = [
    50, 55, 83, 91, 93, 87, 105, 117, 118, 115, 116, 109, 109, 108, 105, 108, 104, 104, 100, 96,
    96, 89, 90, 90, 88, 83, 84, 80, 80, 82, 78, 70, 72, 74, 62, 70, 75, 64, 46, 67, 63,
];

/// Linear between the pairs, and zero beyond them.
fn interpolated(pairs: impl IntoIterator<Item = [f32; 2]>) -> impl Fn(f32) -> f32 {
    let mut pairs = Vec::from_iter(pairs);
    pairs.sort_by(|a, b| a[0].total_cmp(&b[0]));
    move |wavelength| {
        let above = pairs.partition_point(|pair| pair[0] <= wavelength);
        match pairs.get(above.wrapping_sub(1)).zip(pairs.get(above)) {
            Some((&[from, low], &[to, high])) => lerp(low, high, (wavelength - from) / (to - from)),
            None => 0.0,
        }
    }
}

/// Light that is equally strong at all wavelengths.
pub(super) fn equal_energy() -> Rgb {
    Rgb::from_xyz(1.0, 1.0, 1.0)
}

pub(super) fn emission(pairs: &[[f32; 2]]) -> Rgb {
    color(interpolated(pairs.iter().copied()))
}

/// Its colour in daylight, in which a flat spectrum is grey.
pub(super) fn reflectance(pairs: &[[f32; 2]]) -> Rgb {
    let spectrum = interpolated(pairs.iter().copied());
    let daylight = interpolated(
        (380u16..).step_by(10).zip(DAYLIGHT).map(|(at, level)| [at.into(), level.into()]),
    );
    color(|wavelength| spectrum(wavelength) * daylight(wavelength)) / color(&daylight)
}

/// Planck's law, in W / (m² sr nm).
pub(super) fn blackbody(kelvin: f32) -> Rgb {
    color(|wavelength| {
        let metres = f64::from(wavelength) * 1e-9;
        (1.191_042_97e-25
            / (metres.powi(5) * (1.438_776_88e-2 / (metres * f64::from(kelvin))).exp_m1()))
            as f32
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_black_body_at_2856_kelvin_has_the_colour_of_illuminant_a() {
        // The CIE gives X = 1.0985 and Z = 0.3558 for Y = 1.
        let (ours, published) =
            (super::blackbody(2856.0), crate::math::Rgb::from_xyz(1.0985, 1.0, 0.3558));
        assert!((ours / ours.luminance()).0.abs_diff_eq(published.0, 0.02), "{ours:?}");
    }
}
