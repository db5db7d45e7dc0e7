//! A matte surface, by Lambert's law.
//!
//! ```toml
//! type = "diffuse"
//! color = 0.7
//! transmission = 0    # scattered to the far side, as by paper or a leaf
//! ```

use std::f32::consts::FRAC_1_PI;

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::lobes::{BsdfSample, Lobes, Response};
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, record};
use crate::math::Rgb;
use crate::sampling::{SolidAnglePdf, decide, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Diffuse {
    pub color: Texture,
    pub transmission: Texture,
}

record! {
    pub(super) struct DiffuseParameters, DiffuseBsdf {
        near: Rgb,
        /// How often the far side is sampled.
        far_probability: f32,
        far: Rgb,
    }
}

impl Diffuse {
    pub fn new(color: impl Into<Texture>) -> Self {
        Self { color: color.into(), transmission: Texture::BLACK }
    }

    #[inline(always)]
    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let near = self.color.color(point).saturated();
        let far = self.transmission.color(point).saturated();
        let parameters = if far.is_black() {
            DiffuseParameters { near, far, far_probability: 0.0 }
        } else {
            let scale = (near + far).peak().max(1.0).recip();
            let far_probability = far.mean() / (near + far).mean().max(f32::MIN_POSITIVE);
            DiffuseParameters { near: near * scale, far: far * scale, far_probability }
        };
        let summary = BsdfSummary { albedo: parameters.near + parameters.far, lobe_width: 1.0 };
        Closure::new(BsdfKind::Diffuse, parameters, summary).transmitting(!far.is_black())
    }
}

impl<S: Isa> Lobes<S> for DiffuseBsdf<S> {
    #[inline(always)]
    fn diffuse(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Color<S> {
        self.evaluate(outgoing, incoming).value
    }

    #[inline(always)]
    fn evaluate(&self, _: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let is_near = incoming.z.gt(0.0);
        let color = is_near.select(self.near, self.far);
        let probability = is_near.select(1.0 - self.far_probability, self.far_probability);
        let density = incoming.z.abs() * FRAC_1_PI;
        Response::new(color * density, probability * density)
    }

    #[inline(always)]
    fn sample(&self, _: Float3<S>, mut u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        let (mut weight, mut probability) = (self.near, Float::from(1.0));
        let mut is_far = Default::default();
        if self.far_probability.gt(0.0).any() {
            is_far = decide(self.far_probability, &mut u.x);
            probability = is_far.select(self.far_probability, 1.0 - self.far_probability);
            weight = is_far.select(self.far, self.near) * probability.recip();
        }
        let incoming = warp::cosine_hemisphere(u);
        let pdf = SolidAnglePdf(probability * incoming.z * FRAC_1_PI);
        BsdfSample { incoming: incoming.negated(is_far), weight, pdf }
    }
}
