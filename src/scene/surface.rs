//! A scene's surfaces, and the numbers by which its tree knows them.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::interface::Transition;
use super::shape::Role;
use super::solid::{Skin, Solid};
use crate::bvh::{Hit, Triangles};
use crate::geometry::{Mesh, MovingMesh, MovingQuadric, PlacedMesh, PlacedQuadric};
use crate::light::{Emission, NO_EMITTER};
use crate::material::Shader;
use crate::math::{Bounds, Transform, Vector};
use crate::shapes::PlacedForm;

/// One shape at its place.
pub(crate) struct Surface {
    /// If it is blurred, one pose of it: the first, unless that is flat.
    pub(super) geometry: Geometry,
    pub(super) blur: Option<Blur>,
    pub shader: Arc<Shader>,
    pub emission: Option<Arc<Emission>>,
    /// The emitter that each primitive belongs to.
    pub(super) emitters: Box<[u32]>,
    /// The tree's number for its first triangle; zero if it is an object there.
    pub(super) first_triangle: u32,
    /// What it bounds, if it is glass and paths keep track of that.
    pub solid: Option<Solid>,
    /// Between which media it lies.
    pub transition: Option<Transition>,
    pub(super) area: OnceLock<f32>,
    /// Its shape's place in the description, which is the same in all frames.
    pub(super) number: u32,
    pub(super) name: Option<Arc<str>>,
    pub role: Role,
}

pub(super) enum Geometry {
    /// Its triangles are in the scene's tree.
    Mesh(Arc<PlacedMesh>),
    /// A copy of a mesh that has a tree of its own, and the clearance that carrying rays there adds.
    Instance(Arc<PlacedMesh>, f32),
    Quadric(Arc<PlacedQuadric>),
    Free(Box<PlacedForm>),
}

/// A shape that moves while the shutter is open.
pub(super) enum Blur {
    Mesh(Arc<MovingMesh>),
    Quadric(Arc<MovingQuadric>),
    /// A free form holds its own track.
    Free,
}

impl Surface {
    #[inline(always)]
    pub(super) fn mesh(&self) -> Option<&Arc<PlacedMesh>> {
        match &self.geometry {
            Geometry::Mesh(mesh) | Geometry::Instance(mesh, _) => Some(mesh),
            Geometry::Quadric(_) | Geometry::Free(_) => None,
        }
    }

    /// Of its one pose.
    pub(super) fn transform(&self) -> &Transform {
        match &self.geometry {
            Geometry::Mesh(mesh) | Geometry::Instance(mesh, _) => &mesh.transform,
            Geometry::Quadric(quadric) => &quadric.transform,
            Geometry::Free(form) => &form.transform,
        }
    }

    /// The number, within this surface, of the primitive that a ray has hit.
    #[inline(always)]
    pub(super) fn primitive(&self, hit: &Hit) -> u32 {
        if hit.triangle == Hit::NONE { 0 } else { hit.triangle - self.first_triangle }
    }

    /// Whether it is a bubble in glass, whose front faces inwards.
    #[inline(always)]
    pub(super) fn is_cavity(&self) -> bool {
        self.solid.is_some_and(|solid| solid.skin == Skin::Cavity)
    }

    /// The emitter that a hit on it lies on, if any.
    pub(super) fn emitter(&self, hit: &Hit) -> Option<u32> {
        self.emitters.get(self.primitive(hit) as usize).copied().filter(|&of| of != NO_EMITTER)
    }

    /// At all times. `of_meshes` keeps what instances have in common.
    pub(super) fn bounds(&self, of_meshes: &mut HashMap<*const Mesh, Bounds>) -> Bounds {
        let mut own =
            |mesh: &Arc<Mesh>| *of_meshes.entry(Arc::as_ptr(mesh)).or_insert_with(|| mesh.bounds());
        match (&self.blur, &self.geometry) {
            (_, Geometry::Free(form)) => form.bounds,
            (Some(Blur::Quadric(moving)), _) => moving.bounds,
            (Some(Blur::Mesh(moving)), _) => {
                Bounds::enclosing(moving.meshes.keys().iter().map(own)).swept(&moving.transforms)
            }
            (_, Geometry::Quadric(shape)) => shape.bounds(),
            (_, Geometry::Mesh(placed) | Geometry::Instance(placed, _)) => {
                own(&placed.mesh).transformed(&placed.transform)
            }
        }
    }

    /// What `ask` says of its quadric at a time; `None` if it has none then.
    #[inline(always)]
    pub(super) fn quadric_at<T>(
        &self,
        time: f32,
        ask: impl FnOnce(&PlacedQuadric) -> T,
    ) -> Option<T> {
        let posed;
        Some(ask(match (&self.blur, &self.geometry) {
            (None, Geometry::Quadric(quadric)) => quadric,
            (Some(Blur::Quadric(moving)), _) => {
                posed = moving.at(time)?;
                &posed
            }
            _ => return None,
        }))
    }

    /// Roughly: a large mesh is judged by some of its triangles.
    pub fn area(&self) -> f32 {
        *self.area.get_or_init(|| match &self.geometry {
            Geometry::Quadric(shape) => shape.rough_area(),
            Geometry::Free(form) => form.bounds.half_area(),
            Geometry::Mesh(placed) | Geometry::Instance(placed, _) => {
                let count = placed.mesh.triangles.len();
                let stride = count / 4096 + 1;
                let corners = (0..count as u32).step_by(stride).map(|at| placed.corners(at));
                let areas = corners.map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length());
                areas.sum::<f32>() * stride as f32
            }
        })
    }

    /// Hits of one group mostly run the same code, and so are shaded together.
    fn group(&self) -> u32 {
        if self.emission.is_some() { Shader::GROUPS } else { self.shader.group }
    }
}

/// Each mesh's triangles are numbered from a multiple of this, so that a short table finds their surface.
const BLOCK: u32 = 16;

pub(crate) struct Surfaces {
    pub(super) all: Vec<Surface>,
    /// The surface and the group of each object, then of each block of triangles, then of a miss.
    owners: Vec<u32>,
    object_count: u32,
}

/// The group of rays that hit nothing, which is the last.
pub(crate) const MISSED: u32 = 63;
/// That of rays which a medium has scattered before their hits.
pub(crate) const SCATTERED: u32 = 62;
const GROUP_BITS: u32 = 6;

impl Surfaces {
    /// Objects are numbered in the order of their surfaces.
    pub(super) fn new(mut all: Vec<Surface>) -> Self {
        const { assert!(Shader::GROUPS < SCATTERED) };
        let (mut objects, mut blocks) = (Vec::new(), Vec::new());
        for (index, surface) in (0..).zip(&mut all) {
            let owner = index << GROUP_BITS | surface.group();
            if let Geometry::Mesh(placed) = &surface.geometry {
                surface.first_triangle = blocks.len() as u32 * BLOCK;
                blocks.extend(std::iter::repeat_n(
                    owner,
                    placed.mesh.triangles.len().div_ceil(BLOCK as usize),
                ));
            } else {
                objects.push(owner);
            }
        }
        Self {
            all,
            object_count: objects.len() as u32,
            owners: [objects, blocks, vec![MISSED]].concat(),
        }
    }

    #[inline(always)]
    fn owner(&self, hit: &Hit) -> u32 {
        let place = hit.object.min(self.object_count + hit.triangle / BLOCK);
        self.owners[(place as usize).min(self.owners.len() - 1)]
    }

    /// From 0 to [`MISSED`].
    #[inline(always)]
    pub fn group_of(&self, hit: &Hit) -> u32 {
        self.owner(hit) % (1 << GROUP_BITS)
    }

    /// The surface of a hit that is no miss.
    #[inline(always)]
    pub fn of(&self, hit: &Hit) -> &Surface {
        &self.all[self.number_of(hit)]
    }

    #[inline(always)]
    pub fn number_of(&self, hit: &Hit) -> usize {
        (self.owner(hit) >> GROUP_BITS) as usize
    }

    pub fn role(&self, surface: usize) -> Role {
        self.all[surface].role
    }

    pub(super) fn objects(&self) -> Range<usize> {
        0..self.object_count as usize
    }

    #[inline(always)]
    pub(super) fn of_object(&self, object: usize) -> &Surface {
        &self.all[(self.owners[object] >> GROUP_BITS) as usize]
    }

    #[inline(always)]
    fn of_triangle(&self, triangle: u32) -> &Surface {
        self.of_object((self.object_count + triangle / BLOCK) as usize)
    }
}

impl Triangles for Surfaces {
    fn numbers(&self) -> Vec<Range<u32>> {
        let numbers = |surface: &Surface| {
            let Geometry::Mesh(placed) = &surface.geometry else { return None };
            Some(
                surface.first_triangle..surface.first_triangle + placed.mesh.triangles.len() as u32,
            )
        };
        self.all.iter().filter_map(numbers).collect()
    }

    #[inline]
    fn corners(&self, triangle: u32) -> [Vector; 3] {
        let surface = self.of_triangle(triangle);
        surface
            .mesh()
            .map_or([Vector::ZERO; 3], |mesh| mesh.corners(triangle - surface.first_triangle))
    }

    #[inline]
    fn is_opaque(&self, triangle: u32) -> bool {
        self.of_triangle(triangle).shader.is_opaque
    }
}

/// As the prototype of instances.
impl Triangles for Mesh {
    fn numbers(&self) -> Vec<Range<u32>> {
        std::iter::once(0..self.triangles.len() as u32).collect()
    }

    #[inline]
    fn corners(&self, triangle: u32) -> [Vector; 3] {
        self.corners(self.triangles[triangle as usize])
    }

    /// Each instance knows better.
    fn is_opaque(&self, _: u32) -> bool {
        true
    }
}
