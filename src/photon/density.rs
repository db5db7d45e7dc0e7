//! Density estimation: the light that a vertex reflects, from the photons around it.

use std::f32::consts::PI;

use crate::integrator::{Photon, Vertex};
use crate::lanes::{Color, Float, Float3, Isa, LANES, Lanes, Mask};
use crate::math::{PointTree, Rgb, Vector};

/// A photon counts only if its surface is parallel to the vertex's within this cosine, and no farther from its plane
/// than this share of the radius.
const PARALLEL: f32 = 0.7;
const THICKNESS: f32 = 0.3;

/// For each lane, the directions and the radiance times solid angle of its photons.
#[derive(Default)]
pub(super) struct Gatherer {
    found: [Vec<(Vector, Rgb)>; LANES],
}

impl Gatherer {
    /// Σ f Φ k(d) over the photons within `radius`, where k is Epanechnikov's kernel.
    #[inline(always)]
    pub fn reflected<S: Isa>(
        &mut self,
        map: &PointTree<Photon>,
        vertex: &Vertex<'_, S>,
        (radius, most_bounces): (Float<S>, u32),
        active: Mask<S>,
    ) -> Color<S> {
        let point = &vertex.scattering.point;
        self.found.iter_mut().for_each(Vec::clear);
        for lane in active.lanes() {
            let (center, normal, radius) =
                (point.position.lane(lane), point.normal.lane(lane), radius[lane]);
            let bounces_left = most_bounces - vertex.path.state.bounces[lane];
            map.visit_near(center, radius, &mut |photon, distance_squared| {
                let is_on_surface = photon.normal.dot(normal).abs() > PARALLEL
                    && (photon.position - center).dot(normal).abs() < THICKNESS * radius;
                if is_on_surface && photon.bounces < bounces_left {
                    let kernel =
                        2.0 * (1.0 - distance_squared / (radius * radius)) / (PI * radius * radius);
                    // The BSDF's value holds a cosine, which the photons' density has too.
                    let cos = photon.incoming.dot(photon.normal).max(0.01);
                    self.found[lane].push((photon.incoming, photon.flux * (kernel / cos)));
                }
            });
        }

        let mut sum = Color::black();
        for rank in 0..self.found.iter().map(Vec::len).max().unwrap_or(0) {
            let (mut incoming, mut light) = (Float3::unit_z(), Color::black());
            for (lane, found) in self.found.iter().enumerate() {
                if let Some(&(direction, photon)) = found.get(rank) {
                    incoming.set_lane(lane, direction);
                    light.set_lane(lane, photon);
                }
            }
            sum += (vertex.scattering.evaluate(incoming).value * light).only(!light.is_black());
        }
        sum
    }
}
