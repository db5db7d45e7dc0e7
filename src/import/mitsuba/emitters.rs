//! Emitters.

use glam::Mat3A;

use super::{Plugin, Reader, Value};
use crate::error::Result;
use crate::import::spectrum;
use crate::light::{Cone, Emission, Falloff, Layout, Light, Point, Sky, Source};
use crate::math::{Rgb, Vector};
use crate::texture::Texture;

impl<'a> Reader<'a> {
    /// A spectrum of light is not balanced to white, as one of reflectance is.
    fn light_color(&self, emitter: &'a Plugin, name: &str) -> Result<Texture> {
        match emitter.get(name).map(|property| &property.value) {
            Some(Value::Spectrum(pairs)) => Ok(spectrum::emission(pairs).into()),
            _ => self.texture(emitter, name, 1.0),
        }
    }

    fn even_color(&self, emitter: &'a Plugin, name: &str) -> Result<Rgb> {
        let color = self.light_color(emitter, name)?;
        if color.constant().is_none() {
            self.document.loader.warn(
                &emitter.place,
                format!("a texture on the emitter {:?} is replaced by its mean", emitter.kind),
            );
        }
        Ok(color.typical())
    }

    pub(super) fn emission(&self, emitter: &'a Plugin) -> Result<Option<Emission>> {
        if emitter.kind != "area" {
            self.approximate(emitter, "replaced by an area light");
        }
        let (radiance, two_sided) =
            (self.light_color(emitter, "radiance")?, emitter.flag("twosided", false)?);
        emitter.excuse(&["sampling_weight"]);
        self.report_unused(emitter);
        Ok(Emission::front(radiance).map(|emission| Emission { two_sided, ..emission }))
    }

    pub(super) fn light(&self, emitter: &'a Plugin) -> Result<Option<Light>> {
        let to_world = emitter.transform("to_world")?;
        let bulb = |cone| -> Result<Light> {
            let (position, intensity) = (
                emitter.vector("position", to_world.translation)?,
                self.even_color(emitter, "intensity")?,
            );
            Ok(Light(Source::Point(Point { position, intensity, cone })))
        };
        let light = match emitter.kind.as_str() {
            "point" => bulb(None)?,
            "spot" => {
                let outer = emitter.number("cutoff_angle", 20.0)?;
                let inner = emitter.number("beam_width", 0.75 * outer)?;
                bulb(Some(Cone::new(
                    to_world.z_axis,
                    inner.to_radians(),
                    outer.to_radians(),
                    Falloff::Linear,
                )))?
            }
            "directional" => Light::directional(
                emitter.vector("direction", to_world.z_axis)?.into(),
                self.even_color(emitter, "irradiance")?,
            ),
            "constant" => Light::sky(self.even_color(emitter, "radiance")?),
            "envmap" => {
                let raster = self.document.loader.sky(
                    &self.document.find(emitter.filename()?, &emitter.place)?,
                    &emitter.place,
                )?;
                // Mitsuba has the image's edges towards −z, where we have its middle.
                let orientation =
                    to_world.matrix3 * Mat3A::from_diagonal(Vector::new(-1.0, 1.0, -1.0).into());
                Light(Source::Sky(Sky {
                    radiance: emitter.number("scale", 1.0)?.max(0.0).into(),
                    image: Some((raster, Layout::PoleToPole)),
                    orientation,
                }))
            }
            "sky" | "sunsky" => {
                self.approximate(emitter, "replaced by an even, pale blue sky");
                Light::sky([0.7, 0.85, 1.0])
            }
            // It is read with the shape that refers to it.
            "area" => return Ok(None),
            _ => {
                self.approximate(emitter, "ignored");
                return Ok(None);
            }
        };
        emitter.excuse(&["sampling_weight", "mis_compensation"]);
        self.report_unused(emitter);
        Ok(Some(light))
    }
}
