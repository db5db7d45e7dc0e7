//! Builds a description: places the shapes, finds the instances, and makes the trees.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Camera, Census, Description, Form, Geometry, Instance, Scene, Shape, Surface, World};
use crate::bvh::{Bvh, Key, Primitives};
use crate::error::{Error, Place, Result};
use crate::geometry::{Mesh, PlacedMesh, PlacedQuadric};
use crate::light::{Ball, Emitter, Lights, Patch, Shell};
use crate::limits;
use crate::material::Material;
use crate::math::{Bounds, ROUNDING, Vector, inverse};

/// Copies of a mesh are stored whole, which traces faster, while they add no more triangles than
/// this; so are those of a mesh with fewer triangles than an instance would cost.
const COPIED_TRIANGLES: usize = 4096;
const SMALLEST_INSTANCE: usize = 4;

/// Squares of areas must stay within `f32`.
const FARTHEST: f32 = 1e12;

impl Description {
    /// Checks the description and makes it ready to trace.
    pub fn build(self) -> Result<Scene> {
        let file =
            self.notes.inputs.first().map(|input| Place::file(&input.path)).unwrap_or_default();
        self.world().map(|world| Scene(Arc::new(world))).map_err(|error| error.or_at(&file))
    }

    fn world(self) -> Result<World> {
        let revision = super::Revision::of(&self);
        let Self { camera, settings, shapes, lights, conventions, mut notes } = self;
        camera.as_ref().map_or(Ok(()), Camera::check)?;
        let shared = shared_trees(&shapes)?;
        let (mut materials, mut surfaces) = (HashMap::new(), Vec::with_capacity(shapes.len()));
        let mut emitters: Vec<Emitter> = lights.iter().map(Emitter::from).collect();
        for shape in shapes {
            let traits = *materials
                .entry(Arc::as_ptr(&shape.material))
                .or_insert_with(|| traits(&shape.material));
            surfaces.extend(Surface::new(shape, &shared, traits, &mut emitters)?);
        }
        let objects = (0..)
            .zip(&surfaces)
            .filter(|(_, surface)| !matches!(surface.geometry, Geometry::Mesh(_)));
        let objects: Vec<u32> = objects.map(|(index, _)| index).collect();
        let (bvh, all_lights) = rayon::join(
            || Bvh::build(&Everything { surfaces: &surfaces, objects: &objects }),
            || Lights::new(emitters),
        );
        if !bvh.bounds.is_empty() && bvh.bounds.magnitude() > FARTHEST {
            return Err(Error::new(format!(
                "a shape reaches {:e} from the origin, and the limit is {FARTHEST:e}",
                bvh.bounds.magnitude()
            )));
        }
        let census = Census {
            triangles: surfaces
                .iter()
                .filter_map(Surface::mesh)
                .map(|placed| placed.mesh.triangles.len() as u64)
                .sum(),
            shapes: surfaces.len(),
            instances: surfaces
                .iter()
                .filter(|surface| matches!(surface.geometry, Geometry::Instance(_)))
                .count(),
            materials: materials.len(),
            lights: lights.len()
                + surfaces.iter().filter(|surface| surface.emission.is_some()).count(),
            bounds: bvh.bounds,
        };
        if census.lights == 0 && settings.classical.ambient.is_black() {
            notes.warnings.push("the scene has no light, so its picture is black".into());
        }
        notes.default_camera = camera.is_none();
        let camera = camera.unwrap_or_else(|| Camera::framing(&bvh.bounds));
        Ok(World {
            surfaces,
            objects,
            bvh,
            lights: all_lights,
            camera,
            settings,
            conventions,
            notes,
            census,
            revision,
        })
    }
}

/// Whether a material needs a chart, and whether it is opaque.
fn traits(material: &Material) -> (bool, bool) {
    (material.needs_chart(), material.is_opaque())
}

/// Checks every mesh, and builds a tree for each that is to be instanced.
fn shared_trees(shapes: &[Shape]) -> Result<HashMap<usize, Arc<Bvh>>> {
    limits::INSTANCES.check(shapes.len() as u64)?;
    let mut uses: HashMap<usize, (&Mesh, usize)> = HashMap::new();
    for shape in shapes {
        if let Form::Mesh(mesh) = &shape.form {
            uses.entry(Arc::as_ptr(mesh).addr()).or_insert((mesh, 0)).1 += 1;
        }
    }
    let is_shared = |mesh: &Mesh, count: usize| {
        mesh.triangles.len() >= SMALLEST_INSTANCE
            && (count - 1) * mesh.triangles.len() > COPIED_TRIANGLES
    };
    let stored = uses.values().map(|&(mesh, count)| {
        mesh.triangles.len() * if is_shared(mesh, count) { 1 } else { count }
    });
    limits::TRIANGLES.check(stored.sum::<usize>() as u64)?;
    uses.par_iter().try_for_each(|(_, (mesh, _))| mesh.check())?;
    let shared = uses.into_par_iter().filter(|&(_, (mesh, count))| is_shared(mesh, count));
    Ok(shared.map(|(address, (mesh, _))| (address, Arc::new(Bvh::build(mesh)))).collect())
}

impl Surface {
    /// `None` for an exact shape that its transform flattens to nothing.
    fn new(
        shape: Shape,
        shared: &HashMap<usize, Arc<Bvh>>,
        traits: (bool, bool),
        emitters: &mut Vec<Emitter>,
    ) -> Result<Option<Self>> {
        let Shape { form, transform, material, emission, inside_out, smooth } = shape;
        if !transform.is_finite() {
            return Err(Error::new("a shape's transform is not finite"));
        }
        let geometry = match form {
            Form::Quadric(kind) => match PlacedQuadric::new(kind, transform, inside_out) {
                Some(quadric) => Geometry::Quadric(Arc::new(quadric)),
                None => return Ok(None),
            },
            Form::Mesh(mesh) => {
                let tree = shared
                    .get(&Arc::as_ptr(&mesh).addr())
                    .filter(|bvh| !bvh.bounds.is_empty())
                    .zip(inverse(&transform));
                let mesh = Arc::new(PlacedMesh::new(mesh, transform, inside_out, smooth));
                tree.map_or(Geometry::Mesh(mesh.clone()), |(bvh, inverse)| {
                    let reach = transform.translation.abs()
                        + transform.matrix3.abs() * Vector::splat(bvh.bounds.magnitude());
                    let clearance = 4.0 * ROUNDING * reach.max_element();
                    Geometry::Instance(Box::new(Instance {
                        mesh,
                        bvh: bvh.clone(),
                        to_local: inverse.matrix3,
                        clearance,
                    }))
                })
            }
        };
        let (needs_chart, is_opaque) = traits;
        let mut surface = Self {
            geometry,
            material,
            emission: emission.map(Arc::new),
            emitters: Box::default(),
            needs_chart,
            is_opaque,
        };
        surface.emitters = surface.add_emitters(emitters)?.into();
        Ok(Some(surface))
    }

    pub(super) fn mesh(&self) -> Option<&Arc<PlacedMesh>> {
        match &self.geometry {
            Geometry::Mesh(mesh) => Some(mesh),
            Geometry::Instance(instance) => Some(&instance.mesh),
            Geometry::Quadric(_) => None,
        }
    }

    /// Adds this surface's emitters, and says which one each primitive belongs to.
    fn add_emitters(&self, emitters: &mut Vec<Emitter>) -> Result<Vec<Option<u32>>> {
        let Some(emission) = &self.emission else { return Ok(Vec::new()) };
        let first = emitters.len();
        if let Geometry::Quadric(shape) = &self.geometry {
            let shell = Shell { shape: shape.clone(), emission: emission.clone() };
            emitters.push(match shape.as_ball() {
                Some((center, radius)) => Emitter::Ball(Ball { shell, center, radius }),
                None => Emitter::Shell(shell),
            });
        }
        let Some(mesh) = self.mesh() else { return Ok(vec![Some(first as u32)]) };
        limits::EMITTERS.check((first + mesh.mesh.triangles.len()) as u64)?;
        let add = |triangle: u32| {
            let absorbed = if let Some(Emitter::Patch(previous)) = emitters[first..].last_mut() {
                previous.absorb(triangle)
            } else {
                false
            };
            if !absorbed {
                emitters.push(Emitter::Patch(Patch::new(mesh, triangle, emission)?));
            }
            Some(emitters.len() as u32 - 1)
        };
        Ok((0..mesh.mesh.triangles.len() as u32).map(add).collect())
    }
}

/// All surfaces, as the scene's tree sees them.
struct Everything<'a> {
    surfaces: &'a [Surface],
    objects: &'a [u32],
}

impl Primitives for Everything<'_> {
    fn triangle_counts(&self) -> Vec<u32> {
        let count = |surface: &Surface| {
            if let Geometry::Mesh(placed) = &surface.geometry {
                placed.mesh.triangles.len() as u32
            } else {
                0
            }
        };
        self.surfaces.iter().map(count).collect()
    }

    #[inline]
    fn corners(&self, key: Key) -> [Vector; 3] {
        self.surfaces[key.surface as usize]
            .mesh()
            .map_or([Vector::ZERO; 3], |mesh| mesh.corners(key.triangle))
    }

    fn is_opaque(&self, surface: u32) -> bool {
        self.surfaces[surface as usize].is_opaque
    }

    fn object_bounds(&self) -> Vec<Bounds> {
        let bounds = |&surface: &u32| match &self.surfaces[surface as usize].geometry {
            Geometry::Quadric(quadric) => quadric.bounds(),
            Geometry::Instance(instance) => {
                instance.bvh.bounds_under(&instance.mesh.transform).grown(instance.clearance)
            }
            Geometry::Mesh(_) => Bounds::EMPTY,
        };
        self.objects.par_iter().map(bounds).collect()
    }
}

impl Primitives for Mesh {
    fn triangle_counts(&self) -> Vec<u32> {
        vec![self.triangles.len() as u32]
    }

    #[inline]
    fn corners(&self, key: Key) -> [Vector; 3] {
        self.corners(self.triangles[key.triangle as usize])
    }

    /// Each instance knows better.
    fn is_opaque(&self, _: u32) -> bool {
        true
    }

    fn object_bounds(&self) -> Vec<Bounds> {
        Vec::new()
    }
}
