//! *Glimpses:* further vertices on a ray through a medium, each of which takes a light sample of one emitter and
//! scatters no ray. [`equiangular.rs`](super::equiangular) says where they lie, and `direct_light.rs` shares the light
//! between them and the vertices that free flight finds.

use super::branches;
use super::context::Context;
use super::equiangular::Sightline;
use super::paths::Path;
use crate::lanes::{Isa, Rays, Table, Uint, record};
use crate::math::Rgb;
use crate::medium::Segments;
use crate::scene::Media;

record! {
    pub(super) struct Glimpse, GlimpseLanes {
        /// T · σs / pdf.
        pub weight: Rgb,
        pub distance: f32,
        /// Of its path in the batch.
        pub place: u32,
        pub emitter: u32,
    }
}

#[derive(Default)]
pub(super) struct Glimpses(pub Table<Glimpse>);

impl Glimpses {
    /// For the paths at these places in the batch.
    #[inline(always)]
    pub fn take<S: Isa>(
        &mut self,
        context: &Context<'_>,
        media: &Media,
        path: &Path<S>,
        segments: &Segments<'_, S>,
        place: Uint<S>,
    ) {
        let sightline = Sightline::along(context, path, segments);
        let [u_distance, u_choice] = sightline.u;
        let active = sightline.may_glimpse
            & (path.state.bounces.lt(context.max_bounces) | path.is_under_surface(media));
        if !active.any() {
            return;
        }
        let (lookout, selection) = sightline.lookout(context);
        let choice = context.world.lights.tree.choose(&lookout, selection, u_choice, active);
        let is_chosen = active & choice.probability.gt(0.0);
        let equiangular = sightline.towards(context, &path.ray, choice.emitter, is_chosen);
        let distance = equiangular.draw(u_distance);
        let density = choice.probability * equiangular.density(distance);
        let active = equiangular.is_worthwhile & density.gt(0.0);
        if !active.any() {
            return;
        }
        let way = media.volumes.segments(
            path.immersion.volume,
            Rays { reach: distance, ..path.ray },
            active,
        );
        let transmittance =
            way.transmittance(&path.state.key.branch(branches::GLIMPSE_TRANSMITTANCE));
        let weight = transmittance * way.scattering_at_end() * density.recip();
        let glimpses = GlimpseLanes { weight, distance, place, emitter: choice.emitter };
        self.0.append(active & !weight.is_black(), glimpses);
    }
}
