//! The path tracer: the rendering equation, L = Lₑ + ∫ f · Lᵢ · cos θ dω, term by term.

use fearless_simd::Simd;

use super::guided::Scattered;
use super::roulette::Effort;
use super::state::{Path, Vertex, unabsorbed};
use super::{Estimator, Term};
use crate::material::Encounter;
use crate::math::Rgb;
use crate::scene::MOST_VEILS;

impl<'a, S: Simd> Estimator<'a, S> {
    /// L: the radiance that comes back along the path's ray.
    pub(super) fn radiance(&mut self, path: &Path<'a>) -> Rgb {
        self.tracer.simd.vectorize(
            #[inline(always)]
            || {
                let Some(hit) = self.tracer.closest(&path.ray) else { return self.sky_light(path) };
                let mut leaving = self.emitted_light(path, &hit);
                if self.may_go_on(path, &hit) {
                    let randoms = self.draw(path.site);
                    leaving += match &self.meet(path, &hit, &randoms) {
                        Encounter::Passes(tint) => {
                            *tint * self.radiance(&path.passing(&hit, *tint, self.tracer.world))
                        }
                        Encounter::Scatters(_) if path.bounces >= self.max_bounces => Rgb::BLACK,
                        Encounter::Scatters(scattering) => {
                            let region = self.region(scattering);
                            self.reflected_light(&Vertex {
                                region,
                                ..Vertex::new(path, scattering, randoms)
                            })
                        }
                    };
                }
                leaving * unabsorbed(path.absorption, hit.distance)
            },
        )
    }

    /// The integral, from points on lights and from scattered rays.
    #[inline(always)]
    pub(super) fn reflected_light(&mut self, vertex: &Vertex<'_, 'a>) -> Rgb {
        let (effort, mut direct) = (self.direct_effort(vertex), Rgb::BLACK);
        for branch in 0..effort.samples {
            let vertex = self.branch(vertex, Term::Direct, branch);
            direct += self.direct_light(&vertex) * effort.share;
        }
        let effort = self.scattered_effort(vertex, direct);
        let mut scattered = effort.guess;
        for branch in 0..effort.samples {
            let vertex = self.branch(vertex, Term::Scattered, branch);
            scattered += (self.scattered_light(&vertex, &effort) - effort.guess) * effort.share;
        }
        direct + scattered
    }

    /// f · Lᵢ · cos θ / pdf, for one direction.
    #[inline(always)]
    fn scattered_light(&mut self, vertex: &Vertex<'_, 'a>, effort: &Effort) -> Rgb {
        let (scattered, rays) = (self.scatter(vertex), self.tracer.rays);
        let light = match &scattered {
            Some(Scattered { sample, .. }) => {
                let onwards = vertex.onwards(sample, effort, Some(self.receiver(vertex)));
                sample.weight * self.radiance(&onwards)
            }
            None => Rgb::BLACK,
        };
        self.learn_from_scattering(vertex, scattered.as_ref(), light, self.tracer.rays - rays);
        light
    }

    /// Whether anything but its own glow can come from `hit`.
    #[inline(always)]
    pub(super) fn may_go_on(&self, path: &Path<'a>, hit: &crate::scene::Hit<'a>) -> bool {
        let passing_is_free =
            !hit.surface.is_opaque && !self.tracer.world.conventions.passing_bounces;
        path.veils < MOST_VEILS && (path.bounces < self.max_bounces || passing_is_free)
    }
}
