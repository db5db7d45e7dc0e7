//! Which kinds of lobe scatter the light from a direction, as compositors tell them apart.

use super::closure::BsdfKind;
use super::scattering::Scattering;
use crate::lanes::{Color, Float3, Isa, LANES, Lanes, Mask, each_lane, kernel};
use crate::math::Rgb;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Lobe {
    Diffuse,
    /// Any other reflection, mirrors and hair included.
    #[default]
    Glossy,
    /// All that comes through the surface.
    Transmitted,
    Volume,
}

/// A direction's light is diffuse by one share, and of one other kind for the rest.
#[derive(Clone, Copy, Default)]
pub(crate) struct LobeShares {
    pub diffuse: Rgb,
    pub rest: Lobe,
}

impl<S: Isa> Scattering<'_, S> {
    /// For light from `incoming`, which comes by a specular lobe in the lanes that say so.
    pub fn lobe_shares(&self, incoming: Float3<S>, is_specular: Mask<S>) -> [LobeShares; LANES] {
        if self.is_in_medium() {
            return [LobeShares { diffuse: Rgb::BLACK, rest: Lobe::Volume }; LANES];
        }
        kernel!(S, {
            let is_transmitted = self.is_transmitted(incoming) & !self.bsdf.is(BsdfKind::Hair);
            let diffuse = self.diffuse_share(incoming).only(!is_transmitted & !is_specular);
            each_lane(|lane| LobeShares {
                diffuse: diffuse.lane(lane),
                rest: if is_transmitted.has(lane) { Lobe::Transmitted } else { Lobe::Glossy },
            })
        })
    }

    /// Of the light that it reflects from `incoming`.
    #[inline(always)]
    pub fn diffuse_share(&self, incoming: Float3<S>) -> Color<S> {
        let is_lambertian = self.bsdf.is_lambertian();
        if is_lambertian.all() {
            return Color::white();
        }
        let share = self.bsdf.diffuse_share(&self.outgoing, &self.frame.to_local(incoming));
        is_lambertian.select(Color::white(), share)
    }
}
