//! The stage that turns hits into vertices.
//!
//! Reads the hits, and takes the batch's paths off the stack. Writes a vertex for each eight that have
//! hit, and an escape for each eight that have not. A vertex gets its point, its BSDF and its Lₑ, its
//! throughput less what was absorbed, and whether it may bounce.
//!
//! In a medium a ray may get its vertex sooner, by [free flight](super::free_flight).

use std::sync::{Arc, LazyLock};

use super::branches;
use super::context::{Context, PathKind};
use super::free_flight::{FreeFlights, segments, stand_in_medium};
use super::glass_alone::meet_glass_alone;
use super::holdouts::hold_out;
use super::immersing::find_sides;
use super::intersect::Hits;
use super::nesting::Boundaries;
use super::paths::Paths;
use super::sorted_hits::SortedHits;
use super::vertex::{Vertex, Vertices, transmittance_over};
use crate::bvh::Hit;
use crate::geometry::{SurfaceParameters, SurfacePoint, SurfacePoints};
use crate::lanes::{Color, Float, Float3, Isa, LANES, Lanes, Mask, PerLane, Uint, kernel};
use crate::light::Visible;
use crate::material::{Arrivals, BsdfKind, Material, Shader, ShadingNormals};
use crate::medium::Flights;
use crate::sampling::{Purpose, SolidAnglePdf};
use crate::scene::{Layers, MOST_CROSSINGS, Media, Shading, SurfaceHits, World};

/// The points of so many vertices are found before the first is shaded, which gives their texels time
/// to arrive from memory.
const AHEAD: usize = 4;

pub(crate) fn interact<'a, S: Isa>(
    context: &Context<'a>,
    hits: Hits<'_>,
    paths: &mut Paths,
    vertices: &mut Vertices<'a, S>,
) {
    match hits {
        Hits::Traced(hits) => {
            let media = context.world.media.as_ref();
            let flights = media.map(|media| FreeFlights::through::<S>(context, media, hits, paths));
            let sorted = meet_surfaces(context, hits, flights.as_ref(), paths, vertices);
            if let Some((media, flights)) = media.zip(flights) {
                meet_media(context, media, hits, &flights, &sorted, paths, vertices);
            }
        }
        Hits::OnProbe(point) => stand_on_probe(context, point, paths, vertices),
    }
    paths.truncate(paths.batch.start);
}

/// It leaves room for the vertices in media.
fn meet_surfaces<'a, S: Isa>(
    context: &Context<'a>,
    hits: &[Hit],
    flights: Option<&FreeFlights>,
    paths: &Paths,
    vertices: &mut Vertices<'a, S>,
) -> SortedHits {
    kernel!(S, {
        let world = context.world;
        let sorted = SortedHits::by_group::<S>(world, hits, flights, &paths.run_ends);
        let glimpses = flights.map_or(0, |flights| flights.glimpses.0.len());
        vertices.resize(sorted.scattered + glimpses, sorted.total - sorted.scattered);

        let mut firsts = (0..).step_by(LANES);
        let mut found = Vec::with_capacity(AHEAD);
        let mut layers = [const { Vec::new() }; AHEAD];
        for run in vertices.interactions_mut()[..sorted.hits / LANES].chunks_mut(AHEAD) {
            found.clear();
            for ((vertex, layers), first) in run.iter_mut().zip(&mut layers).zip(&mut firsts) {
                let places;
                (places, vertex.active) = sorted.eight::<S>(first);
                paths.load(places + paths.batch.start as u32, &mut vertex.path);
                if let Some(flights) = flights {
                    vertex.glow = flights.land(places, &mut vertex.path);
                    vertex.glimpsed = None;
                }
                for (hit, place) in vertex.hits.iter_mut().zip(places.to_array()) {
                    *hit = hits[place as usize];
                }
                choose_layers(world, vertex, layers);
                let hits = SurfaceHits::new(world, &vertex.path.ray, &vertex.hits);
                found.push_mut(hits).prefetch_texels();
            }
            for ((vertex, found), layers) in run.iter_mut().zip(&mut found).zip(&layers) {
                shade(context, vertex, found, layers);
            }
        }
        for (first, escape) in (sorted.scattered..).step_by(LANES).zip(vertices.escapes_mut()) {
            let (places, active) = sorted.eight::<S>(first);
            paths.load(places + paths.batch.start as u32, &mut escape.path);
            escape.active = active;
            if let Some(flights) = flights {
                escape.glow = flights.land(places, &mut escape.path);
            }
            if world.has_glass {
                escape.path.state.throughput *=
                    transmittance_over(&escape.path.dielectric, escape.path.ray.reach);
            }
        }
        sorted
    })
}

/// The vertices of scattered rays, and then those of glimpses.
fn meet_media<S: Isa>(
    context: &Context<'_>,
    media: &Media,
    hits: &[Hit],
    flights: &FreeFlights,
    sorted: &SortedHits,
    paths: &Paths,
    vertices: &mut Vertices<'_, S>,
) {
    kernel!(S, {
        let firsts = (sorted.hits..).step_by(LANES);
        for (vertex, first) in
            vertices.interactions_mut()[sorted.hits / LANES..].iter_mut().zip(firsts)
        {
            let glimpse = first.checked_sub(sorted.scattered);
            let (places, distance, weight, glow);
            if let Some(first) = glimpse {
                let all = &flights.glimpses.0;
                let glimpses = all.gather(Uint::counting_from(first));
                (places, distance, weight) = (glimpses.place, glimpses.distance, glimpses.weight);
                vertex.active = Mask::first(all.len() - first);
                vertex.glimpsed = Some(glimpses.emitter);
                glow = Color::black();
            } else {
                (places, vertex.active) = sorted.eight::<S>(first);
                Flights { distance, weight, glow } = flights.flights.gather(places);
                vertex.glimpsed = None;
            }
            paths.load(places + paths.batch.start as u32, &mut vertex.path);
            vertex.glow = vertex.path.state.throughput * glow;
            let segments = segments(media, &vertex.path, hits, places, Mask::splat(true));
            stand_in_medium(context, media, vertex, &segments, distance);
            vertex.path.state.throughput *= weight;
            if glimpse.is_some() {
                vertex.path.state.key = vertex.path.state.key.branch(branches::GLIMPSE);
            }
            classify(context, vertex);
            if context.world.has_holdouts {
                hold_out(context, vertex);
            }
        }
    })
}

/// Where surfaces coincide, puts the one whose turn it is in the place of the hit. Leaves those lanes in `tied`.
#[inline(always)]
fn choose_layers<'a, S: Isa>(
    world: &'a World,
    vertex: &mut Vertex<'_, S>,
    tied: &mut Vec<(usize, Layers<'a>)>,
) {
    tied.clear();
    vertex.has_next_layer = Mask::default();
    if !vertex.hits.iter().fold(false, |any, hit| any | hit.is_tied()) {
        return;
    }
    let numbers = vertex.path.state.trail.layer();
    for lane in vertex.active.lanes() {
        if vertex.hits[lane].is_tied() {
            let layers = world.layers::<S>(&vertex.path.ray.lane(lane), vertex.hits[lane]);
            let (hit, has_next) = layers.hit(numbers[lane] as usize);
            vertex.hits[lane] = hit;
            vertex.has_next_layer |= Mask::from_bits(u32::from(has_next) << lane);
            tied.push((lane, layers));
        }
    }
}

#[inline(always)]
fn shade<'a, S: Isa>(
    context: &Context<'a>,
    vertex: &mut Vertex<'a, S>,
    found: &mut SurfaceHits<'a, S>,
    layers: &[(usize, Layers<'a>)],
) {
    let world = context.world;
    if world.has_glass {
        vertex.path.state.throughput *= transmittance_over(&vertex.path.dielectric, vertex.step());
    }
    for (lane, layers) in layers {
        found.points.clearance[*lane] = layers.clearance;
    }
    if context.shading == Shading::Flat {
        found.points = found.points.flattened();
    }
    let outgoing = -vertex.path.ray.direction;
    if let Some(filter) = context.texture_filter {
        vertex.curvature = Some(vertex.path.cone.arrive(vertex.step(), -outgoing, filter, found));
    }

    find_emission(vertex, found, outgoing);

    let mut shaders = found.surfaces.each(|surface| &*surface.shader);
    if world.has_hidden_surfaces && context.path_kind == PathKind::Camera {
        hide(world, vertex, found).lanes().for_each(|lane| shaders[lane] = Shader::null());
    }
    let mut u = Float::default();
    if shaders.iter().any(|shader| shader.is_stochastic) {
        u = context.settings.sampler.draw(vertex.path.state.key, Purpose::Material)[0];
    }
    if context.path_kind == PathKind::LightSample {
        meet_glass_alone(world, vertex, found, &mut shaders, &mut u);
    }
    vertex.scattering.is_adjoint = context.path_kind == PathKind::Photon;
    let boundaries = Boundaries::at(context, vertex, found, layers);
    vertex.scattering.shade(
        &shaders,
        &found.arrivals(world, outgoing),
        &|lane, needs| found.parameters(lane, needs),
        boundaries.as_ref().map(|boundaries| &boundaries.each),
        u,
    );
    if let Some(boundaries) = &boundaries {
        boundaries.disperse(vertex);
    }
    if let Some(media) = &world.media {
        find_sides(media, vertex, found, layers);
    }
    classify(context, vertex);
    if world.has_holdouts {
        hold_out(context, vertex);
    }
}

#[inline(always)]
fn find_emission<S: Isa>(
    vertex: &mut Vertex<'_, S>,
    found: &SurfaceHits<'_, S>,
    outgoing: Float3<S>,
) {
    vertex.is_emissive = Mask::default();
    if found.surfaces.iter().any(|surface| surface.emission.is_some()) {
        let cos = outgoing.dot(found.points.normal);
        for lane in 0..LANES {
            let (radiance, emitter) = found.emitted(lane, &outgoing, cos[lane]);
            vertex.emitted.set_lane(lane, radiance);
            vertex.emitter[lane] = emitter;
        }
        vertex.is_emissive = vertex.active & !vertex.emitted.is_black();
    }
}

/// Gives the lanes whose surfaces are not there for their rays: culled backs, and lamps that are
/// hidden from the camera. Puts out the lamps that those rays may not see.
#[inline(always)]
fn hide<S: Isa>(world: &World, vertex: &mut Vertex<'_, S>, found: &SurfaceHits<'_, S>) -> Mask<S> {
    let path = &mut vertex.path;
    let is_from_camera = path.is_from_camera(world);
    let is_specular = path.bsdf_pdf().is_delta();
    let sees_back =
        path.state.trail.is_view() & path.ray.direction.dot(found.points.normal).gt(0.0);
    let (mut hidden, mut dark) = (0, 0);
    for (lane, surface) in found.surfaces.iter().enumerate() {
        let shader = &surface.shader;
        // A view that has entered a solid must leave it. Past rough glass, light samples pass a
        // see-through surface too, and both kinds of ray have to agree on it.
        let may_cull = is_from_camera.has(lane)
            || !shader.refracts && (shader.is_opaque || is_specular.has(lane));
        let is_culled = shader.is_culled && sees_back.has(lane) && may_cull;
        let visible = surface.emission.as_ref().map_or(Visible::Always, |lamp| lamp.visible);
        let is_unseen = visible == Visible::Indirectly && is_from_camera.has(lane);
        hidden |= u32::from(is_culled || is_unseen) << lane;
        dark |= u32::from(is_unseen || visible == Visible::Never && is_specular.has(lane)) << lane;
    }
    vertex.is_emissive &= !Mask::from_bits(dark);
    // No light sample finds what lies behind a culled face.
    let hidden = Mask::from_bits(hidden);
    path.state.bsdf_pdf = hidden.select(SolidAnglePdf::delta().0, path.state.bsdf_pdf);
    hidden
}

/// Which paths may bounce, and which cross.
#[inline(always)]
fn classify<S: Isa>(context: &Context<'_>, vertex: &mut Vertex<'_, S>) {
    let (state, bsdf) = (&vertex.path.state, &vertex.scattering.bsdf);
    let goes_on =
        vertex.active & !bsdf.albedo().is_black() & state.trail.crossings().lt(MOST_CROSSINGS);
    let may_bounce = state.bounces.lt(context.max_bounces) | vertex.is_under_surface;
    let crossing_is_free = Mask::splat(!context.world.conventions.passing_bounces);
    vertex.scatters = goes_on & !bsdf.is(BsdfKind::Null) & may_bounce;
    vertex.crosses = goes_on & bsdf.is(BsdfKind::Null) & (may_bounce | crossing_is_free);
}

fn stand_on_probe<S: Isa>(
    context: &Context<'_>,
    point: SurfacePoint,
    paths: &Paths,
    vertices: &mut Vertices<'_, S>,
) {
    static WHITE: LazyLock<Shader> =
        LazyLock::new(|| Shader::new(Arc::new(Material::diffuse(1.0))));
    let batch = paths.batch.clone();
    vertices.resize(batch.len(), 0);
    kernel!(S, {
        let points = &SurfacePoints::splat(point);
        let arrivals =
            Arrivals { points, outgoing: points.normal, convention: ShadingNormals::Corrected };
        for (first, vertex) in batch.clone().step_by(LANES).zip(vertices.interactions_mut()) {
            paths.load(Uint::counting_from(first), &mut vertex.path);
            vertex.hits = [Hit::miss(0.0); LANES];
            vertex.is_emissive = Mask::default();
            vertex.has_next_layer = Mask::default();
            let blank = |_, _| SurfaceParameters::BLANK;
            vertex.scattering.shade(&[&WHITE; LANES], &arrivals, &blank, None, Float::default());
            vertex.active = Mask::first(batch.end - first);
            (vertex.sides, vertex.glimpsed, vertex.glow) = Default::default();
            (vertex.is_walking, vertex.is_under_surface, vertex.is_enclosed) = Default::default();
            classify(context, vertex);
        }
    })
}
