//! The `[materials]` table.

use std::sync::Arc;

use super::Reader;
use super::table::{Table, Value};
use crate::error::Result;
use crate::limits;
use crate::material::{
    Back, Conductor, Diffuse, Glass, Material, Pbr, Phong, Plastic, Reflectivity, Relief,
    Roughness, Sheet, metals,
};
use crate::math::Rgb;
use crate::texture::Texture;

const KINDS: [&str; 9] =
    ["diffuse", "phong", "mirror", "conductor", "glass", "thin_glass", "plastic", "pbr", "blend"];

impl<'a> Reader<'a> {
    /// A name, or a table in place.
    pub(super) fn material(&self, value: Value<'a>) -> Result<Arc<Material>> {
        if value.text().is_ok() {
            return self.materials.get(value, |definition| self.material(definition));
        }
        let material = value.table(|table| self.finished(table, self.kind(table)?))?;
        limits::PARTS
            .check(material.size(limits::PARTS.most as usize) as u64)
            .map_err(|error| error.or_at(&value.place()))?;
        Ok(Arc::new(material))
    }

    fn kind(&self, table: &Table<'a>) -> Result<Material> {
        let (color, number) = (
            |key, default| self.color(table, key, default),
            |key, default| self.number(table, key, default),
        );
        let ior = || table.or("ior", 1.5, Value::within(0.1, 10.0));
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
                roughness: self.roughness(table)?,
            }
            .into(),
            "conductor" => Conductor {
                reflectivity: self.reflectivity(table)?,
                tint: color("tint", 1.0)?,
                roughness: self.roughness(table)?,
            }
            .into(),
            "glass" => {
                let (reflection, transmission) =
                    (color("reflection", 1.0)?, color("transmission", 1.0)?);
                let absorption = table.or("absorption", Rgb::BLACK, Value::color)?;
                Glass {
                    ior: ior()?,
                    roughness: self.roughness(table)?,
                    absorption,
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
                    ior: ior()?,
                    roughness: self.roughness(table)?,
                    reflection,
                    transmission,
                    two_faces,
                }
                .into()
            }
            "plastic" => {
                let substrate = table.or("substrate", Default::default(), Value::option)?;
                Plastic::new(color("color", 0.5)?, ior()?, self.roughness(table)?, substrate)
                    .with_specular(color("specular", 1.0)?)
                    .into()
            }
            "pbr" => Material::from(Pbr {
                color: color("color", 0.8)?,
                metallic: number("metallic", 0.0)?,
                roughness: number("roughness", 0.5)?,
                anisotropy: table.or("anisotropy", 0.0, Value::within(0.0, 1.0))?,
                transmission: number("transmission", 0.0)?,
                ior: ior()?,
                absorption: table.maybe("absorption", Value::color)?,
            }),
            _ => {
                let [first, second] = table
                    .need("materials")?
                    .array(|part| self.material(part).map(Arc::unwrap_or_clone))?;
                Material::blend(first, second, number("share", 0.5)?)
            }
        })
    }

    /// Adds what any kind of material can have.
    fn finished(&self, table: &Table<'a>, mut material: Material) -> Result<Material> {
        if let Some(varnish) = table.get("varnish") {
            material = varnish.table(|varnish| {
                Ok(material.varnished(
                    self.number(varnish, "cover", 1.0)?,
                    varnish.or("ior", 1.5, Value::within(1.0, 10.0))?,
                    self.roughness(varnish)?,
                ))
            })?;
        }
        let opacity = material
            .opacity
            .take()
            .unwrap_or(Texture::WHITE)
            .times(self.number(table, "opacity", 1.0)?);
        let (scale, in_uv) = (
            table.or("bump_scale", 1.0, Value::number)?,
            table.or("bump_in_uv", false, Value::flag)?,
        );
        let bump = table.maybe("bump", |heights| {
            Ok(Relief::Bump { heights: self.texture(heights, false)?, scale, in_uv })
        })?;
        let strength = table.or("normal_strength", 1.0, Value::number)?;
        let normals = table.maybe("normal_map", |normals| {
            Ok(Relief::Normals { normals: self.texture(normals, false)?, strength })
        })?;
        if bump.is_some() && normals.is_some() {
            return Err(table.value.error("a material takes `bump` or `normal_map`, not both"));
        }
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
            opacity: Some(opacity).filter(|opacity| !opacity.is(1.0)),
            relief: bump.or(normals).or(material.relief),
            back,
            kind: material.kind,
        })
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
