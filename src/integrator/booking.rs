//! The stages that enter light in the [ledger](super::ledger). Without light layers they do nothing.
//!
//! They read what the transport stages have added to the contributions, while its emitter is still known.

use super::accumulate::Samples;
use super::context::Context;
use super::emitted_light::{is_background, light_of_sky};
use super::ledger::{Account, Entry, Ledger};
use super::light_layers::Way;
use super::paths::Path;
use super::shadow::ShadowRays;
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Color, Float3, Isa, Lanes, Mask, Uint, kernel};
use crate::material::BsdfSample;
use crate::math::Rgb;

/// While the contributions hold nothing but Lₑ.
pub(super) fn book_emitted_light<S: Isa>(
    context: &Context<'_>,
    vertices: &Vertices<'_, S>,
    samples: &mut Samples,
) {
    let Some(ledger) = &mut samples.ledger else { return };
    kernel!(S, {
        for vertex in vertices.interactions() {
            let mut found = Found::new(context, ledger, &vertex.path);
            let glow = found.book_glow(vertex.glow.only(vertex.active));
            if vertex.is_emissive.any() {
                let light = [vertex.contribution - glow, vertex.unshared];
                found.book(light, vertex.is_emissive, vertex.emitter, Way::Emission);
            }
        }
        for escape in vertices.escapes() {
            let mut found = Found::new(context, ledger, &escape.path);
            let glow = found.book_glow(escape.glow.only(escape.active));
            let is_lit = escape.active & !is_background(context, &escape.path);
            let skies = context.world.lights.skies();
            for (emitter, sky) in skies {
                let mut light = [escape.contribution - glow, escape.unshared];
                if skies.len() > 1 {
                    let [shared, own] = light_of_sky(context, escape, *emitter, sky);
                    light =
                        [shared * escape.path.state.throughput, own * escape.path.state.throughput];
                }
                found.book(light, is_lit, (*emitter).into(), Way::Background);
            }
        }
    })
}

/// What the rays of eight paths have found.
struct Found<'f, 'a, S: Isa> {
    context: &'f Context<'a>,
    ledger: &'f mut Ledger,
    path: &'f Path<S>,
    /// Without any null surfaces on the way from the last.
    bounces: Uint<S>,
}

impl<'f, 'a, S: Isa> Found<'f, 'a, S> {
    #[inline(always)]
    fn new(context: &'f Context<'a>, ledger: &'f mut Ledger, path: &'f Path<S>) -> Self {
        let are_counted = Mask::splat(context.world.conventions.passing_bounces);
        let bounces = path.state.bounces - path.state.trail.crossings().only(are_counted);
        Self { context, ledger, path, bounces }
    }

    /// Gives it back, or black where there are no media to have set it.
    #[inline(always)]
    fn book_glow(&mut self, glow: Color<S>) -> Color<S> {
        let glow = glow.only(Mask::splat(self.context.world.media.is_some()));
        let group = self.ledger.layers.groups.as_ref().map(|groups| groups.of_media);
        for lane in (!glow.is_black()).lanes() {
            let (light, bounces) = (glow.lane(lane), self.bounces[lane]);
            let entry = Entry { light, group, bounces, way: Way::Emission };
            self.ledger.book(self.path.state.sample[lane], entry);
        }
        glow
    }

    /// The light that the paths' sums get, and their unshared light.
    #[inline(always)]
    fn book(&mut self, [shared, own]: [Color<S>; 2], active: Mask<S>, emitters: Uint<S>, way: Way) {
        let own = own.only(Mask::splat(self.context.rivals.is_some()));
        let path = self.path;
        for (light, sums) in [(shared, path.state.sample), (own, path.mis.own_sample)] {
            for lane in (active & !light.is_black()).lanes() {
                let group = self.ledger.layers.group_of(emitters[lane]);
                let (light, bounces) = (light.lane(lane).max(Rgb::BLACK), self.bounces[lane]);
                self.ledger.book(sums[lane], Entry { light, group, bounces, way });
            }
        }
    }
}

/// Once their MIS weights are settled. Path reuse books those of glossy junctions.
pub(super) fn book_light_samples<S: Isa>(
    vertices: &Vertices<'_, S>,
    shadow_rays: &ShadowRays<S>,
    samples: &mut Samples,
) {
    let Some(ledger) = &mut samples.ledger else { return };
    kernel!(S, {
        for shadow in &shadow_rays.shadows {
            let vertex = &vertices.interactions()[shadow.vertex];
            let light = shadow.contribution(vertex).only(!vertex.roles.is_glossy_junction);
            shadow.bringing(light).book(ledger, vertex, vertex.path.state.sample);
        }
    })
}

/// Gives each path that leaves a first vertex along `sample` a sum of its own.
#[inline(always)]
pub(super) fn open_accounts<S: Isa>(
    vertex: &Vertex<'_, S>,
    sample: &BsdfSample<S>,
    active: Mask<S>,
    onwards: &mut Path<S>,
    samples: &mut Samples,
) {
    if samples.ledger.is_some() {
        let sums = accounts(vertex, sample.incoming, sample.pdf.is_delta(), active, samples);
        let is_old = sums.eq(onwards.state.sample);
        onwards.mis.own_sample = is_old.select(onwards.mis.own_sample, sums);
        onwards.state.sample = sums;
    }
}

/// It takes no path, which can then stay in registers.
#[cold]
fn accounts<S: Isa>(
    vertex: &Vertex<'_, S>,
    incoming: Float3<S>,
    is_specular: Mask<S>,
    active: Mask<S>,
    samples: &mut Samples,
) -> Uint<S> {
    kernel!(S, {
        let mut sums = vertex.path.state.sample;
        let is_first = active & sums.lt(samples.count() as u32);
        if is_first.any() {
            let lobes = vertex.scattering.lobe_shares(incoming, is_specular);
            let bounces = vertex.bounces();
            for lane in is_first.lanes() {
                let account =
                    Account { sample: sums[lane], bounces: bounces[lane], lobes: lobes[lane] };
                sums[lane] = samples.open_account(account);
            }
        }
        sums
    })
}
