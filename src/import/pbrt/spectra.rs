//! The ways to write a colour: as RGB or XYZ, a temperature, wavelengths, a file or a name.

use super::parameter::{Parameter, Values};
use super::{Reader, Version};
use crate::error::{Place, Result};
use crate::import::{spectrum, text};
use crate::material::metals;
use crate::math::Rgb;

/// Indices of refraction at 588 nm.
const GLASSES: [(&str, f32); 7] = [
    ("glass-BK7", 1.5168),
    ("glass-BAF10", 1.6700),
    ("glass-FK51A", 1.4866),
    ("glass-LASF9", 1.8503),
    ("glass-F5", 1.6727),
    ("glass-F10", 1.7283),
    ("glass-F11", 1.7847),
];

/// CIE 1931 chromaticities.
const ILLUMINANTS: [(&str, [f32; 2]); 16] = [
    ("stdillum-A", [0.44757, 0.40745]),
    ("stdillum-D50", [0.34567, 0.35850]),
    ("stdillum-D65", [0.31271, 0.32902]),
    ("stdillum-F1", [0.31310, 0.33727]),
    ("stdillum-F2", [0.37208, 0.37529]),
    ("stdillum-F3", [0.40910, 0.39430]),
    ("stdillum-F4", [0.44018, 0.40329]),
    ("stdillum-F5", [0.31379, 0.34531]),
    ("stdillum-F6", [0.37790, 0.38835]),
    ("stdillum-F7", [0.31292, 0.32933]),
    ("stdillum-F8", [0.34588, 0.35875]),
    ("stdillum-F9", [0.37417, 0.37281]),
    ("stdillum-F10", [0.34609, 0.35986]),
    ("stdillum-F11", [0.38052, 0.37713]),
    ("stdillum-F12", [0.43695, 0.40441]),
    ("illum-acesD60", [0.32168, 0.33767]),
];

/// η and k.
const BRASS: (Rgb, Rgb) = (Rgb::new(0.444, 0.527, 1.094), Rgb::new(3.695, 2.765, 1.829));

/// The peak of Planck's law over the fifth power of the temperature, in W/(m² sr nm K⁵).
const WIEN_PEAK: f32 = 4.095_67e-15;

type Conversion = fn(&[[f32; 2]]) -> Rgb;

impl Reader<'_> {
    /// A property of a surface, such as a reflectance or an index of refraction.
    pub(super) fn surface_color(&self, parameter: &Parameter) -> Result<Rgb> {
        // pbrt-v3 knows no illuminant.
        self.spectrum(parameter, self.by_version(spectrum::emission, spectrum::reflectance))
    }

    /// pbrt-v4 scales a light's spectrum to a luminance of one, unless it is given as RGB.
    pub(super) fn light_color(&self, parameter: Option<&Parameter>) -> Result<Rgb> {
        let Some(parameter) = parameter else { return Ok(Rgb::WHITE) };
        let mut color = self.spectrum(parameter, spectrum::emission)?;
        let is_spectral = matches!(parameter.kind, "spectrum" | "blackbody");
        if self.version == Version::V4 && is_spectral && color.luminance().is_normal() {
            color = color / color.luminance();
        }
        Ok(color.map(|channel| channel.max(0.0)))
    }

    fn spectrum(&self, parameter: &Parameter, convert: Conversion) -> Result<Rgb> {
        let color = match (parameter.kind, &parameter.values) {
            ("rgb" | "color", _) => parameter.array()?.into(),
            ("float" | "integer", _) => parameter.array::<1>()?[0].into(),
            ("xyz", _) => parameter.array().map(|[x, y, z]| Rgb::from_xyz(x, y, z))?,
            ("blackbody", _) => blackbody(parameter)?,
            ("spectrum", Values::Words(_)) => match named(parameter.word()?) {
                Some(color) => color,
                None => {
                    let pairs =
                        self.unless_forgiven(self.spectrum_file(parameter), &parameter.place)?;
                    convert(&self.extended(pairs.unwrap_or_default()))
                }
            },
            ("spectrum", _) => {
                convert(&self.extended(samples(&parameter.numbers()?, &parameter.place)?))
            }
            _ => return Err(parameter.must_be("an rgb, a spectrum or a blackbody")),
        };
        color.is_finite().then_some(color).ok_or_else(|| parameter.must_be("finite as RGB"))
    }

    /// Beyond its ends a spectrum is zero in pbrt-v4, and stays level in pbrt-v3.
    fn extended(&self, mut pairs: Vec<[f32; 2]>) -> Vec<[f32; 2]> {
        if self.version == Version::V3
            && let Some((&[_, first], &[_, last])) = pairs.first().zip(pairs.last())
        {
            pairs.insert(0, [0.0, first]);
            pairs.push([1e6, last]);
        }
        pairs
    }

    fn spectrum_file(&self, parameter: &Parameter) -> Result<Vec<[f32; 2]>> {
        let (name, place) = (parameter.word()?, &parameter.place);
        let neither = |_| place.error(format!("{name:?} is neither a known spectrum nor a file"));
        let path = self.find(name, place).map_err(neither)?;
        let (file, mut numbers) = (Place::file(&path), Vec::new());
        for (line, content) in (1..).zip(self.loader.text(&path, place)?.lines()) {
            for word in text::before_comment(content).split_whitespace() {
                numbers.push(text::number(word).map_err(|cause| file.at_line(line).error(cause))?);
            }
        }
        samples(&numbers, &file)
    }
}

/// Pairs of a wavelength and a value, by rising wavelength.
fn samples(numbers: &[f32], place: &Place) -> Result<Vec<[f32; 2]>> {
    let (pairs @ [_, ..], []) = numbers.as_chunks::<2>() else {
        return Err(place.error("a spectrum is pairs of a wavelength in nm and a value"));
    };
    let mut pairs = pairs.to_vec();
    pairs.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(pairs)
}

/// Planck's spectrum with a peak of one, or of the number that pbrt-v3 puts after the temperature.
fn blackbody(parameter: &Parameter) -> Result<Rgb> {
    let (kelvin, peak) = match parameter.numbers()?[..] {
        [kelvin @ 1.0..=1e7] => (kelvin, 1.0),
        [kelvin @ 1.0..=1e7, peak] => (kelvin, peak),
        _ => return Err(parameter.must_be("a temperature from 1 to 1e7 K, and at most one scale")),
    };
    Ok(with_a_peak_of_one(kelvin) * peak)
}

pub(super) fn with_a_peak_of_one(kelvin: f32) -> Rgb {
    spectrum::blackbody(kelvin) / (WIEN_PEAK * kelvin.powi(5))
}

pub(super) fn named(name: &str) -> Option<Rgb> {
    if let Some((symbol, part)) = name.strip_prefix("metal-").and_then(|rest| rest.split_once('-'))
    {
        let (eta, k) = if symbol == "CuZn" { BRASS } else { metals::index(symbol).ok()? };
        return (part == "eta").then_some(eta).or((part == "k").then_some(k));
    }
    let glass = GLASSES.iter().find(|(known, _)| *known == name).map(|&(_, ior)| ior.into());
    let illuminant = ILLUMINANTS.iter().find(|(known, _)| *known == name);
    glass.or(illuminant.map(|&(_, [x, y])| Rgb::from_xyz(x / y, 1.0, (1.0 - x - y) / y)))
}
