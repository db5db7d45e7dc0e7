//! What changes a surface's Fresnel term: glTF's specular weight and tint, and its iridescent film.

use std::f32::consts::{PI, TAU};

use super::fresnel;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Isa, kernel, record};
use crate::math::Rgb;
use crate::sampling::warp;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Finish {
    /// Scales a dielectric's reflection at all angles.
    pub specular: Texture,
    /// Multiplies its reflectance head-on.
    pub specular_color: Texture,
    pub film: Option<Film>,
}

/// Thin-film interference: a clear layer as thin as light's waves, as on a soap bubble.
#[derive(Clone, Debug)]
pub(crate) struct Film {
    pub cover: Texture,
    pub ior: f32,
    /// In nanometres.
    pub thickness: Texture,
}

record! {
    pub(super) struct FinishParameters, Finishes {
        tint: Rgb,
        pub weight: f32,
        pub film_cover: f32,
        film_ior: f32,
        thickness: f32,
    }
}

impl FinishParameters {
    pub const PLAIN: Self =
        Self { tint: Rgb::WHITE, weight: 1.0, film_cover: 0.0, film_ior: 1.0, thickness: 0.0 };
}

impl Finish {
    pub const PLAIN: Self =
        Self { specular: Texture::WHITE, specular_color: Texture::WHITE, film: None };

    pub(super) fn is_plain(&self) -> bool {
        self.specular.is(1.0) && self.specular_color.is(1.0) && self.film.is_none()
    }

    pub(super) fn textures(&self) -> impl Iterator<Item = &Texture> {
        let of_film = self.film.iter().flat_map(|film| [&film.cover, &film.thickness]);
        [&self.specular, &self.specular_color].into_iter().chain(of_film)
    }

    pub(super) fn at(&self, point: &SurfaceParameters) -> FinishParameters {
        let mut parameters = FinishParameters {
            tint: self.specular_color.color(point).max(Rgb::BLACK),
            weight: self.specular.fraction(point),
            ..FinishParameters::PLAIN
        };
        if let Some(film) = &self.film {
            parameters.film_ior = film.ior;
            parameters.thickness = film.thickness.number(point).clamp(0.0, 1e5);
            if parameters.thickness > 0.0 {
                parameters.film_cover = film.cover.fraction(point);
            }
        }
        parameters
    }
}

impl<S: Isa> Finishes<S> {
    /// A dielectric's reflectance head-on, before the weight.
    #[inline(always)]
    pub fn head_on(&self, eta: Float<S>) -> Color<S> {
        (self.tint * fresnel::head_on(eta)).min(1.0)
    }

    /// The reflectance of glass. It is the same from both sides, and stays total where it is.
    pub fn of_glass(&self, cos: &Float<S>, eta: &Float<S>) -> Color<S> {
        kernel!(S, {
            let (plain, cos_far) = fresnel::dielectric(*cos, *eta);
            let grazing = (plain - fresnel::head_on(*eta)) / (1.0 - fresnel::head_on(*eta));
            let bare = self.head_on(*eta).lerp(1.0, grazing).max(0.0) * self.weight;
            let cos_outside = eta.lt(1.0).select(cos_far, *cos);
            let filmed = self.filmed(&bare, &self.head_on(*eta), &cos_outside);
            cos_far.gt(0.0).select(filmed, Color::white())
        })
    }

    /// The reflectance where the film covers a surface that has `bare`, and `head_on` seen head-on.
    ///
    /// Airy's sum to the second order, integrated over the spectrum (Belcour and Barla 2017) with the
    /// simplifications of glTF: Schlick's curve, no polarisation, and phase shifts of 0 or π.
    pub fn filmed(&self, bare: &Color<S>, head_on: &Color<S>, cos: &Float<S>) -> Color<S> {
        kernel!(S, {
            if !self.film_cover.gt(0.0).any() {
                return *bare;
            }
            let cos_inside = (1.0 - (1.0 - cos.square()) / self.film_ior.square()).max(0.0).sqrt();
            let top = fresnel::head_on(self.film_ior).lerp(1.0, fresnel::grazing(*cos));
            let (mut bottom, mut sign) = ([Float::default(); 3], [Float::default(); 3]);
            for (channel, reflectance) in [head_on.r, head_on.g, head_on.b].into_iter().enumerate()
            {
                let root = reflectance.clamp(0.0, 0.9999).sqrt();
                let eta = (1.0 + root) / ((1.0 - root) * self.film_ior);
                bottom[channel] = fresnel::head_on(eta).lerp(1.0, fresnel::grazing(cos_inside));
                // A wave is inverted where it is reflected by something denser.
                sign[channel] = Float::from(1.0).negated(eta.gt(1.0));
            }
            let bottom = Color::new(bottom[0], bottom[1], bottom[2]);
            let round_trip = (bottom * top).max(1e-5).min(0.9999);
            let from_below = bottom * (1.0 - top).square() / (Color::white() - round_trip);
            let amplitude =
                Color::new(round_trip.r.sqrt(), round_trip.g.sqrt(), round_trip.b.sqrt());
            let per_order = amplitude * Color::new(sign[0], sign[1], sign[2]);

            let path_difference = 2.0 * self.film_ior * self.thickness * cos_inside;
            let mut reflectance = from_below + top;
            let mut term = (from_below - (1.0 - top)) * 2.0;
            for order in [1.0, 2.0] {
                term *= per_order;
                reflectance += term * interference(order * path_difference);
            }
            bare.lerp(reflectance.max(0.0).min(1.0), self.film_cover)
        })
    }
}

/// cos(2π · `nanometres` / λ) as the eye sees it: the Fourier transform of Belcour and Barla's Gaussian
/// fit to the CIE observer.
#[inline(always)]
fn interference<S: Isa>(nanometres: Float<S>) -> Color<S> {
    // For each Gaussian: its share of X, Y or Z, its height, and its mean and variance in waves per metre.
    const GAUSSIANS: [(usize, f32, f32, f32); 4] = [
        (0, 5.4856e-13, 1.6810e6, 4.3278e9),
        (0, 9.7470e-14, 2.2399e6, 4.5282e9),
        (1, 4.4201e-13, 1.7953e6, 9.3046e9),
        (2, 5.2481e-13, 2.2084e6, 6.6121e9),
    ];
    let metres = nanometres * 1e-9;
    let mut xyz = [Float::default(); 3];
    for (axis, height, mean, variance) in GAUSSIANS {
        let turns = metres * mean;
        let area = height * (2.0 * PI * variance).sqrt() / 1.0685e-7;
        let fading = (-(TAU * metres).square() * variance).exp();
        xyz[axis] += area * warp::circle(turns - turns.floor()).x * fading;
    }
    let mut color = Color::black();
    for (axis, [x, y, z]) in
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].into_iter().enumerate()
    {
        let [red, green, blue] = Rgb::from_xyz(x, y, z).to_array();
        color += Color::new(red, green, blue) * xyz[axis];
    }
    color
}
