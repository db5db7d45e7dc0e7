//! Light transport: how much light arrives along a ray.

mod classical;
mod direct;
mod features;
mod guided;
mod path;
mod roulette;
mod state;
mod whitted;

use std::f32::consts::PI;
use std::sync::MutexGuard;

use fearless_simd::Simd;
use glam::{UVec2, Vec2};

use crate::geometry::{Chart, SurfacePoint};
use crate::learning::{Knowledge, Notes};
use crate::material::{Arrival, Back, Bsdf, Encounter, Scattering, ShadingNormals};
use crate::math::{ROUNDING, Ray, Rgb, Vector};
use crate::sampling::{FilterSampler, Randoms, Sequence, Site};
use crate::scene::{Camera, Hit, Integrator, Lens, Settings, Techniques, Tracer, World};

pub(crate) use features::Features;
use state::{Path, Vertex};

/// Turns a pixel and random numbers into a ray.
pub(crate) struct View {
    pub lens: Lens,
    filter: FilterSampler,
    width: u32,
}

impl View {
    pub fn new(camera: &Camera, settings: &Settings) -> Self {
        let filter =
            FilterSampler::new(settings.filter, settings.filter_radius, settings.filter_sigma);
        Self { lens: Lens::new(camera, settings.size), filter, width: settings.size[0] }
    }

    #[inline(always)]
    fn site(&self, stream: u64, pixel: UVec2) -> Site {
        Site::camera(stream, u64::from(pixel.y) * u64::from(self.width) + u64::from(pixel.x))
    }

    #[inline(always)]
    fn ray(&self, pixel: UVec2, randoms: &Randoms) -> Ray {
        self.lens.ray(
            pixel.as_vec2() + (self.filter.offset(randoms.film()) + Vec2::splat(0.5)),
            randoms.lens(),
        )
    }
}

/// The two estimates of reflected light.
#[derive(Clone, Copy)]
enum Term {
    Direct,
    Scattered,
}

/// One sample of a pixel.
#[derive(Clone, Copy)]
pub(crate) struct PixelSample {
    pub radiance: Rgb,
    pub alpha: f32,
}

/// Takes samples on one thread and one instruction set.
pub(crate) struct Estimator<'a, S> {
    pub tracer: Tracer<'a, S>,
    /// Samples that were NaN or infinite, and were counted as zero.
    pub discarded: u64,
    /// What has been learnt, and whether the samples under way add to it.
    pub knowledge: Option<&'a Knowledge>,
    pub notebook: Option<MutexGuard<'a, Vec<Notes>>>,
    pub teaches: bool,
    /// How many samples a unit of noise per root of cost deserves, in the pixel under way.
    pub importance: Option<f32>,
    /// The samples of each term that its first vertices have taken, if paths may split.
    pub taken: Option<[u32; 2]>,
    /// The learnt techniques that have changed a sample.
    pub at_work: Techniques,
    settings: &'a Settings,
    techniques: Techniques,
    max_bounces: u32,
    /// Of the sample under way.
    sequence: Sequence,
    alpha: f32,
}

impl<'a, S: Simd> Estimator<'a, S> {
    pub fn new(simd: S, world: &'a World, settings: &'a Settings) -> Self {
        Self {
            tracer: Tracer::new(simd, world),
            discarded: 0,
            settings,
            max_bounces: settings.max_bounces.unwrap_or(u32::MAX),
            techniques: settings.techniques(),
            knowledge: None,
            notebook: None,
            teaches: false,
            importance: None,
            taken: None,
            at_work: Techniques::default(),
            sequence: Sequence::new(settings.sampler, 0),
            alpha: 1.0,
        }
    }

    /// Sample number `index` of a pixel.
    #[inline(always)]
    pub fn pixel_sample(
        &mut self,
        view: &View,
        stream: u64,
        pixel: UVec2,
        index: u32,
    ) -> PixelSample {
        (self.sequence, self.alpha) = (Sequence::new(self.settings.sampler, index), 1.0);
        let site = view.site(stream, pixel);
        let radiance = match self.settings.integrator {
            Integrator::Path => {
                let ray = view.ray(pixel, &self.draw(site));
                self.radiance(&Path::new(ray, site.next()))
            }
            Integrator::Whitted => self.supersample(view, pixel, index, site),
        };
        let radiance = self.finite(radiance);
        PixelSample {
            radiance: self
                .settings
                .clamp
                .map_or(radiance, |most| radiance * (most / radiance.peak().max(most))),
            alpha: self.alpha,
        }
    }

    /// Sample number `index` of the irradiance at a point: π times the radiance that a white
    /// matte surface there would reflect.
    #[inline(always)]
    pub fn irradiance_sample(&mut self, point: &SurfacePoint, stream: u64, index: u32) -> Rgb {
        if self.max_bounces == 0 {
            return Rgb::BLACK;
        }
        self.sequence = Sequence::new(self.settings.sampler, index);
        let path = Path::new(Ray::new(point.position, -point.normal), Site::camera(stream, 0));
        let arrival = Arrival {
            point,
            chart: &Chart::BLANK,
            outgoing: point.normal,
            normals: ShadingNormals::Corrected,
        };
        let scattering = Scattering::new(Bsdf::matte(Rgb::WHITE), &arrival, false, None);
        let vertex = Vertex::new(&path, &scattering, self.draw(path.site));
        let radiance = match self.settings.integrator {
            Integrator::Path => self.reflected_light(&vertex),
            Integrator::Whitted => self.local_light(&vertex),
        };
        self.finite(radiance * PI)
    }

    /// A probe is often put right on a surface. It then counts as lying on top of it.
    pub fn probe_point(&mut self, position: Vector, normal: Vector) -> SurfacePoint {
        let search = 1e-5 * self.tracer.world.census.bounds.magnitude().min(1e12)
            + 8.0 * ROUNDING * position.abs().max_element();
        let hit = self.tracer.trace(&Ray {
            origin: position + normal * search,
            direction: -normal,
            reach: 2.0 * search,
        });
        let on_surface =
            hit.filter(|hit| (search - hit.distance).abs() <= 4.0 * hit.point.clearance);
        SurfacePoint::flat(
            position,
            normal,
            on_surface.map_or(0.0, |hit| 6.0 * hit.point.clearance),
        )
    }

    #[inline(always)]
    fn finite(&mut self, sample: Rgb) -> Rgb {
        self.discarded += u64::from(!sample.is_finite());
        if sample.is_finite() { sample } else { Rgb::BLACK }
    }

    #[inline(always)]
    fn draw(&self, site: Site) -> Randoms {
        self.sequence.draw(self.tracer.simd, site)
    }

    /// The same vertex with the random numbers of one of its samples.
    ///
    /// At the first vertex, where strata count most, each term of a pixel has a sequence of its own
    /// and takes its next point. Splitting and roulette then leave no holes in it.
    #[inline(always)]
    fn branch<'v>(&mut self, vertex: &Vertex<'v, 'a>, term: Term, number: u32) -> Vertex<'v, 'a> {
        let site = match &mut self.taken {
            Some(taken) if vertex.path.bounces == 0 => {
                self.sequence = Sequence::new(self.settings.sampler, taken[term as usize]);
                taken[term as usize] = taken[term as usize].wrapping_add(1);
                vertex.site.branch(1 + term as u32)
            }
            _ if number == 0 => return *vertex,
            _ => vertex.site.branch(number),
        };
        Vertex { site, randoms: self.draw(site), ..*vertex }
    }

    /// What the material at `hit` does with the path's ray.
    #[inline(always)]
    fn meet(&self, path: &Path, hit: &Hit<'a>, randoms: &Randoms) -> Encounter<'a> {
        let is_culled = path.bounces == 0 && matches!(hit.surface.material.back, Back::Culled);
        if is_culled && path.ray.direction.dot(hit.point.normal) > 0.0 {
            return Encounter::Passes(Rgb::WHITE);
        }
        let chart = if hit.surface.needs_chart { &hit.chart() } else { &Chart::BLANK };
        let normals = self.tracer.world.conventions.shading_normals;
        hit.surface.material.meet(
            Arrival { point: &hit.point, chart, outgoing: -path.ray.direction, normals },
            randoms.layer(),
        )
    }
}
