//! How surfaces scatter light. A [`Material`] is plain data; at a hit it becomes a [`Bsdf`].

mod bsdf;
mod coat;
mod conductor;
mod diffuse;
pub(crate) mod fresnel;
mod glass;
pub(crate) mod metals;
mod microfacet;
mod pbr;
mod phong;
mod plastic;
mod relief;
mod scattering;
mod sheet;

use std::sync::Arc;

use crate::geometry::{Chart, SurfacePoint};
use crate::math::{Rgb, Vector};
use crate::sampling::decide;
use crate::texture::Texture;

pub(crate) use bsdf::{Bsdf, BsdfSample, Response};
pub(crate) use conductor::{Conductor, Reflectivity};
pub(crate) use diffuse::Diffuse;
pub(crate) use glass::Glass;
pub(crate) use microfacet::{Distribution, Roughness};
pub(crate) use pbr::Pbr;
pub(crate) use phong::Phong;
pub(crate) use plastic::{Plastic, Substrate};
pub(crate) use relief::Relief;
pub(crate) use scattering::{Scattering, ShadingNormals};
pub(crate) use sheet::Sheet;

/// What a surface is made of.
///
/// These constructors cover the common kinds; a scene file can describe all of them.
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
    pub(crate) back: Back,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Diffuse(Diffuse),
    Phong(Phong),
    Conductor(Conductor),
    Glass(Glass),
    Sheet(Sheet),
    Plastic(Plastic),
    /// The first material where `share` is 0, the second where it is 1. With `fresnel`, the
    /// share is multiplied by the reflectance of a dielectric with that index, towards the viewer.
    Blend {
        parts: [Arc<Material>; 2],
        share: Texture,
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

/// A ray's arrival at a surface: all that a material may ask about.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    pub point: &'a SurfacePoint,
    pub chart: &'a Chart,
    /// Back along the ray, the way that light leaves.
    pub outgoing: Vector,
    pub normals: ShadingNormals,
}

impl Arrival<'_> {
    #[inline(always)]
    pub fn is_from_behind(&self) -> bool {
        let corrected = self.normals == ShadingNormals::Corrected;
        self.outgoing.dot(if corrected { self.point.normal } else { self.point.shading_normal })
            < 0.0
    }

    #[inline]
    fn share(&self, texture: &Texture, fresnel: Option<f32>) -> f32 {
        let reflectance =
            |ior| fresnel::dielectric(self.outgoing.dot(self.point.shading_normal).abs(), ior).0;
        texture.number(self.chart).clamp(0.0, 1.0) * fresnel.map_or(1.0, reflectance)
    }
}

/// What becomes of a ray at a surface.
#[expect(clippy::large_enum_variant, reason = "nothing allocates along a path")]
pub(crate) enum Encounter<'a> {
    Scatters(Scattering<'a>),
    /// It goes straight on, tinted, and has not bounced.
    Passes(Rgb),
}

impl Material {
    /// A matte surface that reflects the share `color` of the light.
    pub fn diffuse(color: impl Into<Rgb>) -> Self {
        Diffuse::new(color.into()).into()
    }

    /// A perfect mirror.
    pub fn mirror(color: impl Into<Rgb>) -> Self {
        Conductor {
            reflectivity: Reflectivity::Total,
            tint: color.into().into(),
            roughness: Roughness::SMOOTH,
        }
        .into()
    }

    /// A metal that has `color` seen head-on. `roughness` is the α of its GGX distribution.
    pub fn metal(color: impl Into<Rgb>, roughness: f32) -> Self {
        let reflectivity = Reflectivity::Schlick(color.into().into());
        Conductor { reflectivity, tint: Texture::WHITE, roughness: Roughness::ggx(roughness) }
            .into()
    }

    /// Clear, solid glass with this index of refraction.
    pub fn glass(ior: f32) -> Self {
        Glass::new(ior, Roughness::SMOOTH).into()
    }

    /// A matte `color` under a clear coat. `roughness` is the α of the coat's GGX distribution.
    pub fn plastic(color: impl Into<Rgb>, roughness: f32) -> Self {
        Plastic::new(color.into().into(), 1.5, Roughness::ggx(roughness), Substrate::Linear).into()
    }

    pub(crate) fn blend(first: Self, second: Self, share: Texture) -> Self {
        match share {
            _ if share.is(0.0) => first,
            _ if share.is(1.0) => second,
            _ => {
                Self::of(Kind::Blend { parts: [first.into(), second.into()], share, fresnel: None })
            }
        }
    }

    /// One material on the front, and another on the back. They share no cut-out and no relief.
    pub(crate) fn faced(front: Self, back: Self) -> Self {
        let front = Arc::new(front);
        let kind =
            Kind::Blend { parts: [front.clone(), front], share: Texture::BLACK, fresnel: None };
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
            share: cover,
            fresnel: Some(ior),
        })
    }

    fn of(kind: Kind) -> Self {
        Self { kind, opacity: None, relief: None, back: Back::Same }
    }

    /// The materials that this one is made of.
    fn parts(&self) -> impl Iterator<Item = &Arc<Self>> {
        let blended = if let Kind::Blend { parts, .. } = &self.kind { &parts[..] } else { &[] };
        blended.iter().chain(if let Back::Other(back) = &self.back { Some(back) } else { None })
    }

    /// How many materials this is with its parts, counted no further than `most`.
    pub(crate) fn size(&self, most: usize) -> usize {
        self.parts().fold(1, |sum, part| if sum > most { sum } else { sum + part.size(most - sum) })
    }

    /// Whether no ray ever [passes](Encounter::Passes).
    pub(crate) fn is_opaque(&self) -> bool {
        let is_pane = matches!(&self.kind, Kind::Sheet(sheet) if sheet.roughness.is_smooth());
        self.opacity.is_none() && !is_pane && self.parts().all(|part| part.is_opaque())
    }

    /// Whether a hit's [`Chart`] is needed.
    pub(crate) fn needs_chart(&self) -> bool {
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
            Kind::Blend { share, .. } => (vec![share], None),
        };
        textures.extend(&self.opacity);
        textures.iter().any(|texture| texture.constant().is_none())
            || roughness.is_some_and(Roughness::needs_chart)
            || self.relief.is_some()
            || self.parts().any(|part| part.needs_chart())
    }

    /// Settles with the uniform number `u` what a ray meets: a hole or not, and which part of a blend.
    #[inline(always)]
    pub(crate) fn meet(&self, arrival: Arrival<'_>, mut u: f32) -> Encounter<'_> {
        let (mut material, mut relief, from_behind) = (self, None, arrival.is_from_behind());
        loop {
            if material
                .opacity
                .as_ref()
                .is_some_and(|opacity| !decide(arrival.share(opacity, None), &mut u))
            {
                return Encounter::Passes(Rgb::WHITE);
            }
            relief = material.relief.as_ref().or(relief);
            let chart = arrival.chart;
            let bsdf = match (&material.back, &material.kind) {
                (Back::Black, _) if from_behind => Bsdf::BLACK,
                (Back::Other(back), _) if from_behind => {
                    material = back;
                    continue;
                }
                (_, Kind::Blend { parts, share, fresnel }) => {
                    material = &parts[usize::from(decide(arrival.share(share, *fresnel), &mut u))];
                    continue;
                }
                (_, Kind::Sheet(pane)) if pane.roughness.is_smooth() => {
                    match pane.meet_pane(&arrival, u) {
                        Ok(mirror) => mirror,
                        Err(tint) => return Encounter::Passes(tint),
                    }
                }
                (_, Kind::Diffuse(diffuse)) => diffuse.at(chart),
                (_, Kind::Phong(phong)) => phong.at(chart),
                (_, Kind::Conductor(conductor)) => conductor.at(chart),
                (_, Kind::Glass(glass)) => glass.at(chart, from_behind),
                (_, Kind::Sheet(sheet)) => sheet.at(chart),
                (_, Kind::Plastic(plastic)) => plastic.at(chart),
            };
            return Encounter::Scatters(Scattering::new(bsdf, &arrival, from_behind, relief));
        }
    }

    /// The mean of what [passes](Encounter::Passes), for shadow rays.
    pub(crate) fn transmittance(&self, arrival: Arrival<'_>) -> Rgb {
        let solid = match (&self.back, &self.kind) {
            (Back::Black, _) if arrival.is_from_behind() => Rgb::BLACK,
            (Back::Other(back), _) if arrival.is_from_behind() => back.transmittance(arrival),
            (_, Kind::Blend { parts: [first, second], share, fresnel }) => first
                .transmittance(arrival)
                .lerp(second.transmittance(arrival), arrival.share(share, *fresnel)),
            (_, Kind::Sheet(pane)) if pane.roughness.is_smooth() => {
                pane.pane_transmittance(&arrival)
            }
            _ => Rgb::BLACK,
        };
        Rgb::WHITE
            .lerp(solid, self.opacity.as_ref().map_or(1.0, |opacity| arrival.share(opacity, None)))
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

materials_from!(Diffuse, Phong, Conductor, Glass, Sheet, Plastic);
