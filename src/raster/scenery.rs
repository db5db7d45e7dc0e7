//! The scene's triangles at one time, in clusters that can be culled together.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use glam::Vec2;
use rayon::prelude::*;

use crate::geometry::{Corners, Mesh, Needs, SurfaceParameters, SurfacePoints};
use crate::lanes::{Float2, Float3, Isa, LANES, Lanes, Mask, PerLane, Uint};
use crate::material::Arrival;
use crate::math::{Bounds, Rgb, Vector};
use crate::scene::{Model, Tessellation, World};
use crate::sync::once;

/// The triangles of a cluster follow each other in their mesh.
pub(super) const CLUSTER: usize = 8 * LANES;

/// One triangle of one model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Facet {
    pub model: u32,
    pub triangle: u32,
}

pub(super) struct Cluster {
    pub bounds: Bounds,
    /// By eights, then corner, then axis, then lane. NaN fills up the last.
    pub corners: Vec<[[[f32; LANES]; 3]; 3]>,
}

/// In the mesh's own space.
pub(super) struct Clusters {
    pub bounds: Bounds,
    pub all: Vec<Cluster>,
}

pub(crate) struct Scenery {
    pub models: Vec<Model>,
    /// For each model. Instances share theirs.
    pub(super) clusters: Vec<Arc<Clusters>>,
    pub bounds: Bounds,
    pub triangles: u64,
    tessellation: Arc<Tessellation>,
}

impl Clusters {
    fn of(mesh: &Mesh) -> Self {
        let eight = |triangles: &[[u32; 3]]| {
            let mut corners = [[[f32::NAN; LANES]; 3]; 3];
            for (lane, triangle) in triangles.iter().enumerate() {
                for (corner, position) in corners.iter_mut().zip(mesh.corners(*triangle)) {
                    (0..3).for_each(|axis| corner[axis][lane] = position[axis]);
                }
            }
            corners
        };
        let cluster = |triangles: &[[u32; 3]]| Cluster {
            bounds: Bounds::around(triangles.iter().flat_map(|triangle| mesh.corners(*triangle))),
            corners: triangles.chunks(LANES).map(eight).collect(),
        };
        let all: Vec<_> = mesh.triangles.par_chunks(CLUSTER).map(cluster).collect();
        Self { bounds: Bounds::enclosing(all.iter().map(|it| it.bounds)), all }
    }
}

impl Scenery {
    /// As the shutter opens. The scene keeps it.
    pub fn of(world: &World) -> Arc<Self> {
        let kept = world.memo.recall(|_| true, OnceLock::new);
        let make =
            || Arc::new(Self::new(world, Arc::new(Tessellation::of(world)), 0.0, HashMap::new()));
        once(&kept, make).clone()
    }

    /// The same scene at another time.
    pub(super) fn at(&self, world: &World, time: f32) -> Self {
        let meshes = self.models.iter().map(|model| Arc::as_ptr(&model.mesh.mesh));
        Self::new(
            world,
            self.tessellation.clone(),
            time,
            meshes.zip(self.clusters.clone()).collect(),
        )
    }

    fn new(
        world: &World,
        tessellation: Arc<Tessellation>,
        time: f32,
        mut known: HashMap<*const Mesh, Arc<Clusters>>,
    ) -> Self {
        let mut models = tessellation.models(world, time);
        models.retain(|model| !model.mesh.mesh.triangles.is_empty());
        let of_model = |model: &Model| {
            let mesh = &model.mesh.mesh;
            known.entry(Arc::as_ptr(mesh)).or_insert_with(|| Arc::new(Clusters::of(mesh))).clone()
        };
        let clusters = models.iter().map(of_model).collect();
        let triangles = models.iter().map(|model| model.mesh.mesh.triangles.len() as u64).sum();
        let scenery = Self { models, clusters, bounds: Bounds::EMPTY, triangles, tessellation };
        let boxes = (0..scenery.models.len()).map(|model| scenery.bounds_of(model));
        Self { bounds: Bounds::enclosing(boxes), ..scenery }
    }

    pub fn bounds_of(&self, model: usize) -> Bounds {
        self.clusters[model].bounds.transformed(&self.models[model].mesh.transform)
    }

    pub fn facets(&self) -> impl Iterator<Item = Facet> {
        (0..).zip(&self.models).flat_map(|(model, it)| {
            (0..it.mesh.mesh.triangles.len() as u32).map(move |triangle| Facet { model, triangle })
        })
    }

    #[inline(always)]
    pub fn model(&self, facet: Facet) -> &Model {
        &self.models[facet.model as usize]
    }

    /// Counter-clockwise, seen from the front.
    #[inline(always)]
    pub fn corners(&self, facet: Facet) -> [Vector; 3] {
        self.model(facet).mesh.corners(facet.triangle)
    }

    /// `weights` are those of its second and third corner.
    #[inline(always)]
    pub fn parameters(&self, facet: Facet, weights: Vec2, needs: Needs) -> SurfaceParameters {
        match needs {
            Needs::Nothing => SurfaceParameters::BLANK,
            _ => self.model(facet).mesh.parameters(facet.triangle, weights, needs),
        }
    }

    /// What crosses it unbent, along a direction.
    pub fn transmittance(&self, facet: Facet, weights: Vec2, direction: Vector) -> Rgb {
        let ([a, b, c], shader) = (self.corners(facet), &self.model(facet).shader);
        let cos = (b - a).normalize().cross(c - a).normalize().dot(direction.normalize());
        let point = &self.parameters(facet, weights, shader.needs);
        shader.transmittance(Arrival::new(point, cos.abs().min(1.0), cos > 0.0))
    }

    /// Neighbours mostly lie on one triangle, so each is fetched once for all its lanes.
    #[inline(always)]
    pub fn points<S: Isa>(&self, facets: &[Facet; LANES], weights: Float2<S>) -> SurfacePoints<S> {
        let models = Uint::<S>::from(facets.each(|facet| facet.model));
        let triangles = Uint::<S>::from(facets.each(|facet| facet.triangle));
        let (mut corners, mut normals) = ([Float3::default(); 3], None);
        let mut remaining = Mask::splat(true);
        while let Some(lane) = remaining.lanes().next() {
            let facet = facets[lane];
            let lanes = models.eq(facet.model) & triangles.eq(facet.triangle);
            remaining &= !lanes;
            put(&mut corners, self.corners(facet), lanes);
            if let Some(own) = self.model(facet).mesh.normals(facet.triangle) {
                put(normals.get_or_insert([Float3::default(); 3]), own, lanes);
            }
        }
        match &normals {
            Some(normals) => Corners::new(corners).smooth_point(weights, normals),
            None => Corners::new(corners).flat_point(weights),
        }
    }
}

#[inline(always)]
fn put<S: Isa>(all: &mut [Float3<S>; 3], own: [Vector; 3], lanes: Mask<S>) {
    for corner in 0..3 {
        all[corner] = lanes.select(Float3::splat(own[corner]), all[corner]);
    }
}
