//! The loop over the stages.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::density::Gatherer;
use super::maps::PhotonMaps;
use crate::integrator::{
    Context, Estimator, Origin, Paths, Sample, Source, Tally, Vertex, Vertices, Wavefront,
    direct_light, emitted_light, generate, interact, intersect, plain_survival,
};
use crate::lanes::{Float, Float2, Isa, Mask, Uint, kernel};
use crate::material::SHARP;
use crate::sampling::Purpose;

/// The first pass's radius for caustics, in pixels.
const CAUSTIC_RADIUS: f32 = 2.5;

/// That for the global map: in lengths of the gathering ray, and at least so many pixels. In a Cornell box after 10 s,
/// twice as much left more bias than noise.
const GLOBAL_RADIUS: f32 = 0.08;
const LEAST_GLOBAL_RADIUS: f32 = 4.0;

/// A gathering ray that ends within so many pixels is in a corner, where the global map is too dark. It gathers again.
const CORNER: f32 = 8.0;

/// What is known of a sample's one path.
#[derive(Clone, Copy, Default)]
struct Course {
    /// In all, and since its last rough bounce.
    length: f32,
    gathering_length: f32,
    /// Whether it has had a bounce that was not specular, and one that was not even sharp.
    has_scattered: bool,
    is_gathering: bool,
    /// Whether a specular bounce has followed that, and was its last.
    follows_caustic: bool,
    /// Whether the global map has given it the light that was scattered. Only what is emitted is left to find.
    seeks_emitter: bool,
}

pub(crate) struct PhotonTracer<'a, S: Isa> {
    context: Context<'a>,
    wavefront: Wavefront<'a, S>,
    gather: Gather<'a>,
}

struct Gather<'a> {
    maps: &'a PhotonMaps,
    gatherer: Gatherer,
    /// For each sample.
    courses: Vec<Course>,
}

impl<'a, S: Isa> PhotonTracer<'a, S> {
    pub fn new(_: S, context: Context<'a>, maps: &'a PhotonMaps) -> Self {
        let gather = Gather { maps, gatherer: Gatherer::default(), courses: Vec::new() };
        Self { wavefront: Wavefront::new(&context), context, gather }
    }
}

impl<S: Isa> Estimator for PhotonTracer<'_, S> {
    fn estimate(&mut self, source: &mut Source<'_>, cancelled: &AtomicBool) -> Option<&[Sample]> {
        let Self { context, wavefront, gather } = self;
        wavefront.reset(source);
        gather.courses.clear();
        gather.courses.resize(source.starts.len(), Course::default());
        let Wavefront { tracer, paths, vertices, shadow_rays, samples } = wavefront;

        while generate::<S>(context, source, paths) {
            interact(context, intersect(source, paths, tracer), paths, vertices);
            emitted_light(context, vertices);
            gather.leave_caustics_to_photons(vertices);
            kernel!(S, {
                for vertex in vertices.interactions_mut() {
                    let samples = vertex.path.state.sample;
                    vertex.scatters &= !gather.lanes_where(samples, |it| it.seeks_emitter);
                    let is_last = gather.look_up_photons(context, source, vertex);
                    gather.scatter(context, vertex, is_last, paths);
                }
            });
            direct_light(context, source, vertices, shadow_rays);
            shadow_rays.trace(tracer);
            shadow_rays.deliver(vertices);
            samples.accumulate(vertices);
            if cancelled.load(Relaxed) {
                return None;
            }
        }
        Some(samples.finish())
    }

    fn take_tally(&mut self) -> Tally {
        self.wavefront.take_tally()
    }
}

impl Gather<'_> {
    #[inline(always)]
    fn lanes_where<S: Isa>(&self, samples: Uint<S>, holds: impl Fn(&Course) -> bool) -> Mask<S> {
        let bits =
            samples.to_array().map(|sample| u32::from(holds(&self.courses[sample as usize])));
        Mask::from_bits(bits.into_iter().rev().fold(0, |all, bit| all << 1 | bit))
    }

    /// Drops the light that a scattered ray has found by specular bounces.
    fn leave_caustics_to_photons<S: Isa>(&self, vertices: &mut Vertices<'_, S>) {
        kernel!(S, {
            for vertex in vertices.interactions_mut() {
                let is_left = self.lanes_where(vertex.path.state.sample, |it| it.follows_caustic);
                vertex.contribution = vertex.contribution.only(!is_left);
            }
            for escape in vertices.escapes_mut() {
                let is_left = self.lanes_where(escape.path.state.sample, |it| it.follows_caustic);
                escape.contribution = escape.contribution.only(!is_left);
            }
        })
    }

    /// Adds the photons' light. Gives the lanes that have all their indirect light from the global map.
    #[inline(always)]
    fn look_up_photons<S: Isa>(
        &mut self,
        context: &Context<'_>,
        source: &Source<'_>,
        vertex: &mut Vertex<'_, S>,
    ) -> Mask<S> {
        let step = vertex.step();
        let (mut radius, mut last) = (Float::default(), 0);
        for lane in vertex.active.lanes() {
            let course = &mut self.courses[vertex.path.state.sample[lane] as usize];
            course.length += step[lane];
            course.gathering_length += step[lane];
            // A probe's own caustics fall on a disc, and it has no corners to fear.
            let (pixel, global_radius) = match source.origin {
                Origin::Camera(view, _) => {
                    (view.lens.pixel_width(course.length), GLOBAL_RADIUS * course.gathering_length)
                }
                Origin::Probe(_) => (0.0, GLOBAL_RADIUS * course.length),
            };
            let is_last = course.is_gathering
                && course.gathering_length > CORNER * pixel * self.maps.shrinkage;
            let first_radius = match is_last {
                true => global_radius.max(LEAST_GLOBAL_RADIUS * pixel),
                false => CAUSTIC_RADIUS * pixel,
            };
            radius[lane] = self.maps.shrinkage * first_radius;
            last |= u32::from(is_last) << lane;
        }
        let is_last = Mask::from_bits(last);
        let gathers = vertex.takes_light_samples() & radius.gt(0.0);
        let reach = (radius, context.settings.max_bounces.unwrap_or(u32::MAX));
        for (map, lanes) in
            [(&self.maps.caustic, gathers & !is_last), (&self.maps.global, gathers & is_last)]
        {
            if lanes.any() {
                let light = self.gatherer.reflected(map, vertex, reach, lanes);
                vertex.contribution += (vertex.path.state.throughput * light).only(lanes);
            }
        }
        is_last
    }

    /// Past a look-up in the global map, a rough lobe's ray is only the other half of the direct light's MIS.
    #[inline(always)]
    fn scatter<S: Isa>(
        &mut self,
        context: &Context<'_>,
        vertex: &Vertex<'_, S>,
        is_last: Mask<S>,
        paths: &mut Paths,
    ) {
        vertex.cross(context.world, paths);
        let (key, scattering) = (vertex.path.state.key, &vertex.scattering);
        let [x, y, lobe, u_roulette] = context.settings.sampler.draw(key, Purpose::Scattering);
        let sample = scattering.sample(Float2::new(x, y), lobe);
        let throughput = vertex.path.unrefracted_throughput(context.world) * sample.weight;
        let survival =
            plain_survival(vertex, throughput.peak() * scattering.eta_squared(sample.incoming));
        let is_specular = sample.pdf.is_delta();
        let goes_on = vertex.scatters & u_roulette.lt(survival);
        for lane in goes_on.lanes() {
            let course = &mut self.courses[vertex.path.state.sample[lane] as usize];
            course.follows_caustic = course.has_scattered && is_specular.has(lane);
            if is_specular.has(lane) {
                continue;
            }
            course.has_scattered = true;
            course.seeks_emitter = is_last.has(lane);
            course.is_gathering |= scattering.bsdf.lobe_width()[lane] >= SHARP;
            course.gathering_length = 0.0;
        }
        paths.push(goes_on, &vertex.bounced(&sample, survival.recip(), key));
    }
}
