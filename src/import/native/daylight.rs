//! Lights of the type `daylight`.

use glam::Mat3A;

use super::Reader;
use super::calendar::moment;
use super::table::{Table, Value};
use crate::error::{Named, Result};
use crate::light::daylight::{
    Atmosphere, Distribution, Dome, Graded, SUN_RADIUS, TRADITIONAL_OVERCAST, sun_direction,
};
use crate::light::{Light, Sky, SkyForm, Source};
use crate::math::{Rgb, Vector};
use crate::scene::Shape;

/// In lux: the sky of a daylight factor, by custom.
const DEFAULT_ILLUMINANCE: f32 = 10_000.0;
const MOST_LUX: f32 = 1e15;

#[derive(Clone, Copy, PartialEq)]
enum Model {
    Cie,
    Perez,
    Clear,
}

impl Named for Model {
    const NAMES: &'static [(&'static str, Self)] =
        &[("cie", Self::Cie), ("perez", Self::Perez), ("clear", Self::Clear)];
}

/// What is asked for, with the zenith along +y.
struct Request {
    sun: Option<Vector>,
    illuminance: Option<f32>,
    sun_illuminance: Option<f32>,
    ground: Rgb,
}

impl Request {
    fn need_sun(&self, table: &Table<'_>) -> Result<Vector> {
        self.sun.ok_or_else(|| {
            table.value.error("this daylight needs a `sun`, or a `date`, `time`, `utc_offset`, `latitude` and `longitude`")
        })
    }

    /// The sky, and the light on a surface that faces the sun.
    fn sky_and_sunlight(&self, model: Model, table: &Table<'_>) -> Result<(Dome, Rgb)> {
        let diffuse = self.illuminance.unwrap_or(DEFAULT_ILLUMINANCE);
        let direct = self.sun_illuminance.unwrap_or(0.0);
        let distribution = match model {
            Model::Cie => {
                let number =
                    table.or("standard", TRADITIONAL_OVERCAST, Value::whole_within(1, 16))?;
                Distribution::cie(number).unwrap_or(Distribution::Overcast)
            }
            Model::Perez => {
                table.need("illuminance")?.positive()?;
                table.need("sun_illuminance")?;
                Distribution::Graded(Graded::perez(self.need_sun(table)?, [direct, diffuse]))
            }
            Model::Clear => return self.clear(table),
        };
        let needs_sun = distribution.depends_on_the_sun() || direct > 0.0;
        let sun = if needs_sun { self.need_sun(table)? } else { Vector::Y };
        Ok((scaled(Dome::new(distribution, sun), diffuse, table)?, Rgb::grey(direct)))
    }

    fn clear(&self, table: &Table<'_>) -> Result<(Dome, Rgb)> {
        let sun = self.need_sun(table)?;
        if sun.y < 0.0 {
            return Err(table
                .value
                .error("the sun is below the horizon, and the clear sky has no night"));
        }
        let air = Atmosphere {
            turbidity: table.or("turbidity", 3.0, Value::within(1.0, 10.0))?,
            albedo: self.ground,
        };
        let mut dome = Dome::new(Distribution::Clear(air.sky(sun)?), sun);
        if let Some(lux) = self.illuminance {
            dome = scaled(dome, lux, table)?;
        }
        let sunlight = air.sunlight(sun);
        Ok((
            dome,
            self.sun_illuminance.map_or(sunlight, |lux| sunlight / sunlight.luminance() * lux),
        ))
    }
}

fn scaled(dome: Dome, lux: f32, table: &Table<'_>) -> Result<Dome> {
    let factor = Some(lux / dome.illuminance.luminance()).filter(|factor| factor.is_finite());
    let factor = factor.ok_or_else(|| {
        table.value.error("Perez's model has no sky for this sun and these illuminances")
    })?;
    Ok(dome.times(factor))
}

impl<'a> Reader<'a> {
    /// The sky and, if it shines, the sun.
    pub(super) fn daylight(&self, table: &Table<'a>) -> Result<Vec<Light>> {
        let model = table.or("model", Model::Cie, Value::option)?;
        let turn =
            Shape::rotation(table.or("rotate", [0.0; 3], |degrees| degrees.array(Value::number))?);
        let axes = self.loader.options.up.axes();
        let default_ground = if model == Model::Clear { 0.3 } else { 0.0 };
        let request = Request {
            sun: sun(table, axes)?,
            illuminance: table.maybe("illuminance", Value::within(0.0, MOST_LUX))?,
            sun_illuminance: table.maybe("sun_illuminance", Value::within(0.0, MOST_LUX))?,
            ground: table
                .or("ground", [default_ground; 3], |value| value.one_or(Value::within(0.0, 1.0)))?
                .into(),
        };
        let (mut dome, mut sunlight) = request.sky_and_sunlight(model, table)?;
        let sun = request.sun.unwrap_or(Vector::Y);
        if sun.y < 0.0 {
            self.loader
                .warn(&table.value.place(), "the sun is below the horizon, so only the sky shines");
            sunlight = Rgb::BLACK;
        }
        dome.ground = request.ground * (dome.illuminance + sunlight * sun.y) / std::f32::consts::PI;

        let orientation = turn * axes;
        let sky = Sky { form: SkyForm::Dome(dome.into()), orientation, ..Sky::uniform(Rgb::WHITE) };
        let default_radius = if model == Model::Clear { SUN_RADIUS } else { 0.0 };
        let radius = table.or("sun_radius", default_radius, |radius| match radius.number()? {
            0.0 => Ok(0.0),
            _ => Value::within(0.05, 45.0)(radius),
        })?;
        let sun = (!sunlight.is_black()).then(|| Light::sun(orientation * sun, sunlight, radius));
        self.has_daylight.set(true);
        Ok([Light::from(Source::Sky(sky))].into_iter().chain(sun).collect())
    }
}

/// `axes` turns +y to the file's up.
fn sun(table: &Table<'_>, axes: Mat3A) -> Result<Option<Vector>> {
    let of_calendar =
        ["date", "time", "utc_offset", "latitude", "longitude"].map(|key| table.get(key));
    match (table.get("sun"), of_calendar.into_iter().flatten().next()) {
        (None, None) => Ok(None),
        (Some(sun), None) => Ok(Some(axes.transpose() * sun.direction()?)),
        (Some(_), Some(other)) => {
            Err(other.error("daylight takes a `sun` or a date, time and place, not both"))
        }
        (None, Some(_)) => {
            let latitude = Value::within(-90.0, 90.0)(table.need("latitude")?)?;
            let longitude = Value::within(-180.0, 180.0)(table.need("longitude")?)?;
            Ok(Some(sun_direction(moment(table)?, latitude.into(), longitude.into())))
        }
    }
}
