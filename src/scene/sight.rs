//! The one surface that a ray stands for, where nothing can be mixed: in a depth, a position or a cast ray.

use super::hits::SurfaceHits;
use super::world::World;
use crate::bvh::Hit;
use crate::lanes::{Isa, LANES, Lanes, Rays, kernel};
use crate::light::Visible;
use crate::material::Arrival;
use crate::math::Ray;

/// Which surfaces count. A medium's bare boundary never does.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sight {
    /// All others, even in the holes of a cut-out.
    Geometry,
    /// Those that the camera sees more of than of what lies behind them.
    Camera,
}

impl World {
    /// The first that counts, for a ray with this `first` hit.
    pub fn first_in_sight<S: Isa>(&self, sight: Sight, ray: &Ray, first: Hit) -> Option<Hit> {
        let counts = |hit: &Hit| {
            let surface = self.surfaces.of(hit);
            let is_boundary = surface.transition.is_some() && surface.shader.is_null;
            !is_boundary && (sight == Sight::Geometry || self.is_seen::<S>(ray, hit))
        };
        match first {
            _ if first.is_miss() => None,
            _ if counts(&first) => Some(first),
            _ => self.all_hits::<S>(ray).into_iter().find(counts),
        }
    }

    fn is_seen<S: Isa>(&self, ray: &Ray, hit: &Hit) -> bool {
        let surface = self.surfaces.of(hit);
        let shader = &surface.shader;
        if surface.emission.as_ref().is_some_and(|lamp| lamp.visible == Visible::Indirectly) {
            return false;
        }
        if shader.is_opaque && !shader.is_culled {
            return true;
        }
        kernel!(S, {
            let rays = Rays::<S>::splat(*ray);
            let found = SurfaceHits::new(self, &rays, &[*hit; LANES]);
            let is_culled =
                shader.is_culled && ray.direction.dot(found.points.normal.lane(0)) > 0.0;
            let arrivals = found.arrivals(self, -rays.direction.normalize());
            let point = &found.parameters(0, shader.needs);
            let arrival = Arrival::new(point, arrivals.cos()[0], arrivals.is_from_behind().has(0));
            !is_culled && shader.transmittance(arrival).mean() <= 0.5
        })
    }
}
