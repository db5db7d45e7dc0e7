//! pbrt-v3's materials. Several add up their lobes, which can create energy, here as there.

use super::names::Table;
use super::{Parameters, Reader};
use crate::error::Result;
use crate::import::materials::cut_out;
use crate::material::{
    Burley, Conductor, Diffuse, Glass, Glossy, Material, Polished, Principled, Reflectivity,
    Roughness, ThinPrincipled,
};
use crate::texture::Texture;

impl<'a> Reader<'a> {
    pub(super) fn model_v3(&mut self, of: &Parameters<'a>) -> Result<Material> {
        Ok(match of.kind() {
            "matte" => self.matte(of)?,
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
                ..Glass::of_ratio(self.ior_v3(of)?, self.two_roughnesses(of, 0.0)?)
            }
            .into(),
            // Its Fresnel term is that of light which leaves glass.
            "plastic" => simplified(self.glossy(of, 1.0 / 1.5)?),
            "substrate" => Polished {
                color: self.color(of, "Kd", 0.5)?,
                specular: self.color(of, "Ks", 0.5)?,
                roughness: self.two_roughnesses(of, 0.1)?,
            }
            .into(),
            "translucent" => self.translucent(of)?,
            "uber" => self.uber(of)?,
            "disney" => self.disney(of)?,
            _ => self.stand_in(of)?,
        })
    }

    fn ior_v3(&mut self, of: &Parameters<'a>) -> Result<f32> {
        self.ior(of, if of.get("eta").is_some() { "eta" } else { "index" })
    }

    pub(super) fn matte(&mut self, of: &Parameters<'a>) -> Result<Material> {
        if !self.number(of, "sigma", 0.0)?.is(0.0) {
            self.warn(of, "follows Lambert's law, whatever its \"sigma\"");
        }
        Ok(Diffuse::new(self.color(of, "Kd", 0.5)?).into())
    }

    /// For the materials that have no plain `roughness`.
    fn two_roughnesses(&mut self, of: &Parameters<'a>, default: f32) -> Result<Roughness> {
        let (u, v) =
            (self.number(of, "uroughness", default)?, self.number(of, "vroughness", default)?);
        self.facets(of, u, v)
    }

    fn glossy(&mut self, of: &Parameters<'a>, ior: f32) -> Result<Glossy> {
        let roughness = self.number(of, "roughness", 0.1)?;
        let mut along = |name, default: &Texture| match of.kind() {
            "uber" => {
                self.varying(of, name, Table::Numbers).map(|given| given.unwrap_or(default.clone()))
            }
            _ => Ok(default.clone()),
        };
        let u = along("uroughness", &roughness)?;
        let v = along("vroughness", &u)?;
        Ok(Glossy {
            color: self.color(of, "Kd", 0.25)?,
            transmission: Texture::BLACK,
            specular: self.color(of, "Ks", 0.25)?,
            mirror: Texture::BLACK,
            ior,
            roughness: self.facets(of, u, v)?,
        })
    }

    fn translucent(&mut self, of: &Parameters<'a>) -> Result<Material> {
        let whole = self.glossy(of, 1.5)?;
        let (near, far) = (self.color(of, "reflect", 0.5)?, self.color(of, "transmit", 0.5)?);
        if !whole.specular.is(0.0) && !far.is(0.0) {
            self.warn(of, "is glossy only where it reflects");
        }
        Ok(simplified(Glossy {
            color: whole.color.clone().times(near.clone()),
            transmission: whole.color.times(far),
            specular: whole.specular.times(near),
            ..whole
        }))
    }

    fn uber(&mut self, of: &Parameters<'a>) -> Result<Material> {
        let (ior, opacity) = (self.ior_v3(of)?, self.share(of, "opacity", 1.0)?);
        let (mirror, clear) = (self.color(of, "Kr", 0.0)?, self.color(of, "Kt", 0.0)?);
        if !clear.is(0.0) {
            self.warn(
                of,
                "has its \"Kt\" blended with the other lobes, in place of pbrt's sum of them",
            );
        }
        // A blend weighs its parts, so each is made brighter by as much.
        let clear_share = clear.typical().saturated().peak();
        let glass = Glass {
            reflection: mirror.clone(),
            transmission: clear.times(clear_share.max(1e-3).recip()),
            ..Glass::of_ratio(ior, Roughness::SMOOTH)
        };
        let (body, gain) = (self.glossy(of, ior)?, (1.0 - clear_share).max(1e-3).recip());
        let body = Glossy {
            color: body.color.times(gain),
            specular: body.specular.times(gain),
            mirror,
            ..body
        };
        let material = Material::blend(simplified(body), glass.into(), clear_share.into());
        Ok(Material { opacity: cut_out(opacity), ..material })
    }

    fn disney(&mut self, of: &Parameters<'a>) -> Result<Material> {
        self.warn(of, "becomes Mitsuba's form of Burley's model, which differs a little");
        let is_thin = of.flag("thin", false)?;
        let base = Burley {
            color: self.color(of, "color", 0.5)?,
            roughness: self.number(of, "roughness", 0.5)?,
            anisotropy: self.number(of, "anisotropic", 0.0)?,
            transmission: self.number(of, "spectrans", 0.0)?,
            specular_tint: self.number(of, "speculartint", 0.0)?,
            sheen: self.number(of, "sheen", 0.0)?,
            sheen_tint: self.number(of, "sheentint", 0.5)?,
            flatness: self.number(of, "flatness", 0.0)?.times(f32::from(is_thin)),
        };
        let ior = self.ior(of, "eta")?;
        if is_thin {
            let translucency = self.number(of, "difftrans", 1.0)?.times(0.5);
            return Ok(ThinPrincipled { base, ior: ior.into(), translucency }.into());
        }
        Ok(Principled {
            base,
            metallic: self.number(of, "metallic", 0.0)?,
            ior,
            clearcoat: self.number(of, "clearcoat", 0.0)?,
            clearcoat_gloss: self.number(of, "clearcoatgloss", 1.0)?,
        }
        .into())
    }

    /// pbrt-v3's α is a quartic in the logarithm of the roughness, and close to √(2.1 roughness).
    pub(super) fn remapped_v3(&self, of: &Parameters<'a>, given: Roughness) -> Roughness {
        const QUARTIC: [f32; 5] = [0.000_640_711, 0.017_120_1, 0.1734, 0.819_955, 1.621_42];
        if matches!(of.kind(), "glass" | "subsurface" | "kdsubsurface") && given.is_smooth() {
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
        Roughness { along_u: alpha_squared(given.along_u), along_v, power: 0.5, ..given }
    }
}

fn simplified(glossy: Glossy) -> Material {
    if glossy.specular.is(0.0) && glossy.mirror.is(0.0) {
        return Diffuse { color: glossy.color, transmission: glossy.transmission }.into();
    }
    glossy.into()
}
