//! The point lights that an image shapes: `goniometric` and `projection`.

use std::f32::consts::PI;

use glam::{Mat3A, Vec2};

use super::{Parameters, Reader, Version};
use crate::error::Result;
use crate::light::{Globe, Pattern, Point, Slide, Throw};
use crate::math::{Rgb, Vector, inverse};
use crate::picture::Raster;
use crate::scene::Mended;
use crate::texture::{Channel, ImageTexture, Interpolation, Texture, Wrap};

/// Both versions put a goniometric image's pole on +y.
const SWAP_Y_AND_Z: Mat3A = Mat3A::from_cols(Vector::X, Vector::Z, Vector::Y);

/// Over the texels, each with its place from −1 to 1.
fn mean(raster: &Raster, value: impl Fn(Rgb, Vec2) -> f32) -> f32 {
    let size = Vec2::new(raster.width as f32, raster.height as f32);
    let of_texel = |index: usize| {
        let (x, y) = (index % raster.width, index / raster.width);
        let place = (2.0 * Vec2::new(x as f32, y as f32) + 1.0) / size - 1.0;
        f64::from(value(Rgb(Vector::from_vec4(raster.texel(x, y, true))), place))
    };
    let count = raster.width * raster.height;
    ((0..count).map(of_texel).filter(|value| value.is_finite()).sum::<f64>() / count as f64) as f32
}

impl Reader<'_> {
    /// pbrt-v3 takes its samples as they are stored, blends them and wraps round. pbrt-v4 takes the nearest.
    fn light_image(&self, light: &Parameters<'_>) -> Result<Option<ImageTexture>> {
        self.loader.mended(Mended::Daylight);
        let Some(raster) = self.light_raster(light)? else { return Ok(None) };
        Ok(Some(ImageTexture {
            wrap: [self.by_version(Wrap::Repeat, Wrap::Clamp); 2],
            interpolation: self.by_version(Interpolation::Bilinear, Interpolation::Nearest),
            ..ImageTexture::new(raster, true)
        }))
    }

    fn world_to_light(&self, light: &Parameters<'_>) -> Result<Mat3A> {
        let to_local = inverse(&self.transform()).map(|transform| transform.matrix3);
        to_local.ok_or_else(|| light.place.error("this light's transform flattens it"))
    }

    pub(super) fn goniometric(&self, light: &Parameters<'_>) -> Result<Point> {
        let (position, is_v4) = (self.transform().translation, self.version == Version::V4);
        let Some(image) = self.light_image(light)? else {
            return Ok(Point::new(position, self.strength(light, "I", "power", 4.0 * PI)?));
        };
        if is_v4 && image.raster.width != image.raster.height {
            return Err(light
                .place
                .error("a goniometric light's image must be an equal-area square"));
        }
        let unit_power = 4.0 * PI * mean(&image.raster, |texel, _| texel.mean());
        let globe = Globe {
            image: ImageTexture {
                channel: self.by_version(Channel::Color, Channel::Mean),
                ..image
            }
            .into(),
            to_local: SWAP_Y_AND_Z * self.world_to_light(light)?,
            is_equal_area: is_v4,
        };
        Ok(Point::new(position, self.strength(light, "I", "power", unit_power)?)
            .with_pattern(Pattern::Globe(globe)))
    }

    /// `fov` spans the shorter side.
    pub(super) fn projector(&self, light: &Parameters<'_>) -> Result<Point> {
        let image = self.light_image(light)?;
        if image.is_none() && self.version == Version::V4 {
            return Err(light.place.error("a projection light needs a \"filename\""));
        }
        let fov = light.within("fov", self.by_version(45.0, 90.0), 0.001..=179.0)?;
        let sides = image
            .as_ref()
            .map_or(Vec2::ONE, |it| Vec2::new(it.raster.width as f32, it.raster.height as f32));
        let half_sides = sides / sides.min_element() * (0.5 * fov).to_radians().tan();
        // dω = cos³ θ dA, on the plane at a distance of one.
        let per_area = |texel: Rgb, place: Vec2| {
            texel.luminance() * (1.0 + (place * half_sides).length_squared()).powf(-1.5)
        };
        let unit_power = image
            .as_ref()
            .map_or(1.0, |it| 4.0 * half_sides.element_product() * mean(&it.raster, per_area));

        // The image's top row lies towards −y in pbrt-v3, and towards +y in pbrt-v4.
        let rows = self.world_to_light(light)?.transpose();
        let edge = |row: Vector, half_side: f32| {
            row * half_side * rows.z_axis.length() / row.length_squared()
        };
        let slide = Slide {
            image: image.map_or(Texture::WHITE, Into::into),
            axis: rows.z_axis.normalize_or_zero(),
            edges: [
                edge(rows.x_axis, half_sides.x),
                edge(rows.y_axis, half_sides.y) * self.by_version(-1.0, 1.0),
            ],
            throw: Throw::Framed,
        };
        let intensity = self.strength(light, self.by_version("I", ""), "power", unit_power)?;
        Ok(Point::new(self.transform().translation, intensity).projecting(slide))
    }
}
