//! The emitters `sunsky` and, of older versions, `sky` and `sun`.

use glam::Mat3A;

use super::{Plugin, Reader};
use crate::error::Result;
use crate::light::daylight::{
    Atmosphere, Distribution, Dome, LUX_PER_MITSUBA_UNIT, Moment, SUN_RADIUS, sun_direction,
};
use crate::light::{Light, Sky, SkyForm, Source};
use crate::math::{Rgb, Vector};
use crate::scene::Mended;

/// From our east, zenith and south to those of Mitsuba 3. Older versions have ours.
const Z_UP: Mat3A = Mat3A::from_cols(Vector::NEG_Y, Vector::Z, Vector::X);

impl<'a> Reader<'a> {
    pub(super) fn sun_and_sky(&self, emitter: &'a Plugin) -> Result<Vec<Light>> {
        self.document.loader.mended(Mended::Daylight);
        let axes = if self.document.is_before_version_1 { Mat3A::IDENTITY } else { Z_UP };
        let orientation = emitter.transform("to_world")?.matrix3 * axes;
        let sun = match emitter.get("sun_direction") {
            Some(_) => orientation.inverse() * emitter.vector("sun_direction", Vector::Y)?,
            None => sun_by_calendar(emitter)?,
        };
        let sun =
            sun.try_normalize().ok_or_else(|| emitter.place.error("the sun has no direction"))?;
        let turbidity = emitter.number("turbidity", 3.0)?;
        if !(1.0..=10.0).contains(&turbidity) {
            return Err(emitter.place.error("`turbidity` must be from 1 to 10"));
        }
        let air = Atmosphere {
            turbidity,
            albedo: self.texture(emitter, "albedo", 0.3)?.typical().saturated(),
        };
        let scale = emitter.number("scale", 1.0)?;
        let level = |name| Ok((emitter.number(name, scale)? / LUX_PER_MITSUBA_UNIT).max(0.0));
        let [of_sky, of_sun]: [Result<f32>; 2] = ["sky_scale", "sun_scale"].map(level);
        let radius = 0.5
            * emitter.number("sun_aperture", 2.0 * SUN_RADIUS)?
            * emitter.number("sun_radius_scale", 1.0)?;
        emitter.excuse(&["sampling_weight", "resolution"]);
        self.report_unused(emitter);
        if sun.y < 0.0 {
            self.warn(emitter, "the sun is below the horizon, so the sky is black");
            return Ok(vec![Light::sky(0.0)]);
        }

        let mut lights = Vec::new();
        if emitter.kind != "sun" {
            let dome = Dome::new(Distribution::Clear(air.sky(sun)?), sun);
            let sky = Sky {
                form: SkyForm::Dome(dome.into()),
                orientation,
                ..Sky::uniform(Rgb::grey(of_sky?))
            };
            lights.push(Light::from(Source::Sky(sky)));
        }
        let sunlight = air.sunlight(sun) * of_sun?;
        if emitter.kind != "sky" && !sunlight.is_black() {
            let radius = if radius > 0.0 { radius.clamp(0.05, 45.0) } else { 0.0 };
            lights.push(Light::sun((orientation * sun).normalize_or(Vector::Y), sunlight, radius));
        }
        Ok(lights)
    }
}

/// The defaults are an afternoon in Tokyo.
fn sun_by_calendar(emitter: &Plugin) -> Result<Vector> {
    let number = |name, default| emitter.number(name, default).map(f64::from);
    let date = [number("year", 2010.0)?, number("month", 7.0)?, number("day", 10.0)?];
    let hours =
        number("hour", 15.0)? + number("minute", 0.0)? / 60.0 + number("second", 0.0)? / 3600.0;
    let moment = Moment::new(date.map(|part| part as i32), hours - number("timezone", 9.0)?);
    let moment = moment.ok_or_else(|| {
        emitter.place.error("`year`, `month` and `day` name no day of the calendar")
    })?;
    Ok(sun_direction(moment, number("latitude", 35.6894)?, number("longitude", 139.6917)?))
}
