//! Environment maps (Blinn and Newell 1976; Greene 1986): what a mirror's middle sees, on a cube.
//!
//! A map holds facets and no colours, so it serves under the lamps of any frame. It also tells how far away they are,
//! which corrects the parallax of a point beside the middle (Szirmay-Kalos et al. 2005).

use glam::UVec2;
use rayon::prelude::*;

use super::depth_map::{DepthMap, cube_faces};
use super::scenery::{Facet, Scenery};
use crate::geometry::Projection;
use crate::material::Polish;
use crate::math::{Frame, ROUNDING, Vector};

/// The largest mirrors have maps of their own, and any other borrows the nearest.
const MOST_MAPS: usize = 8;
const SIDE: u32 = 256;
const CORRECTIONS: usize = 3;

struct EnvironmentMap {
    model: u32,
    center: Vector,
    faces: Vec<DepthMap>,
}

pub(super) struct Environments(Vec<EnvironmentMap>);

impl EnvironmentMap {
    fn new(scenery: &Scenery, model: u32) -> Self {
        let bounds = scenery.bounds_of(model as usize);
        let center = bounds.center();
        let clip =
            [1e-4 * bounds.size().length() + 256.0 * ROUNDING * bounds.magnitude(), f32::MAX];
        let face = |axes| {
            let projection = Projection { clip, ..Projection::square(center, axes, 1.0, SIDE) };
            DepthMap::new(scenery, (projection, UVec2::splat(SIDE)), Some(model), true, 0)
        };
        Self {
            model,
            center,
            faces: cube_faces(&Frame::around(Vector::Z)).into_par_iter().map(face).collect(),
        }
    }

    fn facet_towards(&self, direction: Vector) -> Option<Facet> {
        let seen = self.faces.iter().map(|face| (face, face.projection.matrix * direction));
        let (face, seen) = seen.max_by(|a, b| a.1.z.total_cmp(&b.1.z))?;
        let place = seen.truncate() / seen.z + face.projection.shift + 0.5;
        face.facet_at(place.as_uvec2().min(face.size - 1))
    }
}

impl Environments {
    pub fn new(scenery: &Scenery) -> Self {
        let models = (0..).zip(&scenery.models);
        let mut mirrors =
            Vec::from_iter(models.filter(|(_, it)| it.shader.polish >= Polish::Specular));
        mirrors.sort_by(|a, b| b.1.area.total_cmp(&a.1.area));
        Self(
            mirrors
                .iter()
                .take(MOST_MAPS)
                .map(|&(model, _)| EnvironmentMap::new(scenery, model))
                .collect(),
        )
    }

    /// What a point of a model mirrors along a direction; `None` for the sky.
    pub fn mirrored(
        &self,
        scenery: &Scenery,
        model: u32,
        point: Vector,
        direction: Vector,
    ) -> Option<Facet> {
        let remoteness = |map: &EnvironmentMap| {
            if map.model == model { -1.0 } else { map.center.distance(point) }
        };
        let map = self.0.iter().min_by(|a, b| remoteness(a).total_cmp(&remoteness(b)))?;
        let mut facet = map.facet_towards(direction)?;
        for _ in 0..CORRECTIONS {
            // The ray meets the facet's plane at some point, and the map tells what is there.
            let [a, b, c] = scenery.corners(facet);
            let normal = (b - a).normalize().cross(c - a);
            let distance = (a - point).dot(normal) / direction.dot(normal);
            if !(distance > 0.0 && distance.is_finite()) {
                break;
            }
            let found = map.facet_towards(point + direction * distance - map.center)?;
            if found == facet {
                break;
            }
            facet = found;
        }
        Some(facet)
    }
}
