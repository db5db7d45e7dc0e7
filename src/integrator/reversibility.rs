//! Where a light path can retrace a camera path. Elsewhere the two would bring different light, and the camera path,
//! which says what the picture is, takes all of it.

use super::vertex::Vertex;
use crate::lanes::{Float3, Isa, Lanes, Mask};
use crate::scene::World;

/// A light path cannot retrace a ray that was [lifted](crate::material::Scattering::lift) off its facet. That is overlooked below this
/// share of the root of the mesh's area, which a ball of 32 segments keeps to.
const SLIGHT_LIFT: f32 = 0.003;

impl<S: Isa> Vertex<'_, S> {
    /// Where it would scatter alike between these directions, whichever way a path comes.
    #[inline(always)]
    pub(super) fn is_reversible(
        &self,
        world: &World,
        view: Float3<S>,
        light: Float3<S>,
    ) -> Mask<S> {
        let scattering = &self.scattering;
        if scattering.is_in_medium() {
            // No light path could come out of such a medium towards the camera, so few of them would count.
            return !self.is_enclosed;
        }
        let surface = |lane: usize| world.surfaces.of(&self.hits[lane]);
        let passes = scattering.is_transmitted(view) ^ scattering.is_transmitted(light);
        let mut one_way = 0;
        for lane in (passes & self.active).lanes() {
            one_way |= u32::from(surface(lane).shader.is_lopsided) << lane;
        }

        // It must go into a bath or out of one, as far as it knows.
        if world.has_baths && scattering.bsdf.refracts() {
            let refracts =
                self.active & (scattering.is_refracted(view) ^ scattering.is_refracted(light));
            let is_alike = !(self.is_in_a_bath(world, view) ^ self.is_in_a_bath(world, light));
            for lane in (refracts & is_alike).lanes() {
                one_way |= u32::from(surface(lane).bounds_a_bath(world.solids.as_ref())) << lane;
            }
        }

        let lifts = (scattering.point.bulge * scattering.lift(light)).length_squared();
        for lane in (lifts.gt(0.0) & !passes & self.active).lanes() {
            one_way |=
                u32::from(lifts[lane] > SLIGHT_LIFT * SLIGHT_LIFT * surface(lane).area()) << lane;
        }
        scattering.is_reversible(view, light) & !Mask::from_bits(one_way)
    }

    /// Whether a ray towards `direction` knows that it starts in one. No path from its other end would.
    #[inline(always)]
    pub(super) fn is_in_a_bath(&self, world: &World, direction: Float3<S>) -> Mask<S> {
        if !world.has_baths {
            return Mask::default();
        }
        let dielectrics = self.dielectric_towards(direction);
        let interiors = self.interior_towards(direction);
        let mut bits = 0;
        for lane in self.active.lanes() {
            let absorption = dielectrics.absorption.lane(lane);
            bits |= u32::from(interiors.lane(lane).is_in_a_bath(absorption, world.solids.as_ref()))
                << lane;
        }
        Mask::from_bits(bits)
    }
}
