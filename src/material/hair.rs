//! The hair of Chiang, Bitterli, Tappan and Burley (2016): a rough glass fibre with pigment inside and scales outside.
//!
//! ```toml
//! type = "hair"
//! eumelanin = 1.3          # or `color`, or `absorption`
//! pheomelanin = 0.2
//! roughness = 0.3          # along the fibre
//! radial_roughness = 0.3   # around it
//! ```
//!
//! Lobe p is the light that crosses the fibre p times: R, TT, TRT, and one for the rest. Each is the product of an
//! attenuation A, a longitudinal density M and an azimuthal density N. The fibre runs along the frame's y axis. All
//! lobes follow from where the *viewer's* ray meets it, so the model keeps energy and is not reciprocal.

use std::f32::consts::{PI, TAU};

use glam::Vec2;

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response};
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, record};
use crate::math::{Rgb, square};
use crate::sampling::{pick, warp};
use crate::texture::Texture;

/// Smoother lobes are lost in `f32`.
const LEAST_ROUGHNESS: f32 = 0.02;

/// Each lobe's longitudinal variance, over that of R.
const VARIANCES: [f32; 4] = [1.0, 0.25, 4.0, 4.0];

#[derive(Clone, Debug)]
pub(crate) struct Hair {
    pub pigment: Pigment,
    pub roughness: Texture,
    pub radial_roughness: Texture,
    /// Of the scales, in degrees.
    pub tilt: f32,
    pub ior: f32,
}

#[derive(Clone, Debug)]
pub(crate) enum Pigment {
    /// σₐ, per radius of the fibre.
    Absorption(Texture),
    /// That of a head of such hair, by the paper's fit.
    Color(Texture),
}

impl Pigment {
    /// With the cross-sections of d'Eon et al. (2011).
    pub fn melanin(eumelanin: f32, pheomelanin: f32) -> Self {
        let sum =
            Rgb::new(0.419, 0.697, 1.37) * eumelanin + Rgb::new(0.187, 0.4, 1.05) * pheomelanin;
        Self::Absorption(sum.into())
    }
}

record! {
    pub(super) struct HairParameters, HairBsdf {
        absorption: Rgb,
        eta: f32,
        /// The cosine and sine of the scales' angle.
        tilt: Vec2,
        /// R's longitudinal variance, and the scale of the azimuthal logistic.
        variance: f32,
        spread: f32,
    }
}

impl Hair {
    pub(super) fn textures(&self) -> Vec<&Texture> {
        let (Pigment::Absorption(pigment) | Pigment::Color(pigment)) = &self.pigment;
        vec![pigment, &self.roughness, &self.radial_roughness]
    }

    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let [along, around] = [&self.roughness, &self.radial_roughness]
            .map(|roughness| roughness.number(point).clamp(LEAST_ROUGHNESS, 1.0));
        let absorption = match &self.pigment {
            Pigment::Absorption(absorption) => absorption.color(point).map(|it| it.clamp(0.0, 1e4)),
            Pigment::Color(color) => {
                let terms = [0.245, 5.574, -10.73, 2.532, -0.215, 5.969];
                let fit = terms.into_iter().fold(0.0, |sum, term| sum * around + term);
                color.color(point).map(|level| square(level.clamp(1e-30, 1.0).ln() / fit))
            }
        };
        let parameters = HairParameters {
            absorption,
            eta: self.ior,
            tilt: Vec2::from_angle(self.tilt.to_radians()),
            variance: square(0.726 * along + 0.812 * square(along) + 3.7 * along.powi(20)),
            spread: (PI / 8.0).sqrt()
                * (0.265 * around + 1.194 * square(around) + 5.372 * around.powi(22)),
        };
        // A typical ray loses a tenth at the surface, and crosses 1.9 radii.
        let albedo = absorption.map(|it| 0.1 + 0.9 * (-1.9 * it).exp());
        let summary = BsdfSummary { albedo, lobe_width: 0.5 };
        Closure::new(BsdfKind::Hair, parameters, summary).transmitting(true).anisotropic(true)
    }
}

/// One of the four, for one viewer.
#[derive(Clone, Copy, Default)]
struct Lobe<S: Isa> {
    attenuation: Color<S>,
    probability: Float<S>,
    /// The cosine and sine of the inclination at which it peaks, and its azimuth there.
    inclination: Float2<S>,
    azimuth: Float<S>,
}

/// The cosine and sine of a direction's angle with the fibre's cross-section.
#[inline(always)]
fn inclination<S: Isa>(direction: Float3<S>) -> Float2<S> {
    Float2::new(Float2::new(direction.x, direction.z).length_squared().sqrt(), direction.y)
}

/// Adds two angles, each as its cosine and sine.
#[inline(always)]
fn turned<S: Isa>(a: Float2<S>, b: Float2<S>) -> Float2<S> {
    Float2::new(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x)
}

/// e⁻ˣ I₀(x), by Abramowitz and Stegun's 9.8.1 and 9.8.2.
#[inline(always)]
fn scaled_bessel<S: Isa>(x: Float<S>) -> Float<S> {
    const NEAR: [f32; 7] =
        [1.0, 3.515_623, 3.089_942_4, 1.206_749_2, 0.265_973_2, 0.036_076_8, 0.004_581_3];
    const FAR: [f32; 9] = [
        0.398_942_3,
        0.013_285_92,
        0.002_253_19,
        -0.001_575_65,
        0.009_162_81,
        -0.020_577_06,
        0.026_355_37,
        -0.016_476_33,
        0.003_923_77,
    ];
    let (near, far) = (x.min(3.75), x.max(3.75));
    let of_near = (near / 3.75).square().polynomial(NEAR) * (-near).exp();
    x.lt(3.75).select(of_near, (3.75 / far).polynomial(FAR) / far.sqrt())
}

/// M, of d'Eon et al. (2011): a von Mises–Fisher lobe, averaged around the fibre.
#[inline(always)]
fn longitudinal<S: Isa>(peak: Float2<S>, incoming: Float2<S>, variance: Float<S>) -> Float<S> {
    let sharpness = variance.recip();
    let falloff = (-0.5 * (peak - incoming).length_squared() * sharpness).exp();
    falloff * scaled_bessel(peak.x * incoming.x * sharpness) * sharpness
        / (1.0 - (-2.0 * sharpness).exp())
}

impl<S: Isa> HairBsdf<S> {
    #[inline(always)]
    fn lobes(&self, outgoing: Float3<S>) -> [Lobe<S>; 4] {
        let view = inclination(outgoing);
        // Across the fibre a ray refracts as by Bravais's index; γ are the angles with the normal there.
        let (gamma, offset) = ((-outgoing.x).atan2(outgoing.z), -outgoing.x / view.x);
        let sin_inside = offset * view.x / (self.eta.square() - view.y.square()).max(1e-12).sqrt();
        let gamma_inside = sin_inside.clamp(-1.0, 1.0).atan2(sin_inside.complement());
        let length = 2.0 * sin_inside.complement() / (view.y / self.eta).complement().max(1e-6);
        let passed = (-self.absorption * length).exp();

        let reflected = fresnel::dielectric(outgoing.z, self.eta).0.clamp(1e-12, 0.999_999);
        let through = passed * (1.0 - reflected).square();
        let again = passed * reflected;
        let rest = through * again * again / (Color::white() - again);
        let attenuations = [reflected.into(), through, through * again, rest];
        let total = (attenuations[0] + through + attenuations[2] + rest).mean();

        // The scales turn the lobes by −2α, α and 4α.
        let twice = turned(self.tilt, self.tilt);
        let tilts = [
            Float2::new(twice.x, -twice.y),
            self.tilt,
            turned(twice, twice),
            Float2::new(1.0, 0.0),
        ];
        let mut lobes = [Lobe::default(); 4];
        for (p, lobe) in lobes.iter_mut().enumerate() {
            let tilted = turned(view, tilts[p]);
            *lobe = Lobe {
                attenuation: attenuations[p],
                probability: attenuations[p].mean() / total,
                inclination: Float2::new(tilted.x.abs(), -tilted.y),
                azimuth: 0.5 * PI - gamma + (2.0 * gamma_inside + PI) * p as f32,
            };
        }
        lobes
    }

    /// The logistic's distribution function at −π.
    #[inline(always)]
    fn trimmed(&self) -> Float<S> {
        let tail = (-PI / self.spread).exp();
        tail / (1.0 + tail)
    }

    #[inline(always)]
    fn respond(&self, lobes: &[Lobe<S>; 4], incoming: Float3<S>) -> Response<S> {
        let tilted = inclination(incoming);
        let azimuth = incoming.z.atan2(incoming.x);
        let scale = (self.spread * (1.0 - 2.0 * self.trimmed())).recip();
        let (mut value, mut pdf) = (Color::black(), Float::default());
        for (p, lobe) in lobes.iter().enumerate() {
            let mut around = Float::from(1.0 / TAU);
            if p < 3 {
                let turns = (azimuth - lobe.azimuth) / TAU;
                let tail = (-TAU * (turns - (turns + 0.5).floor()).abs() / self.spread).exp();
                around = scale * tail / (1.0 + tail).square();
            }
            let density =
                around * longitudinal(lobe.inclination, tilted, self.variance * VARIANCES[p]);
            // So faint a tail would be subnormal.
            let density = density.only(density.gt(1e-20));
            value += lobe.attenuation * density;
            pdf += lobe.probability * density;
        }
        Response::new(value, pdf)
    }
}

impl<S: Isa> Lobes<S> for HairBsdf<S> {
    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        self.respond(&self.lobes(outgoing), incoming)
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, turns: Float<S>) -> BsdfSample<S> {
        let lobes = self.lobes(outgoing);
        let probabilities = [
            lobes[0].probability,
            lobes[1].probability,
            lobes[2].probability,
            lobes[3].probability,
        ];
        let (chosen, _) = pick(&probabilities, &mut u.x);
        let mut peak = Float2::default();
        let mut azimuth = Float::default();
        let mut variance = Float::default();
        for (p, lobe) in lobes.iter().enumerate() {
            let is_chosen = chosen.eq(p as u32);
            peak = is_chosen.select(lobe.inclination, peak);
            azimuth = azimuth.replaced(is_chosen, lobe.azimuth);
            variance = variance.replaced(is_chosen, self.variance * VARIANCES[p]);
        }

        // A direction of the von Mises–Fisher lobe, of which only the inclination is kept.
        let floor = (-2.0 / variance).exp();
        let drop = (-variance * (1.0 - u.y * (1.0 - floor)).max(1e-30).ln()).clamp(0.0, 2.0);
        let sideways = (drop * (2.0 - drop)).sqrt() * warp::circle(turns).x;
        let sin = ((1.0 - drop) * peak.y + sideways * peak.x).clamp(-1.0, 1.0);

        let share = self.trimmed().lerp(1.0 - self.trimmed(), u.x).clamp(1e-12, 1.0 - f32::EPSILON);
        let offset = self.spread * (share / (1.0 - share)).ln();
        let turns = chosen.eq(3).select(u.x, (azimuth + offset) / TAU);
        let around = warp::circle(turns - turns.floor()) * sin.complement();
        let incoming = Float3::new(around.x, sin, around.y);
        self.respond(&lobes, incoming).sampled(incoming)
    }
}
