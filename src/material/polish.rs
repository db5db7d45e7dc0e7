//! How sharply a material can pass light on, which tells whether it casts caustics.

use super::description::{Back, Kind, Material};
use crate::math::Rgb;

/// A lobe that is narrower than this casts a caustic.
pub(crate) const SHARP: f32 = 0.15;

/// Each holds of a material that has any of those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Polish {
    Any,
    /// Somewhere, all of its lobes may be narrower than [`SHARP`].
    Sharp,
    /// Somewhere, it may have a specular lobe.
    Specular,
    /// It is smooth glass of one kind, without bumps or holes: a light sample can be aimed through it.
    Clear,
}

impl Material {
    /// The highest that it may have at any point.
    pub(super) fn polish(&self) -> Polish {
        let is_even =
            self.is_opaque() && !self.is_lopsided() && !self.any(&|part| part.relief.is_some());
        if is_even && matches!(self.glasses()[..], [glass] if glass.roughness.may_be_smooth()) {
            return Polish::Clear;
        }
        let least_alpha = self.roughness().map_or(1.0, |roughness| roughness.least_alpha());
        let own = match self.kind {
            _ if self.roughness().is_some_and(|roughness| roughness.may_be_smooth()) => {
                Polish::Specular
            }
            Kind::Glossy(ref glossy) if glossy.mirror.constant() != Some(Rgb::BLACK) => {
                Polish::Specular
            }
            Kind::Conductor(_) | Kind::Sheet(_) if least_alpha < SHARP => Polish::Sharp,
            Kind::Glass(_) if 0.5 * least_alpha < SHARP => Polish::Sharp,
            _ => Polish::Any,
        };
        self.parts().map(|part| part.polish().min(Polish::Specular)).fold(own, Polish::max)
    }

    /// Whether its sides differ, so that light does not pass it alike both ways.
    pub(super) fn is_lopsided(&self) -> bool {
        self.any(&|part| matches!(part.back, Back::Black | Back::Other(_)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::texture::Texture;

    #[test]
    fn a_material_is_as_polished_as_its_most_polished_part() {
        let half = |first, second| Material::blend(first, second, Texture::from(0.5));
        for (material, polish) in [
            (Material::diffuse(0.5), Polish::Any),
            (Material::metal(0.5, 0.3), Polish::Any),
            (Material::plastic(0.5, 0.05), Polish::Any),
            (Material::metal(0.5, 0.05), Polish::Sharp),
            (half(Material::diffuse(0.5), Material::mirror(1.0)), Polish::Specular),
            (Material::plastic(0.5, 0.0), Polish::Specular),
            (half(Material::glass(1.3), Material::glass(1.5)), Polish::Specular),
            (half(Material::diffuse(0.5), Material::glass(1.5)), Polish::Clear),
        ] {
            assert_eq!(material.polish(), polish, "{material:?}");
        }
    }
}
