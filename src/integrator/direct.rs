//! Light straight from its source, which two techniques find: sampling the lights, and scattered
//! rays that hit them. Each direction's light is shared between the two (Veach and Guibas 1995).

use fearless_simd::Simd;

use super::Estimator;
use super::state::{Departure, Path, Vertex, unabsorbed};
use crate::light::{Choice, LightSample, Receiver};
use crate::math::Rgb;
use crate::sampling::SolidAnglePdf;
use crate::scene::{Hit, Strategy, Technique};

impl<'a, S: Simd> Estimator<'a, S> {
    /// f · Lₑ · cos θ / pdf for one point on one light, if nothing blocks it.
    #[inline(always)]
    pub(super) fn direct_light(&mut self, vertex: &Vertex<'_, 'a>) -> Rgb {
        if self.settings.strategy == Strategy::Brdf || vertex.scattering.bsdf.spread() == 0.0 {
            return Rgb::BLACK;
        }
        let receiver = self.receiver(vertex);
        let choice = self.tracer.world.lights.choose(
            self.tracer.simd,
            &receiver,
            vertex.randoms.light_choice(),
        );
        let light = match choice {
            Some(choice) => self.light_of(choice, vertex, &receiver),
            None => Rgb::BLACK,
        };
        if let Some((_, notes)) = self.notes(vertex.region) {
            let value = vertex.as_if_white(light);
            notes.direct.note(value, 1.0);
            choice
                .inspect(|choice| notes.branches.note(choice.branch, value, receiver.preferences));
        }
        light
    }

    /// The vertex as the light tree sees it.
    #[inline(always)]
    pub(super) fn receiver(&mut self, vertex: &Vertex<'_, 'a>) -> Receiver<'a> {
        let region = vertex.region.filter(|_| self.techniques.has(Technique::Visibility));
        let preferences = region.and_then(|region| region.preferences.as_ref());
        if preferences.is_some() {
            self.at_work.insert(Technique::Visibility);
        }
        vertex.receiver(!self.techniques.has(Technique::LightTree), preferences)
    }

    #[inline(always)]
    fn light_of(
        &mut self,
        choice: Choice,
        vertex: &Vertex<'_, 'a>,
        receiver: &Receiver<'_>,
    ) -> Rgb {
        let Some(light) = self.tracer.world.lights.emitters[choice.emitter as usize].sample(
            self.tracer.simd,
            receiver,
            vertex.randoms.light_point(),
        ) else {
            return Rgb::BLACK;
        };
        let response = vertex.scattering.evaluate(light.direction);
        let share = match light.pdf {
            Some(pdf) if self.settings.strategy == Strategy::Mis => {
                SolidAnglePdf(pdf.0 * choice.chance).share_against(response.pdf)
            }
            _ => 1.0,
        };
        let unshadowed = response.value * light.weight * (share / choice.chance);
        if unshadowed.is_black() {
            Rgb::BLACK
        } else {
            unshadowed * self.visibility(vertex, &light)
        }
    }

    /// The share of a light that reaches the vertex.
    #[inline(always)]
    pub(super) fn visibility(&mut self, vertex: &Vertex<'_, 'a>, light: &LightSample) -> Rgb {
        let most_veils = match (self.tracer.world.conventions.passing_bounces, light.pdf) {
            (false, _) => u32::MAX,
            (true, Some(_)) => self.max_bounces - vertex.path.bounces - 1,
            (true, None) => 0,
        };
        let ray = light.shadow_ray(vertex.scattering.origin(light.direction));
        let (passed, (absorption, _)) =
            (self.tracer.transmittance(&ray, most_veils), vertex.medium_towards(light.direction));
        if absorption.is_black() {
            passed
        } else {
            passed * unabsorbed(absorption, ray.direction.length() * ray.reach.min(1e30))
        }
    }

    /// Lₑ at a hit, less the share that light sampling has already counted.
    #[inline(always)]
    pub(super) fn emitted_light(&self, path: &Path<'a>, hit: &Hit<'a>) -> Rgb {
        let emitted = hit.emitted(-path.ray.direction);
        match (&path.departure, hit.emitter()) {
            (Some(departure), Some(emitter)) if !emitted.is_black() => {
                let pdf = self.tracer.world.lights.emitters[emitter as usize].pdf(
                    self.tracer.simd,
                    &departure.receiver,
                    &hit.point,
                );
                emitted * self.scattered_share(departure, emitter, pdf)
            }
            _ => emitted,
        }
    }

    /// The same for a ray that hits nothing.
    #[inline(always)]
    pub(super) fn sky_light(&mut self, path: &Path<'a>) -> Rgb {
        let straight_from_the_camera = path.bounces
            == if self.tracer.world.conventions.passing_bounces { path.veils } else { 0 };
        if self.settings.transparent && straight_from_the_camera {
            self.alpha = 0.0;
            return Rgb::BLACK;
        }
        let mut sum = Rgb::BLACK;
        for (emitter, sky) in self.tracer.world.lights.skies() {
            let (radiance, pdf) = sky.look(path.ray.direction);
            sum += radiance
                * if let Some(departure) = &path.departure {
                    self.scattered_share(departure, emitter, pdf)
                } else {
                    1.0
                };
        }
        sum * unabsorbed(path.absorption, f32::MAX)
    }

    /// The share of an emitter's light that goes to the scattered ray that found it.
    #[inline(always)]
    fn scattered_share(
        &self,
        departure: &Departure<'a>,
        emitter: u32,
        on_emitter: SolidAnglePdf,
    ) -> f32 {
        match self.settings.strategy {
            Strategy::Mis => {
                let chance =
                    self.tracer.world.lights.chance(self.tracer.simd, &departure.receiver, emitter);
                departure.pdf.share_against(SolidAnglePdf(on_emitter.0 * chance))
            }
            Strategy::Light => 0.0,
            Strategy::Brdf => 1.0,
        }
    }
}
