//! pbrt-v4's materials, and what the two versions share.

use std::sync::Arc;

use super::names::Table;
use super::version::V3_MATERIALS;
use super::{Parameters, Reader, Version, spectra};
use crate::error::Result;
use crate::import::Colors;
use crate::import::materials::check_material_size;
use crate::material::{
    BumpUnit, Conductor, Diffuse, Distribution, Glass, Hair, Material, Pigment, Plastic,
    Reflectivity, Relief, Roughness, Sheet, Substrate,
};
use crate::scene::Mended;
use crate::texture::{ImageTexture, Texture};

impl<'a> Reader<'a> {
    pub(super) fn material(&mut self, of: &Parameters<'a>) -> Result<Material> {
        let mut material = self.model(of)?;
        material.relief = self.relief(of)?.or(material.relief);
        check_material_size(&material)?;
        Ok(material)
    }

    fn model(&mut self, of: &Parameters<'a>) -> Result<Material> {
        Ok(match of.kind() {
            "diffuse" => Diffuse::new(self.color(of, "reflectance", 0.5)?).into(),
            "diffusetransmission" => {
                let scale = of.number("scale", 1.0)?;
                let color = self.color(of, "reflectance", 0.25)?.times(scale);
                Diffuse { color, transmission: self.color(of, "transmittance", 0.25)?.times(scale) }
                    .into()
            }
            "conductor" => {
                let reflectivity = self.reflectivity(of, "", 1.0)?;
                Conductor {
                    reflectivity,
                    tint: Texture::WHITE,
                    roughness: self.roughness(of, "", 0.0)?,
                }
                .into()
            }
            "dielectric" => {
                Glass::of_ratio(self.ior(of, "eta")?, self.roughness(of, "", 0.0)?).into()
            }
            "thindielectric" => Sheet::new(self.ior(of, "eta")?, Roughness::SMOOTH).into(),
            "coateddiffuse" => {
                let color = self.color(of, "reflectance", 0.5)?.times(self.through_coat(of)?);
                let (ior, roughness) = (self.ior(of, "eta")?, self.coat_roughness(of, 0.0)?);
                Plastic::new(color, ior, roughness, Substrate::Saturating).into()
            }
            "coatedconductor" => {
                let ior = self.ior(of, "interface.eta")?;
                let metal = Material::from(Conductor {
                    reflectivity: self.reflectivity(of, "conductor.", ior)?,
                    tint: self.through_coat(of)?.into(),
                    roughness: self.roughness(of, "conductor.", 0.0)?,
                });
                metal.varnished(Texture::WHITE, ior, self.roughness(of, "interface.", 0.0)?)
            }
            "hair" => self.hair(of)?.into(),
            "mix" => self.mix(of)?,
            "" if !of.is_stated() => self.matte(of)?,
            "interface" | "none" | "" => Material::null(),
            "subsurface" | "kdsubsurface" => self.subsurface(of)?,
            kind if V3_MATERIALS.contains(&kind) => self.model_v3(of)?,
            _ => self.stand_in(of)?,
        })
    }

    /// For the materials that Lucerna has no model of.
    pub(super) fn stand_in(&mut self, of: &Parameters<'a>) -> Result<Material> {
        if !matches!(of.kind(), "measured" | "fourier") {
            let matte = self.matte(of)?;
            self.dismiss(of, "is unknown, and becomes a matte");
            return Ok(matte);
        }
        self.dismiss(of, "is not supported, and becomes a plastic");
        Ok(Plastic::new(0.5.into(), 1.5, Roughness::ggx(0.2), Substrate::Conserving).into())
    }

    fn hair(&mut self, of: &Parameters<'a>) -> Result<Hair> {
        self.loader.mended(Mended::Shapes);
        let name = if of.get("reflectance").is_some() { "reflectance" } else { "color" };
        let pigment = if let Some(absorption) = self.varying(of, "sigma_a", Table::Colors)? {
            Pigment::Absorption(absorption)
        } else if let Some(color) = self.varying(of, name, Table::Colors)? {
            Pigment::Color(color)
        } else {
            let brown = if of.get("pheomelanin").is_some() { 0.0 } else { 1.3 };
            Pigment::melanin(
                self.uniform(of, "eumelanin", brown)?,
                self.uniform(of, "pheomelanin", 0.0)?,
            )
        };
        Ok(Hair {
            pigment,
            roughness: self.number(of, "beta_m", 0.3)?,
            radial_roughness: self.number(of, "beta_n", 0.3)?,
            tilt: self.uniform(of, "alpha", 2.0)?,
            ior: self.uniform(of, "eta", 1.55)?.clamp(1.0, 10.0),
        })
    }

    /// For a plastic, whose coat is isotropic.
    fn coat_roughness(&mut self, of: &Parameters<'a>, default: f32) -> Result<Roughness> {
        let roughness = self.roughness(of, "", default)?;
        if roughness.along_v.is_some() {
            self.warn(of, "gets the mean of \"uroughness\" and \"vroughness\"");
        }
        Ok(roughness)
    }

    /// What a coat's medium leaves of the light. Down and up again, a typical ray crosses three
    /// times its thickness.
    fn through_coat(&mut self, of: &Parameters<'a>) -> Result<f32> {
        self.warn(of, "has a coat in closed form, in place of pbrt's random walk between layers");
        Ok((-3.0 * self.uniform(of, "thickness", 0.01)?.max(0.0)).exp())
    }

    fn mix(&mut self, of: &Parameters<'a>) -> Result<Material> {
        let names = match of.get("materials") {
            Some(both) => match both.words()? {
                [first, second] => [first.as_str(), second],
                _ => return Err(both.must_be("two names")),
            },
            // In pbrt-v3 the amount is that of the first material.
            None if self.version == Version::V3 || of.get("namedmaterial1").is_some() => {
                [of.need("namedmaterial2")?.word()?, of.need("namedmaterial1")?.word()?]
            }
            None => return Err(of.place.error("a mix needs the parameter \"materials\"")),
        };
        let [first, second] = names.map(|name| {
            self.named_material(name, &of.place)
                .map(|part| Arc::unwrap_or_clone(part.unwrap_or_default().material))
        });
        Ok(Material::blend(first?, second?, self.share(of, "amount", 0.5)?))
    }

    /// A number that pbrt-v3 lets differ by channel.
    pub(super) fn share(
        &mut self,
        of: &Parameters<'a>,
        name: &str,
        default: f32,
    ) -> Result<Texture> {
        let table = self.by_version(Table::Colors, Table::Numbers);
        let share = self.varying(of, name, table)?.unwrap_or(default.into());
        if share.constant().is_some_and(|color| color.peak() - color.0.min_element() > 1e-3) {
            self.warn(of, format!("gets the luminance of its coloured {name:?}"));
        }
        Ok(share)
    }

    pub(super) fn ior(&mut self, of: &Parameters<'a>, name: &str) -> Result<f32> {
        if of.get(name).is_some_and(|given| given.kind == "spectrum") {
            self.warn(of, format!("has one {name:?} for all wavelengths, and so no dispersion"));
        }
        let ior = self.uniform(of, name, 1.5)?;
        let held = ior.clamp(0.1, 10.0);
        if held != ior {
            self.warn(of, format!("has an {name:?} of {ior}, which is taken for {held}"));
        }
        Ok(held)
    }

    /// Of a metal, by default copper, in a medium with the index `outside`.
    pub(super) fn reflectivity(
        &mut self,
        of: &Parameters<'a>,
        prefix: &str,
        outside: f32,
    ) -> Result<Reflectivity> {
        let (eta, k) = match self.varying(of, "reflectance", Table::Colors)? {
            // With η = 1, this k reflects the colour head-on.
            Some(Texture::Constant(color)) => {
                let k = |r: f32| 2.0 * (r / (1.0 - r)).sqrt();
                (Texture::WHITE, color.map(|channel| k(channel.clamp(0.0, 0.9999))).into())
            }
            Some(texture) => {
                self.warn(of, "follows Schlick's formula where its \"reflectance\" is a texture");
                return Ok(Reflectivity::Schlick(texture));
            }
            None => {
                let [eta, k] = ["eta", "k"].map(|part| -> Result<Texture> {
                    let copper = spectra::named(&format!("metal-Cu-{part}")).unwrap_or_default();
                    let given = self.varying(of, &format!("{prefix}{part}"), Table::Colors)?;
                    Ok(given.unwrap_or(copper.into()))
                });
                (eta?, k?)
            }
        };
        Ok(Reflectivity::Index { eta: eta.times(outside.recip()), k: k.times(outside.recip()) })
    }

    /// From `roughness`, `uroughness` and `vroughness` after `prefix`.
    pub(super) fn roughness(
        &mut self,
        of: &Parameters<'a>,
        prefix: &str,
        default: f32,
    ) -> Result<Roughness> {
        let both = self.number(of, &format!("{prefix}roughness"), default)?;
        let [u, v] = ["u", "v"].map(|axis| -> Result<Texture> {
            let given = self.varying(of, &format!("{prefix}{axis}roughness"), Table::Numbers)?;
            Ok(given.unwrap_or_else(|| both.clone()))
        });
        self.facets(of, u?, v?)
    }

    pub(super) fn facets(&self, of: &Parameters<'a>, u: Texture, v: Texture) -> Result<Roughness> {
        let is_isotropic = match (&u, &v) {
            (Texture::Varying(u), Texture::Varying(v)) => Arc::ptr_eq(u, v),
            _ => u.constant() == v.constant(),
        };
        let given = Roughness {
            distribution: Distribution::CorrelatedGgx,
            along_v: (!is_isotropic).then_some(v),
            ..Roughness::ggx(u)
        };
        Ok(match (of.flag("remaproughness", true)?, self.version) {
            (false, _) => given,
            (true, Version::V4) => Roughness { power: 0.5, ..given },
            (true, Version::V3) => self.remapped_v3(of, given),
        })
    }

    fn relief(&mut self, of: &Parameters<'a>) -> Result<Option<Relief>> {
        if let Some(file) = of.get("normalmap") {
            let raster = self.loader.texture(
                self.find(file.word()?, &file.place),
                &file.place,
                Colors::AsStored,
            )?;
            let normals = raster.map(|raster| ImageTexture::new(raster, false).into());
            return Ok(normals.map(|normals| Relief::Normals { normals, strength: 1.0 }));
        }
        let heights =
            self.varying(of, self.by_version("bumpmap", "displacement"), Table::Numbers)?;
        let heights = heights.filter(|heights| heights.constant().is_none());
        Ok(heights.map(|heights| Relief::Bump {
            heights,
            scale: 1.0,
            unit: self.by_version(BumpUnit::PbrtV3, BumpUnit::PbrtV4),
        }))
    }
}
