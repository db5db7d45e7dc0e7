//! Textures, and spectra where they stand for one.

use glam::{Affine2, Vec2};

use super::{Plugin, Reader, Value, values};
use crate::error::Result;
use crate::import::materials::{FLIP_V, MISSING, check_texture_size};
use crate::import::{Colors, spectrum, text};
use crate::texture::{ImageTexture, Interpolation, Mapping, Pattern, Texture, Wrap};

impl<'a> Reader<'a> {
    pub(super) fn maybe_texture(&self, plugin: &'a Plugin, name: &str) -> Result<Option<Texture>> {
        let Some(property) = plugin.get(name) else { return Ok(None) };
        Ok(Some(match (&property.value, self.plugin_of(property)) {
            (Value::Number(level) | Value::Level(level), _) => level.max(0.0).into(),
            (Value::Color(color), _) => color.map(|channel| channel.max(0.0)).into(),
            (Value::Spectrum(pairs), _) => {
                self.mended();
                spectrum::reflectance(pairs).into()
            }
            (_, Some(texture)) if texture.tag == "texture" => self.pattern(texture)?,
            _ => return Err(property.must_be("a number, a colour or a texture")),
        }))
    }

    pub(super) fn texture(&self, plugin: &'a Plugin, name: &str, default: f32) -> Result<Texture> {
        Ok(self.maybe_texture(plugin, name)?.unwrap_or(default.into()))
    }

    /// A colour that stands for a number counts by its mean.
    pub(super) fn number(&self, plugin: &'a Plugin, name: &str, default: f32) -> Result<Texture> {
        let texture = self.texture(plugin, name, default)?;
        let Some(color) = texture.constant().filter(|color| color.peak() > color.0.min_element())
        else {
            return Ok(texture);
        };
        self.mended();
        Ok(color.mean().into())
    }

    /// The one texture that a plugin holds, under any name.
    pub(super) fn sole_texture(&self, plugin: &'a Plugin) -> Result<Texture> {
        let texture = self.nested(plugin, "texture").next();
        self.pattern(texture.ok_or_else(|| {
            plugin.place.error(format!("the {} {:?} needs a texture", plugin.tag, plugin.kind))
        })?)
    }

    fn pattern(&self, plugin: &'a Plugin) -> Result<Texture> {
        self.once(&self.textures, plugin, (), || {
            if ["regular", "irregular", "rawconstant", "d65", "mesh_attribute"]
                .contains(&plugin.kind.as_str())
            {
                self.mended();
            }
            let texture = match plugin.kind.as_str() {
                "bitmap" => self.bitmap(plugin)?,
                "checkerboard" => {
                    let squares = Pattern::Checker(Mapping::uv(to_uv(plugin)?)).into();
                    Texture::mix(
                        self.texture(plugin, "color0", 0.4)?,
                        self.texture(plugin, "color1", 0.2)?,
                        squares,
                    )
                }
                "mesh_attribute" if plugin.text("name")? == Some("vertex_color") => {
                    Texture::from(Pattern::VertexColor).times(plugin.number("scale", 1.0)?)
                }
                "vertexcolors" => Pattern::VertexColor.into(),
                "scale" => self
                    .maybe_texture(plugin, "value")?
                    .map_or_else(|| self.sole_texture(plugin), Ok)?
                    .times(self.texture(plugin, "scale", 1.0)?),
                "uniform" | "rawconstant" => self.texture(plugin, "value", 1.0)?,
                "srgb" | "d65" => {
                    let nested =
                        self.nested(plugin, "texture").next().map(|nested| self.pattern(nested));
                    nested
                        .unwrap_or_else(|| self.texture(plugin, "color", 1.0))?
                        .times(plugin.number("scale", 1.0)?)
                }
                "blackbody" => spectrum::blackbody(plugin.number("temperature", 6500.0)?).into(),
                "regular" | "irregular" => spectrum::reflectance(&tabulated(plugin)?).into(),
                _ => {
                    self.approximate(plugin, "replaced by grey");
                    MISSING
                }
            };
            check_texture_size(&texture)?;
            Ok(texture)
        })
    }

    fn bitmap(&self, plugin: &Plugin) -> Result<Texture> {
        // Mitsuba's v runs down an image.
        let mapping = Mapping::uv(FLIP_V * to_uv(plugin)?);
        let interpolation = if plugin.text("filter_type")? == Some("nearest") {
            Interpolation::Nearest
        } else {
            Interpolation::Bilinear
        };
        let wrap = plugin.option("wrap_mode", Wrap::Repeat)?;
        let raw = plugin.flag("raw", false)? || plugin.number("gamma", 0.0)? == 1.0;
        plugin.excuse(&["accel", "format"]);
        let raster = self.document.loader.texture(
            self.document.find(plugin.filename()?, &plugin.place),
            &plugin.place,
            Colors::ExrAsDeclared,
        )?;
        Ok(raster.map_or(MISSING, |raster| {
            ImageTexture {
                mapping,
                interpolation,
                wrap: [wrap; 2],
                ..ImageTexture::new(raster, !raw)
            }
            .into()
        }))
    }
}

fn to_uv(plugin: &Plugin) -> Result<Affine2> {
    let (spatial, both) = (plugin.transform("to_uv")?, plugin.number("uvscale", 1.0)?);
    let scale = Vec2::new(plugin.number("uscale", both)?, plugin.number("vscale", both)?);
    let offset = Vec2::new(plugin.number("uoffset", 0.0)?, plugin.number("voffset", 0.0)?);
    let flat = Affine2::from_cols(
        spatial.x_axis.truncate(),
        spatial.y_axis.truncate(),
        spatial.translation.truncate(),
    );
    Ok(flat * Affine2::from_scale_angle_translation(scale, 0.0, offset))
}

fn tabulated(plugin: &Plugin) -> Result<Vec<[f32; 2]>> {
    let list = |name| -> Result<Vec<f32>> {
        values::words(plugin.text(name)?.unwrap_or(""))
            .map(|word| text::number(word).map_err(|cause| plugin.place.error(cause)))
            .collect()
    };
    let (values, wavelengths) = (list("values")?, list("wavelengths")?);
    let (first, last) =
        (plugin.number("wavelength_min", 360.0)?, plugin.number("wavelength_max", 830.0)?);
    let even =
        |index: usize| first + (last - first) * index as f32 / (values.len() - 1).max(1) as f32;
    Ok(values
        .iter()
        .enumerate()
        .map(|(index, &value)| [wavelengths.get(index).copied().unwrap_or(even(index)), value])
        .collect())
}
