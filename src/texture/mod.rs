//! Colours and numbers that vary over a surface.

mod image;
mod mapping;
mod noise;
mod pattern;

pub(crate) use self::image::{Channel, ImageTexture, Interpolation, Wrap};
pub(crate) use mapping::{Mapping, Projection, Space};
pub(crate) use noise::Grain;
pub(crate) use pattern::{Pattern, Texture};
