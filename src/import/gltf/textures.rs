//! Images, samplers and `KHR_texture_transform`.

use std::cell::Cell;
use std::sync::Arc;

use glam::{Affine2, Vec2};
use gltf::json::texture::{MagFilter, WrappingMode};
use gltf::json::validation::Checked;

use super::Reader;
use super::container::embedded;
use super::document::{Object, item, valid, within};
use crate::error::{Error, Result};
use crate::material::Relief;
use crate::math::{Rgb, Vector};
use crate::picture::{self, Raster};
use crate::texture::{Channel, ImageTexture, Interpolation, Mapping, Texture, Wrap};

/// Reads the textures of one material. A mesh has one set of UVs, which the first texture chooses.
pub(super) struct Textures<'a> {
    reader: &'a Reader<'a>,
    pub uv_set: Cell<Option<u32>>,
    pub has_normal_map: Cell<bool>,
}

impl<'a> Textures<'a> {
    pub fn new(reader: &'a Reader<'a>) -> Self {
        Self { reader, uv_set: Cell::default(), has_normal_map: Cell::default() }
    }

    /// `factor` times the sRGB colours of a texture, if there is one.
    pub fn color(&self, factor: Vector, info: Object<'_>) -> Result<Texture> {
        let image = self.image(info, Channel::Color)?;
        let colors =
            image.map_or(Texture::WHITE, |image| ImageTexture { srgb: true, ..image }.into());
        Ok(colors.times(Rgb(factor.max(Vector::ZERO))))
    }

    /// `factor` times one channel of a texture, if there is one.
    pub fn number(&self, factor: f32, info: Object<'_>, channel: Channel) -> Result<Texture> {
        Ok(self
            .image(info, channel)?
            .map_or(Texture::WHITE, Texture::from)
            .times(factor.clamp(0.0, 1.0)))
    }

    pub fn relief(&self, info: Object<'_>) -> Result<Option<Relief>> {
        let Some(normals) = self.image(info, Channel::Color)? else { return Ok(None) };
        self.has_normal_map.set(true);
        Ok(Some(Relief::Normals { normals: normals.into(), strength: info.number("scale", 1.0)? }))
    }

    /// The image that a `textureInfo` names, as plain numbers; `None` if it is absent or left out.
    pub fn image(&self, info: Object<'_>, channel: Channel) -> Result<Option<ImageTexture>> {
        let Some(index) = info.get("index")? else { return Ok(None) };
        let (reader, transform) = (self.reader, info.extension("KHR_texture_transform"));
        let texture = item(&reader.document.textures, index, "texture")?;
        let Some(source) = texture.source else {
            reader.warn("a texture without a PNG or JPEG `source` is left out");
            return Ok(None);
        };
        let Some(raster) = reader.raster(source)? else { return Ok(None) };
        let uv_set = transform.get("texCoord")?.or(info.get("texCoord")?).unwrap_or(0);
        if self.uv_set.get().is_some_and(|chosen| chosen != uv_set) {
            reader.warn("textures on a material's second `texCoord` set are left out");
            return Ok(None);
        }
        self.uv_set.set(Some(uv_set));
        let mut image = ImageTexture {
            channel,
            mapping: mapping(transform)?,
            ..ImageTexture::new(raster, false)
        };
        if let Some(sampler) = texture.sampler {
            let sampler = item(&reader.document.samplers, sampler, "sampler")?;
            image.wrap =
                [valid(sampler.wrap_s, "wrapS")?, valid(sampler.wrap_t, "wrapT")?].map(wrap);
            // The samples of a pixel do the work of `minFilter`.
            if sampler.mag_filter == Some(Checked::Valid(MagFilter::Nearest)) {
                image.interpolation = Interpolation::Nearest;
            }
        }
        Ok(Some(image))
    }
}

fn wrap(mode: WrappingMode) -> Wrap {
    match mode {
        WrappingMode::Repeat => Wrap::Repeat,
        WrappingMode::MirroredRepeat => Wrap::Mirror,
        WrappingMode::ClampToEdge => Wrap::Clamp,
    }
}

/// The transform works on glTF's UVs, whose v points down, and turns them anticlockwise there.
fn mapping(transform: Object<'_>) -> Result<Mapping> {
    let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
    let moved = Affine2::from_scale_angle_translation(
        transform.numbers("scale", [1.0; 2])?.into(),
        -transform.number("rotation", 0.0)?,
        transform.numbers("offset", [0.0; 2])?.into(),
    );
    Ok(Mapping::uv(flip * moved * flip))
}

impl Reader<'_> {
    fn raster(&self, index: usize) -> Result<Option<Arc<Raster>>> {
        if let Some(known) = self.images.borrow().get(&index) {
            return Ok(known.clone());
        }
        let image = item(&self.document.images, index, "image")?;
        let decode = |bytes: &[u8]| picture::decode(bytes).map(|raster| Some(Arc::new(raster)));
        let raster = match (&image.uri, image.buffer_view) {
            (_, Some(view)) => self.view(view).and_then(|(bytes, _)| decode(bytes)),
            (Some(uri), None) => match embedded(uri) {
                Some(bytes) => bytes.and_then(|bytes| decode(&bytes)),
                None => self.loader.texture(self.find(uri), &self.file),
            },
            (None, None) => Err(Error::new("it has neither `uri` nor `bufferView`")),
        };
        let raster = raster.map_err(within("image", index))?;
        self.images.borrow_mut().insert(index, raster.clone());
        Ok(raster)
    }
}
