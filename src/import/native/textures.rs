//! Wherever a colour or a number may vary: a constant, a name, a file or a table.

use glam::{Affine2, Vec2};

use super::Reader;
use super::named::Definitions;
use super::placement::transform;
use super::table::{Table, Value};
use crate::error::Result;
use crate::geometry::MOST_UV_SETS;
use crate::import::Colors;
use crate::import::materials::{MISSING, check_texture_size};
use crate::math::{Rgb, inverse};
use crate::texture::{Grain, ImageTexture, Mapping, Pattern, Projection, Space, Texture, Wrap};

const KINDS: [&str; 11] = [
    "image",
    "checker",
    "noise",
    "marble",
    "wood",
    "ripples",
    "vertex_color",
    "vertex_alpha",
    "step",
    "product",
    "mix",
];

impl<'a> Reader<'a> {
    /// `is_color` says whether an image is decoded from sRGB, unless the table says otherwise.
    pub(super) fn texture(&self, value: Value<'a>, is_color: bool) -> Result<Texture> {
        let texture = match value.text() {
            Ok(name) if name.contains('.') && !self.textures.has(name) => {
                let raster = self.loader.texture(
                    self.loader.find(name, &value.place()),
                    &value.place(),
                    Colors::declared_if(is_color),
                )?;
                raster.map_or(MISSING, |raster| ImageTexture::new(raster, is_color).into())
            }
            // A named image that does not say how it is encoded follows its use.
            Ok(_) => self
                .textures_as(is_color)
                .get(value, |definition| self.texture(definition, is_color))?,
            Err(_) if value.is_table() => value.table(|table| self.pattern(table, is_color))?,
            Err(_) => value.color()?.into(),
        };
        check_texture_size(&texture).map_err(|error| error.or_at(&value.place()))?;
        Ok(texture)
    }

    fn textures_as(&self, is_color: bool) -> &Definitions<'a, Texture> {
        if is_color { &self.textures } else { &self.number_textures }
    }

    pub(super) fn color(
        &self,
        table: &Table<'a>,
        key: &'static str,
        default: f32,
    ) -> Result<Texture> {
        table.or(key, default.into(), |value| self.texture(value, true))
    }

    pub(super) fn number(
        &self,
        table: &Table<'a>,
        key: &'static str,
        default: f32,
    ) -> Result<Texture> {
        table.or(key, default.into(), |value| self.texture(value, false))
    }

    fn pattern(&self, table: &Table<'a>, is_color: bool) -> Result<Texture> {
        let pair = |value: Value<'a>| value.array::<_, 2>(|part| self.texture(part, is_color));
        let between_colors = |share: Texture| {
            let [from, to] = table.or("colors", [Texture::BLACK, Texture::WHITE], pair)?;
            Ok(Texture::mix(from, to, share))
        };
        let noise = |grain| between_colors(Pattern::Noise(grain, self.space(table)?).into());
        let is_bare_file = table.get("type").is_none() && table.get("file").is_some();
        let kind = if is_bare_file { "image" } else { table.kind("texture type", &KINDS)? };
        match kind {
            "image" => self.image(table, is_color),
            "checker" => between_colors(Pattern::Checker(self.mapping(table)?).into()),
            "noise" => noise(Grain::Clouds),
            "marble" => noise(Grain::Marble),
            "wood" => noise(Grain::Wood),
            "ripples" => noise(Grain::Ripples),
            "vertex_color" => Ok(Pattern::VertexColor.into()),
            "vertex_alpha" => Ok(Pattern::VertexAlpha.into()),
            "step" => {
                let value = self.texture(table.need("of")?, false)?;
                between_colors(value.step(table.or("threshold", 0.5, Value::number)?))
            }
            "product" => pair(table.need("colors")?).map(|[a, b]| a.times(b)),
            _ => between_colors(self.number(table, "share", 0.5)?),
        }
    }

    fn image(&self, table: &Table<'a>, is_color: bool) -> Result<Texture> {
        let file = table.need("file")?;
        let srgb = table.maybe("srgb", Value::flag)?;
        let mapping = self.mapping(table)?;
        let channel = table.or("channel", Default::default(), Value::option)?;
        let interpolation = table.or("filter", Default::default(), Value::option)?;
        let wrap = table.or("wrap", [Wrap::Repeat; 2], |wrap| wrap.one_or(Value::option))?;
        let border = table.or("border", Rgb::BLACK, Value::color)?;
        let cutoff = table.maybe("cutoff", Value::number)?;

        let found = self.loader.find(file.text()?, &file.place());
        let colors = Colors::declared_if(is_color && srgb.is_none());
        let Some(raster) = self.loader.texture(found, &file.place(), colors)? else {
            return Ok(MISSING);
        };
        let plain = ImageTexture::new(raster, srgb.unwrap_or(is_color));
        Ok(ImageTexture { channel, mapping, wrap, border, interpolation, cutoff, ..plain }.into())
    }

    fn mapping(&self, table: &Table<'_>) -> Result<Mapping> {
        let pair = |key, default: f32| {
            table.or(key, [default; 2], |value| value.one_or(Value::number)).map(Vec2::from)
        };
        let placed = Affine2::from_scale_angle_translation(
            pair("uv_scale", 1.0)?,
            table.or("uv_rotate", 0.0, Value::number)?.to_radians(),
            pair("uv_offset", 0.0)?,
        );
        let matrix = table.maybe("uv_matrix", |rows| {
            rows.array::<_, 2>(|row| row.array::<_, 3>(Value::number))
        })?;
        let matrix = matrix.map_or(Affine2::IDENTITY, |[u, v]| {
            Affine2::from_cols_array(&[u[0], v[0], u[1], v[1], u[2], v[2]])
        });
        let projection =
            match table.or("uv_set", 0, Value::whole_within(0, MOST_UV_SETS as u32 - 1))? {
                0 => table.or("projection", Projection::Uv, Value::option)?,
                set => Projection::MoreUvs(set as u8 - 1),
            };
        Ok(Mapping { projection, space: self.space(table)?, to_texture: matrix * placed })
    }

    /// A projection or a noise is placed like a shape.
    fn space(&self, table: &Table<'_>) -> Result<Space> {
        let is_in_world = table.or("in_world", false, Value::flag)?;
        self.has_world_textures.set(self.has_world_textures.get() || is_in_world);
        let transform = inverse(&transform(table)?)
            .ok_or_else(|| table.value.error("a texture's `scale` must not be zero"))?;
        Ok(Space { transform, is_in_world })
    }
}
