//! The photons that fall on a disc around a probe, which has no surface for them to land on.

use std::f32::consts::PI;

use glam::Vec2;

use super::flight::Splat;
use super::transport::Leg;
use crate::geometry::SurfacePoint;
use crate::integrator::context::Context;
use crate::lanes::{Isa, Table};
use crate::math::Ray;
use crate::scene::Tracer;

/// Their irradiance, under Epanechnikov's kernel.
pub(super) fn fall_on_disc<S: Isa>(
    context: &Context<'_>,
    (probe, radius): (SurfacePoint, f32),
    tracer: &mut Tracer<'_, S>,
    legs: &[Leg],
) -> Vec<Splat> {
    let center = probe.position + probe.normal * probe.clearance;
    let (mut rays, mut splats) = (Table::<Ray>::default(), Vec::new());
    for leg in legs.iter().filter(|leg| leg.bounces < context.max_bounces) {
        let descent = -leg.ray.direction.dot(probe.normal);
        let distance = (leg.ray.origin - center).dot(probe.normal) / descent;
        let kernel = 1.0 - leg.ray.at(distance).distance_squared(center) / (radius * radius);
        if descent > 0.0 && distance > 0.0 && kernel > 0.0 {
            let kept = leg.absorption.map(|absorption| (-absorption * distance).exp());
            let light = leg.flux * kept * (2.0 * kernel / (PI * radius * radius));
            rays.push(Ray { reach: 0.9999 * distance, ..leg.ray });
            splats.push(Splat {
                point: Vec2::ZERO,
                light,
                mis_weight: 1.0,
                rough_bounces: 0,
                path: leg.path,
                emitter: 0,
                lobes: Default::default(),
            });
        }
    }
    let transmittances = tracer.transmittances(&rays);
    for (number, splat) in splats.iter_mut().enumerate() {
        splat.light *= transmittances.get(number).passed;
    }
    splats
}
