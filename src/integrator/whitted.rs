//! Whitted's ray tracer (1980): shadow rays, and a tree of mirrored and refracted rays. No light
//! passes from one matte surface to another.

use fearless_simd::Simd;

use super::Estimator;
use super::roulette::Effort;
use super::state::{Path, Vertex, unabsorbed};
use crate::geometry::{Chart, SurfacePoint};
use crate::material::{Arrival, Encounter, Scattering};
use crate::math::Rgb;
use crate::scene::{Hit, Shading};

/// Up to this many emitters are all sampled, so that point lights make no noise at all.
const FEW_EMITTERS: usize = 16;

impl<'a, S: Simd> Estimator<'a, S> {
    /// The radiance that comes back along the path's ray, and the distance that it comes from.
    pub(super) fn whitted(&mut self, path: &Path<'a>) -> (Rgb, Option<f32>) {
        let Some(mut hit) = self.tracer.trace(&path.ray) else {
            return (self.sky_light(path), None);
        };
        if self.settings.classical.shading == Shading::Flat {
            hit.point =
                SurfacePoint::flat(hit.point.position, hit.point.normal, hit.point.clearance);
        }
        let (mut leaving, randoms) = (hit.emitted(-path.ray.direction), self.draw(path.site));
        match &self.meet(path, &hit, &randoms) {
            _ if !self.may_go_on(path, &hit) => {}
            Encounter::Passes(tint) => {
                let (beyond, distance) =
                    self.whitted(&path.passing(&hit, *tint, self.tracer.world));
                return (
                    (leaving + *tint * beyond) * unabsorbed(path.absorption, hit.distance),
                    distance.map(|rest| hit.distance + rest),
                );
            }
            Encounter::Scatters(_) if path.bounces >= self.max_bounces => {}
            Encounter::Scatters(scattering) => {
                let vertex = Vertex::new(path, scattering, randoms);
                leaving += self.shaded(&vertex, &hit) + self.specular_light(&vertex);
            }
        }
        (leaving * unabsorbed(path.absorption, hit.distance), Some(hit.distance))
    }

    /// Follows every mirrored and refracted ray that is neither too deep nor too faint.
    fn specular_light(&mut self, vertex: &Vertex<'_, 'a>) -> Rgb {
        let (classical, mut sum) = (&self.settings.classical, Rgb::BLACK);
        for (branch, lobe) in (1..).zip(vertex.scattering.specular()) {
            let onwards = Vertex { site: vertex.site.branch(branch), ..*vertex }.onwards(
                &lobe,
                &Effort::ONCE,
                None,
            );
            if onwards.bounces <= classical.depth
                && onwards.throughput.peak() > classical.least_weight
            {
                sum += lobe.weight * self.whitted(&onwards).0;
            }
        }
        sum
    }

    /// The local light at the hit or, after Gouraud, between that at its triangle's corners.
    fn shaded(&mut self, vertex: &Vertex<'_, 'a>, hit: &Hit<'a>) -> Rgb {
        let Some(corners) =
            (self.settings.classical.shading == Shading::Gouraud).then(|| hit.corners()).flatten()
        else {
            return self.local_light(vertex);
        };
        corners.iter().fold(Rgb::BLACK, |sum, (point, weight)| {
            let outgoing =
                (vertex.path.ray.origin - point.position).normalize_or(-vertex.path.ray.direction);
            let normals = self.tracer.world.conventions.shading_normals;
            let arrival = Arrival { point, chart: &Chart::BLANK, outgoing, normals };
            let scattering =
                &Scattering::new(vertex.scattering.bsdf, &arrival, arrival.is_from_behind(), None);
            sum + self.local_light(&Vertex { scattering, ..*vertex }) * *weight
        })
    }

    /// The ambient term, and the light of every emitter that the vertex sees.
    pub(super) fn local_light(&mut self, vertex: &Vertex<'_, 'a>) -> Rgb {
        if vertex.scattering.bsdf.spread() == 0.0 {
            return Rgb::BLACK;
        }
        let (lights, ambient) = (&self.tracer.world.lights, self.ambient_light(vertex));
        if lights.emitters.len() <= FEW_EMITTERS {
            return lights
                .emitters
                .iter()
                .fold(ambient, |sum, emitter| sum + self.light_from(vertex, emitter));
        }
        let choice = lights.choose(
            self.tracer.simd,
            &vertex.receiver(true, None),
            vertex.randoms.light_choice(),
        );
        choice.map_or(ambient, |choice| {
            ambient
                + self.light_from(vertex, &lights.emitters[choice.emitter as usize]) / choice.chance
        })
    }
}
