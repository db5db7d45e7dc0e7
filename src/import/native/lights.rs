//! The `[[lights]]` list.

use std::collections::HashSet;
use std::f32::consts::PI;
use std::sync::Arc;

use super::Reader;
use super::placement::transform;
use super::table::{Table, Value};
use crate::error::Result;
use crate::import::Colors;
use crate::light::{
    Cone, Directional, Layout, Light, Pattern, Point, Portal, Sky, SkyForm, Slide, Source, Throw,
    studio,
};
use crate::math::{Rgb, Vector};
use crate::scene::{Description, light_names};
use crate::texture::Texture;
use crate::value;

const KINDS: [&str; 8] =
    ["point", "spot", "projector", "luminaire", "directional", "sky", "daylight", "studio"];

impl<'a> Reader<'a> {
    /// Those of the list `lights`, which get none of the names that are `taken`. Gives each one's table, by its name.
    pub(super) fn add_lights(
        &self,
        root: &Table<'a>,
        taken: &[Arc<str>],
        description: &mut Description,
    ) -> Result<Vec<(String, value::Value)>> {
        let mut taken = HashSet::from_iter(taken.iter().cloned());
        let mut numbered = light_names(taken.clone());
        root.each("lights", |table| {
            let given = table.maybe("name", Value::name)?;
            let name =
                given.or_else(|| numbered.find(|name| !taken.contains(name))).unwrap_or_default();
            if !taken.insert(name.clone()) {
                return Err(table.value.error(format!("another light is called {name:?}")));
            }
            self.add_light(table, &name, description)?;
            Ok((name.to_string(), table.value.plain().cloned().unwrap_or_default()))
        })
    }

    /// Those of one table.
    pub(super) fn add_light(
        &self,
        table: &Table<'a>,
        name: &Arc<str>,
        description: &mut Description,
    ) -> Result<()> {
        let kind = table.kind("light type", &KINDS)?;
        let group = table.maybe("light_group", light_group)?;
        for light in self.lights(table, kind)? {
            let light = Light { name: Some(name.clone()), group: group.clone(), ..light };
            match self.moving_light(table, kind, &light)? {
                Some(moving) => description.moving_lights.push(moving),
                None => description.lights.push(light),
            }
        }
        Ok(())
    }

    fn lights(&self, table: &Table<'a>, kind: &str) -> Result<Vec<Light>> {
        Ok(vec![Light::from(match kind {
            "daylight" => return self.daylight(table),
            "luminaire" => Source::Luminaire(self.luminaire(table)?),
            "point" => Source::Point(point(table)?),
            "spot" => Source::Point(self.spot(table)?),
            "projector" => Source::Point(self.projector(table)?),
            "directional" => Source::Directional(Directional {
                direction: table.need("direction")?.direction()?,
                irradiance: table.or("irradiance", Rgb::WHITE, Value::color)?,
            }),
            "sky" => Source::Sky(self.sky(table)?),
            _ => {
                self.has_ground
                    .set(table.or("ground", true, Value::flag)? || self.has_ground.get());
                let radiance = table.or("radiance", Rgb::WHITE, Value::color)?;
                Source::Sky(Sky {
                    radiance,
                    orientation: transform(table)?.matrix3,
                    ..studio::sky()
                })
            }
        })])
    }

    fn spot(&self, table: &Table<'a>) -> Result<Point> {
        let bulb = point(table)?;
        let axis = aim(table, bulb.position)?;
        let image = table.maybe("image", |image| self.texture(image, true))?;
        let widest = if image.is_some() { 89.0 } else { 180.0 };
        let outer = table.or("angle", 30.0, Value::within(0.0, widest))?;
        let inner = table.or("inner_angle", 0.75 * outer, Value::within(0.0, outer))?;
        let falloff = table.or("falloff", Default::default(), Value::option)?;
        let slide = image.map(|image| slide(table, image, axis, [outer.to_radians().tan(); 2]));
        Ok(Point {
            cone: Some(Cone::new(axis, inner.to_radians(), outer.to_radians(), falloff)),
            pattern: slide.transpose()?.map(|slide| Pattern::Slide(slide).into()),
            ..bulb
        })
    }

    fn projector(&self, table: &Table<'a>) -> Result<Point> {
        let bulb = Point::new(
            table.need("position")?.vector()?,
            table.or("intensity", Rgb::WHITE, Value::color)?,
        );
        let image = self.texture(table.need("image")?, true)?;
        let aspect = table.or("aspect", image.aspect(), Value::within(1e-3, 1e3))?;
        let height = (0.5 * table.or("fov", 40.0, Value::within(0.01, 179.0))?).to_radians().tan();
        let slide = slide(table, image, aim(table, bulb.position)?, [aspect * height, height])?;
        Ok(bulb.projecting(Slide { throw: Throw::Even, ..slide }))
    }

    fn sky(&self, table: &Table<'a>) -> Result<Sky> {
        let layout = table.or("layout", Layout::default(), Value::option)?;
        let form = table.or("file", SkyForm::Even, |file| {
            let raster =
                self.loader.sky(&file.path(self.loader)?, &file.place(), Colors::AsDeclared)?;
            if !layout.fits(&raster) {
                return Err(file.error("a cube map's sides must be as 4:3, 3:4, 6:1 or 1:6"));
            }
            Ok(SkyForm::Image(raster, layout))
        })?;
        Ok(Sky {
            radiance: table.or("radiance", Rgb::WHITE, Value::color)?,
            form,
            orientation: transform(table)?.matrix3,
            portal: table.maybe("portal", |value| value.table(portal))?,
        })
    }
}

/// It becomes part of a layer's name, where compositors allow few letters.
pub(super) fn light_group(value: Value<'_>) -> Result<Arc<str>> {
    let name = value.text()?;
    let is_plain = name.bytes().all(|letter| letter.is_ascii_alphanumeric() || letter == b'_');
    if !is_plain || !(1..=64).contains(&name.len()) {
        return Err(value.must_be("up to 64 of the letters A to Z and a to z, digits and _"));
    }
    Ok(name.into())
}

fn point(table: &Table<'_>) -> Result<Point> {
    let intensity = match (table.get("intensity"), table.get("power")) {
        (Some(intensity), Some(_)) => {
            return Err(intensity.error("a light takes `power` or `intensity`, not both"));
        }
        (Some(intensity), None) => intensity.color()?,
        (None, _) => table.need("power")?.color()? / (4.0 * PI),
    };
    let range = table.maybe("range", Value::positive)?;
    Ok(Point { range, ..Point::new(table.need("position")?.vector()?, intensity) })
}

fn aim(table: &Table<'_>, position: Vector) -> Result<Vector> {
    match (table.get("look_at"), table.get("direction")) {
        (Some(target), Some(_)) => {
            Err(target.error("a spot takes `look_at` or `direction`, not both"))
        }
        (Some(target), None) => (target.vector()? - position)
            .try_normalize()
            .ok_or_else(|| target.must_be("away from `position`")),
        (None, direction) => direction.map_or(Ok(Vector::NEG_Y), Value::direction),
    }
}

/// Upright as seen from the light. `half_sides` are at a distance of one.
fn slide(table: &Table<'_>, image: Texture, axis: Vector, half_sides: [f32; 2]) -> Result<Slide> {
    let up = table.or("up", Vector::Y, Value::direction)?;
    let right = axis
        .cross(up)
        .try_normalize()
        .unwrap_or_else(|| axis.cross(Vector::NEG_Z).normalize_or(Vector::X));
    Ok(Slide {
        image,
        axis,
        edges: [right * half_sides[0], right.cross(axis) * half_sides[1]],
        throw: Throw::Tint,
    })
}

fn portal(table: &Table<'_>) -> Result<Portal> {
    Portal::new(
        table.need("corner")?.vector()?,
        [table.need("u")?.vector()?, table.need("v")?.vector()?],
    )
    .ok_or_else(|| table.value.error("a portal's `u` and `v` must span an area"))
}
