//! A matte surface, by Lambert's law.
//!
//! ```toml
//! type = "diffuse"
//! color = 0.7
//! transmission = 0    # scattered to the far side, as by paper or a leaf
//! ```

use std::f32::consts::FRAC_1_PI;

use glam::Vec2;

use super::bsdf::{Bsdf, BsdfSample, Lobes, Response};
use crate::geometry::Chart;
use crate::math::{Rgb, Vector};
use crate::sampling::{SolidAnglePdf, decide, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Diffuse {
    pub color: Texture,
    pub transmission: Texture,
}

impl Diffuse {
    pub fn new(color: impl Into<Texture>) -> Self {
        Self { color: color.into(), transmission: Texture::BLACK }
    }

    #[inline(always)]
    pub(super) fn at(&self, chart: &Chart) -> Bsdf<'static> {
        let (near, far) = (self.color.color(chart).saturated(), self.transmission.color(chart));
        if far.is_black() {
            return Bsdf::matte(near);
        }
        let (far, scale) = (far.saturated(), (near + far).peak().max(1.0).recip());
        let far_chance = far.mean() / (near + far).mean().max(f32::MIN_POSITIVE);
        Bsdf::Diffuse(DiffuseBsdf { near: near * scale, far: far * scale, far_chance })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct DiffuseBsdf {
    near: Rgb,
    far: Rgb,
    far_chance: f32,
}

impl DiffuseBsdf {
    pub const fn opaque(color: Rgb) -> Self {
        Self { near: color, far: Rgb::BLACK, far_chance: 0.0 }
    }

    #[inline(always)]
    pub fn transmits(&self) -> bool {
        self.far_chance > 0.0
    }
}

impl Lobes for DiffuseBsdf {
    #[inline(always)]
    fn evaluate(&self, _: Vector, incoming: Vector) -> Response {
        let (color, chance) = if incoming.z > 0.0 {
            (self.near, 1.0 - self.far_chance)
        } else {
            (self.far, self.far_chance)
        };
        let density = incoming.z.abs() * FRAC_1_PI;
        Response::new(color * density, chance * density)
    }

    #[inline(always)]
    fn sample(&self, outgoing: Vector, mut u: Vec2, _: f32) -> Option<BsdfSample> {
        if self.transmits() {
            let side = if decide(self.far_chance, &mut u.x) { -1.0 } else { 1.0 };
            let incoming = warp::cosine_hemisphere(u) * side;
            return self.evaluate(outgoing, incoming).sampled(incoming);
        }
        let incoming = warp::cosine_hemisphere(u);
        Some(BsdfSample {
            incoming,
            weight: self.near,
            pdf: Some(SolidAnglePdf(incoming.z * FRAC_1_PI)),
        })
    }

    #[inline(always)]
    fn albedo(&self) -> Rgb {
        self.near + self.far
    }

    #[inline(always)]
    fn spread(&self) -> f32 {
        1.0
    }
}
