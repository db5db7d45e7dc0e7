//! BSDFs.

use std::sync::Arc;

use super::{Plugin, Reader, Value};
use crate::error::{Result, unknown};
use crate::import::materials::{check_material_size, cut_out};
use crate::material::{
    Back, BumpUnit, Conductor, Diffuse, Distribution, Glass, Hair, Material, Phong, Pigment,
    Plastic, Reflectivity, Relief, Roughness, Sheet, Substrate, metals,
};
use crate::scene::Mended;
use crate::texture::Texture;

const AIR: f32 = 1.000_277;
const BK7: f32 = 1.5046;
const POLYPROPYLENE: f32 = 1.49;

const INDICES: [(&str, f32); 23] = [
    ("vacuum", 1.0),
    ("helium", 1.000_036),
    ("hydrogen", 1.000_132),
    ("air", AIR),
    ("carbon dioxide", 1.000_45),
    ("water", 1.333),
    ("acetone", 1.36),
    ("ethanol", 1.361),
    ("carbon tetrachloride", 1.461),
    ("glycerol", 1.4729),
    ("benzene", 1.501),
    ("silicone oil", 1.520_45),
    ("bromine", 1.661),
    ("water ice", 1.31),
    ("fused quartz", 1.458),
    ("pyrex", 1.47),
    ("acrylic glass", 1.49),
    ("polypropylene", POLYPROPYLENE),
    ("bk7", BK7),
    ("sodium chloride", 1.544),
    ("amber", 1.55),
    ("pet", 1.575),
    ("diamond", 2.419),
];

pub(super) fn one_sided(material: Material) -> Material {
    Material { back: Back::Black, ..material }
}

fn index(plugin: &Plugin, name: &str, default: f32) -> Result<f32> {
    let Some(property) = plugin.get(name) else { return Ok(default) };
    match &property.value {
        Value::Number(index) if *index > 0.0 => Ok(*index),
        Value::Text(word) => {
            let known = INDICES.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
            known.map(|(_, index)| *index).ok_or_else(|| {
                property.place.error(unknown("medium", word, INDICES.map(|(known, _)| known)))
            })
        }
        _ => Err(property.must_be("a number above zero, or the name of a medium")),
    }
}

fn relative_index(plugin: &Plugin, inside: f32) -> Result<f32> {
    Ok((index(plugin, "int_ior", inside)? / index(plugin, "ext_ior", AIR)?).clamp(0.1, 10.0))
}

impl<'a> Reader<'a> {
    /// An opaque material is black from behind unless it lies within a `twosided`.
    pub(super) fn material(&self, plugin: &'a Plugin, two_sided: bool) -> Result<Arc<Material>> {
        self.once(&self.materials, plugin, two_sided, || {
            let material = self.adapter(plugin, two_sided)?;
            check_material_size(&material)?;
            Ok(Arc::new(if plugin.id.is_empty() { material } else { material.named(&plugin.id) }))
        })
    }

    /// The kinds that are made of others.
    fn adapter(&self, plugin: &'a Plugin, two_sided: bool) -> Result<Material> {
        let part = |number: usize, two_sided: bool| {
            let part = self.nested(plugin, "bsdf").nth(number);
            let part = part.ok_or_else(|| {
                plugin.place.error(format!("the bsdf {:?} lacks a bsdf within it", plugin.kind))
            })?;
            self.material(part, two_sided).map(Arc::unwrap_or_clone)
        };
        let relieved = |relief: Relief| {
            let inner = part(0, two_sided)?;
            if two_sided || inner.any(&|part| part.relief.is_some()) {
                self.mended();
            }
            Ok(inner.under(&if two_sided { Relief::TwoFaced(relief.into()) } else { relief }))
        };
        match plugin.kind.as_str() {
            "twosided" if self.nested(plugin, "bsdf").count() < 2 => part(0, true),
            "twosided" => Ok(Material::faced(part(0, true)?, part(1, true)?)),
            "mask" => {
                let (inner, opacity) = (part(0, two_sided)?, self.number(plugin, "opacity", 0.5)?);
                let opacity = inner.opacity.clone().unwrap_or(Texture::WHITE).times(opacity);
                Ok(Material { opacity: cut_out(opacity), ..inner })
            }
            "bumpmap" | "bump" => relieved(Relief::Bump {
                heights: self.sole_texture(plugin)?,
                scale: plugin.number("scale", 1.0)?,
                unit: BumpUnit::Scene,
            }),
            "normalmap" => {
                let named = self.maybe_texture(plugin, "normalmap")?;
                let normals = named.map_or_else(|| self.sole_texture(plugin), Ok)?;
                relieved(Relief::Normals { normals, strength: 1.0 })
            }
            "blendbsdf" => Ok(Material::blend(
                part(0, two_sided)?,
                part(1, two_sided)?,
                self.number(plugin, "weight", 0.5)?,
            )),
            "coating" | "roughcoating" => {
                self.approximate(plugin, "approximated by a varnish");
                Ok(part(0, two_sided)?.varnished(
                    Texture::WHITE,
                    relative_index(plugin, BK7)?,
                    self.roughness(plugin)?,
                ))
            }
            _ => self.model(plugin).map(|(material, transmits)| {
                if two_sided || transmits { material } else { one_sided(material) }
            }),
        }
    }

    fn hair(&self, plugin: &'a Plugin) -> Result<Hair> {
        self.document.loader.mended(Mended::Shapes);
        let pigment = match self.maybe_texture(plugin, "sigma_a")? {
            Some(absorption) => Pigment::Absorption(absorption.times(plugin.number("scale", 1.0)?)),
            None => Pigment::melanin(
                plugin.number("eumelanin", 1.3)?,
                plugin.number("pheomelanin", 0.2)?,
            ),
        };
        Ok(Hair {
            pigment,
            roughness: plugin.number("longitudinal_roughness", 0.3)?.into(),
            radial_roughness: plugin.number("azimuthal_roughness", 0.3)?.into(),
            tilt: plugin.number("scale_tilt", 2.0)?,
            ior: relative_index(plugin, 1.55)?,
        })
    }

    /// The material, and whether light passes it.
    fn model(&self, plugin: &'a Plugin) -> Result<(Material, bool)> {
        let texture = |name, default| self.texture(plugin, name, default);
        let (reflection, transmission) =
            (|| texture("specular_reflectance", 1.0), || texture("specular_transmittance", 1.0));
        let matte = || {
            self.maybe_texture(plugin, "reflectance")?
                .map_or_else(|| texture("diffuse_reflectance", 0.5), Ok)
        };
        Ok(match plugin.kind.as_str() {
            "diffuse" => (Diffuse::new(matte()?).into(), false),
            "conductor" | "roughconductor" => (
                Conductor {
                    reflectivity: self.reflectivity(plugin)?,
                    tint: reflection()?,
                    roughness: self.roughness(plugin)?,
                }
                .into(),
                false,
            ),
            "dielectric" | "roughdielectric" => {
                let clear = Glass::of_ratio(relative_index(plugin, BK7)?, self.roughness(plugin)?);
                (
                    Glass { reflection: reflection()?, transmission: transmission()?, ..clear }
                        .into(),
                    true,
                )
            }
            "thindielectric" => {
                let clear = Sheet::new(relative_index(plugin, BK7)?, Roughness::SMOOTH);
                (
                    Sheet { reflection: reflection()?, transmission: transmission()?, ..clear }
                        .into(),
                    true,
                )
            }
            "plastic" | "roughplastic" | "pplastic" => {
                let substrate = if plugin.flag("nonlinear", false)? {
                    Substrate::Saturating
                } else {
                    Substrate::Linear
                };
                if plugin.kind == "pplastic" {
                    self.approximate(plugin, "approximated by a rough plastic");
                }
                let plastic = Plastic::new(
                    matte()?,
                    relative_index(plugin, POLYPROPYLENE)?,
                    self.roughness(plugin)?,
                    substrate,
                );
                (plastic.with_specular(reflection()?).into(), false)
            }
            "principled" => self.principled(plugin)?,
            "principledthin" => (self.thin_principled(plugin)?, true),
            "phong" => (
                Phong {
                    color: matte()?,
                    specular: texture("specular_reflectance", 0.2)?,
                    exponent: texture("exponent", 30.0)?,
                }
                .into(),
                false,
            ),
            "difftrans" => (
                Diffuse { color: Texture::BLACK, transmission: texture("transmittance", 0.5)? }
                    .into(),
                true,
            ),
            "hair" => (self.hair(plugin)?.into(), true),
            "null" => (Material::null(), true),
            _ => {
                self.approximate(plugin, "replaced by a diffuse one");
                (Diffuse::new(matte()?).into(), false)
            }
        })
    }

    fn roughness(&self, plugin: &'a Plugin) -> Result<Roughness> {
        if !plugin.kind.starts_with("rough") && plugin.kind != "pplastic" {
            return Ok(Roughness::SMOOTH);
        }
        plugin.excuse(&["sample_visible"]);
        let distribution = match plugin.text("distribution")? {
            Some("phong" | "as") => {
                self.warn(plugin, "Phong's distribution of facets is replaced by Beckmann's");
                Distribution::Beckmann
            }
            _ => plugin.option("distribution", Distribution::Beckmann)?,
        };
        let along_u = self
            .maybe_texture(plugin, "alpha_u")?
            .map_or_else(|| self.texture(plugin, "alpha", 0.1), Ok)?;
        Ok(Roughness {
            distribution,
            along_u,
            along_v: self.maybe_texture(plugin, "alpha_v")?,
            power: 1.0,
        })
    }

    fn reflectivity(&self, plugin: &'a Plugin) -> Result<Reflectivity> {
        let outside = index(plugin, "ext_eta", 1.0)?.recip();
        let (eta, k) = match (
            plugin.text("material")?,
            self.maybe_texture(plugin, "eta")?,
            self.maybe_texture(plugin, "k")?,
        ) {
            (None | Some("none"), None, None) => return Ok(Reflectivity::Total),
            (Some(name), None, None) => match metals::index(name.trim_end_matches("_palik")) {
                Ok((eta, k)) => (eta.into(), k.into()),
                Err(cause) => {
                    self.warn(plugin, format!("{cause} (it is shown as a mirror)"));
                    return Ok(Reflectivity::Total);
                }
            },
            (_, eta, k) => (eta.unwrap_or(Texture::BLACK), k.unwrap_or(Texture::WHITE)),
        };
        Ok(Reflectivity::Index { eta: eta.times(outside), k: k.times(outside) })
    }
}
