//! What rays meet first, for callers who ask about the shapes and not about their light.

use glam::Vec2;
use rayon::prelude::*;

use super::hits::SurfaceHits;
use super::sight::Sight;
use super::tracer::Tracer;
use super::world::{Scene, World};
use crate::error::{Error, Result};
use crate::geometry::Needs;
use crate::lanes::{Isa, LANES, Lanes, Table, dispatch, each_lane, kernel};
use crate::math::{Ray, Vector};

/// The rays that a thread traces in one go.
const BATCH: usize = 4096;

/// Where a ray has met a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// From the ray's origin, in the scene's units.
    pub distance: f32,
    /// The point that was hit.
    pub position: [f64; 3],
    /// The true surface's, of unit length and on its front.
    pub normal: [f32; 3],
    /// The texture coordinates.
    pub uv: [f32; 2],
    /// The place of its name among [`Scene::shapes`].
    pub shape: usize,
    /// The triangle's number in its mesh; `None` on an exact shape.
    pub triangle: Option<u32>,
}

/// The same within the world.
#[derive(Clone, Copy)]
pub(crate) struct Strike {
    pub distance: f32,
    pub position: Vector,
    pub normal: Vector,
    pub uv: Vec2,
    pub surface: usize,
    pub primitive: u32,
}

impl World {
    /// On the calling thread.
    pub fn strikes(&self, sight: Sight, rays: &Table<Ray>) -> Vec<Option<Strike>> {
        dispatch!(isa => self.strikes_with(isa, sight, rays))
    }

    fn strikes_with<S: Isa>(&self, _: S, sight: Sight, rays: &Table<Ray>) -> Vec<Option<Strike>> {
        let mut tracer = Tracer::<S>::new(self);
        let hits = tracer.closest(rays, 0..rays.len()).iter().enumerate();
        let solid =
            |(place, &hit)| Some((place, self.first_in_sight::<S>(sight, &rays.get(place), hit)?));
        let struck = Vec::from_iter(hits.filter_map(solid));
        let mut strikes = vec![None; rays.len()];
        kernel!(S, {
            for eight in struck.chunks(LANES) {
                let filled: [_; LANES] = each_lane(|lane| eight[lane.min(eight.len() - 1)]);
                let rays = rays.gather::<S>(each_lane(|lane| filled[lane].0 as u32).into());
                let found = SurfaceHits::new(self, &rays, &each_lane(|lane| filled[lane].1));
                for (lane, (place, hit)) in eight.iter().enumerate() {
                    strikes[*place] = Some(Strike {
                        distance: hit.distance,
                        position: found.points.position.lane(lane),
                        normal: found.points.normal.lane(lane),
                        uv: found.parameters(lane, Needs::Uv).uv,
                        surface: self.surfaces.number_of(hit),
                        primitive: found.surfaces[lane].primitive(hit),
                    });
                }
            }
        });
        strikes
    }
}

impl Scene {
    /// The first shape along each ray, or `None`. The holes of a cut-out count as its surface.
    ///
    /// ```
    /// # use lucerna::*;
    /// let scene = Description::new().shape(Shape::sphere([0.0; 3], 1.0)).build()?;
    /// let hits = scene.cast(&[[0.0, 0.0, 5.0]], &[[0.0, 0.0, -1.0]])?;
    /// assert_eq!(hits[0].map(|hit| hit.distance), Some(4.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn cast(&self, origins: &[[f64; 3]], directions: &[[f64; 3]]) -> Result<Vec<Option<Hit>>> {
        if origins.len() != directions.len() {
            let cause = format!("{} origins have {} directions", origins.len(), directions.len());
            return Err(Error::new(cause));
        }
        let world = &*self.0;
        let ray = |number: usize| {
            let origin = (world.upright(origins[number]) - world.origin.as_dvec3()).as_vec3a();
            let direction = world.upright(directions[number]).normalize_or_zero().as_vec3a();
            if !origin.is_finite() || direction == Vector::ZERO {
                let cause = "needs a finite origin, and a finite direction that is not zero";
                return Err(Error::new(format!("ray {number} {cause}")));
            }
            Ok(Ray::new(origin, direction))
        };
        let shapes = &world.shape_names().of_surfaces;
        let hit = |strike: Strike| Hit {
            distance: strike.distance,
            position: world.in_file(strike.position),
            normal: (world.axes.transpose() * strike.normal).into(),
            uv: strike.uv.into(),
            shape: shapes[strike.surface] as usize,
            triangle: world.surfaces.all[strike.surface].mesh().map(|_| strike.primitive),
        };
        let mut hits = vec![None; origins.len()];
        hits.par_chunks_mut(BATCH).enumerate().try_for_each(|(batch, hits)| {
            let rays = (batch * BATCH..).take(hits.len()).map(ray).collect::<Result<_>>()?;
            hits.iter_mut()
                .zip(world.strikes(Sight::Geometry, &rays))
                .for_each(|(it, strike)| *it = strike.map(hit));
            Ok::<_, Error>(())
        })?;
        Ok(hits)
    }
}
