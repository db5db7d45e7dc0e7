//! The stage of Russian roulette and splitting: how many rays each vertex scatters.
//!
//! Reads each vertex's throughput, albedo and advice, and its contribution with the direct light. Writes
//! its splitting, moves its pixel's counter on, and adds the control variate to its contribution.

use super::branches;
use super::context::Context;
use super::shadow::Connection;
use super::source::Source;
use super::splitting::{Splitting, Term};
use super::stops::CAP_FROM_STEP;
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Color, Float, Isa, Mask, kernel};
use crate::material::{BsdfKind, SHARP};
use crate::sampling::Purpose;

/// Without advice, a path goes on for certain while its throughput is above this.
const THRESHOLD: f32 = 0.25;

/// The same on a walk through an enclosed medium, where a path has dozens of steps still to pay for. In wax, this took
/// a tenth off error × time, and 1 did worse.
const THRESHOLD_ON_WALKS: f32 = 0.7;

/// A lossless path must end too, so after `CAP_FROM_BOUNCE` bounces the survival probability is capped. A cap
/// q makes the variance infinite wherever albedo² ≥ q; this one spares albedos up to 0.997.
const CAP: f32 = 0.995;
const CAP_FROM_BOUNCE: u32 = 512;

/// Walks through milk or a cloud are far longer. Late in one, the chance to last n steps falls as 1 / n², until this
/// cap takes over.
const CAP_IN_MEDIA: f32 = 0.9999;

/// What a region has not seen yet may be bright, so its advice to stop is followed only down to this
/// survival probability, or to twice the throughput.
const LEAST_SURVIVAL: f32 = 0.3;

/// The most that a camera ray branches, and the most light samples at a vertex. Beyond this, too few
/// camera rays are left to tell the picture's noise.
const MOST_BRANCHES: f32 = 8.0;

/// Between polished surfaces that lose no light, a view must be left to roulette at last.
const LAST_MIRRORED_SPLIT: u32 = 8;

/// Sobol points stratify the first vertex's direct light so well that it needs less than its
/// variance suggests.
const FIRST_VERTEX_FACTOR: f32 = 0.6;

/// Costs are counted in rays, and a shadow ray is cheaper than one that is shaded.
const SHADOW_RAY_FACTOR: f32 = 1.2;

const LEAST_SURVIVAL_OF_SHADOW_RAYS: f32 = 0.01;

pub(super) fn roulette<S: Isa>(
    context: &Context<'_>,
    source: &mut Source<'_>,
    vertices: &mut Vertices<'_, S>,
) {
    let splits_views = splits_views(context, source);
    kernel!(S, {
        for vertex in vertices.interactions_mut() {
            if vertex.glimpsed.is_some() {
                vertex.scatters = Mask::default();
            }
            if !vertex.scatters.any() {
                vertex.splitting = Splitting::default();
                continue;
            }
            let throughput = reflected_throughput(context, vertex);
            let cap = survival_cap(vertex);
            let mut factor = plain_survival(vertex, throughput);
            if splits_views {
                // Roulette is not to take back what was split.
                factor =
                    plain_survival(vertex, throughput * vertex.path.guidance.branching.max(1.0));
            }
            let mut control = Color::black();
            let mut is_advised =
                is_advised(source, vertex) & vertex.advice.regional.scattered.is_known();
            if context.settings.transparent {
                // Advice knows of light alone, and a view through glass also brings the alpha.
                let is_on_glass = vertex.scattering.bsdf.is(BsdfKind::Glass);
                is_advised &= !(is_on_glass & vertex.path.state.trail.is_sharp());
            }
            if is_advised.any() {
                let has_light_layers = context.light_layers.is_some();
                let (advised_factor, advised_control) =
                    advised(vertex, throughput, cap, has_light_layers);
                factor = is_advised.select(advised_factor, factor);
                control = advised_control.only(is_advised);
            }
            if splits_views {
                factor = factor.max(least_branches(context, vertex, throughput));
                control = control.only(factor.lt(1.0));
            }
            vertex.splitting =
                split(context, source, vertex, Term::Scattered, factor, vertex.scatters);

            // A path that ends counts for the control variate g, and one that survives with the
            // probability q for g + (L − g) / q. Whatever g is, the mean is that of L.
            vertex.contribution +=
                control * (1.0 - vertex.splitting.count * vertex.splitting.weight);
        }
    })
}

#[inline(always)]
pub(super) fn survival_cap<S: Isa>(vertex: &Vertex<'_, S>) -> Float<S> {
    let on_surfaces = Float::from(CAP).replaced(vertex.path.state.bounces.lt(CAP_FROM_BOUNCE), 1.0);
    if !vertex.is_walking.any() {
        return on_surfaces;
    }
    let steps = vertex.path.immersion.steps;
    let in_media = (1.0 - 2.0 / Float::from_whole(steps)).min(CAP_IN_MEDIA);
    vertex.is_walking.select(in_media.replaced(steps.lt(CAP_FROM_STEP), 1.0), on_surfaces)
}

/// The survival probability of a path that has no advice, and would go on with this throughput.
#[inline(always)]
pub(crate) fn plain_survival<S: Isa>(vertex: &Vertex<'_, S>, throughput: Float<S>) -> Float<S> {
    let threshold = Float::from(THRESHOLD).replaced(vertex.is_enclosed, THRESHOLD_ON_WALKS);
    (throughput / threshold).min(survival_cap(vertex))
}

/// How many light samples a vertex takes: one, unless it is advised otherwise.
#[inline(always)]
pub(super) fn light_samples<S: Isa>(
    context: &Context<'_>,
    source: &mut Source<'_>,
    vertex: &Vertex<'_, S>,
) -> Splitting<S> {
    let mut factor = Float::from(1.0);
    // Its throughput is low where its light is bright, and its region knows only of other vertices.
    if vertex.glimpsed.is_some() {
        return split(context, source, vertex, Term::Direct, factor, vertex.takes_light_samples());
    }
    let efficiency = vertex.advice.regional.direct;
    let is_advised = is_advised(source, vertex) & efficiency.is_known() & !is_on_hair(vertex);
    if is_advised.any() {
        let throughput = reflected_throughput(context, vertex);
        let discount = Float::from(SHADOW_RAY_FACTOR)
            .replaced(vertex.path.state.bounces.eq(0), FIRST_VERTEX_FACTOR);
        let best = efficiency
            .splitting_factor(vertex.path.guidance.importance * throughput * discount, 0.0.into());
        factor = factor.replaced(is_advised, best.clamp(least_survival(throughput), MOST_BRANCHES));
    }
    if splits_views(context, source) {
        let throughput = reflected_throughput(context, vertex);
        factor = factor.max(0.5 * least_branches(context, vertex, throughput));
    }
    split(context, source, vertex, Term::Direct, factor, vertex.takes_light_samples())
}

/// The factor on a light sample that has played roulette for its shadow ray.
///
/// Only those on hair play. Most of them miss its narrow lobes, and their rays are costly.
#[inline(always)]
pub(super) fn shadow_roulette<S: Isa>(
    context: &Context<'_>,
    source: &Source<'_>,
    vertex: &Vertex<'_, S>,
    connection: &Connection<S>,
) -> Option<Float<S>> {
    let is_on_hair = is_on_hair(vertex);
    if !is_on_hair.any() {
        return None;
    }
    // Others may see a junction's highlight, and a sample without a ray may still be aimed through glass.
    let serves_others = vertex.roles.is_glossy_junction
        | Mask::splat(context.world.has_glass) & connection.light.pdf.is_delta();
    let plays = is_on_hair & is_advised(source, vertex) & !serves_others;
    let throughput = vertex.path.unrefracted_throughput(context.world);
    let light = throughput * connection.incident * connection.response;
    let worth = light.mean() * vertex.path.guidance.importance;
    let survival = worth.clamp(LEAST_SURVIVAL_OF_SHADOW_RAYS, 1.0).replaced(!plays, 1.0);
    let u = context
        .settings
        .sampler
        .draw(connection.key.branch(branches::SHADOW_ROULETTE), Purpose::Light)[0];
    Some(survival.recip().only(u.lt(survival)))
}

/// A pixel covers many hairs, so most of a region's variance lies between its vertices, where no split lessens it.
#[inline(always)]
fn is_on_hair<S: Isa>(vertex: &Vertex<'_, S>) -> Mask<S> {
    vertex.scattering.bsdf.is(BsdfKind::Hair)
}

#[inline(always)]
fn splits_views(context: &Context<'_>, source: &Source<'_>) -> bool {
    context.mirrored_branches > 1.0 && source.may_split()
}

/// Light paths cannot serve what is seen in a mirror or through glass, and its fireflies are too rare for advice to
/// know of them. So such a view is split in any case, as soon as it can be. It is zero for any other path, and
/// in a medium, where no caustic ray starts.
#[inline(always)]
fn least_branches<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    throughput: Float<S>,
) -> Float<S> {
    let (path, lobe_width) = (&vertex.path, vertex.scattering.bsdf.lobe_width());
    let is_in_plain_view = path.is_from_camera(context.world) & lobe_width.ge(SHARP);
    let is_mirrored = path.state.trail.is_imaging() & !is_in_plain_view;
    let may_split = lobe_width.gt(0.0) & path.state.bounces.lt(LAST_MIRRORED_SPLIT);
    let share = (2.0 * throughput).min(path.guidance.branching.max(1.0).recip());
    (context.mirrored_branches * share).only(is_mirrored & may_split & !vertex.is_walking)
}

#[inline(always)]
fn split<S: Isa>(
    context: &Context<'_>,
    source: &mut Source<'_>,
    vertex: &Vertex<'_, S>,
    term: Term,
    factor: Float<S>,
    active: Mask<S>,
) -> Splitting<S> {
    let path = &vertex.path;
    let u = context.settings.sampler.draw(path.state.key, term.purpose());
    let mut splitting = Splitting::new(factor, active, path.state.key, u);
    if source.may_split() {
        splitting.follow_sequences(
            path.state.bounces.eq(0),
            path.guidance.counter,
            term,
            &mut source.counters,
        );
    }
    splitting
}

#[inline(always)]
fn is_advised<S: Isa>(source: &Source<'_>, vertex: &Vertex<'_, S>) -> Mask<S> {
    Mask::splat(source.may_split()) & vertex.scatters & vertex.path.guidance.importance.gt(0.0)
}

/// Roughly what a path that scatters here will count for.
#[inline(always)]
pub(super) fn reflected_throughput<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
) -> Float<S> {
    (vertex.path.unrefracted_throughput(context.world) * vertex.scattering.bsdf.albedo()).peak()
}

#[inline(always)]
fn least_survival<S: Isa>(throughput: Float<S>) -> Float<S> {
    (2.0 * throughput).min(LEAST_SURVIVAL)
}

/// The splitting factor that the region advises, and the control variate: the region's mean light, as
/// it would count in the sample.
#[inline(always)]
fn advised<S: Isa>(
    vertex: &Vertex<'_, S>,
    throughput: Float<S>,
    cap: Float<S>,
    has_light_layers: bool,
) -> (Float<S>, Color<S>) {
    let (path, advice) = (&vertex.path, &vertex.advice.regional);
    let importance = path.guidance.importance * throughput;
    let least = least_survival(throughput);
    let may_split = vertex.scattering.bsdf.lobe_width().gt(0.0) & cap.eq(1.0) & !is_on_hair(vertex);
    let most = may_split
        .select((MOST_BRANCHES / path.guidance.branching).clamp(1.0, 2.0 * MOST_BRANCHES), cap);

    // A survivor has the control variate taken off 1 / q − 1 times. It is held to what the light found
    // so far can pay for, so that no sample of a pixel is negative.
    let expected = path.state.throughput * vertex.scattering.bsdf.albedo() * advice.scattered_mean;
    let light_so_far = (path.guidance.light_so_far + vertex.contribution).max(0.0) * 0.99;
    // There is none where the scattered light goes to other samples or layers than the light found so far.
    let goes_elsewhere = vertex.roles.is_member | vertex.roles.is_glossy_junction;
    let light_so_far = light_so_far.only(!goes_elsewhere & Mask::splat(!has_light_layers));
    let lowest = advice.scattered.splitting_factor(importance, 1.0.into()).max(least).min(0.99);
    let control = expected.min(light_so_far * (lowest / (1.0 - lowest)));

    let covered = control.peak() / (expected.peak() + 1e-30);
    let factor = advice.scattered.splitting_factor(importance, covered).clamp(least, most);
    (factor, control.only(factor.lt(1.0)))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::geometry::SurfaceParameters;
    use crate::lanes::{LANES, Lanes, on_every_isa, unpack};
    use crate::material::{Arrivals, Material, Shader};
    use crate::math::Rgb;

    /// The factor and the control variate on a grey surface whose region has a mean of 4, and whose
    /// root of variance and of second moment, per root of cost, are 3 and 5.
    fn advice<S: Isa>(importance: f32, light_so_far: f32, branching: f32) -> [f32; 2] {
        let shader = Shader::new(Arc::new(Material::diffuse(0.5)));
        let mut vertex = Vertex::<S>::default();
        let (points, outgoing, convention) = Default::default();
        let arrivals = Arrivals { points: &points, outgoing, convention };
        let blank = &|_, _| SurfaceParameters::BLANK;
        vertex.scattering.shade(&[&shader; LANES], &arrivals, blank, None, 0.0.into());
        vertex.advice.regional.scattered = Lanes::splat(unpack(&[[3.0, 5.0, 0.0, 0.0]]));
        vertex.advice.regional.scattered_mean = Color::splat(Rgb::grey(4.0));
        vertex.path.state.throughput = Color::splat(Rgb::grey(0.25));
        vertex.path.guidance.importance = importance.into();
        vertex.path.guidance.light_so_far = Color::splat(Rgb::grey(0.5 * light_so_far));
        vertex.contribution = vertex.path.guidance.light_so_far;
        vertex.path.guidance.branching = branching.into();
        let (factor, control) = advised(&vertex, 0.125.into(), 1.0.into(), false);
        [factor[0], control.mean()[0]]
    }

    on_every_isa! {
        fn advice_is_followed_within_the_limits_of_survival_and_branching<S>() {
            // With no light to pay for a control variate, survival goes by the second moment.
            assert_eq!(advice::<S>(1.0, 0.0, 1.0), [0.625, 0.0]);
            assert_eq!(advice::<S>(1.0, 100.0, 1.0), [0.375, 0.5]);
            assert_eq!(advice::<S>(0.01, 0.0, 1.0), [0.25, 0.0]);
            assert_eq!(advice::<S>(8.0, 100.0, 1.0), [3.0, 0.0]);
            let most = [0.1, 1.0, 2.0, 8.0].map(|branching| advice::<S>(1e3, 0.0, branching)[0]);
            assert_eq!(most, [2.0, 1.0, 0.5, 0.125].map(|share| share * MOST_BRANCHES));
        }

        fn a_survivor_that_finds_nothing_leaves_its_sample_above_zero<S>() {
            for light_so_far in [0.01, 0.1, 0.5] {
                let [survival, control] = advice::<S>(1.0, light_so_far, 1.0);
                let taken = control * (1.0 / survival - 1.0);
                assert!((0.3 * light_so_far..light_so_far).contains(&taken), "{light_so_far}: {taken}");
            }
        }
    }
}
