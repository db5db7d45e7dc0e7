//! A material as plain data: a tree of blends over the kinds.

use std::sync::Arc;

use super::coating::Coating;
use super::conductor::{Conductor, Reflectivity};
use super::diffuse::Diffuse;
use super::glass::Glass;
use super::glazed::Glazed;
use super::glossy::Glossy;
use super::hair::Hair;
use super::phong::Phong;
use super::plastic::{Plastic, Substrate};
use super::polished::Polished;
use super::principled::Principled;
use super::relief::Relief;
use super::roughness::Roughness;
use super::sheet::Sheet;
use super::thin_principled::ThinPrincipled;
use crate::math::Rgb;
use crate::medium::Medium;
use crate::sampling::digest_of;
use crate::texture::Texture;

/// What a surface is made of.
///
/// These constructors cover the common kinds; a [table](crate::table) can describe all of them.
///
/// ```
/// let clay = lucerna::Material::diffuse([0.7, 0.6, 0.5]);
/// let gold = lucerna::Material::metal([1.0, 0.77, 0.34], 0.1);
/// ```
#[derive(Clone, Debug)]
pub struct Material {
    pub(crate) kind: Kind,
    /// The share of the surface that is there; light passes through the rest.
    pub(crate) opacity: Option<Texture>,
    pub(crate) relief: Option<Relief>,
    pub(crate) coating: Option<Arc<Coating>>,
    pub(crate) back: Back,
    /// What fills a shape of it.
    pub(crate) medium: Option<Arc<Medium>>,
    pub(crate) name: Option<Arc<str>>,
    /// Of the arguments of a public constructor.
    pub(crate) digest: u64,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Diffuse(Diffuse),
    Phong(Phong),
    Conductor(Conductor),
    Glass(Glass),
    Sheet(Sheet),
    Plastic(Plastic),
    Glazed(Glazed),
    Glossy(Glossy),
    Polished(Polished),
    Principled(Principled),
    ThinPrincipled(ThinPrincipled),
    Hair(Hair),
    /// The first material where `factor` is 0, the second where it is 1. With `fresnel`, the
    /// factor is multiplied by the reflectance of a dielectric with that index, towards the viewer.
    Blend {
        parts: [Arc<Material>; 2],
        factor: Texture,
        fresnel: Option<f32>,
    },
}

/// What a surface is like from behind.
#[derive(Clone, Debug)]
pub(crate) enum Back {
    Same,
    Black,
    /// The camera sees through it, as under back-face culling. To light it is the same as the front.
    Culled,
    Other(Arc<Material>),
}

impl Material {
    /// A matte surface that reflects the share `color` of the light.
    pub fn diffuse(color: impl Into<Rgb>) -> Self {
        let color = color.into();
        Self::from(Diffuse::new(color)).made_of(0, color, 0.0)
    }

    /// A perfect mirror.
    pub fn mirror(color: impl Into<Rgb>) -> Self {
        let color = color.into();
        let reflectivity = Reflectivity::Total;
        let mirror = Conductor { reflectivity, tint: color.into(), roughness: Roughness::SMOOTH };
        Self::from(mirror).made_of(1, color, 0.0)
    }

    /// A metal that has `color` seen head-on. `roughness` is the α of its GGX distribution.
    pub fn metal(color: impl Into<Rgb>, roughness: f32) -> Self {
        let color = color.into();
        let reflectivity = Reflectivity::Schlick(color.into());
        let metal =
            Conductor { reflectivity, tint: Texture::WHITE, roughness: Roughness::ggx(roughness) };
        Self::from(metal).made_of(2, color, roughness)
    }

    /// Clear, solid glass with this index of refraction.
    pub fn glass(ior: f32) -> Self {
        Self::from(Glass::new(ior, Roughness::SMOOTH)).made_of(3, Rgb::WHITE, ior)
    }

    /// A matte `color` under a clear coat. `roughness` is the α of the coat's GGX distribution.
    pub fn plastic(color: impl Into<Rgb>, roughness: f32) -> Self {
        let color = color.into();
        let plastic = Plastic::new(color.into(), 1.5, Roughness::ggx(roughness), Substrate::Linear);
        Self::from(plastic).made_of(4, color, roughness)
    }

    fn made_of(self, constructor: u8, color: Rgb, number: f32) -> Self {
        Self {
            digest: digest_of([constructor.into(), number].into_iter().chain(color.to_array())),
            ..self
        }
    }

    /// An empty name is none.
    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: (!name.is_empty()).then(|| name.into()), ..self }
    }

    /// With `new` in the place of itself, or of its parts, that have that one's name. `None` if none has.
    pub(crate) fn replaced(&self, new: &Arc<Self>) -> Option<Arc<Self>> {
        if self.name == new.name {
            return Some(new.clone());
        }
        if !self.any(&|part| part.name == new.name) {
            return None;
        }
        let mut whole = self.clone();
        let blended =
            if let Kind::Blend { parts, .. } = &mut whole.kind { &mut parts[..] } else { &mut [] };
        let back = if let Back::Other(back) = &mut whole.back { Some(back) } else { None };
        for part in blended.iter_mut().chain(back) {
            *part = part.replaced(new).unwrap_or_else(|| part.clone());
        }
        Some(whole.into())
    }

    /// No surface at all, as around a cloud.
    pub(crate) fn null() -> Self {
        Self { opacity: Some(Texture::BLACK), ..Self::default() }
    }

    pub(crate) fn is_null(&self) -> bool {
        self.opacity.as_ref().is_some_and(|opacity| opacity.is(0.0))
    }

    pub(crate) fn has_hair(&self) -> bool {
        self.any(&|part| matches!(part.kind, Kind::Hair(_)))
    }

    /// Its own medium, or the first that a part has.
    pub(crate) fn filling(&self) -> Option<&Arc<Medium>> {
        self.medium.as_ref().or_else(|| self.parts().find_map(|part| part.filling()))
    }

    pub(crate) fn blend(first: Self, second: Self, factor: Texture) -> Self {
        match factor {
            _ if factor.is(0.0) => first,
            _ if factor.is(1.0) => second,
            _ => Self::of(Kind::Blend {
                parts: [first.into(), second.into()],
                factor,
                fresnel: None,
            }),
        }
    }

    /// One material on the front, and another on the back. They share no cut-out and no relief.
    pub(crate) fn faced(front: Self, back: Self) -> Self {
        let front = Arc::new(front);
        let kind =
            Kind::Blend { parts: [front.clone(), front], factor: Texture::BLACK, fresnel: None };
        Self { back: Back::Other(back.into()), ..Self::of(kind) }
    }

    /// Under a varnish that covers the share `cover`: what it does not reflect reaches this material.
    pub(crate) fn varnished(self, cover: Texture, ior: f32, roughness: Roughness) -> Self {
        if cover.is(0.0) {
            return self;
        }
        let gloss = Self::from(Conductor {
            reflectivity: Reflectivity::Total,
            tint: Texture::WHITE,
            roughness,
        });
        Self::of(Kind::Blend {
            parts: [self.into(), gloss.into()],
            factor: cover,
            fresnel: Some(ior),
        })
    }

    /// With `outer` applied before whatever relief it and its parts have.
    pub(crate) fn under(mut self, outer: &Relief) -> Self {
        let blended = match &mut self.kind {
            Kind::Blend { parts, .. } => &mut parts[..],
            _ => &mut [],
        };
        let back = if let Back::Other(back) = &mut self.back { Some(back) } else { None };
        for part in blended.iter_mut().chain(back) {
            if part.any(&|part| part.relief.is_some()) {
                *part = Self::clone(part).under(outer).into();
            }
        }
        let both = |inner| Relief::Both(Box::new([outer.clone(), inner]));
        Self { relief: Some(self.relief.map_or(outer.clone(), both)), ..self }
    }

    /// Whether something holds of it, or of one of its parts.
    pub(crate) fn any(&self, holds: &dyn Fn(&Self) -> bool) -> bool {
        holds(self) || self.parts().any(|part| part.any(holds))
    }

    fn of(kind: Kind) -> Self {
        Self {
            kind,
            opacity: None,
            relief: None,
            coating: None,
            back: Back::Same,
            medium: None,
            name: None,
            digest: 0,
        }
    }

    /// The materials that this one is made of.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Arc<Self>> {
        let blended = if let Kind::Blend { parts, .. } = &self.kind { &parts[..] } else { &[] };
        blended.iter().chain(if let Back::Other(back) = &self.back { Some(back) } else { None })
    }

    /// How many materials this is with its parts, counted no further than `most`.
    pub(crate) fn size(&self, most: usize) -> usize {
        let own = 1 + self.relief.as_ref().map_or(0, |relief| relief.textures().len());
        self.parts()
            .fold(own, |sum, part| if sum > most { sum } else { sum + part.size(most - sum) })
    }

    /// Whether it is nowhere a null surface.
    pub(crate) fn is_opaque(&self) -> bool {
        let is_pane = matches!(&self.kind, Kind::Sheet(sheet) if sheet.roughness.may_be_smooth());
        self.opacity.is_none() && !is_pane && self.parts().all(|part| part.is_opaque())
    }

    /// Its own and its parts'.
    pub(super) fn glasses(&self) -> Vec<&Glass> {
        let own = if let Kind::Glass(glass) = &self.kind { Some(glass) } else { None };
        own.into_iter().chain(self.parts().flat_map(|part| part.glasses())).collect()
    }
}

impl Default for Material {
    /// A light grey matte.
    fn default() -> Self {
        Self::diffuse(0.7)
    }
}

macro_rules! materials_from {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Material {
            fn from(kind: $kind) -> Self {
                Self::of(Kind::$kind(kind))
            }
        }
    )*};
}

materials_from!(
    Diffuse,
    Phong,
    Conductor,
    Glass,
    Sheet,
    Plastic,
    Glazed,
    Glossy,
    Polished,
    Principled,
    ThinPrincipled,
    Hair
);
