//! The `[materials]` table.

use std::sync::Arc;

use super::Reader;
use super::table::{Table, Value};
use crate::error::Result;
use crate::import::materials::{check_material_size, cut_out};
use crate::material::{
    Back, BumpUnit, Conductor, Diffuse, Distribution, Glass, Glazing, Glossy, Hair, Material,
    Phong, Pigment, Plastic, Polished, Reflectivity, Relief, Roughness, Sheet, Substance, metals,
};
use crate::math::Rgb;
use crate::texture::Texture;

const KINDS: [&str; 16] = [
    "diffuse",
    "phong",
    "mirror",
    "conductor",
    "glass",
    "thin_glass",
    "glazing",
    "subsurface",
    "plastic",
    "pbr",
    "glossy",
    "polished",
    "principled",
    "thin_principled",
    "hair",
    "blend",
];

pub(super) fn ior(table: &Table<'_>) -> Result<f32> {
    table.or("ior", 1.5, Value::within(0.1, 10.0))
}

pub(super) fn substance(table: &Table<'_>) -> Result<Substance> {
    let clear = Substance::new(ior(table)?);
    Ok(Substance {
        absorption: table.or("absorption", Rgb::BLACK, Value::color)?,
        dispersion: table.or("dispersion", 0.0, Value::within(0.0, 20.0))?,
        priority: table.or("priority", 0, Value::whole)?,
        nests: table.or("nested", true, Value::flag)? && clear.nests,
        ..clear
    })
}

fn glazing(table: &Table<'_>) -> Result<Sheet> {
    let ior = table.or("ior", 1.52, Value::within(1.0, 10.0))?;
    let value = table.need("transmittance")?;
    let (transmittance, most) = (value.color()?, Glazing::clearest(ior));
    if transmittance.peak() > most + 5e-4 {
        return Err(value.error(format!(
            "glass of the index {ior} passes at most {most:.3}; `transmittance` is a share from 0 to 1, and a lower `ior` allows more"
        )));
    }
    Ok(Sheet {
        glazing: Some(Glazing::new(transmittance, ior)),
        ..Sheet::new(ior, Roughness::SMOOTH)
    })
}

impl<'a> Reader<'a> {
    /// An entry of `[materials]`. One that only names another is that one.
    pub(super) fn named_material(&self, definition: Value<'a>) -> Result<Arc<Material>> {
        let material = self.material(definition)?;
        if !definition.is_table() {
            return Ok(material);
        }
        Ok(Arc::unwrap_or_clone(material).named(definition.key).into())
    }

    /// A name, or a table in place.
    pub(super) fn material(&self, value: Value<'a>) -> Result<Arc<Material>> {
        if value.text().is_ok() {
            return self.materials.get(value, |definition| self.named_material(definition));
        }
        let material = value.table(|table| self.finished(table, self.kind(table)?))?;
        check_material_size(&material).map_err(|error| error.or_at(&value.place()))?;
        Ok(Arc::new(material))
    }

    fn kind(&self, table: &Table<'a>) -> Result<Material> {
        let (color, number) = (
            |key, default| self.color(table, key, default),
            |key, default| self.number(table, key, default),
        );
        Ok(match table.kind("material type", &KINDS)? {
            "diffuse" => {
                Diffuse { color: color("color", 0.7)?, transmission: color("transmission", 0.0)? }
                    .into()
            }
            "phong" => Phong {
                color: color("color", 0.5)?,
                specular: color("specular", 0.3)?,
                exponent: number("exponent", 50.0)?,
            }
            .into(),
            "mirror" => Conductor {
                reflectivity: Reflectivity::Total,
                tint: color("color", 1.0)?,
                roughness: self.facets(table)?,
            }
            .into(),
            "conductor" => Conductor {
                reflectivity: self.reflectivity(table)?,
                tint: color("tint", 1.0)?,
                roughness: self.facets(table)?,
            }
            .into(),
            "glass" => {
                let (reflection, transmission) =
                    (color("reflection", 1.0)?, color("transmission", 1.0)?);
                Glass {
                    substance: substance(table)?,
                    roughness: self.facets(table)?,
                    reflection,
                    transmission,
                }
                .into()
            }
            "thin_glass" => {
                let (reflection, transmission) =
                    (color("reflection", 1.0)?, color("transmission", 1.0)?);
                let two_faces = table.or("faces", 2, Value::whole_within(1, 2))? == 2;
                Sheet {
                    ior: ior(table)?,
                    roughness: self.facets(table)?,
                    reflection,
                    transmission,
                    two_faces,
                    glazing: None,
                }
                .into()
            }
            "glazing" => glazing(table)?.into(),
            "subsurface" => {
                let mut surface = Glass::new(
                    table.or("ior", 1.4, Value::within(1.0, 10.0))?,
                    self.facets(table)?,
                );
                surface.substance.priority = table.or("priority", 0, Value::whole)?;
                self.subsurface(table, surface)?
            }
            "plastic" => {
                let substrate = table.or("substrate", Default::default(), Value::option)?;
                Plastic::new(color("color", 0.5)?, ior(table)?, self.roughness(table)?, substrate)
                    .with_specular(color("specular", 1.0)?)
                    .into()
            }
            "pbr" => self.pbr(table)?.into(),
            "glossy" => Glossy {
                color: color("color", 0.25)?,
                transmission: color("transmission", 0.0)?,
                specular: color("specular", 0.25)?,
                mirror: color("mirror", 0.0)?,
                ior: ior(table)?,
                roughness: self.roughness(table)?,
            }
            .into(),
            "polished" => Polished {
                color: color("color", 0.5)?,
                specular: color("specular", 0.5)?,
                roughness: self.roughness(table)?,
            }
            .into(),
            "hair" => self.hair(table)?.into(),
            "principled" => self.principled(table)?.into(),
            "thin_principled" => self.thin_principled(table)?.into(),
            _ => {
                let [first, second] = table
                    .need("materials")?
                    .array(|part| self.material(part).map(Arc::unwrap_or_clone))?;
                Material::blend(first, second, number("share", 0.5)?)
            }
        })
    }

    fn hair(&self, table: &Table<'a>) -> Result<Hair> {
        let melanin = |key| table.maybe(key, Value::not_negative);
        let pigment = match (
            table.get("color"),
            table.get("absorption"),
            melanin("eumelanin")?,
            melanin("pheomelanin")?,
        ) {
            (None, None, brown, red) => Pigment::melanin(brown.unwrap_or(1.3), red.unwrap_or(0.2)),
            (Some(color), None, None, None) => Pigment::Color(self.texture(color, true)?),
            (None, Some(absorption), None, None) => {
                Pigment::Absorption(self.texture(absorption, false)?)
            }
            _ => {
                return Err(table.value.error(
                    "hair takes its melanin, a `color` or an `absorption`, and only one of them",
                ));
            }
        };
        Ok(Hair {
            pigment,
            roughness: self.number(table, "roughness", 0.3)?,
            radial_roughness: self.number(table, "radial_roughness", 0.3)?,
            tilt: table.or("tilt", 2.0, Value::within(-45.0, 45.0))?,
            ior: table.or("ior", 1.55, Value::within(1.0, 10.0))?,
        })
    }

    /// Adds what any kind of material can have.
    fn finished(&self, table: &Table<'a>, mut material: Material) -> Result<Material> {
        if let Some(varnish) = table.get("varnish") {
            material = varnish.table(|varnish| {
                Ok(material.varnished(
                    self.number(varnish, "cover", 1.0)?,
                    varnish.or("ior", 1.5, Value::within(1.0, 10.0))?,
                    self.facets(varnish)?,
                ))
            })?;
        }
        let opacity = material
            .opacity
            .take()
            .unwrap_or(Texture::WHITE)
            .times(self.number(table, "opacity", 1.0)?);
        let relief = self.relief(table)?;
        let back = match (
            table.maybe("back", |back| self.material(back))?,
            table.or("one_sided", false, Value::flag)?,
        ) {
            (Some(back), _) => Back::Other(back),
            (None, true) => Back::Black,
            (None, false) if table.or("culled", false, Value::flag)? => Back::Culled,
            (None, false) => material.back,
        };
        Ok(Material {
            opacity: cut_out(opacity),
            relief: relief.or(material.relief),
            back,
            ..material
        })
    }

    fn relief(&self, table: &Table<'a>) -> Result<Option<Relief>> {
        let scale = table.or("bump_scale", 1.0, Value::number)?;
        let unit = if table.or("bump_in_uv", false, Value::flag)? {
            BumpUnit::Uv
        } else {
            BumpUnit::Scene
        };
        let unit = table.or("bump_unit", unit, Value::option)?;
        let bump = table.maybe("bump", |heights| {
            Ok(Relief::Bump { heights: self.texture(heights, false)?, scale, unit })
        })?;
        let strength = table.or("normal_strength", 1.0, Value::number)?;
        let normals = table.maybe("normal_map", |normals| {
            Ok(Relief::Normals { normals: self.texture(normals, false)?, strength })
        })?;
        let relief = match (bump, normals) {
            (Some(bump), Some(normals)) => Some(Relief::Both(Box::new([bump, normals]))),
            (bump, normals) => bump.or(normals),
        };
        let is_two_faced = table.or("two_faced_relief", false, Value::flag)?;
        Ok(relief.map(|relief| if is_two_faced { Relief::TwoFaced(relief.into()) } else { relief }))
    }

    /// The roughness of a kind whose light can bounce from facet to facet.
    fn facets(&self, table: &Table<'a>) -> Result<Roughness> {
        let roughness = self.roughness(table)?;
        match table.get("multiscatter") {
            Some(flag) if flag.flag()? => match roughness.distribution {
                Distribution::Ggx => {
                    Ok(Roughness { distribution: Distribution::MultipleGgx, ..roughness })
                }
                _ => Err(flag.error("`multiscatter` needs the distribution \"ggx\"")),
            },
            _ => Ok(roughness),
        }
    }

    fn roughness(&self, table: &Table<'a>) -> Result<Roughness> {
        Ok(Roughness {
            distribution: table.or("distribution", Default::default(), Value::option)?,
            along_u: self.number(table, "roughness", 0.0)?,
            along_v: table.maybe("roughness_v", |value| self.texture(value, false))?,
            power: table.or("roughness_power", 1.0, Value::within(0.1, 10.0))?,
        })
    }

    fn reflectivity(&self, table: &Table<'a>) -> Result<Reflectivity> {
        match (table.get("metal"), table.get("color"), table.get("eta").or(table.get("k"))) {
            (Some(metal), None, None) => {
                let (eta, k) = metals::index(metal.text()?).map_err(|cause| metal.error(cause))?;
                Ok(Reflectivity::Index { eta: eta.into(), k: k.into() })
            }
            (None, Some(color), None) => Ok(Reflectivity::Schlick(self.texture(color, true)?)),
            (None, None, Some(_)) => Ok(Reflectivity::Index {
                eta: self.texture(table.need("eta")?, false)?,
                k: self.texture(table.need("k")?, false)?,
            }),
            _ => Err(table
                .value
                .error("a conductor takes one of `metal`, `color`, or `eta` with `k`")),
        }
    }
}
