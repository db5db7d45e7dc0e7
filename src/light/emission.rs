//! The light that a surface gives off.

use std::sync::Arc;

use crate::geometry::{PlacedMesh, PlacedQuadric, SurfaceParameters};
use crate::lanes::{Color, Float3, Isa, Lanes, Mask, record};
use crate::math::{Rgb, Vector};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Emission {
    pub radiance: Texture,
    pub two_sided: bool,
}

impl Emission {
    /// `None` for black.
    pub fn front(radiance: impl Into<Texture>) -> Option<Self> {
        let radiance = radiance.into();
        (!radiance.is(0.0)).then_some(Self { radiance, two_sided: false })
    }

    /// The radiance at an angle with this cosine to the front's normal.
    #[inline(always)]
    pub fn towards(&self, cosine: f32, point: impl FnOnce() -> SurfaceParameters) -> Rgb {
        match &self.radiance {
            _ if cosine <= 0.0 && !self.two_sided => Rgb::BLACK,
            Texture::Constant(radiance) => *radiance,
            texture => texture.color(&point()).max(Rgb::BLACK),
        }
    }
}

/// An emitter whose radiance varies over it.
pub(super) enum TexturedLamp {
    Triangle(Arc<Emission>, Arc<PlacedMesh>, u32),
    Quadric(Arc<Emission>, Arc<PlacedQuadric>),
}

impl TexturedLamp {
    /// `place` holds a triangle's weights, or is a point of the unit quadric.
    pub fn radiance(&self, place: Vector) -> Rgb {
        match self {
            Self::Triangle(emission, mesh, triangle) => emission.towards(1.0, || {
                mesh.parameters(*triangle, place.truncate(), emission.radiance.needs())
            }),
            Self::Quadric(emission, shape) => emission.towards(1.0, || shape.parameters(place)),
        }
    }
}

record! {
    /// An [`Emission`] as an emitter's record holds it.
    pub(super) struct AreaEmission, AreaEmissions {
        radiance: Rgb,
        sides: u32,
        /// Its place among the textured lamps, counted from one; zero if `radiance` holds everywhere.
        texture: u32,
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
        if let Some(radiance) = emission.radiance.constant() {
            return Self { radiance, sides, texture: 0 };
        }
        textured.push(lamp());
        Self { radiance: Rgb::BLACK, sides, texture: textured.len() as u32 }
    }
}

impl<S: Isa> AreaEmissions<S> {
    #[inline(always)]
    pub fn is_two_sided(&self) -> Mask<S> {
        self.sides.eq(2)
    }

    #[inline(always)]
    pub fn radiance(&self, place: Float3<S>, textured: &[TexturedLamp]) -> Color<S> {
        let mut radiance = self.radiance;
        for lane in (!self.texture.eq(0)).lanes() {
            radiance.set_lane(
                lane,
                textured[self.texture[lane] as usize - 1].radiance(place.lane(lane)),
            );
        }
        radiance
    }
}
