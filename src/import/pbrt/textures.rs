//! `Texture`, and the parameters that may name one.

use std::sync::Arc;

use glam::{Affine2, Mat3A, Vec2};

use super::names::Table;
use super::parameter::Parameter;
use super::{Parameters, Reader, Version};
use crate::error::{Result, unknown};
use crate::import::Colors;
use crate::import::materials::{MISSING, check_texture_size, has_holes, inverted};
use crate::math::{Rgb, Transform, Vector, inverse};
use crate::picture::{Raster, Samples};
use crate::texture::{
    Channel, Grain, ImageTexture, Interpolation, Mapping, Pattern, Projection, Space, Texture, Wrap,
};

impl<'a> Reader<'a> {
    /// The parameter `name`, which is a constant or names a texture in `table`.
    pub(super) fn varying(
        &mut self,
        parameters: &Parameters<'a>,
        name: &str,
        table: Table,
    ) -> Result<Option<Texture>> {
        // In pbrt-v3 a texture beats a constant, and a number is no colour.
        let is_fit = |given: &Parameter| given.is_color() == (table == Table::Colors);
        let given = match self.version {
            Version::V3 => parameters
                .find(name, |given| given.kind == "texture")
                .or_else(|| parameters.find(name, is_fit)),
            Version::V4 => parameters.get(name),
        };
        match given {
            Some(named @ Parameter { kind: "texture", .. }) => {
                self.named_texture(table, named.word()?, &named.place)
            }
            constant => {
                constant.map(|constant| self.surface_color(constant).map(Into::into)).transpose()
            }
        }
    }

    pub(super) fn color(
        &mut self,
        of: &Parameters<'a>,
        name: &str,
        default: f32,
    ) -> Result<Texture> {
        let color = self.varying(of, name, Table::Colors)?.unwrap_or(default.into());
        if color.constant().is_some_and(|color| color.peak() > 1.25) {
            self.warn(of, format!("has its {name:?} limited to one"));
        }
        Ok(color)
    }

    pub(super) fn number(
        &mut self,
        of: &Parameters<'a>,
        name: &str,
        default: f32,
    ) -> Result<Texture> {
        Ok(self.varying(of, name, Table::Numbers)?.unwrap_or(default.into()))
    }

    /// For what pbrt lets vary over a surface, and Lucerna does not.
    pub(super) fn uniform(&mut self, of: &Parameters<'a>, name: &str, default: f32) -> Result<f32> {
        let texture = self.number(of, name, default)?;
        if texture.constant().is_none() {
            self.warn(of, format!("gets the mean of its textured {name:?}"));
        }
        Ok(texture.typical().0.y)
    }

    pub(super) fn texture(&mut self, of: &Parameters<'a>, table: Table) -> Result<Texture> {
        let texture = self.pattern(of, table)?;
        check_texture_size(&texture)?;
        Ok(texture)
    }

    fn pattern(&mut self, of: &Parameters<'a>, table: Table) -> Result<Texture> {
        let version = self.version;
        let mut part = |name, default: f32| -> Result<Texture> {
            Ok(self.varying(of, name, table)?.unwrap_or(default.into()))
        };
        Ok(match of.kind() {
            "constant" => part("value", 1.0)?,
            "scale" if version == Version::V3 => part("tex1", 1.0)?.times(part("tex2", 1.0)?),
            "scale" => part("tex", 1.0)?.times(self.number(of, "scale", 1.0)?),
            "mix" => Texture::mix(
                part("tex1", 0.0)?,
                part("tex2", 1.0)?,
                self.number(of, "amount", 0.5)?,
            ),
            "checkerboard" => {
                Texture::mix(part("tex1", 1.0)?, part("tex2", 0.0)?, self.checker(of)?)
            }
            "imagemap" => self.image(of, table)?,
            "bilerp" => {
                let corners =
                    [part("v00", 0.0)?, part("v10", 0.0)?, part("v01", 1.0)?, part("v11", 1.0)?];
                between_corners(corners, self.mapping(of)?)
            }
            "uv" => {
                let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
                self.warn(of, "does not repeat");
                between_corners(corners.map(|[u, v]| Rgb::new(u, v, 0.0).into()), self.mapping(of)?)
            }
            "directionmix" | "dots" => {
                let [first, second] =
                    if of.kind() == "dots" { ["inside", "outside"] } else { ["tex2", "tex1"] };
                let even = Texture::mix(part(first, 1.0)?, part(second, 0.0)?, 0.5.into());
                self.dismiss(of, "becomes an even mix of its two parts");
                even
            }
            "fbm" | "wrinkled" | "windy" | "marble" => self.noise(of)?,
            _ => {
                self.dismiss(of, "is not supported, and becomes grey");
                MISSING
            }
        })
    }

    fn image(&self, of: &Parameters<'a>, table: Table) -> Result<Texture> {
        let name =
            self.unless_forgiven(of.need("filename").and_then(Parameter::word), &of.place)?;
        let (srgb, colors) = self.encoding(of)?;
        let image = |name| self.loader.texture(self.find(name, &of.place), &of.place, colors);
        let Some(raster) = name.map(image).transpose()?.flatten() else {
            of.mark_read();
            return Ok(MISSING);
        };
        let wrap = match of.word("wrap", "repeat")? {
            "repeat" => Wrap::Repeat,
            "black" => Wrap::Border,
            "clamp" => Wrap::Clamp,
            other => {
                let (wrap, how) =
                    self.by_version((Wrap::Repeat, "repeats"), (Wrap::Clamp, "is clamped"));
                self.warn(of, format!("{how} in place of the \"wrap\" {other:?}"));
                wrap
            }
        };
        let interpolation = match of.word("filter", "bilinear")? {
            "point" => Interpolation::Nearest,
            "bilinear" => Interpolation::Bilinear,
            other => {
                self.warn(of, format!("is bilinear in place of the \"filter\" {other:?}"));
                Interpolation::Bilinear
            }
        };
        // pbrt-v4 takes a number from an image's alpha if that says anything, and decodes it like a colour.
        let is_encoded = srgb && matches!(raster.samples, Samples::Bytes(_) | Samples::Words(_));
        let channel = match (table, self.version) {
            (Table::Numbers, Version::V4) if raster.channels != 4 || !has_holes(&raster) => {
                Channel::Mean
            }
            (Table::Numbers, Version::V4) if is_encoded => Channel::SrgbAlpha,
            (Table::Numbers, Version::V4) => Channel::Alpha,
            _ => Channel::Color,
        };
        let image = Texture::from(ImageTexture {
            channel,
            mapping: self.mapping(of)?,
            wrap: [wrap; 2],
            interpolation,
            ..ImageTexture::new(raster, srgb)
        });
        let scaled = image.times(of.number("scale", 1.0)?);
        Ok(if of.flag("invert", false)? { inverted(scaled) } else { scaled })
    }

    /// Whether integer samples are sRGB. pbrt decodes numbers like colours, unless it is told otherwise.
    fn encoding(&self, of: &Parameters<'a>) -> Result<(bool, Colors)> {
        if self.version == Version::V3 {
            return Ok((of.flag("gamma", true)?, self.colors()));
        }
        let encoding = of.word("encoding", "sRGB")?;
        let gamma = encoding.strip_prefix("gamma ").and_then(|gamma| gamma.trim().parse().ok());
        Ok(match (encoding, gamma) {
            ("sRGB", _) => (true, self.colors()),
            ("linear", _) | (_, Some(1.0)) => (false, self.colors()),
            (_, Some(gamma @ 0.1..10.0)) => (true, Colors::Gamma(gamma)),
            _ => {
                self.warn(of, format!("is sRGB in place of the \"encoding\" {encoding:?}"));
                (true, self.colors())
            }
        })
    }

    /// pbrt's squares are one unit wide, and Lucerna's half of one.
    fn checker(&self, of: &Parameters<'a>) -> Result<Texture> {
        let squares = |mapping: Mapping| -> Texture {
            let to_texture = Affine2::from_scale(Vec2::splat(0.5)) * mapping.to_texture;
            Pattern::Checker(Mapping { to_texture, ..mapping }).into()
        };
        if of.count("dimension", 2)? != 3 {
            return Ok(squares(self.mapping(of)?));
        }
        let space = self.solid_space(of)?;
        let columns = squares(planar([Vector::X, Vector::Y], space));
        let layers = squares(planar([Vector::Z, Vector::ZERO], space));
        Ok(Texture::mix(columns.clone(), inverted(columns), layers))
    }

    fn noise(&self, of: &Parameters<'a>) -> Result<Texture> {
        let space =
            self.solid_space(of)?.then(Transform::from_scale([of.number("scale", 1.0)?; 3].into()));
        let (grain, from, to) = match of.kind() {
            "marble" => (Grain::Marble, Rgb::new(0.87, 0.87, 0.9), Rgb::new(0.3, 0.3, 0.5)),
            "wrinkled" => (Grain::Clouds, Rgb::BLACK, Rgb::WHITE),
            "windy" => (Grain::Clouds, Rgb::grey(-0.25), Rgb::grey(0.25)),
            _ => (Grain::Clouds, Rgb::grey(-1.0), Rgb::WHITE),
        };
        self.dismiss(of, "becomes a similar noise");
        Ok(Texture::mix(from.into(), to.into(), Pattern::Noise(grain, space).into()))
    }

    fn mapping(&self, of: &Parameters<'a>) -> Result<Mapping> {
        let pair = |u, v, default| -> Result<Vec2> {
            Ok(Vec2::new(of.number(u, default)?, of.number(v, default)?))
        };
        let offset = || pair("udelta", "vdelta", 0.0).map(Affine2::from_translation);
        // pbrt's projections turn about z, and Lucerna's about y.
        let about_z = |projection, sense: f32, to_texture| -> Result<Mapping> {
            let axes = Mat3A::from_cols(Vector::Z * sense, Vector::X * sense, Vector::Y);
            let space = self.texture_space(of)?.then(Transform::from_mat3(axes.into()));
            Ok(Mapping { projection, space, to_texture })
        };
        match of.word("mapping", "uv")? {
            "uv" => {
                Ok(Mapping::uv(offset()? * Affine2::from_scale(pair("uscale", "vscale", 1.0)?)))
            }
            "planar" => {
                let axes = [of.vector("v1", Vector::X)?, of.vector("v2", Vector::Y)?];
                let space =
                    self.by_version(self.in_world(Transform::IDENTITY), self.texture_space(of)?);
                Ok(Mapping { to_texture: offset()?, ..planar(axes, space) })
            }
            "cylindrical" => about_z(
                self.by_version(Projection::EqualArea, Projection::Cylindrical),
                1.0,
                Affine2::IDENTITY,
            ),
            // The first coordinate runs down from the pole, and the second around it.
            "spherical" => about_z(
                Projection::Spherical,
                -1.0,
                Affine2::from_cols(Vec2::Y, Vec2::NEG_X, Vec2::X),
            ),
            other => {
                let known = ["uv", "planar", "cylindrical", "spherical"];
                self.loader.warn(
                    &of.place,
                    format!("{} (the UVs are used)", unknown("mapping", other, known)),
                );
                Ok(Mapping::default())
            }
        }
    }

    /// From the world to the space in which the texture was defined.
    fn texture_space(&self, of: &Parameters<'a>) -> Result<Space> {
        let transform = inverse(&self.transform())
            .ok_or_else(|| of.place.error("a texture's transform flattens space"))?;
        Ok(self.in_world(transform))
    }

    /// The same for a solid texture, for which pbrt-v3 does not invert the transform.
    fn solid_space(&self, of: &Parameters<'a>) -> Result<Space> {
        if self.version == Version::V3 {
            Ok(self.in_world(self.transform()))
        } else {
            self.texture_space(of)
        }
    }

    fn in_world(&self, transform: Transform) -> Space {
        self.has_world_textures.set(true);
        Space { transform, is_in_world: true }
    }
}

/// Each coordinate is the dot product of one of `axes` with the point in `space`.
fn planar([u, v]: [Vector; 2], space: Space) -> Mapping {
    let matrix3 = Mat3A::from_cols(u, v, Vector::ZERO).transpose();
    let space = space.then(Transform { matrix3, translation: Vector::ZERO });
    Mapping { projection: Projection::Planar, space, to_texture: Affine2::IDENTITY }
}

/// Interpolates between the values at (0, 0), (1, 0), (0, 1) and (1, 1).
fn between_corners([a, b, c, d]: [Texture; 4], mapping: Mapping) -> Texture {
    // Between the centres of these texels, red is u and green is v.
    let texels = [[0.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 0.0], [1.0, 0.0, 0.0]];
    let raster = Arc::new(Raster {
        width: 2,
        height: 2,
        channels: 3,
        samples: Samples::Floats(texels.concat()),
    });
    let to_centres =
        Affine2::from_scale_angle_translation(Vec2::splat(0.5), 0.0, Vec2::splat(0.25));
    let mapping = Mapping { to_texture: to_centres * mapping.to_texture, ..mapping };
    let ramp = |channel| -> Texture {
        ImageTexture {
            channel,
            mapping,
            wrap: [Wrap::Clamp; 2],
            ..ImageTexture::new(raster.clone(), false)
        }
        .into()
    };
    let [bottom, top] =
        [(a, b), (c, d)].map(|(left, right)| Texture::mix(left, right, ramp(Channel::Red)));
    Texture::mix(bottom, top, ramp(Channel::Green))
}
