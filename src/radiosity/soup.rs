//! The scenery's triangles under one numbering, with a tree for rays to find them.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec2;

use crate::accelerator::{Accelerator, Structure};
use crate::bvh::{Bvh, Triangles};
use crate::math::Vector;
use crate::raster::{Facet, Scenery};

/// A triangle's front, or its back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Side(pub u32);

impl Side {
    pub fn new(triangle: u32, is_back: bool) -> Self {
        Self(2 * triangle + u32::from(is_back))
    }

    pub fn is_back(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A point of a side.
#[derive(Clone, Copy)]
pub(super) struct Location {
    pub side: Side,
    /// Of the triangle's second and third corner.
    pub weights: Vec2,
}

struct Numbering {
    scenery: Arc<Scenery>,
    facets: Vec<Facet>,
    /// Of each model's first triangle.
    firsts: Vec<u32>,
}

pub(super) struct Soup {
    triangles: Numbering,
    pub bvh: Bvh,
    pub structure: Option<Structure>,
}

impl Triangles for Numbering {
    fn numbers(&self) -> Vec<Range<u32>> {
        std::iter::once(0..self.facets.len() as u32).collect()
    }

    fn corners(&self, triangle: u32) -> [Vector; 3] {
        self.scenery.corners(self.facets[triangle as usize])
    }

    /// The triangles of an exact lamp do not stop the shadow rays to itself.
    fn is_opaque(&self, triangle: u32) -> bool {
        let model = self.scenery.model(self.facets[triangle as usize]);
        model.shader.is_opaque && model.exact_emitter().is_none()
    }
}

impl Soup {
    pub fn new(scenery: Arc<Scenery>, accelerator: Option<Accelerator>) -> Self {
        let counts = scenery.models.iter().map(|model| model.mesh.mesh.triangles.len() as u32);
        let firsts =
            counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect();
        let triangles = Numbering { facets: scenery.facets().collect(), firsts, scenery };
        let bvh = Bvh::build(&triangles, &[] as &[&Numbering], Vec::new());
        Self { structure: accelerator.map(|kind| Structure::new(kind, &bvh)), triangles, bvh }
    }

    pub fn scenery(&self) -> &Scenery {
        &self.triangles.scenery
    }

    pub fn side_count(&self) -> u32 {
        2 * self.triangles.facets.len() as u32
    }

    #[inline]
    pub fn facet(&self, side: Side) -> Facet {
        self.triangles.facets[side.0 as usize / 2]
    }

    #[inline]
    pub fn side(&self, facet: Facet, is_back: bool) -> Side {
        Side::new(self.triangles.firsts[facet.model as usize] + facet.triangle, is_back)
    }

    pub fn corners(&self, side: Side) -> [Vector; 3] {
        self.scenery().corners(self.facet(side))
    }
}

/// Where a line meets a triangle: whether on its back, and the weights there. By Cramer's rule.
#[inline]
pub(super) fn crossing([a, b, c]: [Vector; 3], origin: Vector, direction: Vector) -> (bool, Vec2) {
    let (moment, climb) = ((origin - a).cross(direction), (b - a).cross(c - a).dot(direction));
    let weights = Vec2::new(-(c - a).dot(moment), (b - a).dot(moment)) / climb;
    let weights =
        if weights.is_finite() { weights.clamp(Vec2::ZERO, Vec2::ONE) } else { Vec2::ZERO };
    (climb > 0.0, weights.with_y(weights.y.min(1.0 - weights.x)))
}
