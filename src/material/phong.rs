//! A matte surface with a highlight: the energy-conserving Phong model (Lafortune and Willems 1994),
//! f = color / π + specular · (n + 2) / 2π · cosⁿ α, where α is the angle to the mirror direction.
//!
//! ```toml
//! type = "phong"
//! color = 0.5
//! specular = 0.3    # both are scaled down where their sum exceeds one
//! exponent = 50
//! ```

use std::f32::consts::{FRAC_1_PI, TAU};

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::lobes::{BsdfSample, Lobes, Response};
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Frames, Isa, record};
use crate::math::Rgb;
use crate::sampling::{decide, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Phong {
    pub color: Texture,
    pub specular: Texture,
    pub exponent: Texture,
}

record! {
    pub(crate) struct PhongParameters, PhongBsdf {
        pub color: Rgb,
        pub exponent: f32,
        pub specular: Rgb,
        highlight_probability: f32,
    }
}

impl Phong {
    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let color = self.color.color(point).saturated();
        let specular = self.specular.color(point).saturated();
        let exponent = self.exponent.number(point).clamp(0.0, 1e5);
        let scale = (color + specular).peak().max(1.0).recip();
        let parameters = PhongParameters {
            color: color * scale,
            specular: specular * scale,
            exponent,
            highlight_probability: specular.mean()
                / (color + specular).mean().max(f32::MIN_POSITIVE),
        };
        let lobe_width = if color.is_black() { (2.0 / (exponent + 2.0)).sqrt() } else { 1.0 };
        let summary = BsdfSummary { albedo: (color + specular) * scale, lobe_width };
        Closure::new(BsdfKind::Phong, parameters, summary)
    }
}

impl<S: Isa> Lobes<S> for PhongBsdf<S> {
    #[inline(always)]
    fn diffuse(&self, _: Float3<S>, incoming: Float3<S>) -> Color<S> {
        self.color * (incoming.z * FRAC_1_PI)
    }

    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let cos_alpha = incoming.dot(outgoing.mirrored());
        let lobe = (cos_alpha.min(1.0).powf(self.exponent) * TAU.recip()).only(cos_alpha.gt(0.0));
        let value = self.color * FRAC_1_PI + self.specular * ((self.exponent + 2.0) * lobe);
        let pdf =
            (incoming.z * FRAC_1_PI).lerp((self.exponent + 1.0) * lobe, self.highlight_probability);
        Response::new(value * incoming.z, pdf).only(incoming.z.gt(0.0))
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        let is_highlight = decide(self.highlight_probability, &mut u.x);
        let cos_alpha = u.x.powf((self.exponent + 1.0).recip());
        let about_mirror = warp::polar(cos_alpha.complement(), cos_alpha, u.y);
        let highlight = Frames::around(outgoing.mirrored()).to_world(about_mirror);
        let incoming = is_highlight.select(highlight, warp::cosine_hemisphere(u));
        self.evaluate(outgoing, incoming).sampled(incoming)
    }
}
