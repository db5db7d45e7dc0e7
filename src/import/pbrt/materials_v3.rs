//! pbrt-v3's materials. Several add up their lobes, which can create energy; Lucerna layers them.

use super::{Parameters, Reader};
use crate::error::Result;
use crate::material::{
    Conductor, Diffuse, Glass, Material, Pbr, Plastic, Reflectivity, Roughness, Substrate,
};
use crate::math::{Rgb, lerp};
use crate::texture::Texture;

const LAYERED: &str = "has its lobes layered, in place of pbrt's sum of them";

impl<'a> Reader<'a> {
    pub(super) fn model_v3(&mut self, of: &Parameters<'a>) -> Result<Material> {
        Ok(match of.kind() {
            "matte" => {
                if !self.number(of, "sigma", 0.0)?.is(0.0) {
                    self.warn(of, "follows Lambert's law, whatever its \"sigma\"");
                }
                Diffuse::new(self.color(of, "Kd", 0.5)?).into()
            }
            "mirror" => Conductor {
                reflectivity: Reflectivity::Total,
                tint: self.color(of, "Kr", 0.9)?,
                roughness: Roughness::SMOOTH,
            }
            .into(),
            "metal" => Conductor {
                reflectivity: self.reflectivity(of, "", 1.0)?,
                tint: Texture::WHITE,
                roughness: self.roughness(of, "", 0.01)?,
            }
            .into(),
            "glass" => Glass {
                reflection: self.color(of, "Kr", 1.0)?,
                transmission: self.color(of, "Kt", 1.0)?,
                ..Glass::new(self.ior_v3(of)?, self.roughness(of, "", 0.0)?)
            }
            .into(),
            "plastic" => self.glossy(of, 1.5, 1.0)?,
            "substrate" => self.substrate(of)?,
            "translucent" => self.translucent(of)?,
            "uber" => self.uber(of)?,
            "disney" => self.disney(of)?,
            _ => self.stand_in(of)?,
        })
    }

    fn ior_v3(&mut self, of: &Parameters<'a>) -> Result<f32> {
        self.ior(of, if of.get("eta").is_some() { "eta" } else { "index" })
    }

    /// `Kd` and `Ks`, for a material of which they make up the share `share`.
    fn glossy(&mut self, of: &Parameters<'a>, ior: f32, share: f32) -> Result<Material> {
        let color = self.color(of, "Kd", 0.25)?.times(share.recip());
        let specular = self.color(of, "Ks", 0.25)?.times(share.recip());
        let roughness = self.coat_roughness(of, 0.1)?;
        if specular.is(0.0) {
            return Ok(Diffuse::new(color).into());
        }
        self.warn(of, LAYERED);
        Ok(Plastic::new(color, ior, roughness, Substrate::Conserving)
            .with_specular(specular)
            .into())
    }

    /// `Ks` is the coat's reflectance head-on, which gives its index.
    fn substrate(&mut self, of: &Parameters<'a>) -> Result<Material> {
        self.warn(of, "has a dielectric coat, in place of Ashikhmin and Shirley's model");
        let (color, specular) = (self.color(of, "Kd", 0.5)?, self.color(of, "Ks", 0.5)?);
        let head_on = specular.typical().saturated().peak().clamp(1e-4, 0.65);
        let ior = (1.0 + head_on.sqrt()) / (1.0 - head_on.sqrt());
        let plastic = Plastic::new(color, ior, self.coat_roughness(of, 0.1)?, Substrate::Linear);
        Ok(plastic.with_specular(specular.times(head_on.recip())).into())
    }

    fn translucent(&mut self, of: &Parameters<'a>) -> Result<Material> {
        let (color, gloss) = (self.color(of, "Kd", 0.25)?, self.color(of, "Ks", 0.25)?);
        let (near, far) = (self.color(of, "reflect", 0.5)?, self.color(of, "transmit", 0.5)?);
        if !gloss.is(0.0) {
            self.warn(of, "is glossy only where it reflects");
        }
        let matte =
            Diffuse { color: color.clone().times(near.clone()), transmission: color.times(far) };
        Ok(Material::from(matte).varnished(gloss.times(near), 1.5, self.roughness(of, "", 0.1)?))
    }

    fn uber(&mut self, of: &Parameters<'a>) -> Result<Material> {
        let (ior, opacity) = (self.ior_v3(of)?, self.share(of, "opacity", 1.0)?);
        let (mirror, clear) = (self.share(of, "Kr", 0.0)?, self.color(of, "Kt", 0.0)?);
        if !mirror.is(0.0) || !clear.is(0.0) {
            self.warn(of, LAYERED);
        }
        // A blend weighs its parts, so each is made brighter by as much.
        let clear_share = clear.typical().saturated().peak();
        let glass = Glass {
            reflection: Texture::BLACK,
            transmission: clear.times(clear_share.max(1e-3).recip()),
            ..Glass::new(ior, Roughness::SMOOTH)
        };
        let body = self.glossy(of, ior, (1.0 - clear_share).max(1e-3))?;
        let body = Material::blend(body, glass.into(), clear_share.into());
        Ok(Material {
            opacity: Some(opacity).filter(|opacity| !opacity.is(1.0)),
            ..body.varnished(mirror, ior, Roughness::SMOOTH)
        })
    }

    fn disney(&mut self, of: &Parameters<'a>) -> Result<Material> {
        self.warn(of, "becomes a metallic-roughness material");
        let base = Material::from(Pbr {
            color: self.color(of, "color", 0.5)?,
            metallic: self.number(of, "metallic", 0.0)?,
            roughness: self.number(of, "roughness", 0.5)?,
            anisotropy: self.uniform(of, "anisotropic", 0.0)?,
            transmission: self.number(of, "spectrans", 0.0)?,
            ior: self.ior(of, "eta")?,
            absorption: (!of.flag("thin", false)?).then_some(Rgb::BLACK),
        });
        // Burley's clear coat (2012) covers a quarter at most.
        let cover = self.number(of, "clearcoat", 0.0)?.times(0.25);
        let alpha = lerp(0.1, 0.001, self.uniform(of, "clearcoatgloss", 1.0)?);
        Ok(base.varnished(cover, 1.5, Roughness::ggx(alpha)))
    }

    /// pbrt-v3's α is a quartic in the logarithm of the roughness, and close to √(2.1 roughness).
    pub(super) fn remapped_v3(&self, of: &Parameters<'a>, given: Roughness) -> Roughness {
        const QUARTIC: [f32; 5] = [0.000_640_711, 0.017_120_1, 0.1734, 0.819_955, 1.621_42];
        if of.kind() == "glass" && given.is_smooth() {
            return given;
        }
        let alpha_squared = |roughness: Texture| match roughness.constant() {
            Some(constant) => {
                let log = constant.luminance().max(1e-3).ln();
                QUARTIC.iter().fold(0.0, |sum, term| sum * log + term).powi(2).into()
            }
            None => {
                self.warn(of, "remaps its textured roughness only approximately");
                roughness.times(2.1)
            }
        };
        let along_v = given.along_v.map(alpha_squared);
        Roughness { along_v, power: 0.5, ..Roughness::ggx(alpha_squared(given.along_u)) }
    }
}
