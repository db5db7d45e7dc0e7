//! A closed mesh as a solid, for CSG.

use glam::{DVec2, DVec3, Vec2};

use super::form::{Crossing, Solid, Spot};
use crate::bvh::BoxTree;
use crate::error::{Error, Result};
use crate::geometry::{Enclosure, Mesh, Needs, PlacedMesh};
use crate::lanes::{Isa, LANES, dispatch, kernel};
use crate::math::{Bounds, ROUNDING, Ray, Transform, Vector};

pub(crate) struct Polyhedron {
    mesh: PlacedMesh,
    bounds: Bounds,
    tree: BoxTree,
    leaves: Vec<[u32; LANES]>,
}

impl std::fmt::Debug for Polyhedron {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Polyhedron({})", self.parts())
    }
}

impl Polyhedron {
    /// One that is inside out is turned.
    pub fn new(mesh: Mesh) -> Result<Self> {
        mesh.check()?;
        let volume = Enclosure::of_mesh(&mesh).volume().ok_or_else(|| {
            Error::new("this mesh has no inside: it is open, or its faces are not wound alike")
        })?;
        let bounds_of = |number: u32| Bounds::around(mesh.corners(mesh.triangles[number as usize]));
        let (tree, leaves) = BoxTree::build(mesh.triangles.len() as u32, bounds_of);
        let bounds = mesh.bounds();
        let mesh = PlacedMesh::new(mesh.into(), Transform::IDENTITY, volume < 0.0, true);
        Ok(Self { mesh, bounds, tree, leaves })
    }

    fn gather<S: Isa>(&self, _: S, ray: &Ray, crossings: &mut Vec<Crossing>) {
        let (origin, direction) = (ray.origin.as_dvec3(), ray.direction.as_dvec3());
        let (right, up) = direction.normalize().any_orthonormal_pair();
        let forward = direction / direction.length_squared();
        let seen = |corner: Vector| {
            let offset = corner.as_dvec3() - origin;
            DVec3::new(offset.dot(right), offset.dot(up), offset.dot(forward))
        };
        let visit = |leaf: usize| {
            for &part in self.leaves[leaf].iter().take_while(|&&number| number != u32::MAX) {
                let met = pierce(self.mesh.corners(part).map(seen)).filter(|(t, _)| *t > 0.0);
                crossings.extend(met.map(|(t, enters)| Crossing {
                    distance: t as f32,
                    part,
                    enters,
                }));
            }
            f32::MAX
        };
        kernel!(S, self.tree.walk::<S>(&Ray { reach: f32::MAX, ..*ray }, visit))
    }
}

/// Where the z axis passes through a triangle, and whether from its front.
///
/// An axis that lies on an edge is taken to pass just beside it, always to the same side. So it meets exactly one of two
/// neighbours, and the count of crossings tells inside from outside.
fn pierce(corners: [DVec3; 3]) -> Option<(f64, bool)> {
    let [a, b, c] = corners.map(DVec3::truncate);
    let edges = [(b, c), (c, a), (a, b)];
    let is_left = |(from, to): (DVec2, DVec2)| {
        (from.perp_dot(to), from.y - to.y, to.x - from.x) > (0.0, 0.0, 0.0)
    };
    let weights = DVec3::from(edges.map(|(from, to)| from.perp_dot(to)));
    let ([first, second, third], area) = (edges.map(is_left), weights.element_sum());
    let depth = weights.dot(corners.map(|corner| corner.z).into()) / area;
    (first == second && second == third && area != 0.0).then_some((depth, area < 0.0))
}

impl Solid for Polyhedron {
    fn name(&self) -> &'static str {
        "a mesh"
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn locate(&self, point: Vector, part: u32) -> Spot {
        let [a, b, c] = self.mesh.corners(part).map(|corner| corner.as_dvec3());
        let (across, offset) = ((b - a).cross(c - a), point.as_dvec3() - a);
        let areas = DVec2::new(offset.cross(c - a).dot(across), (b - a).cross(offset).dot(across));
        let weights = areas / across.length_squared();
        let position = a + (b - a) * weights.x + (c - a) * weights.y;
        let (normal, weights): (_, Vec2) = (across.normalize().as_vec3a(), weights.as_vec2());
        let blended = |[a, b, c]: [Vector; 3]| a + (b - a) * weights.x + (c - a) * weights.y;
        let parameters = self.mesh.parameters(part, weights, Needs::Everything);
        Spot {
            position: position.as_vec3a(),
            normal,
            shading_normal: self.mesh.normals(part).map_or(normal, blended).normalize_or(normal),
            clearance: 16.0 * ROUNDING * self.bounds.magnitude(),
            uv: parameters.uv,
            along: parameters.local_along,
        }
    }

    /// Where it overlaps itself, only the outermost surfaces count.
    fn crossings(&self, ray: &Ray, crossings: &mut Vec<Crossing>) {
        let first = crossings.len();
        dispatch!(isa => self.gather(isa, ray, crossings));
        crossings[first..].sort_unstable_by_key(|it| (it.distance.to_bits(), !it.enters));
        let step = |crossing: &Crossing| if crossing.enters { 1 } else { -1 };
        let mut winding = -crossings[first..].iter().map(step).sum::<i32>();
        let mut kept = first;
        for place in first..crossings.len() {
            let was_inside = winding > 0;
            winding += step(&crossings[place]);
            crossings[kept] = crossings[place];
            kept += usize::from(was_inside != (winding > 0));
        }
        crossings.truncate(kept);
    }

    fn parts(&self) -> u32 {
        self.mesh.mesh.triangles.len() as u32
    }
}
