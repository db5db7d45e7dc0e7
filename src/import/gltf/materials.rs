//! Materials: metallic-roughness, its extensions, and the two models that can stand in its place.

use std::sync::Arc;

use super::Reader;
use super::document::{Object, item, within};
use super::look::{Look, Paint};
use super::textures::Textures;
use crate::error::{Error, Result, unknown};
use crate::light::Emission;
use crate::material::{Back, Kind, Material, Pbr, Roughness};
use crate::math::{Rgb, Vector, square};
use crate::texture::{Channel, ImageTexture, Pattern, Texture};

/// The index of refraction that glTF assumes, and always that of a clear coat.
const DEFAULT_IOR: f32 = 1.5;

impl Reader<'_> {
    /// Without an index, glTF's default material: a rough white metal.
    pub(super) fn look(&self, index: Option<usize>, paint: Paint) -> Result<Look> {
        if let Some(known) = self.looks.borrow().get(&(index, paint)) {
            return Ok(known.clone());
        }
        let source = index.map(|index| item(&self.document.materials, index, "material"));
        let recipe = Recipe {
            reader: self,
            source: Object(source.transpose()?),
            textures: Textures::new(self),
            paint,
        };
        let look = recipe.look().map_err(within("material", index.unwrap_or(0)))?;
        self.looks.borrow_mut().insert((index, paint), look.clone());
        Ok(look)
    }
}

/// One material while it is read.
struct Recipe<'a> {
    reader: &'a Reader<'a>,
    source: Object<'a>,
    textures: Textures<'a>,
    paint: Paint,
}

impl Recipe<'_> {
    fn look(&self) -> Result<Look> {
        let source = self.source;
        let glossy = source.extension("KHR_materials_pbrSpecularGlossiness");
        let (color, opacity) = match glossy.exists() {
            true => self.base(glossy, "diffuseFactor", "diffuseTexture")?,
            false => self.base(
                source.child("pbrMetallicRoughness"),
                "baseColorFactor",
                "baseColorTexture",
            )?,
        };
        let (material, radiance) = if source.extension("KHR_materials_unlit").exists() {
            self.reader
                .warn("KHR_materials_unlit is approximated by a glow, which lights the scene");
            (Material::diffuse(0.0), color)
        } else {
            let body = match glossy.exists() {
                true => self.specular_glossiness(glossy, color)?,
                false => self.metallic_roughness(color)?,
            };
            let relief = self.textures.relief(source.child("normalTexture"))?;
            (self.coated(Material { relief, ..body })?, self.radiance()?)
        };
        if source.child("occlusionTexture").exists() {
            self.reader.warn("`occlusionTexture` is ignored; the paths find occlusion themselves");
        }
        let two_sided = source.get("doubleSided")?.unwrap_or(false);
        let back = if two_sided { Back::Same } else { Back::Culled };
        let opacity = Some(opacity).filter(|opacity| !opacity.is(1.0));
        Ok(Look {
            material: Arc::new(Material { opacity, back, ..material }),
            emission: Emission::front(radiance).map(|front| Emission { two_sided, ..front }),
            uv_set: self.textures.uv_set.get(),
            has_normal_map: self.textures.has_normal_map.get(),
        })
    }

    /// The base colour and the opacity.
    fn base(&self, model: Object<'_>, factor: &str, texture: &str) -> Result<(Texture, Texture)> {
        let ([red, green, blue, alpha], info) =
            (model.numbers(factor, [1.0; 4])?, model.child(texture));
        let mut color = self.textures.color(Vector::new(red, green, blue), info)?;
        if self.paint.is_colored {
            color = color.times(Pattern::VertexColor);
        }
        Ok((color, self.opacity(alpha, info)?))
    }

    fn opacity(&self, factor: f32, info: Object<'_>) -> Result<Texture> {
        const MODES: [&str; 3] = ["OPAQUE", "MASK", "BLEND"];
        let cutoff = match self.source.get("alphaMode")?.unwrap_or("OPAQUE") {
            "OPAQUE" => return Ok(Texture::WHITE),
            "MASK" => Some(self.source.number("alphaCutoff", 0.5)?),
            "BLEND" => None,
            mode => return Err(Error::new(unknown("alphaMode", mode, MODES))),
        };
        if self.paint.alpha_varies {
            self.reader.warn("the alpha of vertex colours is approximated by its mean over a mesh");
        }
        let factor = (factor * f32::from_bits(self.paint.alpha_bits)).clamp(0.0, 1.0);
        let image = self.textures.image(info, Channel::Alpha)?;
        Ok(match (image.filter(|image| image.raster.has_alpha() && factor > 0.0), cutoff) {
            (Some(image), Some(cutoff)) => {
                ImageTexture { cutoff: Some(cutoff / factor), ..image }.into()
            }
            (Some(image), None) => Texture::from(image).times(factor),
            (None, Some(cutoff)) => f32::from(factor >= cutoff).into(),
            (None, None) => factor.into(),
        })
    }

    fn metallic_roughness(&self, color: Texture) -> Result<Material> {
        let (model, textures) = (self.source.child("pbrMetallicRoughness"), &self.textures);
        let packed = model.child("metallicRoughnessTexture");
        let metallic =
            textures.number(model.number("metallicFactor", 1.0)?, packed, Channel::Blue)?;
        let roughness =
            textures.number(model.number("roughnessFactor", 1.0)?, packed, Channel::Green)?;
        let transmission = self.share(
            self.source.extension("KHR_materials_transmission"),
            "transmission",
            Channel::Red,
        )?;
        Ok(Material::from(Pbr {
            color,
            metallic,
            roughness,
            ior: self.ior(transmission.is(0.0))?,
            transmission,
            absorption: self.absorption()?,
            ..Pbr::default()
        }))
    }

    /// An extension's `<name>Factor`, which is zero by default, times its `<name>Texture`.
    fn share(&self, extension: Object<'_>, name: &str, channel: Channel) -> Result<Texture> {
        let factor = extension.number(&format!("{name}Factor"), 0.0)?;
        self.textures.number(factor, extension.child(&format!("{name}Texture")), channel)
    }

    /// Where nothing is refracted, the index is free to give `KHR_materials_specular`'s reflectance.
    fn ior(&self, is_opaque: bool) -> Result<f32> {
        let given = self.source.extension("KHR_materials_ior").number("ior", DEFAULT_IOR)?;
        // Zero stands for infinity.
        let ior = if given == 0.0 { 10.0 } else { given.clamp(1.0, 10.0) };
        if ior != given {
            self.reader.warn("KHR_materials_ior is limited to the range from 1 to 10");
        }
        let specular = self.source.extension("KHR_materials_specular");
        let tint = Rgb::from(specular.numbers("specularColorFactor", [1.0; 3])?)
            * specular.number("specularFactor", 1.0)?;
        let maps = ["specularTexture", "specularColorTexture"].map(|key| specular.child(key));
        if tint != Rgb::WHITE || maps.iter().any(|map| map.exists()) {
            self.reader.warn(
                "KHR_materials_specular is approximated: its factors set the head-on \
                 reflectance of opaque materials, without tint or textures",
            );
        }
        if tint == Rgb::WHITE || !is_opaque || !tint.is_finite() {
            return Ok(ior);
        }
        // Inverts F₀ = ((n − 1) / (n + 1))².
        let root = (square((ior - 1.0) / (ior + 1.0)) * tint.luminance()).clamp(0.0, 0.64).sqrt();
        Ok((1.0 + root) / (1.0 - root))
    }

    /// `None` for a thin wall. Rays measure the true thickness, so the file's only says "solid".
    fn absorption(&self) -> Result<Option<Rgb>> {
        let volume = self.source.extension("KHR_materials_volume");
        let survives = Rgb::from(volume.numbers("attenuationColor", [1.0; 3])?);
        let distance = volume.get::<f32>("attenuationDistance")?.filter(|length| *length > 1e-30);
        let coefficient =
            |share: f32| distance.map_or(0.0, |distance| -share.clamp(1e-30, 1.0).ln() / distance);
        Ok((volume.number("thicknessFactor", 0.0)? > 0.0).then(|| survives.map(coefficient)))
    }

    /// A plastic, blended with as much metal as the specular colour is bright.
    fn specular_glossiness(&self, model: Object<'_>, diffuse: Texture) -> Result<Material> {
        const OF_PLASTIC: f32 = 0.04;
        self.reader
            .warn("KHR_materials_pbrSpecularGlossiness is approximated by plastic and metal");
        let packed = model.child("specularGlossinessTexture");
        let specular =
            self.textures.color(model.numbers("specularFactor", [1.0; 3])?.into(), packed)?;
        let gloss =
            self.textures.number(model.number("glossinessFactor", 1.0)?, packed, Channel::Alpha)?;
        let roughness = Texture::mix(Texture::WHITE, Texture::BLACK, gloss);
        let (tint, share) = match specular.constant() {
            Some(color) if color.peak() <= OF_PLASTIC => (specular, Texture::BLACK),
            Some(color) => (
                (color / color.peak()).into(),
                ((color.peak() - OF_PLASTIC) / (1.0 - OF_PLASTIC)).into(),
            ),
            None => (specular.clone(), specular),
        };
        let plastic = Pbr { color: diffuse, roughness, ..Pbr::default() };
        let metal = Pbr { color: tint, metallic: Texture::WHITE, ..plastic.clone() };
        Ok(Material::blend(plastic.into(), metal.into(), share))
    }

    /// The coat has its own normal map, and is flat without one.
    fn coated(&self, body: Material) -> Result<Material> {
        let coat = self.source.extension("KHR_materials_clearcoat");
        let cover = self.share(coat, "clearcoat", Channel::Red)?;
        if cover.is(0.0) {
            return Ok(body);
        }
        let roughness = Roughness::ggx(self.share(coat, "clearcoatRoughness", Channel::Green)?);
        let mut coated = body.varnished(cover, DEFAULT_IOR, Roughness { power: 2.0, ..roughness });
        if let Kind::Blend { parts: [_, gloss], .. } = &mut coated.kind {
            Arc::make_mut(gloss).relief =
                self.textures.relief(coat.child("clearcoatNormalTexture"))?;
        }
        Ok(coated)
    }

    fn radiance(&self) -> Result<Texture> {
        let strength = self.source.extension("KHR_materials_emissive_strength");
        let factor = Vector::from(self.source.numbers("emissiveFactor", [0.0; 3])?)
            * strength.number("emissiveStrength", 1.0)?;
        if !factor.is_finite() {
            return Err(Error::new("its emission is not a finite number"));
        }
        let info = self.source.child("emissiveTexture");
        let radiance = self.textures.color(factor, info)?;
        // Without the texture that says where, all of the surface would glow.
        Ok(if info.exists() && radiance.constant().is_some() { Texture::BLACK } else { radiance })
    }
}
