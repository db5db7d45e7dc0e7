//! Traces rays through a built scene, on one thread and one instruction set.

use fearless_simd::Simd;
use glam::Vec2;

use super::{Geometry, Instance, Surface, World};
use crate::bvh::{Occlusion, Stack, TriangleHit};
use crate::geometry::{Chart, SurfacePoint};
use crate::material::Arrival;
use crate::math::{Ray, Rgb, Vector};

pub(crate) struct Tracer<'a, S> {
    pub simd: S,
    pub world: &'a World,
    pub rays: u64,
    /// One for the scene's tree, one for an instance's.
    stacks: [Stack; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct Hit<'a> {
    /// The instance.
    pub surface: &'a Surface,
    pub primitive: u32,
    /// A triangle's weights, or the point on the unit quadric.
    place: Vector,
    pub distance: f32,
    pub point: SurfacePoint,
}

impl Hit<'_> {
    pub fn chart(&self) -> Chart {
        match &self.surface.geometry {
            Geometry::Mesh(mesh) => mesh.chart(self.primitive, self.place.truncate()),
            Geometry::Instance(instance) => {
                instance.mesh.chart(self.primitive, self.place.truncate())
            }
            Geometry::Quadric(quadric) => quadric.chart(self.place),
        }
    }

    /// The radiance that the surface itself sends along `outgoing`.
    #[inline(always)]
    pub fn emitted(&self, outgoing: Vector) -> Rgb {
        self.surface.emission.as_ref().map_or(Rgb::BLACK, |emission| {
            emission.towards(self.point.normal.dot(outgoing), || self.chart())
        })
    }

    /// The emitter that was hit, if the lights know one.
    #[inline(always)]
    pub fn emitter(&self) -> Option<u32> {
        *self.surface.emitters.get(self.primitive as usize)?
    }

    /// A triangle's corners, each with its weight at the hit.
    pub fn corners(&self) -> Option<[(SurfacePoint, f32); 3]> {
        let (mesh, weights) = (self.surface.mesh()?, self.place.truncate());
        let corner = |at: Vec2| mesh.point(self.primitive, &mesh.corners(self.primitive), at);
        Some([
            (corner(Vec2::ZERO), 1.0 - weights.x - weights.y),
            (corner(Vec2::X), weights.x),
            (corner(Vec2::Y), weights.y),
        ])
    }
}

impl World {
    /// Where a ray goes on that passes straight through `hit`.
    pub fn beyond(&self, hit: &Hit<'_>, direction: Vector) -> Vector {
        let distance =
            self.census.bounds.magnitude().min(1.0) + hit.point.position.abs().max_element();
        let clearance = hit.point.clearance.max(self.conventions.passing_gap * distance);
        SurfacePoint { clearance, ..hit.point }.leaving(direction)
    }
}

impl Instance {
    #[inline(always)]
    fn local(&self, ray: &Ray) -> Ray {
        Ray {
            origin: self.to_local * (ray.origin - self.mesh.transform.translation),
            direction: self.to_local * ray.direction,
            reach: ray.reach,
        }
    }
}

/// The closest hit so far on something that is one object to the scene's tree.
enum ObjectHit<'a> {
    Quadric(Vector),
    Triangle(TriangleHit<'a>),
}

impl<'a, S: Simd> Tracer<'a, S> {
    pub fn new(simd: S, world: &'a World) -> Self {
        Self { simd, world, rays: 0, stacks: [Stack::new(), Stack::new()] }
    }

    /// Nodes and leaves tested so far.
    #[inline(always)]
    pub fn visits(&self) -> u64 {
        self.stacks[0].visits + self.stacks[1].visits
    }

    /// The closest hit.
    #[inline(always)]
    pub fn trace(&mut self, ray: &Ray) -> Option<Hit<'a>> {
        self.simd.vectorize(
            #[inline(always)]
            || self.closest(ray),
        )
    }

    /// The same, compiled into its caller, which must be under the instruction set already.
    #[inline(always)]
    pub fn closest(&mut self, ray: &Ray) -> Option<Hit<'a>> {
        // Field by field: a copy of the whole would stall on the stores that have just made it.
        let mut ray = Ray { origin: ray.origin, direction: ray.direction, reach: ray.reach };
        self.rays += 1;
        let (simd, world, [outer, inner], mut object) =
            (self.simd, self.world, &mut self.stacks, None);
        let triangle = world.bvh.closest(simd, &mut ray, outer, |index, ray| {
            let surface = &world.surfaces[world.objects[index] as usize];
            simd.vectorize(
                #[inline(always)]
                || surface.intersect(simd, ray, inner),
            )
            .map(|hit| object = Some((surface, hit)))
            .is_some()
        });
        let (surface, hit) = match triangle {
            Some(hit) => (&world.surfaces[hit.key().surface as usize], ObjectHit::Triangle(hit)),
            None => object?,
        };
        let (primitive, place, point) = match (&surface.geometry, hit) {
            (Geometry::Mesh(mesh), ObjectHit::Triangle(hit)) => (
                hit.key().triangle,
                hit.weights.extend(0.0).into(),
                mesh.point(hit.key().triangle, &hit.corners(), hit.weights),
            ),
            (Geometry::Instance(instance), ObjectHit::Triangle(hit)) => {
                let (corners, weights) = instance.mesh.place(hit.corners(), hit.weights);
                let point = instance.mesh.point(hit.key().triangle, &corners, weights);
                (
                    hit.key().triangle,
                    weights.extend(0.0).into(),
                    SurfacePoint { clearance: point.clearance + instance.clearance, ..point },
                )
            }
            (Geometry::Quadric(quadric), ObjectHit::Quadric(local)) => {
                (0, local, quadric.point(local))
            }
            _ => return None,
        };
        Some(Hit { surface, primitive, place, distance: ray.reach, point })
    }

    /// The share of light that gets along a shadow ray, through at most `most_veils` surfaces.
    #[inline(always)]
    pub fn transmittance(&mut self, ray: &Ray, most_veils: u32) -> Rgb {
        match self.simd.vectorize(
            #[inline(always)]
            || self.occlusion(ray),
        ) {
            Occlusion::Clear => Rgb::WHITE,
            Occlusion::Veiled => self.through_veils(ray, most_veils),
            Occlusion::Blocked => Rgb::BLACK,
        }
    }

    #[inline(always)]
    fn occlusion(&mut self, ray: &Ray) -> Occlusion {
        self.rays += 1;
        let (simd, world, [outer, inner]) = (self.simd, self.world, &mut self.stacks);
        world.bvh.occlusion(simd, ray, outer, |index| {
            simd.vectorize(
                #[inline(always)]
                || world.surfaces[world.objects[index] as usize].occlusion(simd, ray, inner),
            )
        })
    }

    #[inline(never)]
    fn through_veils(&mut self, shadow: &Ray, most_veils: u32) -> Rgb {
        let (mut ray, mut passed, outgoing) = (*shadow, Rgb::WHITE, -shadow.direction.normalize());
        for veils in 0..MOST_VEILS {
            let Some(hit) = self.trace(&ray) else { return passed };
            let chart = if hit.surface.needs_chart { hit.chart() } else { Chart::BLANK };
            let normals = self.world.conventions.shading_normals;
            passed *= hit.surface.material.transmittance(Arrival {
                point: &hit.point,
                chart: &chart,
                outgoing,
                normals,
            });
            if passed.is_black() || veils == most_veils {
                break;
            }
            ray.origin = self.world.beyond(&hit, shadow.direction);
            if shadow.reach < f32::MAX {
                (ray.direction, ray.reach) = (shadow.at(shadow.reach) - ray.origin, 1.0);
                if ray.direction.dot(shadow.direction) <= 0.0 {
                    return passed;
                }
            }
        }
        Rgb::BLACK
    }
}

/// No ray passes more surfaces in a row than this, which ends one that rounding has trapped.
pub(crate) const MOST_VEILS: u32 = 4096;

impl Surface {
    #[inline(always)]
    fn intersect<S: Simd>(
        &self,
        simd: S,
        ray: &mut Ray,
        stack: &mut Stack,
    ) -> Option<ObjectHit<'_>> {
        let (distance, hit) = match &self.geometry {
            Geometry::Quadric(quadric) => quadric
                .intersect(ray)
                .map(|(distance, local)| (distance, ObjectHit::Quadric(local)))?,
            Geometry::Instance(instance) => {
                let mut local = instance.local(ray);
                let hit = instance.bvh.closest(simd, &mut local, stack, |_, _| false)?;
                (local.reach, ObjectHit::Triangle(hit))
            }
            Geometry::Mesh(_) => return None,
        };
        ray.reach = distance;
        Some(hit)
    }

    #[inline(always)]
    fn occlusion<S: Simd>(&self, simd: S, ray: &Ray, stack: &mut Stack) -> Occlusion {
        let is_hit = match &self.geometry {
            Geometry::Quadric(quadric) => quadric.intersect(ray).is_some(),
            Geometry::Instance(instance) => {
                instance.bvh.occlusion(simd, &instance.local(ray), stack, |_| Occlusion::Clear)
                    != Occlusion::Clear
            }
            Geometry::Mesh(_) => false,
        };
        match (is_hit, self.is_opaque) {
            (false, _) => Occlusion::Clear,
            (true, false) => Occlusion::Veiled,
            (true, true) => Occlusion::Blocked,
        }
    }
}
