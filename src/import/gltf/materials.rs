//! Materials: metallic-roughness, its extensions, and the two models that can stand in its place.

use std::sync::Arc;

use super::Reader;
use super::document::{Object, item, within};
use super::look::{Look, Paint};
use super::textures::Textures;
use crate::error::{Error, Result, unknown};
use crate::import::materials::{cut_out, inverted};
use crate::light::Emission;
use crate::material::{Back, Finish, Material, Pbr, Substance};
use crate::math::{Rgb, Vector};
use crate::medium::{Medium, Phase, albedo_for};
use crate::scene::Mended;
use crate::texture::{Channel, Pattern, Texture};

/// The index of refraction that glTF assumes, and what it reflects head-on.
pub(super) const DEFAULT_IOR: f32 = 1.5;
const DEFAULT_REFLECTANCE: f32 = 0.04;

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
pub(super) struct Recipe<'a> {
    reader: &'a Reader<'a>,
    pub source: Object<'a>,
    pub textures: Textures<'a>,
    paint: Paint,
}

impl Recipe<'_> {
    fn look(&self) -> Result<Look> {
        let source = self.source;
        self.choose_tangents()?;
        let glossy = source.extension("KHR_materials_pbrSpecularGlossiness");
        let (color, opacity) = match glossy.exists() {
            true => self.base(glossy, "diffuseFactor", "diffuseTexture")?,
            false => self.base(
                source.child("pbrMetallicRoughness"),
                "baseColorFactor",
                "baseColorTexture",
            )?,
        };
        let (material, radiance, is_solid) = if source.extension("KHR_materials_unlit").exists() {
            self.reader
                .warn("KHR_materials_unlit is approximated by a glow, which lights the scene");
            (Material::diffuse(0.0), color, false)
        } else {
            let mut body = match glossy.exists() {
                true => self.specular_glossiness(glossy, color)?,
                false => self.metallic_roughness(color)?,
            };
            let is_solid = body.substance.is_some();
            let medium =
                body.substance.as_mut().map_or(Ok(None), |solid| self.scattering_in(solid))?;
            let relief = self.textures.relief(source.child("normalTexture"))?;
            (self.coated(Material { relief, medium, ..body.into() })?, self.radiance()?, is_solid)
        };
        self.note_corrections(&opacity)?;
        let two_sided = source.get("doubleSided")?.unwrap_or(false);
        let coat = Some(self.coat_cover()?).filter(|cover| !cover.is(0.0));
        let emission = Emission::front(radiance.times(opacity.clone()));
        // The inside of a volume is never culled.
        let back = if two_sided || is_solid { Back::Same } else { Back::Culled };
        let opacity = cut_out(opacity);
        let name = source.get("name").unwrap_or_default().unwrap_or("");
        Ok(Look {
            material: Arc::new(Material { opacity, back, ..material }.named(name)),
            emission: emission.map(|front| Emission { two_sided, coat, ..front }),
            uv_sets: self.textures.uv_sets.take(),
            needs_tangents: self.textures.needs_tangents.get(),
            is_double_sided: two_sided,
        })
    }

    /// The first of these textures chooses the UVs that the tangents follow.
    fn choose_tangents(&self) -> Result<()> {
        let in_tangent_space = [
            self.source.child("normalTexture"),
            self.source.extension("KHR_materials_clearcoat").child("clearcoatNormalTexture"),
            self.source.extension("KHR_materials_anisotropy").child("anisotropyTexture"),
        ];
        let first = in_tangent_space.into_iter().find(|info| info.exists());
        first.map_or(Ok(()), |info| self.textures.projection(info).map(drop))
    }

    /// Only plain, opaque plastics are as they were before the third revision.
    fn note_corrections(&self, opacity: &Texture) -> Result<()> {
        let metallic = self.source.child("pbrMetallicRoughness").number("metallicFactor", 1.0)?;
        let is_extended =
            ["extensions", "normalTexture"].iter().any(|key| self.source.child(key).exists());
        let is_plain =
            metallic == 0.0 && opacity.is(1.0) && self.textures.uv_sets.borrow().len() < 2;
        if is_extended || !is_plain {
            self.reader.loader.mended(Mended::Gltf);
        }
        Ok(())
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
        let image =
            self.textures.image(info, Channel::Alpha)?.filter(|image| image.raster.has_alpha());
        let mut alpha = image.map_or(Texture::WHITE, Texture::from).times(factor.clamp(0.0, 1.0));
        if self.paint.has_alpha {
            alpha = alpha.times(Pattern::VertexAlpha);
        }
        Ok(match cutoff {
            Some(cutoff) => alpha.step(cutoff),
            None => alpha,
        })
    }

    fn metallic_roughness(&self, color: Texture) -> Result<Pbr> {
        let (model, textures) = (self.source.child("pbrMetallicRoughness"), &self.textures);
        let packed = model.child("metallicRoughnessTexture");
        let glass = self.source.extension("KHR_materials_transmission");
        let leaf = self.source.extension("KHR_materials_diffuse_transmission");
        let (ior, gain) = self.ior()?;
        let finish = self.finish()?;
        Ok(Pbr {
            color,
            metallic: textures.number(
                model.number("metallicFactor", 1.0)?,
                packed,
                Channel::Blue,
            )?,
            roughness: textures.number(
                model.number("roughnessFactor", 1.0)?,
                packed,
                Channel::Green,
            )?,
            anisotropy: 0.0,
            transmission: self.share(glass, "transmission", 0.0, Channel::Red)?,
            ior,
            substance: self.substance()?,
            multiscatters: true,
            translucency: self.share(leaf, "diffuseTransmission", 0.0, Channel::Alpha)?,
            translucent_color: self.tint(leaf, "diffuseTransmissionColor", 1.0)?,
            finish: Finish { specular_color: finish.specular_color.times(gain), ..finish },
            sheen: self.sheen()?,
            brushing: self.brushing()?,
        })
    }

    /// An extension's `<name>Factor` times one channel of its `<name>Texture`.
    pub fn share(
        &self,
        extension: Object<'_>,
        name: &str,
        default: f32,
        channel: Channel,
    ) -> Result<Texture> {
        let factor = extension.number(&format!("{name}Factor"), default)?;
        self.textures.number(factor, extension.child(&format!("{name}Texture")), channel)
    }

    /// The same for a colour.
    pub fn tint(&self, extension: Object<'_>, name: &str, default: f32) -> Result<Texture> {
        let factor = extension.numbers(&format!("{name}Factor"), [default; 3])?;
        self.textures.color(factor.into(), extension.child(&format!("{name}Texture")))
    }

    /// The index of refraction, and a factor on the reflectance that it gives head-on.
    fn ior(&self) -> Result<(f32, f32)> {
        let given = self.source.extension("KHR_materials_ior").number("ior", DEFAULT_IOR)?;
        // Zero stands for infinity, at which the specular colour is the reflectance itself.
        if given == 0.0 || given > 10.0 {
            let reflectance =
                if given == 0.0 { 1.0 } else { ((given - 1.0) / (given + 1.0)).powi(2) };
            return Ok((10.0, reflectance / (9.0f32 / 11.0).powi(2)));
        }
        if given < 1.0 {
            self.reader.warn("an index below 1 in KHR_materials_ior is taken for 1");
        }
        Ok((given.max(1.0), 1.0))
    }

    /// `None` for a thin wall. Rays measure the true thickness, so the file's only says "solid".
    fn substance(&self) -> Result<Option<Substance>> {
        let volume = self.source.extension("KHR_materials_volume");
        let survives = Rgb::from(volume.numbers("attenuationColor", [1.0; 3])?);
        let distance = volume.get::<f32>("attenuationDistance")?.filter(|length| *length > 1e-30);
        let coefficient =
            |share: f32| distance.map_or(0.0, |distance| -share.clamp(1e-30, 1.0).ln() / distance);
        let dispersion =
            self.source.extension("KHR_materials_dispersion").number("dispersion", 0.0)?;
        let substance = Substance {
            absorption: survives.map(coefficient),
            dispersion: dispersion.clamp(0.0, 20.0),
            ..Substance::AIR
        };
        Ok((volume.number("thicknessFactor", 0.0)? > 0.0).then_some(substance))
    }

    /// What the volume takes out of a ray becomes the extinction of a medium, if some of that is scattered.
    fn scattering_in(&self, solid: &mut Substance) -> Result<Option<Arc<Medium>>> {
        let scatter = self.source.extension("KHR_materials_volume_scatter");
        let color = scatter
            .numbers("multiscatterColorFactor", scatter.numbers("multiscatterColor", [0.0; 3])?)?;
        let albedo = Rgb::from(color).map(|share| albedo_for(share, 0.0));
        if Rgb::from(color).peak() <= 0.0 || solid.absorption.is_black() {
            return Ok(None);
        }
        let extinction = std::mem::take(&mut solid.absorption).map(|level| level.abs().min(1e12));
        let phase = Phase::henyey_greenstein(scatter.number("scatterAnisotropy", 0.0)?);
        Ok(Some(Medium { phase, is_subsurface: true, ..Medium::new(extinction, albedo) }.into()))
    }

    /// A dielectric that reflects the specular colour head-on.
    fn specular_glossiness(&self, model: Object<'_>, color: Texture) -> Result<Pbr> {
        let packed = model.child("specularGlossinessTexture");
        let specular =
            self.textures.color(model.numbers("specularFactor", [1.0; 3])?.into(), packed)?;
        let gloss =
            self.textures.number(model.number("glossinessFactor", 1.0)?, packed, Channel::Alpha)?;
        Ok(Pbr {
            color,
            roughness: inverted(gloss),
            multiscatters: true,
            finish: Finish {
                specular_color: specular.times(DEFAULT_REFLECTANCE.recip()),
                ..Finish::PLAIN
            },
            ..Pbr::default()
        })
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
