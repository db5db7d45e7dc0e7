//! The soft gleam of cloth, over any other BSDF: glTF's sheen (Conty Estevez and Kulla 2017).
//!
//! What lies below is dimmed by the sheen's albedo. The paper's fit returns more light than it gets at
//! the flattest angles; here it is scaled down there.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use glam::Vec2;

use super::albedo::integral;
use super::grid::Grid;
use super::lobes::{Overlay, Response};
use crate::geometry::SurfaceParameters;
use crate::lanes::{
    Color, Float, Float2, Float3, Isa, LANES, Lanes, Mask, Uint, dispatch, kernel, record,
};
use crate::math::{Rgb, Vector, complement, square};
use crate::sampling::warp;
use crate::texture::Texture;

/// Below this roughness the lobe is too thin for its table.
const SMOOTHEST: f32 = 0.07;

/// The albedo of a white sheen, by roughness and √cos θ. It is a little high, so that no light is gained.
static ALBEDO: LazyLock<Grid<2>> = LazyLock::new(|| {
    Grid::of([32, 32], |[roughness, root_of_cos]| {
        let cos = square(root_of_cos).max(1e-4);
        let outgoing = Vector::new(complement(cos), 0.0, cos);
        dispatch!(isa => albedo(isa, roughness.max(SMOOTHEST), outgoing)) * 1.02
    })
});

#[derive(Clone, Debug)]
pub(crate) struct Sheen {
    pub color: Texture,
    /// Perceptual: α is its square.
    pub roughness: Texture,
}

record! {
    pub(super) struct SheenParameters, Sheens {
        pub color: Rgb,
        roughness: f32,
    }
}

impl Sheen {
    pub(super) fn at(&self, point: &SurfaceParameters) -> SheenParameters {
        SheenParameters {
            color: self.color.color(point).saturated(),
            roughness: self.roughness.number(point),
        }
    }
}

/// The lobe, for one direction to the viewer. It does nothing where its colour is black.
#[derive(Clone, Copy, Default)]
pub(super) struct SheenLobe<S: Isa> {
    color: Color<S>,
    roughness: Float<S>,
    outgoing: Float3<S>,
    /// Of a white sheen, towards the viewer.
    albedo: Float<S>,
    probability: Float<S>,
}

impl<S: Isa> SheenLobe<S> {
    /// `below` is the albedo of what it lies on.
    pub fn new(sheen: &Sheens<S>, outgoing: &Float3<S>, below: &Color<S>) -> Self {
        kernel!(S, {
            let roughness = sheen.roughness.clamp(SMOOTHEST, 1.0);
            let albedo = ALBEDO.at([roughness, outgoing.z.sqrt()]).x;
            let own = sheen.color.peak() * albedo.clamp(0.02, 1.0);
            let probability = (own / (own + (1.0 - own) * below.peak())).min(0.9).only(own.gt(0.0));
            Self { color: sheen.color, roughness, outgoing: *outgoing, albedo, probability }
        })
    }

    /// f · cos θ of a white sheen.
    #[inline(always)]
    fn value(&self, incoming: Float3<S>) -> Float<S> {
        let alpha = self.roughness.square();
        let sin2 = (1.0 - (self.outgoing + incoming).normalize().z.square()).max(1e-12);
        let distribution = (2.0 + alpha.recip()) * sin2.powf(0.5 / alpha) / TAU;
        let hidden = lambda(self.outgoing.z, alpha) + lambda(incoming.z, alpha);
        distribution / ((1.0 + hidden) * 4.0 * self.outgoing.z)
    }

    /// The lobe hugs the horizon, the closer the smoother. cos θ is drawn from an exponential of this rate.
    #[inline(always)]
    fn rate(&self) -> Float<S> {
        0.6 / self.roughness
    }

    /// The lobe leans towards the viewer. A heading's density is this over 2π.
    #[inline(always)]
    fn lean(&self, heading: Float2<S>) -> Float<S> {
        1.0 + 0.8 * (heading.x * self.outgoing.x + heading.y * self.outgoing.y)
    }
}

impl<S: Isa> Overlay<S> for SheenLobe<S> {
    #[inline(always)]
    fn probability(&self) -> Float<S> {
        self.probability
    }

    #[inline(always)]
    fn sample(&self, u: Float2<S>, lobe: Float<S>) -> Float3<S> {
        let cos = (-(1.0 - u.x * (1.0 - (-self.rate()).exp())).ln() / self.rate()).clamp(1e-6, 1.0);
        let heading = warp::circle(u.y);
        (heading.negated(lobe.ge(0.5 * self.lean(heading))) * cos.complement()).extend(cos)
    }

    #[inline(always)]
    fn evaluate(&self, incoming: Float3<S>) -> (Response<S>, Float<S>) {
        let albedo = self.albedo.max(ALBEDO.at([self.roughness, incoming.z.abs().sqrt()]).x);
        let value = self.color * (self.value(incoming) / albedo.max(1.0));
        let heading = incoming.xy() / incoming.xy().length_squared().sqrt().max(1e-9);
        let rate = self.rate();
        let pdf =
            rate * (-rate * incoming.z).exp() / (1.0 - (-rate).exp()) * self.lean(heading) / TAU;
        let response = Response::new(value, pdf).only(incoming.z.gt(0.0));
        (response, 1.0 - self.color.peak() * albedo.min(1.0))
    }
}

/// Smith's Λ for these fibres, by the paper's fit.
#[inline(always)]
fn lambda<S: Isa>(cos: Float<S>, alpha: Float<S>) -> Float<S> {
    let is_low = cos.lt(0.5);
    let curve = fit(is_low.select(cos, 1.0 - cos).max(1e-9), alpha);
    is_low.select(curve, 2.0 * fit(0.5.into(), alpha) - curve).exp()
}

#[inline(always)]
fn fit<S: Isa>(x: Float<S>, alpha: Float<S>) -> Float<S> {
    const ROUGH: [f32; 5] = [21.5473, 3.82987, 0.19823, -1.97760, -4.32054];
    const SMOOTH: [f32; 5] = [25.3245, 3.32435, 0.16801, -1.27393, -4.85967];
    let mut terms = [Float::default(); 5];
    for ((term, rough), smooth) in terms.iter_mut().zip(ROUGH).zip(SMOOTH) {
        *term = Float::from(rough).lerp(smooth, (1.0 - alpha).square());
    }
    let [a, b, c, d, e] = terms;
    a / (1.0 + b * x.powf(c)) + d * x + e
}

fn albedo<S: Isa>(_: S, roughness: f32, outgoing: Vector) -> Vec2 {
    kernel!(S, {
        let outgoing = Float3::splat(outgoing);
        let lobe = SheenLobe::<S> { roughness: roughness.into(), outgoing, ..Default::default() };
        integral!(u => {
            // The lobe is symmetric, and cos θ = u² puts more points near the horizon.
            let cos = u.x.square();
            let incoming = warp::polar(cos.complement(), cos, 0.5 * u.y);
            Float2::new(lobe.value(incoming) * (2.0 * TAU * u.x), 0.0)
        })
    })
}
