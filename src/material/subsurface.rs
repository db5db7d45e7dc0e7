//! Subsurface scattering: glass around a dense medium, through which paths take a random walk.
//!
//! ```toml
//! type = "subsurface"
//! color = 0.8             # the share of the light that has entered and comes out again
//! mean_free_path = 0.01   # or `preset`, in place of both
//! ior = 1.4
//! roughness = 0
//! ```

use super::description::Material;
use super::fresnel::dielectric_reflectance;
use super::glass::Glass;
use crate::math::Rgb;
use crate::medium::{Medium, Phase, albedo_for};
use crate::texture::{Pattern, Texture};

pub(crate) struct Subsurface {
    pub color: Texture,
    pub mean_free_path: Rgb,
    /// The mean cosine of scattering.
    pub g: f32,
}

impl Subsurface {
    /// The medium has the texture's brightest colour. The surface takes off the rest: half on the way in, and half
    /// on the way out.
    pub fn under(self, mut surface: Glass) -> Material {
        let color = self.color.brightest().saturated().max(Rgb::grey(1e-4));
        if self.color.constant().is_none() {
            let tint = Pattern::Root(self.color.times(Rgb::WHITE / color));
            surface.transmission = surface.transmission.times(tint);
        }
        // What the surface sends back in has to come out again (Saunderson 1942).
        let kept = inner_reflectance(surface.substance.ior);
        let albedo = color.map(|color| albedo_for(color / (1.0 - kept + kept * color), self.g));
        let medium = Medium::new(Rgb::WHITE / self.mean_free_path, albedo);
        surface.around(Medium { phase: Phase::henyey_greenstein(self.g), ..medium })
    }
}

impl Glass {
    pub fn around(self, medium: Medium) -> Material {
        Material { medium: Some(Medium { is_subsurface: true, ..medium }.into()), ..self.into() }
    }
}

/// Of diffuse light that meets a smooth surface from inside.
fn inner_reflectance(ior: f32) -> f32 {
    const STEPS: u16 = 512;
    let cosines = (0..STEPS).map(|step| ((f32::from(step) + 0.5) / f32::from(STEPS)).sqrt());
    cosines.map(|cos| dielectric_reflectance(cos, ior.recip())).sum::<f32>() / f32::from(STEPS)
}
