//! Probability densities, typed by their measure, and multiple importance sampling (MIS).

use crate::lanes::{Float, Isa, Mask, Select};

/// A probability density per unit area of a light's surface.
#[derive(Clone, Copy)]
pub(crate) struct AreaPdf<S: Isa>(pub Float<S>);

/// A probability density per unit solid angle. It is zero where sampling has failed, and infinite for a
/// Dirac delta: a specular lobe, or a light without area.
#[derive(Clone, Copy, Default)]
pub(crate) struct SolidAnglePdf<S: Isa>(pub Float<S>);

impl<S: Isa> AreaPdf<S> {
    /// The conversion from area to solid angle: the same density as the shaded point sees it, by
    /// dω = cos θ′ dA / r².
    #[inline(always)]
    pub fn to_solid_angle(
        self,
        distance_squared: Float<S>,
        cos_at_light: Float<S>,
    ) -> SolidAnglePdf<S> {
        SolidAnglePdf(self.0 * distance_squared / cos_at_light)
    }
}

impl<S: Isa> SolidAnglePdf<S> {
    #[inline(always)]
    pub fn delta() -> Self {
        Self(f32::INFINITY.into())
    }

    #[inline(always)]
    pub fn is_delta(self) -> Mask<S> {
        self.0.eq(f32::INFINITY)
    }

    /// The MIS weight of a sample drawn with this density, which `rival` could have found too: Veach's
    /// power heuristic, as a ratio so that nothing overflows. A delta has no rival.
    #[inline(always)]
    pub fn mis_weight(self, rival: Self) -> Float<S> {
        let ratio = (rival.0 / self.0).only(!self.is_delta());
        ratio.mul_add(ratio, 1.0).recip()
    }
}

impl<S: Isa> Select<S> for SolidAnglePdf<S> {
    #[inline(always)]
    fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self {
        Self(mask.select(chosen.0, otherwise.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    on_every_isa! {
        fn mis_weights_go_by_the_squares_of_the_densities<S>() {
            let weight = |own: f32, rival: f32| {
                SolidAnglePdf::<S>(own.into()).mis_weight(SolidAnglePdf(rival.into()))[0]
            };
            assert_eq!([weight(1.0, 2.0), weight(2.0, 1.0)], [0.2, 0.8]);
            assert_eq!(weight(1e30, 1e30), 0.5);
            assert_eq!([weight(f32::INFINITY, 3.0), weight(3.0, f32::INFINITY)], [1.0, 0.0]);
        }

        fn a_patch_twice_as_far_and_tilted_by_60_degrees_looks_an_eighth_as_large<S>() {
            assert_eq!(AreaPdf::<S>(3.0.into()).to_solid_angle(4.0.into(), 0.5.into()).0[0], 24.0);
        }
    }
}
