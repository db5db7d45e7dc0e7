//! Emitters.

use std::f32::consts::PI;

use glam::{Mat3A, Vec2};

use super::sensor::field_of_view;
use super::{Plugin, Reader, Value};
use crate::error::Result;
use crate::import::{Colors, spectrum};
use crate::light::{
    Cone, Emission, Falloff, Layout, Light, Pattern, Point, Sky, SkyForm, Slide, Source, Throw,
};
use crate::math::{Rgb, Transform, Vector};
use crate::texture::Texture;

impl<'a> Reader<'a> {
    /// A spectrum of light is not balanced to white, as one of reflectance is.
    fn light_color(&self, emitter: &'a Plugin, name: &str) -> Result<Texture> {
        match emitter.get(name).map(|property| &property.value) {
            Some(Value::Spectrum(pairs)) => Ok(spectrum::emission(pairs).into()),
            Some(Value::Level(level)) => {
                self.mended();
                Ok((spectrum::equal_energy() * level.max(0.0)).into())
            }
            _ => self.texture(emitter, name, 1.0),
        }
    }

    fn even_color(&self, emitter: &'a Plugin, name: &str) -> Result<Rgb> {
        let color = self.light_color(emitter, name)?;
        if color.constant().is_none() {
            self.warn(
                emitter,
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

    pub(super) fn lights(&self, emitter: &'a Plugin) -> Result<Vec<Light>> {
        let to_world = emitter.transform("to_world")?;
        // What a light is in follows from where it is.
        self.nested(emitter, "medium").for_each(drop);
        let light = match emitter.kind.as_str() {
            "point" => Light::from(Source::Point(self.bulb(emitter)?)),
            "spot" => Light::from(Source::Point(self.spot(emitter)?)),
            "projector" => Light::from(Source::Point(self.projector(emitter)?)),
            "directional" => {
                // Mitsuba's cosines grow with the transform's scale.
                let scale =
                    if emitter.get("direction").is_some() { 1.0 } else { to_world.z_axis.length() };
                let is_scaled = (scale - 1.0).abs() > 1e-4;
                if is_scaled {
                    self.mended();
                }
                let irradiance =
                    self.even_color(emitter, "irradiance")? * if is_scaled { scale } else { 1.0 };
                Light::directional(emitter.vector("direction", to_world.z_axis)?.into(), irradiance)
            }
            "constant" => Light::sky(self.even_color(emitter, "radiance")?),
            "envmap" => {
                let raster = self.document.loader.sky(
                    &self.document.file_of(emitter)?,
                    &emitter.place,
                    Colors::ExrAsDeclared,
                )?;
                // Mitsuba has the image's edges towards −z, where we have its middle.
                let orientation =
                    to_world.matrix3 * Mat3A::from_diagonal(Vector::new(-1.0, 1.0, -1.0).into());
                Light::from(Source::Sky(Sky {
                    radiance: emitter.number("scale", 1.0)?.max(0.0).into(),
                    form: SkyForm::Image(raster, Layout::PoleToPole),
                    orientation,
                    portal: None,
                }))
            }
            "sunsky" | "sky" | "sun" => return self.sun_and_sky(emitter),
            // It is read with the shape that refers to it.
            "area" => return Ok(Vec::new()),
            _ => {
                self.approximate(emitter, "ignored");
                return Ok(Vec::new());
            }
        };
        emitter.excuse(&["sampling_weight", "mis_compensation"]);
        self.report_unused(emitter);
        Ok(vec![light])
    }

    fn bulb(&self, emitter: &'a Plugin) -> Result<Point> {
        let position = emitter.vector("position", emitter.transform("to_world")?.translation)?;
        Ok(Point::new(position, self.even_color(emitter, "intensity")?))
    }

    fn spot(&self, emitter: &'a Plugin) -> Result<Point> {
        let to_world = emitter.transform("to_world")?;
        let outer = emitter.number("cutoff_angle", 20.0)?;
        let inner = emitter.number("beam_width", 0.75 * outer)?;
        let cone =
            Cone::new(to_world.z_axis, inner.to_radians(), outer.to_radians(), Falloff::Linear);
        let depth = to_world.z_axis.length();
        if [to_world.x_axis, to_world.y_axis]
            .iter()
            .any(|axis| (axis.length() - depth).abs() > 1e-3 * depth)
        {
            self.warn(emitter, "a spot's cone stays round, whatever its scale");
        }
        let image = self.maybe_texture(emitter, "texture")?.inspect(|_| self.mended());
        let slide =
            image.map(|image| slide(image, &to_world, Vec2::splat(outer.to_radians().tan())));
        Ok(Point {
            cone: Some(cone),
            pattern: slide.map(|slide| Pattern::Slide(slide).into()),
            ..self.bulb(emitter)?
        })
    }

    fn projector(&self, emitter: &'a Plugin) -> Result<Point> {
        self.mended();
        let (to_world, image) =
            (emitter.transform("to_world")?, self.light_color(emitter, "irradiance")?);
        let (degrees, axis) = field_of_view(emitter)?;
        if !(degrees > 0.0 && degrees < 180.0) {
            return Err(emitter
                .place
                .error("a projector's `fov` must be between 0 and 180 degrees"));
        }
        let sides = Vec2::new(image.aspect(), 1.0);
        let half_sides = sides * (0.5 * degrees).to_radians().tan() / axis.of(sides);
        // Its image is turned by half a turn, as in a camera.
        let slide = Slide { throw: Throw::Even, ..slide(image, &to_world, -half_sides) };
        // Mitsuba measures the distance in the projector's own space.
        let intensity = PI * emitter.number("scale", 1.0)?.max(0.0) * to_world.z_axis.length();
        Ok(Point::new(to_world.translation, intensity.into()).projecting(slide))
    }
}

fn slide(image: Texture, to_world: &Transform, half_sides: Vec2) -> Slide {
    let depth = to_world.z_axis.length();
    let edges = [to_world.x_axis * half_sides.x / depth, to_world.y_axis * half_sides.y / depth];
    Slide { image, axis: to_world.z_axis.normalize_or_zero(), edges, throw: Throw::Tint }
}
