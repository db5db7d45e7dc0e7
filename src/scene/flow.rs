//! Where the points of one frame are seen in another: motion vectors.

use std::collections::HashMap;

use glam::Vec2;

use super::camera::Camera;
use super::casting::Strike;
use super::lens::Lens;
use super::world::{Scene, World};
use crate::error::Result;
use crate::geometry::PlacedMesh;
use crate::math::{Ray, Vector, inverse};

/// Another frame of a scene, as a camera sees it.
pub(crate) struct Flow {
    frame: Scene,
    lens: Lens,
    /// By a shape's number, the place of its surface.
    surfaces: HashMap<u32, usize>,
}

impl Flow {
    /// To the next frame and to the last. Each is `None` if there is no such frame, or nothing moves.
    pub fn around(scene: &Scene, camera: &Camera, size: [u32; 2]) -> Result<[Option<Self>; 2]> {
        let world = &*scene.0;
        if world.timeline.is_none() {
            return Ok([None, None]);
        }
        let to = |frame: u32| {
            let frame = scene.at_frame(frame)?;
            // A camera that was moved off the scene's own stands still.
            let camera = if camera.sees_as(&world.camera) { &frame.0.camera } else { camera };
            let numbers = frame.0.surfaces.all.iter().map(|surface| surface.number);
            Ok(Self { lens: Lens::new(camera, size), surfaces: numbers.zip(0..).collect(), frame })
        };
        let now = world.settings.frame.unwrap_or(0);
        Ok([now.checked_add(1).map(to).transpose()?, now.checked_sub(1).map(to).transpose()?])
    }

    /// Where in its picture it shows what a camera ray has met in `world`; `None` if that is out of sight.
    pub fn seen(&self, world: &World, ray: &Ray, strike: Option<&Strike>) -> Option<Vec2> {
        match strike {
            Some(strike) => self.lens.point_of(self.carried(world, strike)?),
            None => self.lens.point_towards(ray.direction),
        }
    }

    fn carried(&self, world: &World, strike: &Strike) -> Option<Vector> {
        let now = &world.surfaces.all[strike.surface];
        let then = &self.frame.0.surfaces.all[*self.surfaces.get(&now.number)?];
        let Some((from, to)) = now.mesh().zip(then.mesh()) else {
            let local = inverse(now.transform())?.transform_point3a(strike.position);
            return Some(then.transform().transform_point3a(local));
        };
        // The point keeps its barycentric weights, however the mesh is deformed.
        let triangle = strike.primitive as usize;
        let corners = |placed: &PlacedMesh| {
            let own = placed.mesh.corners(*placed.mesh.triangles.get(triangle)?);
            Some(own.map(|corner| placed.transform.transform_point3a(corner)))
        };
        let ([a, b, c], moved) = (corners(from)?, corners(to)?);
        let (across, offset) = ((b - a).cross(c - a), strike.position - a);
        let [u, v] = [offset.cross(c - a), (b - a).cross(offset)]
            .map(|part| part.dot(across) / across.length_squared());
        let shift = (moved[0] - a) * (1.0 - u - v) + (moved[1] - b) * u + (moved[2] - c) * v;
        Some(strike.position + shift).filter(|point| point.is_finite())
    }
}
