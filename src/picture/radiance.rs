//! The header of Radiance's HDR pictures. The `image` crate decodes their scanlines.

use glam::{Mat3, Vec3};
use image::ImageFormat;

use super::codec::decode_as;
use super::color_space::ColorSpace;
use super::decoded::Image;
use super::{Raster, Samples};
use crate::error::{Error, Result};

pub(super) fn decode(mut bytes: &[u8]) -> Result<Image> {
    let damaged = || Error::new("the HDR image's header is truncated or damaged");
    let mut line = || {
        let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(damaged)?;
        let line = String::from_utf8_lossy(bytes.split_off(..=end).unwrap_or_default());
        Ok::<_, Error>(line.trim_end().to_owned())
    };
    let mut space = ColorSpace::default();
    let mut exposure = Vec3::ONE;
    let mut is_xyz = false;
    while let setting = line()?
        && !setting.is_empty()
    {
        let (name, value) = setting.split_once('=').unwrap_or_default();
        let numbers =
            Vec::from_iter(value.split_whitespace().map_while(|word| word.parse::<f32>().ok()));
        let are_factors = numbers.iter().all(|number| number.is_normal() && *number > 0.0);
        match (name, &numbers[..], numbers.as_chunks().0) {
            ("FORMAT", ..) => is_xyz = value.contains("xyze"),
            ("EXPOSURE", &[factor], _) if are_factors => exposure *= factor,
            ("COLORCORR", &[red, green, blue], _) if are_factors => {
                exposure *= Vec3::new(red, green, blue)
            }
            ("PRIMARIES", _, &[red, green, blue, white]) => {
                space = space.with_primaries([red, green, blue, white]).balanced();
            }
            _ => {}
        }
    }
    let resolution = line()?;
    let [slow, rows, fast, columns] = Vec::from_iter(resolution.split_whitespace())[..] else {
        return Err(damaged());
    };
    let order = Order::of(slow, fast).ok_or_else(damaged)?;
    let header = format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {rows} +X {columns}\n");
    let mut raster =
        order.upright(decode_as(&[header.as_bytes(), bytes].concat(), ImageFormat::Hdr)?.raster);
    if is_xyz {
        (raster, space) = (ColorSpace::of_xyz().decode(&raster), ColorSpace::default());
    }
    if exposure.recip().is_finite() {
        space.matrix *= Mat3::from_diagonal(exposure.recip());
    }
    Ok(Image::new(raster, Some(space)))
}

/// How the pixels are stored, against rows from the top left.
#[derive(PartialEq, Default)]
struct Order {
    is_by_columns: bool,
    is_from_the_right: bool,
    is_from_the_bottom: bool,
}

impl Order {
    fn of(slow: &str, fast: &str) -> Option<Self> {
        let is_by_columns = slow.ends_with('X');
        let (x, y) = if is_by_columns { (slow, fast) } else { (fast, slow) };
        (["+X", "-X"].contains(&x) && ["+Y", "-Y"].contains(&y)).then_some(Self {
            is_by_columns,
            is_from_the_right: x == "-X",
            is_from_the_bottom: y == "+Y",
        })
    }

    fn upright(&self, stored: Raster) -> Raster {
        if *self == Self::default() {
            return stored;
        }
        let swapped = |x, y| if self.is_by_columns { (y, x) } else { (x, y) };
        let (width, height) = swapped(stored.width, stored.height);
        let texel = |index: usize| {
            let (x, y) = (index % width, index / width);
            let x = if self.is_from_the_right { width - 1 - x } else { x };
            let (x, y) = swapped(x, if self.is_from_the_bottom { height - 1 - y } else { y });
            stored.texel(x, y, false).truncate().to_array()
        };
        let samples = Samples::Floats((0..width * height).flat_map(texel).collect());
        Raster { width, height, channels: 3, samples }
    }
}
