//! The materials of many parameters: glTF's and Mitsuba's.

use super::Reader;
use super::materials::{ior, substance};
use super::table::{Table, Value};
use crate::error::Result;
use crate::material::{Brushing, Burley, Film, Finish, Pbr, Principled, Sheen, ThinPrincipled};

impl<'a> Reader<'a> {
    pub(super) fn pbr(&self, table: &Table<'a>) -> Result<Pbr> {
        let is_solid = ["absorption", "dispersion", "priority"]
            .into_iter()
            .any(|key| table.get(key).is_some());
        Ok(Pbr {
            color: self.color(table, "color", 0.8)?,
            metallic: self.number(table, "metallic", 0.0)?,
            roughness: self.number(table, "roughness", 0.5)?,
            anisotropy: table.or("anisotropy", 0.0, Value::within(0.0, 1.0))?,
            transmission: self.number(table, "transmission", 0.0)?,
            ior: ior(table)?,
            substance: is_solid.then(|| substance(table)).transpose()?,
            multiscatters: table.or("multiscatter", false, Value::flag)?,
            translucency: self.number(table, "diffuse_transmission", 0.0)?,
            translucent_color: self.color(table, "diffuse_transmission_color", 1.0)?,
            finish: Finish {
                specular: self.number(table, "specular", 1.0)?,
                specular_color: self.color(table, "specular_color", 1.0)?,
                film: table.maybe("iridescence", |value| value.table(|film| self.film(film)))?,
            },
            sheen: table.maybe("sheen", |value| value.table(|sheen| self.sheen(sheen)))?,
            brushing: table
                .maybe("brushing", |value| value.table(|brushing| self.brushing(brushing)))?,
        })
    }

    fn film(&self, table: &Table<'a>) -> Result<Film> {
        Ok(Film {
            cover: self.number(table, "cover", 1.0)?,
            ior: table.or("ior", 1.3, Value::within(1.0, 10.0))?,
            thickness: self.number(table, "thickness", 400.0)?,
        })
    }

    fn sheen(&self, table: &Table<'a>) -> Result<Sheen> {
        Ok(Sheen {
            color: self.color(table, "color", 1.0)?,
            roughness: self.number(table, "roughness", 0.5)?,
        })
    }

    fn brushing(&self, table: &Table<'a>) -> Result<Brushing> {
        Ok(Brushing {
            strength: self.number(table, "strength", 0.5)?,
            direction: table
                .or("direction", Brushing::ALONG_U, |value| self.texture(value, false))?,
            rotation: table.or("rotation", 0.0, Value::number)?.to_radians(),
        })
    }

    pub(super) fn principled(&self, table: &Table<'a>) -> Result<Principled> {
        Ok(Principled {
            base: self.burley(table)?,
            metallic: self.number(table, "metallic", 0.0)?,
            ior: ior(table)?,
            clearcoat: self.number(table, "clearcoat", 0.0)?,
            clearcoat_gloss: self.number(table, "clearcoat_gloss", 0.0)?,
        })
    }

    pub(super) fn thin_principled(&self, table: &Table<'a>) -> Result<ThinPrincipled> {
        Ok(ThinPrincipled {
            base: self.burley(table)?,
            ior: self.number(table, "ior", 1.5)?,
            translucency: self.number(table, "diffuse_transmission", 0.0)?,
        })
    }

    fn burley(&self, table: &Table<'a>) -> Result<Burley> {
        Ok(Burley {
            color: self.color(table, "color", 0.5)?,
            roughness: self.number(table, "roughness", 0.5)?,
            anisotropy: self.number(table, "anisotropy", 0.0)?,
            transmission: self.number(table, "transmission", 0.0)?,
            specular_tint: self.number(table, "specular_tint", 0.0)?,
            sheen: self.number(table, "sheen", 0.0)?,
            sheen_tint: self.number(table, "sheen_tint", 0.0)?,
            flatness: self.number(table, "flatness", 0.0)?,
        })
    }
}
