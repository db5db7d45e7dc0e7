//! The path tracer: the rendering equation, L = Lₑ + ∫ f · Lᵢ · cos θ dω, term by term.

use fearless_simd::Simd;

use super::state::{Path, Vertex, unabsorbed};
use super::{Estimator, roulette};
use crate::material::{BsdfSample, Encounter};
use crate::math::Rgb;
use crate::scene::MOST_VEILS;

impl<'a, S: Simd> Estimator<'a, S> {
    /// L: the radiance that comes back along the path's ray.
    pub(super) fn radiance(&mut self, path: &Path<'a>) -> Rgb {
        self.tracer.simd.vectorize(
            #[inline(always)]
            || {
                let Some(hit) = self.tracer.trace(&path.ray) else { return self.sky_light(path) };
                let mut leaving = self.emitted_light(path, &hit);
                if self.may_go_on(path, &hit) {
                    let randoms = self.draw(path.site);
                    leaving += match &self.meet(path, &hit, &randoms) {
                        Encounter::Passes(tint) => {
                            *tint * self.radiance(&path.passing(&hit, *tint, self.tracer.world))
                        }
                        Encounter::Scatters(_) if path.bounces >= self.max_bounces => Rgb::BLACK,
                        Encounter::Scatters(scattering) => {
                            self.reflected_light(&Vertex { path, scattering, randoms })
                        }
                    };
                }
                leaving * unabsorbed(path.absorption, hit.distance)
            },
        )
    }

    /// The integral, from a point on a light and from a scattered ray.
    #[inline(always)]
    pub(super) fn reflected_light(&mut self, vertex: &Vertex<'_, 'a>) -> Rgb {
        let direct = self.direct_light(vertex);
        let survival = roulette::survival(vertex);
        if vertex.randoms.roulette() < survival {
            direct + self.scattered_light(vertex, survival) / survival
        } else {
            direct
        }
    }

    /// f · Lᵢ · cos θ / pdf, for one direction.
    #[inline(always)]
    fn scattered_light(&mut self, vertex: &Vertex<'_, 'a>, survival: f32) -> Rgb {
        let Some(sample) =
            vertex.scattering.sample(vertex.randoms.direction(), vertex.randoms.lobe())
        else {
            return Rgb::BLACK;
        };
        let boosted = BsdfSample { weight: sample.weight / survival, ..sample };
        sample.weight
            * self.radiance(&vertex.onwards(
                &boosted,
                vertex.path.site,
                Some(vertex.receiver(self.lights_by_power, None)),
            ))
    }

    /// Whether anything but its own glow can come from `hit`.
    #[inline(always)]
    pub(super) fn may_go_on(&self, path: &Path<'a>, hit: &crate::scene::Hit<'a>) -> bool {
        let passing_is_free =
            !hit.surface.is_opaque && !self.tracer.world.conventions.passing_bounces;
        path.veils < MOST_VEILS && (path.bounces < self.max_bounces || passing_is_free)
    }
}
