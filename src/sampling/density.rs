//! Probability densities, typed by their measure.

/// A probability density per unit area of a light's surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AreaPdf(pub f32);

/// A probability density per steradian.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolidAnglePdf(pub f32);

impl AreaPdf {
    /// The same density per steradian at the shaded point: dω = cos θ′ dA / r².
    #[inline(always)]
    pub fn to_solid_angle(self, distance_squared: f32, cos_at_light: f32) -> SolidAnglePdf {
        SolidAnglePdf(self.0 * distance_squared / cos_at_light)
    }
}

impl SolidAnglePdf {
    /// The share of a direction's light that goes to the technique with this density, when `rival`
    /// could have found it too: Veach's power heuristic, as a ratio so that nothing overflows.
    #[inline(always)]
    pub fn share_against(self, rival: Self) -> f32 {
        let ratio = rival.0 / self.0;
        1.0 / (1.0 + ratio * ratio)
    }
}
