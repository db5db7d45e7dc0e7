//! Path reuse: the light that one pixel's path finds beyond its first bounce serves the pixels around it
//! too (Bekaert, Sbert and Halton 2002).
//!
//! The first vertices x of up to 64 nearby samples are the *members* of a group. A member's
//! scattered ray ends at a *junction* y, which the others may see as well. Let Fₖ be the factor by which the
//! light that arrives at y counts for member k:
//!
//! ```text
//! Fₖ = f(xₖ) · G(xₖ, y) · V(xₖ, y) · f(y)
//! ```
//!
//! Once all paths have ended, the light S that member i has found beyond y is dealt out. Member k gets
//!
//! ```text
//! S · Fₖ hᵢ / Σₘ Fₘ hₘ
//! ```
//!
//! That is multiple importance sampling among the members, with weights in proportion to F h. It departs from
//! the paper, whose weights are densities. So it needs none, no member gets more than about S, and none gets
//! less than nothing. It is unbiased for any h that does not depend on the scattered rays, as long as all
//! members agree on which points are junctions.
//!
//! A light sample at a glossy junction is better dealt by g = f(x) · G · V alone, for then it counts even if its
//! finder is outside the highlight. With I for its light before f(y), member k gets
//!
//! ```text
//! I · Fₖ hᵢ / Σₘ gₘ hₘ  ·  Σₘ Fₘ hₘ wₘ / Σₘ Fₘ hₘ
//! ```
//!
//! Here wₘ is its MIS weight on member m's path. The last factor is what scattered rays leave of that light.
//!
//! Reads the vertices, their splitting and their shadow rays. Writes their roles, and adds to the samples.

mod connections;
mod dealing;
mod junctions;
mod members;
mod sorted;

use self::dealing::Dealer;
pub(super) use self::dealing::Outcome;
use self::junctions::Junctions;
use self::members::Groups;
use super::accumulate::Samples;
use super::context::Context;
use super::paths::Path;
use super::roles::Roles;
use super::shadow::ShadowRays;
use super::source::Source;
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Isa, Mask};
use crate::material::BsdfSample;
use crate::scene::Tracer;

#[derive(Default)]
pub(super) struct Reuse<'a, S: Isa> {
    groups: Groups<'a, S>,
    junctions: Junctions,
    dealer: Dealer<'a, S>,
    /// Whether any sample has got light from another's path.
    pub was_at_work: bool,
}

impl<'a, S: Isa> Reuse<'a, S> {
    pub fn reset(&mut self, source: &Source<'_>) {
        self.groups.reset(source);
        self.junctions.clear();
        self.dealer.outcomes.clear();
    }

    /// Marks the first vertices that will reuse each other's paths, in a batch that has just started.
    pub fn mark_members(
        &self,
        context: &Context<'_>,
        source: &Source<'_>,
        is_fresh: bool,
        vertices: &mut Vertices<'a, S>,
    ) {
        if is_fresh && !source.group_ends.is_empty() {
            members::mark(context, vertices);
        } else {
            for vertex in vertices.interactions_mut() {
                vertex.roles = Roles::default();
            }
        }
    }

    /// The light beyond each junction goes to sums of its own.
    pub fn find_junctions(
        &mut self,
        context: &Context<'_>,
        source: &Source<'_>,
        vertices: &mut Vertices<'a, S>,
        samples: &mut Samples,
    ) {
        if !source.group_ends.is_empty() {
            self.junctions.find(context, &self.groups, vertices, samples);
        }
    }

    /// Keeps what is needed of members and junctions, once their light samples and splitting are settled.
    pub fn keep(
        &mut self,
        source: &Source<'_>,
        vertices: &Vertices<'a, S>,
        shadow_rays: &ShadowRays<S>,
        samples: &mut Samples,
    ) {
        if !source.group_ends.is_empty() {
            self.groups.add_members(source, vertices);
            self.junctions.keep_light_samples(vertices, shadow_rays, samples);
        }
    }

    /// For a path that is about to leave a vertex along `sample`, in the `active` lanes.
    #[inline(always)]
    pub fn follow(
        &mut self,
        vertex: &Vertex<'_, S>,
        sample: &BsdfSample<S>,
        active: Mask<S>,
        onwards: &mut Path<S>,
        samples: &mut Samples,
    ) {
        let leaves = active & vertex.roles.is_glossy_junction;
        if leaves.any() {
            self.junctions.keep_ray(vertex, sample, leaves, onwards, samples);
        }
    }

    /// What has come of each junction, once the light is dealt out.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.dealer.outcomes
    }

    /// Once all paths have ended.
    pub fn deal(
        &mut self,
        context: &Context<'a>,
        tracer: &mut Tracer<'_, S>,
        samples: &mut Samples,
    ) {
        for (number, group) in self.groups.each().enumerate() {
            let junctions = self.junctions.of_group(number);
            self.was_at_work |= self.dealer.deal(
                context.world,
                &group,
                junctions,
                &self.junctions,
                tracer,
                samples,
            );
        }
    }
}
