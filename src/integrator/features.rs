//! What the camera sees of the surfaces themselves, without light.

use fearless_simd::Simd;
use glam::UVec2;

use super::state::Path;
use super::{Estimator, View};
use crate::material::{Bsdf, Encounter};
use crate::math::{Rgb, Vector};
use crate::sampling::Sequence;
use crate::scene::MOST_VEILS;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Features {
    pub albedo: [f32; 3],
    /// The shading normal in the world, on the camera's side; zero for the sky.
    pub normal: [f32; 3],
    /// Along the camera's axis, at the pixel's centre; infinite for the sky.
    pub depth: f32,
    /// Nodes and leaves that a camera ray tests.
    pub cost: f32,
}

impl<S: Simd> Estimator<'_, S> {
    /// The mean over a pixel's first `samples` camera rays.
    pub fn features(&mut self, view: &View, pixel: UVec2, samples: u32) -> Features {
        let (mut albedo, mut normal, visits) = (Vector::ZERO, Vector::ZERO, self.tracer.visits());
        let site = view.site(0, pixel);
        for index in 0..samples {
            self.sequence = Sequence::new(self.settings.sampler, index);
            let mut path = Path::new(view.ray(pixel, &self.draw(site)), site.next());
            while let Some(hit) = self.tracer.trace(&path.ray).filter(|_| path.veils < MOST_VEILS) {
                match self.meet(&path, &hit, &self.draw(path.site)) {
                    Encounter::Passes(tint) => path = path.passing(&hit, tint, self.tracer.world),
                    Encounter::Scatters(scattering) => {
                        let is_lamp = hit.surface.emission.is_some()
                            && matches!(scattering.bsdf, Bsdf::Diffuse(_));
                        let glow =
                            if is_lamp { hit.emitted(-path.ray.direction) } else { Rgb::BLACK };
                        albedo += (scattering.bsdf.albedo() + glow).saturated().0;
                        normal += scattering.frame.normal;
                        break;
                    }
                }
            }
        }
        let cost = (self.tracer.visits() - visits) as f32 / samples as f32;
        // Depths do not mix: a mean of two would lie on neither surface.
        let central = self.tracer.trace(&view.lens.ray(pixel.as_vec2() + 0.5, glam::Vec2::ZERO));
        let depth = central.map_or(f32::INFINITY, |hit| view.lens.depth(hit.point.position));
        Features {
            albedo: (albedo / samples as f32).into(),
            normal: (normal / samples as f32).into(),
            depth,
            cost,
        }
    }
}
