//! A phase function in the place of a BSDF. The frame's +z is the way that the ray was going.

use super::lobes::{BsdfSample, Lobes, Response};
use crate::lanes::{Color, Float, Float2, Float3, Isa};
use crate::medium::Phases;
use crate::sampling::{SolidAnglePdf, warp};

impl<S: Isa> Lobes<S> for Phases<S> {
    #[inline(always)]
    fn evaluate(&self, _: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let density = self.density(incoming.z);
        Response::new(density.into(), density)
    }

    #[inline(always)]
    fn sample(&self, _: Float3<S>, u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        let cos = self.draw(u.x);
        let incoming = warp::polar(cos.complement(), cos, u.y);
        BsdfSample { incoming, weight: Color::white(), pdf: SolidAnglePdf(self.density(cos)) }
    }
}
