//! `subsurface` and `kdsubsurface`. A random walk takes the place of pbrt's table of diffusion.

use super::{Parameters, Reader, Version};
use crate::error::Result;
use crate::material::{Glass, Material, Subsurface};
use crate::math::Rgb;
use crate::medium::{Medium, Phase, measured};

impl<'a> Reader<'a> {
    pub(super) fn subsurface(&mut self, of: &Parameters<'a>) -> Result<Material> {
        let ior = if of.get("eta").is_some() { self.ior(of, "eta")? } else { 1.33 };
        let mut surface = Glass::of_ratio(ior, self.roughness(of, "", 0.0)?);
        if self.version == Version::V3 {
            (surface.reflection, surface.transmission) =
                (self.color(of, "Kr", 1.0)?, self.color(of, "Kt", 1.0)?);
        }
        let (scale, g) = (of.within("scale", 1.0, 0.0..=1e12)?, of.within("g", 0.0, -1.0..=1.0)?);
        let color = if of.kind() == "kdsubsurface" { "Kd" } else { "reflectance" };

        let material = if let Some(measured) = self.preset(of, "name", scale)? {
            surface.around(measured)
        } else if color == "Kd" || of.get(color).is_some() && of.get("sigma_s").is_none() {
            let mean_free_path = self.even_color(of, "mfp")?.unwrap_or(Rgb::WHITE) * scale;
            let mean_free_path = mean_free_path.max(Rgb::grey(1e-12));
            let g = g.clamp(-Phase::GREATEST_G, Phase::GREATEST_G);
            Subsurface { color: self.color(of, color, 0.5)?, mean_free_path, g }.under(surface)
        } else {
            let scattering = self.even_color(of, "sigma_s")?.unwrap_or(measured::MILK[0].into());
            let absorption = self.even_color(of, "sigma_a")?.unwrap_or(measured::MILK[1].into());
            let medium = Medium::of_coefficients(scattering * scale, absorption * scale);
            surface.around(Medium { phase: Phase::henyey_greenstein(g), ..medium })
        };
        material.filling().map_or(Ok(()), |medium| medium.check())?;
        Ok(material)
    }

    fn even_color(&mut self, of: &Parameters<'a>, name: &str) -> Result<Option<Rgb>> {
        if of.get(name).is_none() {
            return Ok(None);
        }
        let texture = self.color(of, name, 0.0)?;
        if texture.constant().is_none() {
            self.warn(of, format!("gets the mean of the texture in its {name:?}"));
        }
        Ok(Some(texture.typical()))
    }
}
