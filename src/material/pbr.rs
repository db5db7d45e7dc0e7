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

use super::conductor::{Conductor, Reflectivity};
use super::description::Material;
use super::glass::Glass;
use super::plastic::{Plastic, Substrate};
use super::roughness::Roughness;
use super::sheet::Sheet;
use crate::math::Rgb;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Pbr {
    pub color: Texture,
    pub metallic: Texture,
    pub roughness: Texture,
    /// From 0 to 1: how much rougher a metal is along u than along v.
    pub anisotropy: f32,
    pub transmission: Texture,
    pub ior: f32,
    pub absorption: Option<Rgb>,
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
            absorption: None,
        }
    }
}

impl From<Pbr> for Material {
    fn from(
        Pbr { color, metallic, roughness, anisotropy, transmission, ior, absorption }: Pbr,
    ) -> Self {
        let roughness = Roughness { power: 2.0, ..Roughness::ggx(roughness) };
        // Burley's aspect ratio (2012), applied before the roughness is squared.
        let aspect = (1.0 - 0.9 * anisotropy.clamp(0.0, 1.0)).powf(0.25);
        let along = |factor: f32| roughness.along_u.clone().times(factor);
        let brushed = Roughness {
            along_u: along(aspect.recip()),
            along_v: (aspect < 1.0).then(|| along(aspect)),
            ..roughness.clone()
        };
        let metal = Conductor {
            reflectivity: Reflectivity::Schlick(color.clone()),
            tint: Texture::WHITE,
            roughness: brushed,
        };
        if metallic.is(1.0) {
            return metal.into();
        }
        let glass = match absorption {
            Some(absorption) => Glass {
                absorption,
                transmission: color.clone(),
                ..Glass::new(ior, roughness.clone())
            }
            .into(),
            None => Sheet {
                transmission: color.clone(),
                two_faces: false,
                ..Sheet::new(ior, roughness.clone())
            }
            .into(),
        };
        let plastic = Plastic::new(color, ior, roughness, Substrate::Conserving);
        Self::blend(Self::blend(plastic.into(), glass, transmission), metal.into(), metallic)
    }
}
