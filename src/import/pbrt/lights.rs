//! `LightSource` and `AreaLightSource`.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::Mat3A;

use super::solid::Solid;
use super::state::Lamp;
use super::{Parameters, Reader, Version};
use crate::error::Result;
use crate::import::Colors;
use crate::light::{
    Cone, Directional, Emission, Falloff, Layout, Light, Point, Portal, Sky, SkyForm, Source,
};
use crate::math::{Rgb, Vector, square};
use crate::picture::Raster;
use crate::texture::{ImageTexture, Texture, Wrap};

/// From the axes of Lucerna's panoramas to pbrt-v3's, which have +z on top and start at +x.
const Z_UP: Mat3A = Mat3A::from_cols(Vector::NEG_Y, Vector::Z, Vector::X);

impl<'a> Reader<'a> {
    pub(super) fn add_light(&mut self, light: &Parameters<'_>) -> Result<()> {
        let source = match light.kind() {
            "point" => Source::Point(self.point(light)?),
            "spot" => {
                let outer = light.number("coneangle", 30.0)?;
                Source::Point(self.spot(
                    light,
                    outer - light.number("conedeltaangle", 5.0)?,
                    outer,
                )?)
            }
            "distant" => Source::Directional(Directional {
                direction: self.aim(light)?,
                irradiance: self.strength(light, "L", "illuminance", 1.0)?,
            }),
            "infinite" | "exinfinite" => {
                Source::Sky(Sky { portal: self.portal(light)?, ..self.sky(light)? })
            }
            "goniometric" => Source::Point(self.goniometric(light)?),
            "projection" => Source::Point(self.projector(light)?),
            _ => {
                self.dismiss(light, "is unknown, and is left out");
                return Ok(());
            }
        };
        self.description.lights.push(Light::from(source));
        Ok(())
    }

    /// The spectrum `name` times the light's scale. In pbrt-v4 the parameter `total` may ask for
    /// an amount of light, of which a radiance or intensity of one gives `unit_total`.
    pub(super) fn strength(
        &self,
        light: &Parameters<'_>,
        name: &str,
        total: &str,
        unit_total: f32,
    ) -> Result<Rgb> {
        let given =
            |name| light.find(name, |given| given.is_color() || self.version == Version::V4);
        let color = self.light_color(given(name))? * self.light_color(given("scale"))?;
        let color =
            color * self.asked(light, total)?.map_or(1.0, |asked| asked / unit_total.max(1e-20));
        if !color.is_finite() {
            return Err(light.place.error("this light is infinitely bright"));
        }
        Ok(color)
    }

    fn asked(&self, light: &Parameters<'_>, total: &str) -> Result<Option<f32>> {
        if self.version == Version::V3 {
            return Ok(None);
        }
        Ok(Some(light.number(total, 0.0)?).filter(|&asked| asked > 0.0))
    }

    fn aim(&self, light: &Parameters<'_>) -> Result<Vector> {
        let aim = light.vector("to", Vector::Z)? - light.vector("from", Vector::ZERO)?;
        let aim = self.transform().transform_vector3a(aim).try_normalize();
        aim.ok_or_else(|| light.place.error("a light's \"from\" and \"to\" must differ"))
    }

    fn point(&self, light: &Parameters<'_>) -> Result<Point> {
        let (transform, from) = (self.transform(), light.vector("from", Vector::ZERO)?);
        // pbrt-v3 adds `from` after the transform.
        let position =
            self.by_version(transform.translation + from, transform.transform_point3a(from));
        Ok(Point::new(position, self.strength(light, "I", "power", 4.0 * PI)?))
    }

    /// The angles are in degrees from the axis.
    fn spot(&self, light: &Parameters<'_>, inner: f32, outer: f32) -> Result<Point> {
        let [inner, outer] =
            [inner.min(outer), outer].map(|angle| angle.clamp(0.0, 180.0).to_radians());
        // A smoothstep lets through half of the light between the two cones.
        let solid_angle = TAU * (1.0 - inner.cos().midpoint(outer.cos()));
        let falloff = self.by_version(Falloff::Quartic, Falloff::Smooth);
        let position = self.transform().transform_point3a(light.vector("from", Vector::ZERO)?);
        let bulb = Point::new(position, self.strength(light, "I", "power", solid_angle)?);
        Ok(Point { cone: Some(Cone::new(self.aim(light)?, inner, outer, falloff)), ..bulb })
    }

    /// Its corners are in the world's space, whatever the transform.
    fn portal(&self, light: &Parameters<'_>) -> Result<Option<Portal>> {
        let Some(given) = light.find("portal", |_| self.version == Version::V4) else {
            return Ok(None);
        };
        let portal = match given.groups::<3, Vector>()?[..] {
            [first, second, _, fourth] => Portal::new(first, [fourth - first, second - first]),
            _ => None,
        };
        portal.ok_or_else(|| given.must_be("the four corners of a rectangle")).map(Some)
    }

    /// The image that a light names, if it names one.
    pub(super) fn light_raster(&self, light: &Parameters<'_>) -> Result<Option<Arc<Raster>>> {
        let path = match light.word(self.by_version("mapname", "filename"), "")? {
            "" => None,
            name => self.unless_forgiven(self.find(name, &light.place), &light.place)?,
        };
        let colors = self.by_version(Colors::Gamma(1.0), self.colors());
        path.map(|path| self.loader.sky(&path, &light.place, colors)).transpose()
    }

    fn sky(&self, light: &Parameters<'_>) -> Result<Sky> {
        let Some(raster) = self.light_raster(light)? else {
            return Ok(Sky::uniform(self.strength(light, "L", "illuminance", PI)?));
        };
        let axes = self.transform().matrix3;
        if self.version == Version::V4 && raster.width == raster.height {
            let is_measured = self.asked(light, "illuminance")?.is_some();
            let unit_total = if is_measured { illuminance(&raster) } else { 1.0 };
            let even = Sky::uniform(self.strength(light, "L", "illuminance", unit_total)?);
            return Ok(Sky {
                form: SkyForm::Image(raster, Layout::EqualArea),
                orientation: axes,
                ..even
            });
        }
        if self.version == Version::V4 {
            self.warn(light, "has an image that is not square; it is taken for latitude-longitude");
        }
        let even = Sky::uniform(self.strength(light, "L", "", 1.0)?);
        Ok(Sky {
            form: SkyForm::Image(raster, Layout::LatitudeLongitude),
            orientation: axes * Z_UP,
            ..even
        })
    }

    pub(super) fn lamp(&self, light: Parameters<'a>) -> Result<Option<Lamp<'a>>> {
        if !matches!(light.kind(), "diffuse" | "area") {
            self.dismiss(&light, "is unknown, and is left out");
            return Ok(None);
        }
        let image: Texture = match light.word("filename", "")? {
            "" => Texture::WHITE,
            file => {
                let raster = self.loader.sky(
                    &self.find(file, &light.place)?,
                    &light.place,
                    self.colors(),
                )?;
                ImageTexture { wrap: [Wrap::Clamp; 2], ..ImageTexture::new(raster, true) }.into()
            }
        };
        let two_sided = light.flag("twosided", false)?;
        let unit_power = PI * image.typical().luminance() * if two_sided { 2.0 } else { 1.0 };
        let per_area = self.asked(&light, "power")?.map(|power| power / unit_power);
        let emission = Emission::front(image.times(self.strength(&light, "L", "", 1.0)?));
        Ok(emission.map(|emission| Lamp {
            emission: Emission { two_sided, ..emission },
            per_area,
            parameters: light,
        }))
    }

    /// What the current lamp gives off from `solid`.
    pub(super) fn emission(&self, solid: &Solid) -> Option<Emission> {
        let Lamp { emission, per_area, parameters } = self.state.lamp.as_ref()?;
        let Some(per_area) = per_area else { return Some(emission.clone()) };
        // To pbrt each face of a mesh is a light, and each has the whole power.
        if solid.faces.is_some_and(|faces| faces > 1) {
            self.warn(parameters, "has its \"power\" once for each face of a mesh, spread evenly");
        }
        let factor = Some(per_area / solid.face_area(&self.transform()))
            .filter(|factor| factor.is_finite())?;
        Some(Emission { radiance: emission.radiance.clone().times(factor), ..emission.clone() })
    }
}

/// What an equal-area image gives to a surface that faces +z, as pbrt-v4 reckons it: with 2π
/// steradians to the whole image.
fn illuminance(raster: &Raster) -> f32 {
    let side = raster.width;
    let from_middle = |texel: usize| ((2 * texel + 1) as f32 / side as f32 - 1.0).abs();
    let share = |index: usize| {
        let (x, y) = (index % side, index / side);
        let cosine = (1.0 - square(from_middle(x) + from_middle(y))).max(0.0);
        f64::from(cosine * Rgb(Vector::from_vec4(raster.texel(x, y, true))).luminance())
    };
    let sum: f64 =
        (0..side * side).map(share).filter(|share| share.is_normal() && *share > 0.0).sum();
    TAU * (sum / (side * side) as f64) as f32
}
