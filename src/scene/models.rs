//! A built scene as triangles alone, for the methods that know nothing else.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::shape::Role;
use super::surface::{Blur, Geometry, Surface};
use super::world::World;
use crate::geometry::{Mesh, PlacedMesh, Quadric};
use crate::light::{Emission, NO_EMITTER};
use crate::material::Shader;
use crate::math::{Ray, Vector};
use crate::modelling::polygonized;
use crate::shapes::{Curves, FreeForm, Query};

/// The triangles for all quadrics together, and for all other exact shapes.
const TRIANGLES: usize = 2_000_000;

/// The cells around a quadric; at the most, its outline is off by 0.03% of its radius.
const AROUND: [u32; 2] = [12, 128];
/// Marching cubes' cells along a solid's longest side.
const CELLS: [u32; 2] = [16, 96];

/// One surface at one time.
#[derive(Clone)]
pub(crate) struct Model {
    pub mesh: Arc<PlacedMesh>,
    pub shader: Arc<Shader>,
    pub emission: Option<Arc<Emission>>,
    /// The emitter of each triangle; or the one of an exact lamp, whose points lie beside its triangles.
    emitters: Arc<[u32]>,
    is_exact: bool,
    pub is_held_out: bool,
    /// Roughly.
    pub area: f32,
}

impl Model {
    pub fn emitter(&self, triangle: u32) -> Option<u32> {
        self.emitters
            .get(if self.is_exact { 0 } else { triangle as usize })
            .copied()
            .filter(|it| *it != NO_EMITTER)
    }

    pub fn exact_emitter(&self) -> Option<u32> {
        self.is_exact.then(|| self.emitter(0)).flatten()
    }
}

/// The meshes that stand for a scene's exact shapes.
pub(crate) struct Tessellation {
    quadrics: HashMap<Quadric, Arc<Mesh>>,
    /// By a form's address.
    forms: HashMap<usize, Arc<Mesh>>,
}

fn address(form: &Arc<dyn FreeForm>) -> usize {
    Arc::as_ptr(form).addr()
}

impl Tessellation {
    pub fn of(world: &World) -> Self {
        let (mut kinds, mut forms, mut form_count) = (Vec::new(), HashMap::new(), 0);
        for surface in &world.surfaces.all {
            match &surface.geometry {
                Geometry::Quadric(quadric) => kinds.push(quadric.kind),
                Geometry::Free(placed) => {
                    forms.insert(address(&placed.form), &placed.form);
                    form_count += 1;
                }
                Geometry::Mesh(_) | Geometry::Instance(..) => {}
            }
        }
        let around =
            ((TRIANGLES / kinds.len().max(1)).isqrt() as u32 / 4 * 4).clamp(AROUND[0], AROUND[1]);
        let mut quadrics = HashMap::new();
        for kind in kinds {
            quadrics.entry(kind).or_insert_with(|| Arc::new(kind.mesh(around)));
        }
        let mesh = |(address, form)| (address, Arc::new(mesh_of(form, TRIANGLES / form_count)));
        Self { quadrics, forms: forms.into_par_iter().map(mesh).collect() }
    }

    /// What the exact shapes take at their coarsest, roughly. It counts where they are too many to get any more.
    pub(super) fn least_triangles(world: &World) -> u64 {
        let of_surface = |surface: &Surface| match &surface.geometry {
            Geometry::Quadric(_) => u64::from(AROUND[0].pow(2)),
            Geometry::Free(placed) => Curves::of(&*placed.form)
                .map_or(u64::from(12 * CELLS[0].pow(2)), |it| 6 * it.segments() as u64),
            Geometry::Mesh(_) | Geometry::Instance(..) => 0,
        };
        world.surfaces.all.iter().map(of_surface).sum()
    }

    /// The bare boundary of a medium has none.
    pub fn models(&self, world: &World, time: f32) -> Vec<Model> {
        let model = |surface: &Surface| {
            Some(Model {
                mesh: self.mesh(surface, time)?,
                shader: surface.shader.clone(),
                emission: surface.emission.clone(),
                emitters: surface.emitters.as_ref().into(),
                is_exact: surface.mesh().is_none(),
                is_held_out: surface.role != Role::Object,
                area: surface.area(),
            })
        };
        let is_there = |surface: &&Surface| !surface.shader.is_null || surface.emission.is_some();
        world.surfaces.all.par_iter().filter(is_there).filter_map(model).collect()
    }

    fn mesh(&self, surface: &Surface, time: f32) -> Option<Arc<PlacedMesh>> {
        let (mesh, (transform, inside_out)) = match (&surface.geometry, &surface.blur) {
            (_, Some(Blur::Mesh(moving))) => return Some(moving.frozen(time).into()),
            (Geometry::Mesh(mesh) | Geometry::Instance(mesh, _), _) => return Some(mesh.clone()),
            (Geometry::Quadric(quadric), _) => (
                &self.quadrics[&quadric.kind],
                surface.quadric_at(time, |it| (it.transform, it.inside_out))?,
            ),
            (Geometry::Free(placed), _) => {
                (&self.forms[&address(&placed.form)], (placed.pose(time).0, placed.inside_out))
            }
        };
        Some(PlacedMesh::new(mesh.clone(), transform, inside_out, true).into())
    }
}

/// Of about `most` triangles. A solid that is too thin for its cells has none.
fn mesh_of(form: &Arc<dyn FreeForm>, most: usize) -> Mesh {
    if let Some(mesh) =
        Curves::of(&**form).map(|curves| curves.prisms(most)).or_else(|| form.mesh())
    {
        return mesh;
    }
    // A cube has twelve triangles for each cell of a face.
    let cells = ((most / 12).isqrt() as u32).clamp(CELLS[0], CELLS[1]);
    let mesh = form.clone().solid().and_then(|solid| polygonized(&*solid, cells).ok());
    let mut mesh = mesh.unwrap_or_default();
    let gap = 0.25 * form.bounds().size().max_element() / cells as f32;
    let exact = |(&position, &normal): (&glam::Vec3, &glam::Vec3)| {
        let outwards = Vector::from(normal);
        let ray = Ray {
            reach: 2.0 * gap,
            ..Ray::new(Vector::from(position) + outwards * gap, -outwards)
        };
        let spot = form
            .intersect(&ray, Query::default())
            .map(|it| form.locate(ray.at(it.distance), it.part));
        spot.map_or((normal, glam::Vec2::ZERO), |spot| (spot.shading_normal.into(), spot.uv))
    };
    (mesh.normals, mesh.uvs) = mesh.positions.par_iter().zip(&mesh.normals).map(exact).unzip();
    mesh
}
