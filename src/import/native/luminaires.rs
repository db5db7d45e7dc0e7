//! Lights of the type `luminaire`.

use std::sync::Arc;

use super::Reader;
use super::table::{Table, Value};
use crate::error::Result;
use crate::import::spectrum;
use crate::light::{AimedWeb, Luminaire, Photometry};
use crate::math::Rgb;
use crate::scene::Shape;

impl<'a> Reader<'a> {
    pub(super) fn luminaire(&self, table: &Table<'a>) -> Result<Luminaire> {
        let photometry = self.photometry(table.need("file")?)?;
        let turn =
            Shape::rotation(table.or("rotate", [0.0; 3], |degrees| degrees.array(Value::number))?);
        let rotation = turn * self.loader.options.up.axes();
        let body = match table.get("area") {
            Some(area) if area.flag()? => Some(photometry.body.ok_or_else(|| {
                area.error(
                    "this luminaire's file gives it no luminous size, so it cannot be an area",
                )
            })?),
            _ => None,
        };
        let rescaled = table
            .maybe("flux", Value::not_negative)?
            .map(|flux| flux / photometry.flux.max(1e-20) as f32);
        let upright = self.loader.options.up.axes().transpose() * rotation;
        let factor = rescaled.unwrap_or(1.0)
            * table.or("multiplier", 1.0, Value::not_negative)?
            * photometry.tilt.as_ref().map_or(1.0, |tilt| tilt.factor(upright));
        let tint = hue(table)? * factor;
        if !(tint * photometry.web.peak().candela).is_finite() {
            return Err(table.value.error("this luminaire is infinitely bright"));
        }
        Ok(Luminaire {
            position: table.need("position")?.vector()?,
            pattern: AimedWeb { photometry, rotation },
            tint,
            body,
        })
    }

    /// Each file is read once.
    fn photometry(&self, file: Value<'a>) -> Result<Arc<Photometry>> {
        let path = file.path(self.loader)?;
        if let Some((_, known)) = self.luminaires.borrow().iter().find(|(known, _)| *known == path)
        {
            return Ok(known.clone());
        }
        let photometry = Arc::new(self.loader.photometry(&path, &file.place())?);
        self.luminaires.borrow_mut().push((path, photometry.clone()));
        Ok(photometry)
    }
}

/// A colour whose luminance is one, so that it changes no lux.
fn hue(table: &Table<'_>) -> Result<Rgb> {
    let (value, color) = match (table.get("color"), table.get("temperature")) {
        (None, None) => return Ok(Rgb::WHITE),
        (Some(color), None) => (color, color.color()?),
        (None, Some(kelvin)) => {
            (kelvin, spectrum::blackbody(Value::within(1000.0, 40_000.0)(kelvin)?))
        }
        (Some(color), Some(_)) => {
            return Err(color.error("a luminaire takes `color` or `temperature`, not both"));
        }
    };
    let color = color.max(Rgb::BLACK);
    value.require(color / color.luminance(), |hue| hue.is_finite(), "brighter than black")
}
