//! What `interact.rs` does to rays on their way through media.
//!
//! A ray may be scattered before its hit. It then gets a vertex in the medium, whose BSDF is the phase function, and
//! which all later stages treat like any other.

use super::branches;
use super::context::{Context, InMedia};
use super::equiangular::Sightline;
use super::glimpses::Glimpses;
use super::paths::{Path, Paths};
use super::stops::{is_striding, length_of_stride, margin};
use super::vertex::{Vertex, transmittance_over};
use crate::bvh::Hit;
use crate::lanes::{Color, Float, Isa, LANES, Mask, PerLane, Rays, Table, Uint, kernel};
use crate::medium::{Flight, Flights, Segments};
use crate::sampling::Purpose;
use crate::scene::Media;

/// What has become of a batch's rays.
#[derive(Default)]
pub(super) struct FreeFlights {
    /// For each path.
    pub flights: Table<Flight>,
    pub glimpses: Glimpses,
}

impl FreeFlights {
    pub fn through<S: Isa>(
        context: &Context<'_>,
        media: &Media,
        hits: &[Hit],
        paths: &Paths,
    ) -> Self {
        let mut all = Self::default();
        kernel!(S, {
            let mut path = Path::<S>::default();
            for first in (0..hits.len()).step_by(LANES) {
                let places = Uint::counting_from(first).min(hits.len() as u32 - 1);
                let active = Mask::first(hits.len() - first);
                paths.load(places + paths.batch.start as u32, &mut path);
                let segments = segments(media, &path, hits, places, active);
                let mut flights = Flights {
                    weight: Color::white(),
                    distance: f32::MAX.into(),
                    glow: Color::black(),
                };
                let is_striding = active & is_striding(context, media, &path);
                if (segments.is_filled & !is_striding).any() {
                    // A light sample through glass keeps one key along its whole way.
                    let place_on_path = (path.state.bounces << 12) + path.state.trail.crossings();
                    let key = path.state.key.branch_each(place_on_path + branches::FREE_FLIGHT);
                    match context.in_media {
                        InMedia::Nothing => {}
                        InMedia::Dim => flights.weight = segments.transmittance(&key),
                        InMedia::Scatter | InMedia::ScatterAndGlimpse => {
                            let [x, y, ..] = context.settings.sampler.draw(key, Purpose::Material);
                            flights = segments.fly(&path.state.throughput, &[x, y], &key);
                        }
                    }
                    all.glimpses.take(context, media, &path, &segments, places);
                }
                if is_striding.any() {
                    flights =
                        is_striding.select(end_of_stride(media, &path, hits, places), flights);
                }
                all.flights.append(active, flights);
            }
        });
        all
    }

    #[inline(always)]
    pub fn is_scattered(&self, place: usize) -> bool {
        self.flights.get(place).distance < f32::MAX
    }

    /// Weighs the paths at these places in the batch. Gives the media's light, as it counts in the sample.
    #[inline(always)]
    pub fn land<S: Isa>(&self, places: Uint<S>, path: &mut Path<S>) -> Color<S> {
        let flights = self.flights.gather(places);
        let glow = path.state.throughput * flights.glow;
        path.state.throughput *= flights.weight;
        // A stride's reach is not that of its ray.
        path.ray.reach = path.ray.reach.replaced(!path.immersion.steps_in_a_row.eq(0), f32::MAX);
        glow
    }
}

/// For rays that a [random walk](super::random_walk) has given the reach of their next step.
#[inline(always)]
fn end_of_stride<S: Isa>(
    media: &Media,
    path: &Path<S>,
    hits: &[Hit],
    places: Uint<S>,
) -> Flights<S> {
    let to_hit = distances(hits, places);
    let (is_hit, length) = (to_hit.lt(f32::MAX), length_of_stride(&path.ray));
    let coefficients = media.volumes.coefficients(path.immersion.volume);
    Flights {
        weight: coefficients.weight_of_stride(path.state.throughput, to_hit.min(length), is_hit),
        distance: length.replaced(is_hit, f32::MAX),
        glow: Color::black(),
    }
}

/// `f32::MAX` for a miss.
#[inline(always)]
fn distances<S: Isa>(hits: &[Hit], places: Uint<S>) -> Float<S> {
    let hits = places.to_array().each(|place| hits[place as usize]);
    hits.each(|hit| if hit.is_miss() { f32::MAX } else { hit.distance }).into()
}

/// The rays of the paths at these places in the batch, up to their hits.
#[inline(always)]
pub(super) fn segments<'m, S: Isa>(
    media: &'m Media,
    path: &Path<S>,
    hits: &[Hit],
    places: Uint<S>,
    active: Mask<S>,
) -> Segments<'m, S> {
    let ray = Rays { reach: distances(hits, places).min(path.ray.reach), ..path.ray };
    // From one coincident layer to the next, a ray goes nowhere.
    media.volumes.segments(path.immersion.volume, ray, active & path.state.trail.layer().eq(0))
}

/// Makes a vertex of paths that have come so far along these segments.
#[inline(always)]
pub(super) fn stand_in_medium<S: Isa>(
    context: &Context<'_>,
    media: &Media,
    vertex: &mut Vertex<'_, S>,
    segments: &Segments<'_, S>,
    distance: Float<S>,
) {
    let ray = vertex.path.ray;
    vertex.sightline = Sightline::along(context, &vertex.path, segments);
    let distance = distance.min(segments.span[1] - margin(&ray, distance)).max(0.0);
    vertex.hits = distance.to_array().each(Hit::miss);
    if context.world.has_glass {
        vertex.path.state.throughput *= transmittance_over(&vertex.path.dielectric, distance);
    }
    let phases = media.volumes.phases(vertex.path.immersion.volume);
    vertex.scattering.enter_media(
        ray.direction.mul_add(distance, ray.origin),
        ray.direction,
        phases,
    );
    (vertex.is_emissive, vertex.has_next_layer) = Default::default();
    vertex.interior_beyond = vertex.path.interior;
    vertex.count_step(media, Mask::splat(true));
    vertex.path.immersion.steps_in_a_row = vertex.path.immersion.steps_in_a_row + 1;
    vertex.is_enclosed = segments.is_enclosed();
    vertex.sides = Some([vertex.path.immersion; 2]);
}
