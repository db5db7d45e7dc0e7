//! glTF's metallic-roughness material, as a blend of a metal, a plastic and a glass.
//!
//! ```toml
//! type = "pbr"
//! color = 0.8
//! metallic = 0
//! roughness = 0.5     # perceptual: α is its square
//! anisotropy = 0
//! transmission = 0
//! ior = 1.5
//! absorption = 0      # if given, the shape is solid; otherwise thin-walled
//! ```
//!
//! The keys for glTF's extensions are in the manual of the scene file.

use std::sync::Arc;

use super::coating::{Brushing, Coating};
use super::conductor::{Conductor, Reflectivity};
use super::description::Material;
use super::finish::Finish;
use super::glass::Glass;
use super::glazed::Glazed;
use super::microfacet::Distribution;
use super::plastic::{Plastic, Substrate};
use super::roughness::Roughness;
use super::sheen::Sheen;
use super::sheet::Sheet;
use super::substance::Substance;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Pbr {
    pub color: Texture,
    pub metallic: Texture,
    pub roughness: Texture,
    /// From 0 to 1: how much rougher a metal is along u than along v, by Burley's rule.
    pub anisotropy: f32,
    pub transmission: Texture,
    pub ior: f32,
    /// What fills the shape, but for its index; `None` for a thin wall.
    pub substance: Option<Substance>,
    pub multiscatters: bool,
    pub translucency: Texture,
    pub translucent_color: Texture,
    pub finish: Finish,
    pub sheen: Option<Sheen>,
    pub brushing: Option<Brushing>,
}

impl Default for Pbr {
    fn default() -> Self {
        Self {
            color: 0.8.into(),
            metallic: Texture::BLACK,
            roughness: 0.5.into(),
            anisotropy: 0.0,
            transmission: Texture::BLACK,
            ior: 1.5,
            substance: None,
            multiscatters: false,
            translucency: Texture::BLACK,
            translucent_color: Texture::WHITE,
            finish: Finish::PLAIN,
            sheen: None,
            brushing: None,
        }
    }
}

impl Pbr {
    fn facets(&self) -> Roughness {
        let distribution =
            if self.multiscatters { Distribution::MultipleGgx } else { Distribution::Ggx };
        let round =
            Roughness { distribution, power: 2.0, ..Roughness::ggx(self.roughness.clone()) };
        let Some(Brushing { strength, .. }) = &self.brushing else { return round };
        let squared = |texture: &Texture| texture.clone().times(texture.clone());
        let alpha = squared(&self.roughness);
        Roughness {
            along_u: Texture::mix(alpha.clone(), Texture::WHITE, squared(strength)),
            along_v: Some(alpha),
            power: 1.0,
            ..round
        }
    }

    fn metal(&self) -> Material {
        let mut roughness = self.facets();
        if self.anisotropy > 0.0 && self.brushing.is_none() {
            // Burley's aspect ratio (2012), applied before the roughness is squared.
            let aspect = (1.0 - 0.9 * self.anisotropy.min(1.0)).powf(0.25);
            roughness.along_u = self.roughness.clone().times(aspect.recip());
            roughness.along_v = Some(self.roughness.clone().times(aspect));
        }
        let reflectivity = Reflectivity::Schlick(self.color.clone());
        Conductor { reflectivity, tint: Texture::WHITE, roughness }.into()
    }

    fn glass(&self) -> Material {
        let (transmission, roughness) = (self.color.clone(), self.facets());
        match self.substance {
            Some(substance) => {
                let nests = substance.nests && self.ior >= 1.0;
                let substance = Substance { ior: self.ior, nests, ..substance };
                Glass { substance, roughness, reflection: Texture::WHITE, transmission }.into()
            }
            None => {
                Sheet { transmission, two_faces: false, ..Sheet::new(self.ior, roughness) }.into()
            }
        }
    }

    fn opaque(&self) -> Material {
        let (color, roughness) = (self.color.clone(), self.facets());
        if self.finish.is_plain() && self.brushing.is_none() && self.translucency.is(0.0) {
            return Plastic::new(color, self.ior, roughness, Substrate::Conserving).into();
        }
        let (translucency, translucent_color) =
            (self.translucency.clone(), self.translucent_color.clone());
        Glazed { color, translucency, translucent_color, ior: self.ior, roughness }.into()
    }
}

impl From<Pbr> for Material {
    fn from(pbr: Pbr) -> Self {
        let mut material = pbr.metal();
        if !pbr.metallic.is(1.0) {
            let dielectric = Self::blend(pbr.opaque(), pbr.glass(), pbr.transmission.clone());
            material = Self::blend(dielectric, material, pbr.metallic.clone());
        }
        let Pbr { finish, sheen, brushing, .. } = pbr;
        let is_coated = !finish.is_plain() || sheen.is_some() || brushing.is_some();
        Self {
            coating: is_coated.then(|| Arc::new(Coating { finish, sheen, brushing })),
            ..material
        }
    }
}
