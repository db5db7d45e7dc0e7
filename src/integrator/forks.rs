//! The stage that follows both of smooth glass's rays, while a path has met nothing else (Whitted 1980).
//!
//! A lamp's reflection in glass is a few percent of a great radiance. Drawn at random, it is a cloud of fireflies.
//!
//! Reads each vertex's BSDF and trail. Writes the paths that go on, and leaves those vertices nothing to scatter.

use super::accumulate::Samples;
use super::booking::open_accounts;
use super::caustic_mis::after_bounce;
use super::context::Context;
use super::paths::Paths;
use super::roulette::survival_cap;
use super::source::Source;
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Color, Isa, Mask, kernel};
use crate::material::BsdfKind;
use crate::sampling::Purpose;

/// A ray with less throughput than this faces roulette. It is just below what glass reflects head-on.
const FAINT: f32 = 0.03;

/// The faces of double glazing. Deeper in a stack of panes, the rays would multiply for little gain.
const MOST_FORKS: u32 = 4;

pub(super) fn fork<S: Isa>(
    context: &Context<'_>,
    source: &Source<'_>,
    vertices: &mut Vertices<'_, S>,
    paths: &mut Paths,
    samples: &mut Samples,
) {
    if !source.may_split() {
        return;
    }
    kernel!(S, {
        for vertex in vertices.interactions_mut() {
            let bsdf = &vertex.scattering.bsdf;
            let is_on_glass = bsdf.is(BsdfKind::Glass) | bsdf.is(BsdfKind::Sheet);
            let is_smooth = bsdf.lobe_width().eq(0.0);
            let state = &vertex.path.state;
            let is_in_view = state.trail.is_sharp() & state.bounces.lt(MOST_FORKS);
            let forks = vertex.scatters & is_on_glass & is_smooth & is_in_view;
            if forks.any() {
                follow(context, vertex, true, forks, paths, samples);
                follow(context, vertex, false, forks, paths, samples);
                vertex.scatters &= !forks;
            }
        }
    })
}

#[inline(always)]
fn follow<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    is_transmitted: bool,
    active: Mask<S>,
    paths: &mut Paths,
    samples: &mut Samples,
) {
    let sample = vertex.scattering.specular(is_transmitted);
    let kept = sample.weight * vertex.scattering.eta_squared(sample.incoming);
    let throughput = (vertex.path.unrefracted_throughput(context.world) * kept).peak();
    let survival = (throughput / FAINT).min(survival_cap(vertex));
    let key = vertex.path.state.key;
    let u = context.settings.sampler.draw(key, Purpose::Scattering)[usize::from(is_transmitted)];

    let key = if is_transmitted { key } else { key.branch(1) };
    let mut onwards = vertex.bounced(&sample, survival.recip(), key);
    onwards.mis = after_bounce(context, vertex, sample.incoming, sample.pdf);
    // The light so far can pay for the control variates of one of the two.
    if !is_transmitted {
        onwards.guidance.light_so_far = Color::black();
    }
    let goes_on = active & u.lt(survival);
    open_accounts(vertex, &sample, goes_on, &mut onwards, samples);
    paths.push(goes_on, &onwards);
}
