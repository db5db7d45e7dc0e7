//! What every kind of BSDF can do, in a frame where +z is the normal on the viewer's side.
//!
//! `outgoing` points to the viewer and `incoming` to the light. Values include the cosine of
//! `incoming`.

use super::microfacet::Facets;
use crate::lanes::{Color, Float, Float2, Float3, Isa, Mask, Select, record};
use crate::math::Rgb;
use crate::sampling::SolidAnglePdf;

pub(super) trait Lobes<S: Isa> {
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S>;

    /// The part of that value which is matte, on the viewer's side.
    #[inline(always)]
    fn diffuse(&self, _outgoing: Float3<S>, _incoming: Float3<S>) -> Color<S> {
        Color::black()
    }

    /// `u` chooses the lobe too, unless that choice depends on the facet that `u` has picked.
    fn sample(&self, outgoing: Float3<S>, u: Float2<S>, lobe: Float<S>) -> BsdfSample<S>;

    /// The specular reflection or, if `transmitted`, the specular refraction, with its full weight.
    #[inline(always)]
    fn specular(&self, _outgoing: Float3<S>, _transmitted: bool) -> BsdfSample<S> {
        BsdfSample::default()
    }

    /// For kinds whose facets can scatter more than once.
    #[inline(always)]
    fn microsurface(&self) -> Microsurfaces<S> {
        Microsurfaces::default()
    }
}

/// A wide lobe that is laid over the lobes of any kind. It is made for one `outgoing`.
pub(super) trait Overlay<S: Isa> {
    /// How often it is sampled, in place of what lies below.
    fn probability(&self) -> Float<S>;

    fn sample(&self, u: Float2<S>, lobe: Float<S>) -> Float3<S>;

    /// Its own response, and the share that it leaves of what lies below.
    fn evaluate(&self, incoming: Float3<S>) -> (Response<S>, Float<S>);
}

/// The probabilities of four lobes, in proportion to their weights.
#[inline(always)]
pub(super) fn normalized<S: Isa>([a, b, c, d]: [Float<S>; 4]) -> [Float<S>; 4] {
    let total = (a + b + c + d).max(f32::MIN_POSITIVE);
    [a / total, b / total, c / total, d / total]
}

/// f · |cos θ| for a pair of directions, and the density with which sampling finds `incoming`.
/// Specular lobes have no part in either.
#[derive(Clone, Copy, Default)]
pub(crate) struct Response<S: Isa> {
    pub value: Color<S>,
    pub pdf: SolidAnglePdf<S>,
}

/// A sample that has failed is black, and has a density of zero.
#[derive(Clone, Copy, Default)]
pub(crate) struct BsdfSample<S: Isa> {
    pub incoming: Float3<S>,
    /// f · |cos θ| / pdf.
    pub weight: Color<S>,
    pub pdf: SolidAnglePdf<S>,
}

impl<S: Isa> Response<S> {
    #[inline(always)]
    pub(super) fn new(value: Color<S>, pdf: Float<S>) -> Self {
        Self { value, pdf: SolidAnglePdf(pdf) }
    }

    #[inline(always)]
    pub(super) fn only(self, mask: Mask<S>) -> Self {
        Self::new(self.value.only(mask), self.pdf.0.only(mask))
    }

    /// The sample, given that `incoming` was drawn with this density.
    #[inline(always)]
    pub(super) fn sampled(self, incoming: Float3<S>) -> BsdfSample<S> {
        let weight = self.value * self.pdf.0.recip();
        BsdfSample { incoming, weight, pdf: self.pdf }.only(self.pdf.0.gt(0.0))
    }
}

impl<S: Isa> BsdfSample<S> {
    #[inline(always)]
    pub(super) fn specular(incoming: Float3<S>, weight: Color<S>) -> Self {
        Self { incoming, weight, pdf: SolidAnglePdf::delta() }
    }

    /// Failed where the mask does not hold.
    #[inline(always)]
    pub(super) fn only(self, mask: Mask<S>) -> Self {
        Self { weight: self.weight.only(mask), pdf: SolidAnglePdf(self.pdf.0.only(mask)), ..self }
    }
}

impl<S: Isa> Select<S> for Response<S> {
    #[inline(always)]
    fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self {
        Self {
            value: mask.select(chosen.value, otherwise.value),
            pdf: mask.select(chosen.pdf, otherwise.pdf),
        }
    }
}

impl<S: Isa> Select<S> for BsdfSample<S> {
    #[inline(always)]
    fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self {
        Self {
            incoming: mask.select(chosen.incoming, otherwise.incoming),
            weight: mask.select(chosen.weight, otherwise.weight),
            pdf: mask.select(chosen.pdf, otherwise.pdf),
        }
    }
}

record! {
    /// What a kind of BSDF says of its facets.
    pub(super) struct Microsurface, Microsurfaces {
        pub facets: Facets,
        /// As for glass; zero if no facet refracts.
        pub eta: f32,
        /// The mean share that a facet does not absorb, each time.
        pub survival: Rgb,
        /// The tints of the light that leaves on the viewer's side, and on the far one.
        pub near: Rgb,
        pub far: Rgb,
    }
}
