//! The light that a surface gives off.

use std::sync::Arc;

use super::luminaire::Glow;
use crate::error::Named;
use crate::geometry::{
    MovingMesh, MovingQuadric, Needs, PlacedMesh, PlacedQuadric, SurfaceParameters, SurfacePoints,
};
use crate::lanes::{Color, Float3, Isa, Lanes, Mask, record};
use crate::material::fresnel::dielectric_reflectance;
use crate::math::{Rgb, Vector};
use crate::texture::Texture;

/// That of glTF's clear coat.
const COAT_IOR: f32 = 1.5;

#[derive(Clone, Debug)]
pub(crate) struct Emission {
    pub radiance: Texture,
    pub two_sided: bool,
    pub visible: Visible,
    /// The share that lies under a clear coat, and is dimmed by what that reflects.
    pub coat: Option<Texture>,
    /// Multiplies the radiance, by the direction.
    pub glow: Option<Arc<Glow>>,
    /// The light group that it is put in.
    pub group: Option<Arc<str>>,
    /// Whether it has lit the photograph that a shadow catcher stands for, if the scene says so.
    pub on_set: Option<bool>,
}

/// Which rays see a lamp. It lights the scene in any case.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Visible {
    #[default]
    Always,
    /// Camera rays pass through it.
    Indirectly,
    /// Neither they nor specular bounces see its light, as with a point light.
    Never,
}

impl Named for Visible {
    const NAMES: &'static [(&'static str, Self)] =
        &[("always", Self::Always), ("indirectly", Self::Indirectly), ("never", Self::Never)];
}

impl Emission {
    /// `None` for black.
    pub fn front(radiance: impl Into<Texture>) -> Option<Self> {
        let radiance = radiance.into();
        if radiance.is(0.0) {
            return None;
        }
        Some(Self {
            radiance,
            two_sided: false,
            visible: Visible::Always,
            coat: None,
            glow: None,
            group: None,
            on_set: None,
        })
    }

    /// One colour makes a lamp, and a texture part of an object.
    pub fn is_on_set(&self) -> bool {
        self.on_set.unwrap_or(self.radiance.constant().is_some())
    }

    /// Its radiance, if that is the same at every point and angle.
    pub fn constant(&self) -> Option<Rgb> {
        self.even().filter(|_| self.glow.is_none())
    }

    /// Its radiance before any glow, if that is so.
    pub(super) fn even(&self) -> Option<Rgb> {
        self.radiance.constant().filter(|_| self.coat.is_none())
    }

    /// The radiance along a direction that has this cosine to the front's normal.
    #[inline(always)]
    pub fn towards(
        &self,
        cosine: f32,
        time: f32,
        direction: impl FnOnce() -> Vector,
        point: impl FnOnce(Needs) -> SurfaceParameters,
    ) -> Rgb {
        let radiance = self.without_glow(cosine, point);
        self.glow.as_ref().map_or(radiance, |glow| radiance * glow.towards(direction(), time))
    }

    #[inline(always)]
    fn without_glow(&self, cosine: f32, point: impl FnOnce(Needs) -> SurfaceParameters) -> Rgb {
        match (&self.radiance, &self.coat) {
            _ if cosine <= 0.0 && !self.two_sided => Rgb::BLACK,
            (Texture::Constant(radiance), None) => *radiance,
            (texture, None) => texture.color(&point(texture.needs())).max(Rgb::BLACK),
            (texture, Some(coat)) => {
                let point = &point(texture.needs().max(coat.needs()));
                let reflectance = dielectric_reflectance(cosine.abs().min(1.0), COAT_IOR);
                let passed = 1.0 - coat.fraction(point) * reflectance;
                texture.color(point).max(Rgb::BLACK) * passed
            }
        }
    }
}

/// An emitter whose radiance varies over it, or with the angle.
pub(super) enum TexturedLamp {
    Triangle(Arc<Emission>, Arc<PlacedMesh>, u32),
    Quadric(Arc<Emission>, Arc<PlacedQuadric>),
    MovingTriangle(Arc<Emission>, Arc<MovingMesh>, u32),
    MovingQuadric(Arc<Emission>, Arc<MovingQuadric>),
}

impl TexturedLamp {
    /// `place` holds a triangle's weights, or is a point of the unit quadric.
    pub fn radiance(&self, place: Vector, cos: f32, direction: Vector, time: f32) -> Rgb {
        let (Self::Triangle(emission, ..)
        | Self::Quadric(emission, _)
        | Self::MovingTriangle(emission, ..)
        | Self::MovingQuadric(emission, _)) = self;
        let point = |needs: Needs| match self {
            Self::Triangle(_, mesh, triangle) => {
                mesh.parameters(*triangle, place.truncate(), needs)
            }
            Self::Quadric(_, shape) => shape.parameters(place),
            Self::MovingTriangle(_, mesh, triangle) => {
                mesh.at(time).parameters(*triangle, place.truncate(), needs)
            }
            Self::MovingQuadric(_, shape) => {
                shape.at(time).map_or(SurfaceParameters::BLANK, |shape| shape.parameters(place))
            }
        };
        emission.towards(cos.abs().max(f32::MIN_POSITIVE), time, || direction, point)
    }
}

record! {
    /// An [`Emission`] as an emitter's record holds it.
    pub(super) struct AreaEmission, AreaEmissions {
        radiance: Rgb,
        sides: u32,
        /// One if specular bounces do not see it.
        is_unmirrored: u32,
        /// Its place among the textured lamps, counted from one; zero if `radiance` holds everywhere.
        texture: u32,
        /// At which that lamp is seen.
        time: f32,
    }
}

impl AreaEmission {
    /// Adds `lamp` to `textured` if its radiance varies.
    pub fn new(
        emission: &Emission,
        lamp: impl FnOnce() -> TexturedLamp,
        textured: &mut Vec<TexturedLamp>,
    ) -> Self {
        let sides = 1 + u32::from(emission.two_sided);
        let is_unmirrored = u32::from(emission.visible == Visible::Never);
        if let Some(radiance) = emission.constant() {
            return Self { radiance, sides, is_unmirrored, texture: 0, time: 0.0 };
        }
        textured.push(lamp());
        let texture = textured.len() as u32;
        Self { radiance: Rgb::BLACK, sides, is_unmirrored, texture, time: 0.0 }
    }

    pub fn at(self, time: f32) -> Self {
        Self { time, ..self }
    }
}

impl<S: Isa> AreaEmissions<S> {
    #[inline(always)]
    pub fn is_two_sided(&self) -> Mask<S> {
        self.sides.eq(2)
    }

    #[inline(always)]
    pub fn is_unmirrored(&self) -> Mask<S> {
        self.is_unmirrored.eq(1)
    }

    /// What the `point` at `place` sends to a receiver at `to`.
    #[inline(always)]
    pub fn radiance(
        &self,
        place: Float3<S>,
        point: &SurfacePoints<S>,
        to: Float3<S>,
        textured: &[TexturedLamp],
    ) -> Color<S> {
        let mut radiance = self.radiance;
        let varies = !self.texture.eq(0);
        if varies.any() {
            let direction = (to - point.position).normalize();
            let cos = direction.dot(point.normal);
            for lane in varies.lanes() {
                let lamp = &textured[self.texture[lane] as usize - 1];
                let own = lamp.radiance(
                    place.lane(lane),
                    cos[lane],
                    direction.lane(lane),
                    self.time[lane],
                );
                radiance.set_lane(lane, own);
            }
        }
        radiance
    }
}
