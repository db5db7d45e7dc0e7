//! The lobes that lie over a BSDF's own, and their mixture with those.

use super::lobes::{BsdfSample, Overlay, Response};
use super::multiscatter::Multiscatter;
use super::sheen::SheenLobe;
use crate::lanes::{Float, Float2, Float3, Isa, Mask, kernel};
use crate::sampling::decide;

/// From the lowest up. Each is there if any lane has it.
#[derive(Clone, Default)]
pub(super) struct Overlays<S: Isa> {
    pub multiscatter: Option<Multiscatter<S>>,
    pub sheen: Option<SheenLobe<S>>,
}

/// A direction on its way to being drawn, from the top overlay down.
#[derive(Default)]
struct Draw<S: Isa> {
    u: Float2<S>,
    lobe: Float<S>,
    incoming: Float3<S>,
    is_drawn: Mask<S>,
    /// That no overlay is chosen.
    probability_below: Float<S>,
}

impl<S: Isa> Draw<S> {
    #[inline(always)]
    fn offer(&mut self, overlay: &Option<impl Overlay<S>>) {
        let Some(overlay) = overlay else { return };
        let is_chosen = decide(overlay.probability(), &mut self.u.x) & !self.is_drawn;
        self.incoming = is_chosen.select(overlay.sample(self.u, self.lobe), self.incoming);
        self.is_drawn |= is_chosen;
        self.probability_below *= 1.0 - overlay.probability();
    }
}

/// Lays an overlay on a response, and on the share that is left of the BSDF's own lobes.
#[inline(always)]
fn lay<S: Isa>(
    overlay: &Option<impl Overlay<S>>,
    (below, left): (Response<S>, Float<S>),
    incoming: Float3<S>,
) -> (Response<S>, Float<S>) {
    let Some(overlay) = overlay else { return (below, left) };
    let (own, passed) = overlay.evaluate(incoming);
    let pdf = below.pdf.0.lerp(own.pdf.0, overlay.probability());
    (Response::new(below.value * passed + own.value, pdf), left * passed)
}

impl<S: Isa> Overlays<S> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.multiscatter.is_none() && self.sheen.is_none()
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.multiscatter = None;
        self.sheen = None;
    }

    /// The whole response, and the share that is left of the one `below`.
    pub fn evaluate(&self, below: &Response<S>, incoming: &Float3<S>) -> (Response<S>, Float<S>) {
        kernel!(S, {
            let so_far = lay(&self.multiscatter, (*below, 1.0.into()), *incoming);
            lay(&self.sheen, so_far, *incoming)
        })
    }

    /// With the two functions of what lies below.
    pub fn sample(
        &self,
        u: &Float2<S>,
        lobe: &Float<S>,
        sample: &dyn Fn(&Float2<S>) -> BsdfSample<S>,
        evaluate: &dyn Fn(&Float3<S>) -> Response<S>,
    ) -> BsdfSample<S> {
        kernel!(S, {
            let mut draw =
                Draw { u: *u, lobe: *lobe, probability_below: 1.0.into(), ..Draw::default() };
            draw.offer(&self.sheen);
            draw.offer(&self.multiscatter);
            let own = sample(&draw.u);
            let incoming = draw.is_drawn.select(draw.incoming, own.incoming);
            let (response, left) = self.evaluate(&evaluate(&incoming), &incoming);

            let specular =
                BsdfSample { weight: own.weight * (left / draw.probability_below), ..own };
            let sample = response.sampled(incoming).only(draw.is_drawn | own.pdf.0.gt(0.0));
            (own.pdf.is_delta() & !draw.is_drawn).select(specular, sample)
        })
    }
}
