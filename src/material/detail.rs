//! What textures add to the shading frame.

use super::arrival::Arrivals;
use super::relief::{Relief, ShadingNormals};
use super::shader::Shaded;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Float3, Isa, Lanes, Mask};

#[derive(Default)]
pub(super) struct Detail<S: Isa> {
    /// From a bump map or a normal map, on the front.
    pub mapped_normal: Float3<S>,
    pub is_mapped: Mask<S>,
    /// From the first alone, of two maps that are shadowed each by itself; otherwise `mapped_normal`.
    pub first_normal: Float3<S>,
    /// ∂position/∂u.
    pub tangent: Float3<S>,
}

impl<S: Isa> Detail<S> {
    #[inline(always)]
    pub fn add(
        &mut self,
        lane: usize,
        shaded: &Shaded<'_>,
        point: &SurfaceParameters,
        arrivals: &Arrivals<'_, S>,
    ) {
        let smooth = arrivals.points.shading_normal.lane(lane);
        let brushing = shaded.coating.and_then(|coating| coating.brushing.as_ref());
        let tangent = brushing.map_or(point.along[0], |brushing| brushing.tangent(smooth, point));
        self.tangent.set_lane(lane, tangent);
        if let Some(relief) = shaded.relief {
            let from_behind = arrivals.is_from_behind().has(lane);
            let tilted =
                |relief: &Relief| relief.normal(smooth, point, arrivals.convention, from_behind);
            let mapped = tilted(relief);
            self.mapped_normal.set_lane(lane, mapped);
            let first = match relief {
                Relief::Both(both) if arrivals.convention == ShadingNormals::Mitsuba => {
                    tilted(&both[0])
                }
                _ => mapped,
            };
            self.first_normal.set_lane(lane, first);
            self.is_mapped |= Mask::single(lane);
        }
    }
}
