//! The second vertices at which members join each other's paths, and the light that was found beyond them.

use super::members::Groups;
use crate::bvh::Hit;
use crate::geometry::{Needs, SurfacePoint};
use crate::integrator::accumulate::Samples;
use crate::integrator::context::Context;
use crate::integrator::paths::Path;
use crate::integrator::shadow::ShadowRays;
use crate::integrator::vertex::{Vertex, Vertices};
use crate::lanes::{Color, Isa, Lanes, Mask, kernel};
use crate::material::BsdfSample;
use crate::math::{Ray, Rgb, Vector};

pub(super) struct Junction {
    /// The number in its group of the member that has found it.
    pub finder: usize,
    /// With both normals on that member's side.
    pub point: SurfacePoint,
    /// What it takes to shade it again for other viewers; `None` if it looks the same to all.
    pub gloss: Option<(Ray, Hit)>,
    /// As in the finder's start.
    pub importance: f32,
    /// About the noise that its light will make in all the members, over what it would make in the finder.
    pub noise_factor: f32,
    pub lobe_width: f32,
    /// Whether its shader may give each viewer another normal or other lobes.
    depends_on_view: bool,
    /// Its place in the training set.
    pub record: usize,
    last_term: Option<u32>,
}

/// Light that arrives at a glossy junction from one direction, or all of a matte junction's.
pub(super) struct Term {
    pub incoming: Vector,
    /// The sum that it is added to, as it counts for the finder.
    pub sum: u32,
    /// If it is a light sample that any member could have taken alike.
    pub incident: Option<Incident>,
    /// Of the same junction.
    previous: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Incident {
    /// I: as it counts for the finder, without the junction's BSDF and without MIS.
    pub light: Rgb,
    /// Over directions.
    pub pdf: f32,
}

#[derive(Default)]
pub(super) struct Junctions {
    junctions: Vec<Junction>,
    terms: Vec<Term>,
    by_group: Vec<Vec<u32>>,
}

impl Junctions {
    pub fn clear(&mut self) {
        self.junctions.clear();
        self.terms.clear();
        self.by_group.iter_mut().for_each(Vec::clear);
    }

    pub fn find<S: Isa>(
        &mut self,
        context: &Context<'_>,
        groups: &Groups<'_, S>,
        vertices: &mut Vertices<'_, S>,
        samples: &mut Samples,
    ) {
        kernel!(S, {
            for vertex in vertices.interactions_mut() {
                let candidates = candidates(vertex);
                if candidates.any() {
                    self.add(context, groups, vertex, candidates, samples);
                }
            }
        })
    }

    #[inline(always)]
    fn add<S: Isa>(
        &mut self,
        context: &Context<'_>,
        groups: &Groups<'_, S>,
        vertex: &mut Vertex<'_, S>,
        candidates: Mask<S>,
        samples: &mut Samples,
    ) {
        let is_lambertian = vertex.scattering.bsdf.is_lambertian();
        let (mut matte, mut glossy) = (0, 0);
        for lane in candidates.lanes() {
            let Some(seat) = groups.seat(samples.owner(vertex.path.state.sample[lane])) else {
                continue;
            };
            let hit = vertex.hits[lane];
            let surface = context.world.surfaces.of(&hit);
            let shader = &surface.shader;
            // What a path meets on any other surface depends on where it comes from, or on chance.
            if shader.is_stochastic || shader.refracts || surface.emission.is_some() {
                continue;
            }
            let depends_on_view = shader.needs == Needs::Everything;
            let is_matte = is_lambertian.has(lane) && !depends_on_view;
            let point = vertex.scattering.point.lane(lane);
            let lobe_width = vertex.scattering.bsdf.lobe_width()[lane];
            let noise_factor = groups.audience(seat, point.position, lobe_width).sqrt().recip();
            let number = self.junctions.len() as u32;
            self.junctions.push(Junction {
                finder: seat.member as usize,
                point,
                noise_factor,
                lobe_width,
                depends_on_view,
                gloss: (!is_matte).then(|| (vertex.path.ray.lane(lane), hit)),
                importance: vertex.path.guidance.importance[lane],
                record: vertex.record[lane] as usize,
                last_term: None,
            });
            vertex.path.guidance.importance[lane] *= noise_factor;
            let group = seat.group as usize;
            self.by_group.resize_with(self.by_group.len().max(group + 1), Vec::new);
            self.by_group[group].push(number);
            if is_matte {
                vertex.path.state.sample[lane] =
                    self.add_term(number, Vector::ZERO, Rgb::BLACK, samples);
                matte |= 1 << lane;
            } else {
                vertex.roles.junction[lane] = number;
                glossy |= 1 << lane;
            }
        }
        vertex.roles.is_glossy_junction = Mask::from_bits(glossy);
        let guidance = &mut vertex.path.guidance;
        // The finder's own light cannot pay for a control variate that others get.
        let is_junction = Mask::from_bits(matte | glossy);
        guidance.light_so_far = guidance.light_so_far.only(!is_junction);
    }

    /// Gives the term's sum.
    #[inline(always)]
    fn add_term(
        &mut self,
        junction: u32,
        incoming: Vector,
        light: Rgb,
        samples: &mut Samples,
    ) -> u32 {
        let sum = samples.open_sum(light);
        let previous = self.junctions[junction as usize].last_term.replace(self.terms.len() as u32);
        self.terms.push(Term { incoming, sum, incident: None, previous });
        sum
    }

    /// Those of glossy junctions.
    pub fn keep_light_samples<S: Isa>(
        &mut self,
        vertices: &Vertices<'_, S>,
        shadow_rays: &ShadowRays<S>,
        samples: &mut Samples,
    ) {
        kernel!(S, {
            for shadow in &shadow_rays.shadows {
                let vertex = &vertices.interactions()[shadow.vertex];
                for lane in (vertex.roles.is_glossy_junction & !shadow.incident.is_black()).lanes()
                {
                    let light = shadow.contribution(vertex).lane(lane);
                    let junction = vertex.roles.junction[lane];
                    let sum = self.add_term(junction, shadow.direction.lane(lane), light, samples);
                    if let Some(ledger) = &mut samples.ledger {
                        // Only shares count there, and others may get light where the finder gets none.
                        ledger.book_at_junction(
                            sum,
                            Rgb::WHITE,
                            ledger.layers.group_of(shadow.emitter[lane]),
                        );
                    }
                    if !self.junctions[junction as usize].depends_on_view
                        && let Some(term) = self.terms.last_mut()
                    {
                        let light = vertex.path.state.throughput * shadow.incident * shadow.weight;
                        term.incident =
                            Some(Incident { light: light.lane(lane), pdf: shadow.pdf.0[lane] });
                    }
                }
            }
        })
    }

    /// For paths that leave glossy junctions. The light of a specular lobe stays the finder's.
    #[inline(always)]
    pub fn keep_ray<S: Isa>(
        &mut self,
        vertex: &Vertex<'_, S>,
        sample: &BsdfSample<S>,
        leaves: Mask<S>,
        onwards: &mut Path<S>,
        samples: &mut Samples,
    ) {
        onwards.guidance.light_so_far =
            leaves.select(Color::black(), onwards.guidance.light_so_far);
        // Copies, since an index into the path would keep all of it out of registers.
        let (mut importance, mut term) = (onwards.guidance.importance, onwards.state.sample);
        let (incoming, is_specular) = (sample.incoming, sample.pdf.is_delta());
        for lane in leaves.lanes() {
            let junction = vertex.roles.junction[lane];
            if is_specular.has(lane) {
                importance[lane] = self.junctions[junction as usize].importance;
            } else {
                term[lane] = self.add_term(junction, incoming.lane(lane), Rgb::BLACK, samples);
            }
        }
        (onwards.guidance.importance, onwards.state.sample) = (importance, term);
    }

    pub fn of_group(&self, group: usize) -> impl Iterator<Item = &Junction> {
        let numbers = self.by_group.get(group).into_iter().flatten();
        numbers.map(|&number| &self.junctions[number as usize])
    }

    #[inline(always)]
    pub fn terms_of(&self, junction: &Junction) -> impl Iterator<Item = &Term> {
        let term = |number: Option<u32>| number.map(|number| &self.terms[number as usize]);
        std::iter::successors(term(junction.last_term), move |last| term(last.previous))
    }
}

/// The paths that have come straight from a first vertex to a surface that other members could join.
#[inline(always)]
fn candidates<S: Isa>(vertex: &Vertex<'_, S>) -> Mask<S> {
    let (path, bsdf) = (&vertex.path, &vertex.scattering.bsdf);
    let is_second = path.state.bounces.eq(1) & path.state.trail.crossings().eq(0);
    let point = &vertex.scattering.point;
    let faces =
        path.ray.direction.dot(point.normal).max(path.ray.direction.dot(point.shading_normal));
    let is_rough = bsdf.lobe_width().gt(0.0);
    vertex.scatters & is_second & !path.bsdf_pdf().is_delta() & faces.lt(0.0) & is_rough
}
