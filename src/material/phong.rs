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

use glam::Vec2;

use super::bsdf::{Bsdf, BsdfSample, Lobes, Response};
use crate::geometry::Chart;
use crate::math::{Frame, Rgb, Vector, complement, reflect};
use crate::sampling::{decide, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Phong {
    pub color: Texture,
    pub specular: Texture,
    pub exponent: Texture,
}

impl Phong {
    pub(super) fn at(&self, chart: &Chart) -> Bsdf<'static> {
        let (color, specular) =
            (self.color.color(chart).saturated(), self.specular.color(chart).saturated());
        let scale = (color + specular).peak().max(1.0).recip();
        Bsdf::Phong(PhongBsdf {
            color: color * scale,
            specular: specular * scale,
            exponent: self.exponent.number(chart).clamp(0.0, 1e5),
            highlight_chance: specular.mean() / (color + specular).mean().max(f32::MIN_POSITIVE),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PhongBsdf {
    pub color: Rgb,
    pub specular: Rgb,
    pub exponent: f32,
    highlight_chance: f32,
}

impl Lobes for PhongBsdf {
    fn evaluate(&self, outgoing: Vector, incoming: Vector) -> Response {
        if incoming.z <= 0.0 {
            return Response::NONE;
        }
        let cos_alpha = incoming.dot(reflect(outgoing, Vector::Z));
        let lobe = if cos_alpha > 0.0 { cos_alpha.min(1.0).powf(self.exponent) / TAU } else { 0.0 };
        Response::new(
            (self.color * FRAC_1_PI + self.specular * ((self.exponent + 2.0) * lobe)) * incoming.z,
            (1.0 - self.highlight_chance) * incoming.z * FRAC_1_PI
                + self.highlight_chance * (self.exponent + 1.0) * lobe,
        )
    }

    fn sample(&self, outgoing: Vector, mut u: Vec2, _: f32) -> Option<BsdfSample> {
        let incoming = if decide(self.highlight_chance, &mut u.x) {
            let cos_alpha = u.x.powf((self.exponent + 1.0).recip());
            Frame::around(reflect(outgoing, Vector::Z)).to_world(warp::polar(
                complement(cos_alpha),
                cos_alpha,
                u.y,
            ))
        } else {
            warp::cosine_hemisphere(u)
        };
        self.evaluate(outgoing, incoming).sampled(incoming)
    }

    fn albedo(&self) -> Rgb {
        self.color + self.specular
    }

    fn spread(&self) -> f32 {
        if self.color.is_black() { (2.0 / (self.exponent + 2.0)).sqrt() } else { 1.0 }
    }
}
