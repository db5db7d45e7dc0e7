//! What a material looks up at a hit.

use super::description::{Kind, Material};
use super::relief::Relief;
use super::roughness::Roughness;
use crate::geometry::Needs;
use crate::texture::{ImageTexture, Texture};

impl Material {
    /// What it reads of a hit's surface parameters.
    pub(crate) fn needs(&self) -> Needs {
        if self.needs_tangents() {
            return Needs::Everything;
        }
        let (textures, roughness) = self.inputs();
        let own = textures.into_iter().map(Texture::needs).chain(roughness.map(Roughness::needs));
        let of_coating = self.coating.iter().map(|coating| coating.needs());
        let of_parts = self.parts().map(|part| part.needs());
        own.chain(of_coating).chain(of_parts).fold(Needs::Nothing, Needs::max)
    }

    /// For its relief, or for lobes that are anisotropic by their kind.
    fn needs_tangents(&self) -> bool {
        let is_anisotropic = match &self.kind {
            Kind::Principled(principled) => !principled.base.anisotropy.is(0.0),
            Kind::ThinPrincipled(thin) => !thin.base.anisotropy.is(0.0),
            Kind::Hair(_) => true,
            _ => false,
        };
        is_anisotropic || self.relief.is_some()
    }

    /// The images that it and its parts look up by texture coordinates.
    pub(super) fn images(&self) -> Vec<&ImageTexture> {
        let (mut textures, roughness) = self.inputs();
        textures.extend(roughness.map(|roughness| &roughness.along_u));
        textures.extend(self.relief.iter().flat_map(Relief::textures));
        let own = textures.into_iter().flat_map(Texture::images);
        own.chain(self.parts().flat_map(|part| part.images())).collect()
    }

    /// Its own, without its parts'.
    pub(super) fn roughness(&self) -> Option<&Roughness> {
        self.inputs().1
    }

    /// Its own textures and its roughness, without its parts'.
    fn inputs(&self) -> (Vec<&Texture>, Option<&Roughness>) {
        let (mut textures, roughness) = match &self.kind {
            Kind::Diffuse(diffuse) => (vec![&diffuse.color, &diffuse.transmission], None),
            Kind::Phong(phong) => (vec![&phong.color, &phong.specular, &phong.exponent], None),
            Kind::Conductor(metal) => (metal.textures(), Some(&metal.roughness)),
            Kind::Glass(glass) => {
                (vec![&glass.reflection, &glass.transmission], Some(&glass.roughness))
            }
            Kind::Sheet(sheet) => {
                (vec![&sheet.reflection, &sheet.transmission], Some(&sheet.roughness))
            }
            Kind::Plastic(plastic) => {
                (vec![&plastic.color, &plastic.specular], Some(plastic.roughness()))
            }
            Kind::Glazed(glazed) => {
                let textures = vec![&glazed.color, &glazed.translucency, &glazed.translucent_color];
                (textures, Some(&glazed.roughness))
            }
            Kind::Glossy(glossy) => (glossy.textures(), Some(&glossy.roughness)),
            Kind::Polished(polished) => {
                (vec![&polished.color, &polished.specular], Some(&polished.roughness))
            }
            Kind::Principled(principled) => (principled.textures(), None),
            Kind::ThinPrincipled(thin) => (thin.textures(), None),
            Kind::Hair(hair) => (hair.textures(), None),
            Kind::Blend { factor, .. } => (vec![factor], None),
        };
        textures.extend(&self.opacity);
        textures.extend(self.coating.iter().flat_map(|coating| coating.textures()));
        (textures, roughness)
    }
}
