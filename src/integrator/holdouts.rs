//! Holdouts and shadow catchers, where the camera meets them. Such a path ends, and leaves its sample transparent.
//!
//! A shadow catcher's own light is found by paths of their own, for which all else is held out.

use super::context::{Context, PathKind};
use super::vertex::Vertex;
use crate::lanes::{Isa, Mask, kernel};
use crate::material::BsdfKind;
use crate::scene::Role;

/// For a vertex that has been classified.
pub(super) fn hold_out<S: Isa>(context: &Context<'_>, vertex: &mut Vertex<'_, S>) {
    if context.path_kind != PathKind::Camera {
        return;
    }
    kernel!(S, {
        let world = context.world;
        let is_in_view = vertex.active & vertex.path.is_from_camera(world);
        let mut held = 0;
        for lane in (is_in_view & !vertex.scattering.bsdf.is(BsdfKind::Null)).lanes() {
            let role = if vertex.scattering.is_in_medium() {
                Role::Object
            } else {
                world.surfaces.of(&vertex.hits[lane]).role
            };
            held |= u32::from(role != context.shown) << lane;
        }
        let is_held = Mask::from_bits(held);
        vertex.scatters &= !is_held;
        vertex.is_emissive &= !is_held;
        vertex.transparency = vertex.path.state.throughput.mean().min(1.0).only(is_held);
        if context.shown != Role::Object {
            vertex.glow = vertex.glow.only(!is_in_view);
        }
    })
}
