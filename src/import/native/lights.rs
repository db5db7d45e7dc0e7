//! The `[[lights]]` list.

use std::f32::consts::PI;

use super::Reader;
use super::shapes::transform;
use super::table::{Table, Value};
use crate::error::Result;
use crate::light::{Cone, Directional, Layout, Light, Point, Sky, Source};
use crate::math::{Rgb, Vector};

impl<'a> Reader<'a> {
    pub(super) fn light(&self, table: &Table<'a>) -> Result<Light> {
        Ok(Light(match table.kind("light type", &["point", "spot", "directional", "sky"])? {
            "point" => Source::Point(point(table)?),
            "spot" => Source::Point(spot(table)?),
            "directional" => Source::Directional(Directional {
                direction: table.need("direction")?.direction()?,
                irradiance: table.or("irradiance", Rgb::WHITE, Value::color)?,
            }),
            _ => Source::Sky(self.sky(table)?),
        }))
    }

    fn sky(&self, table: &Table<'a>) -> Result<Sky> {
        let layout = table.or("layout", Layout::default(), Value::option)?;
        let image = table.maybe("file", |file| {
            let raster =
                self.loader.sky(&self.loader.find(file.text()?, &file.place())?, &file.place())?;
            layout
                .fits(&raster)
                .then_some((raster, layout))
                .ok_or_else(|| file.error("a cube map's sides must be as 4:3, 3:4, 6:1 or 1:6"))
        })?;
        Ok(Sky {
            radiance: table.or("radiance", Rgb::WHITE, Value::color)?,
            image,
            orientation: transform(table)?.matrix3,
        })
    }
}

fn point(table: &Table<'_>) -> Result<Point> {
    let intensity = match (table.get("intensity"), table.get("power")) {
        (Some(intensity), Some(_)) => {
            return Err(intensity.error("a light takes `power` or `intensity`, not both"));
        }
        (Some(intensity), None) => intensity.color()?,
        (None, _) => table.need("power")?.color()? / (4.0 * PI),
    };
    Ok(Point { position: table.need("position")?.vector()?, intensity, cone: None })
}

fn spot(table: &Table<'_>) -> Result<Point> {
    let bulb = point(table)?;
    let aim = |target: Value<'_>| {
        (target.vector()? - bulb.position)
            .try_normalize()
            .ok_or_else(|| target.must_be("away from `position`"))
    };
    let axis = match (table.get("look_at"), table.get("direction")) {
        (Some(target), Some(_)) => {
            return Err(target.error("a spot takes `look_at` or `direction`, not both"));
        }
        (Some(target), None) => aim(target)?,
        (None, direction) => direction.map_or(Ok(Vector::NEG_Y), Value::direction)?,
    };
    let outer = table.or("angle", 30.0, Value::within(0.0, 180.0))?;
    let inner = table.or("inner_angle", 0.75 * outer, Value::within(0.0, outer))?;
    let falloff = table.or("falloff", Default::default(), Value::option)?;
    Ok(Point {
        cone: Some(Cone::new(axis, inner.to_radians(), outer.to_radians(), falloff)),
        ..bulb
    })
}
