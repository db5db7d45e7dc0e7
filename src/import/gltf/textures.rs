//! Images, samplers and `KHR_texture_transform`.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use glam::Affine2;
use gltf::json::texture::{MagFilter, WrappingMode};
use gltf::json::validation::Checked;

use super::Reader;
use super::container::embedded;
use super::document::{Object, item, valid, within};
use super::extensions::{KTX2, WEBP, is_read};
use crate::error::{Error, Result};
use crate::geometry::MOST_UV_SETS;
use crate::import::Colors;
use crate::import::materials::FLIP_V;
use crate::material::Relief;
use crate::math::{Rgb, Vector};
use crate::picture::{self, Raster};
use crate::scene::Mended;
use crate::texture::{Channel, ImageTexture, Interpolation, Mapping, Projection, Texture, Wrap};

const TRANSFORM: &str = "KHR_texture_transform";

/// Reads the textures of one material.
pub(super) struct Textures<'a> {
    reader: &'a Reader<'a>,
    /// The `TEXCOORD` sets that they use. Tangents follow the first.
    pub uv_sets: RefCell<Vec<u32>>,
    pub needs_tangents: Cell<bool>,
}

impl<'a> Textures<'a> {
    pub fn new(reader: &'a Reader<'a>) -> Self {
        Self { reader, uv_sets: RefCell::default(), needs_tangents: Cell::default() }
    }

    /// Gives a texture's `TEXCOORD` set its place among a mesh's sets; `None` if there is no room.
    pub fn projection(&self, info: Object<'_>) -> Result<Option<Projection>> {
        let set = info.extension(TRANSFORM).get("texCoord")?.or(info.get("texCoord")?).unwrap_or(0);
        let mut sets = self.uv_sets.borrow_mut();
        if !sets.contains(&set) && sets.len() < MOST_UV_SETS {
            sets.push(set);
        }
        Ok(sets.iter().position(|&known| known == set).map(|place| match place {
            0 => Projection::Uv,
            _ => Projection::MoreUvs(place as u8 - 1),
        }))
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
        self.needs_tangents.set(true);
        Ok(Some(Relief::Normals { normals: normals.into(), strength: info.number("scale", 1.0)? }))
    }

    /// The image that a `textureInfo` names, as plain numbers; `None` if it is absent or left out.
    pub fn image(&self, info: Object<'_>, channel: Channel) -> Result<Option<ImageTexture>> {
        let Some(index) = info.get("index")? else { return Ok(None) };
        let (reader, transform) = (self.reader, info.extension(TRANSFORM));
        let texture = item(&reader.document.textures, index, "texture")?;
        let other_format = |name: &str| {
            Object(texture.extensions.as_ref()).child(name).get("source").ok().flatten()
        };
        let other_source =
            || [WEBP, KTX2].into_iter().filter(|name| is_read(name)).find_map(other_format);
        let Some(source) = texture.source.or_else(other_source) else {
            reader.warn("a texture without a `source` that Lucerna reads is left out");
            return Ok(None);
        };
        if texture.source.is_none() {
            reader.loader.mended(Mended::Gltf);
        }
        let Some(raster) = reader.raster(source)? else { return Ok(None) };
        let Some(projection) = self.projection(info)? else {
            reader.warn(format!(
                "textures beyond a material's first {MOST_UV_SETS} `texCoord` sets are left out"
            ));
            return Ok(None);
        };
        let mut image = ImageTexture {
            channel,
            mapping: Mapping { projection, ..mapping(transform)? },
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
    let moved = Affine2::from_scale_angle_translation(
        transform.numbers("scale", [1.0; 2])?.into(),
        -transform.number("rotation", 0.0)?,
        transform.numbers("offset", [0.0; 2])?.into(),
    );
    Ok(Mapping::uv(FLIP_V * moved * FLIP_V))
}

impl Reader<'_> {
    /// glTF says what its samples mean, whatever the image declares.
    fn raster(&self, index: usize) -> Result<Option<Arc<Raster>>> {
        if let Some(known) = self.images.borrow().get(&index) {
            return Ok(known.clone());
        }
        let image = item(&self.document.images, index, "image")?;
        let decode =
            |bytes: &[u8]| picture::decode(bytes).map(|image| Some(Arc::new(image.raster)));
        let raster = match (&image.uri, image.buffer_view) {
            (_, Some(view)) => self.view(view).and_then(|(bytes, _)| decode(bytes)),
            (Some(uri), None) => match embedded(uri) {
                Some(bytes) => bytes.and_then(|bytes| decode(&bytes)),
                None => self.loader.texture(self.find(uri), &self.file, Colors::AsStored),
            },
            (None, None) => Err(Error::new("it has neither `uri` nor `bufferView`")),
        };
        let raster = raster.map_err(within("image", index))?;
        self.images.borrow_mut().insert(index, raster.clone());
        Ok(raster)
    }
}
