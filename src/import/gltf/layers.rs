//! The extensions that lay something over a material: a tint, a film, a sheen, grooves, or a clear coat.

use std::sync::Arc;

use super::materials::{DEFAULT_IOR, Recipe};
use crate::error::Result;
use crate::material::{Brushing, Distribution, Film, Finish, Kind, Material, Roughness, Sheen};
use crate::texture::{Channel, Texture};

impl Recipe<'_> {
    pub fn finish(&self) -> Result<Finish> {
        let extension = self.source.extension("KHR_materials_specular");
        Ok(Finish {
            specular: self.share(extension, "specular", 1.0, Channel::Alpha)?,
            specular_color: self.tint(extension, "specularColor", 1.0)?,
            film: self.film()?,
        })
    }

    fn film(&self) -> Result<Option<Film>> {
        let extension = self.source.extension("KHR_materials_iridescence");
        let cover = self.share(extension, "iridescence", 0.0, Channel::Red)?;
        if cover.is(0.0) {
            return Ok(None);
        }
        let thickness = Texture::mix(
            extension.number("iridescenceThicknessMinimum", 100.0)?.into(),
            extension.number("iridescenceThicknessMaximum", 400.0)?.into(),
            self.textures.number(
                1.0,
                extension.child("iridescenceThicknessTexture"),
                Channel::Green,
            )?,
        );
        Ok(Some(Film {
            cover,
            ior: extension.number("iridescenceIor", 1.3)?.clamp(1.0, 10.0),
            thickness,
        }))
    }

    pub fn sheen(&self) -> Result<Option<Sheen>> {
        let extension = self.source.extension("KHR_materials_sheen");
        let color = self.tint(extension, "sheenColor", 0.0)?;
        let roughness = self.share(extension, "sheenRoughness", 0.0, Channel::Alpha)?;
        Ok((!color.is(0.0)).then_some(Sheen { color, roughness }))
    }

    pub fn brushing(&self) -> Result<Option<Brushing>> {
        let extension = self.source.extension("KHR_materials_anisotropy");
        let map = extension.child("anisotropyTexture");
        let strength = self.textures.number(
            extension.number("anisotropyStrength", 0.0)?,
            map,
            Channel::Blue,
        )?;
        if strength.is(0.0) {
            return Ok(None);
        }
        self.textures.needs_tangents.set(true);
        let direction =
            self.textures.image(map, Channel::Color)?.map_or(Brushing::ALONG_U, Texture::from);
        Ok(Some(Brushing {
            strength,
            direction,
            rotation: extension.number("anisotropyRotation", 0.0)?,
        }))
    }

    pub fn coat_cover(&self) -> Result<Texture> {
        self.share(self.source.extension("KHR_materials_clearcoat"), "clearcoat", 0.0, Channel::Red)
    }

    /// The coat has its own normal map, and is flat without one.
    pub fn coated(&self, body: Material) -> Result<Material> {
        let (coat, cover) = (self.source.extension("KHR_materials_clearcoat"), self.coat_cover()?);
        if cover.is(0.0) {
            return Ok(body);
        }
        let roughness = Roughness {
            distribution: Distribution::MultipleGgx,
            power: 2.0,
            ..Roughness::ggx(self.share(coat, "clearcoatRoughness", 0.0, Channel::Green)?)
        };
        let mut coated = body.varnished(cover, DEFAULT_IOR, roughness);
        if let Kind::Blend { parts: [_, gloss], .. } = &mut coated.kind {
            Arc::make_mut(gloss).relief =
                self.textures.relief(coat.child("clearcoatNormalTexture"))?;
        }
        Ok(coated)
    }
}
