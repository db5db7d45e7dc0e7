//! A scene as it is built for tracing.

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use glam::{DVec3, Mat3A};

use super::camera::Camera;
use super::casters::Casters;
use super::description::{Conventions, Notes};
use super::lens::Lens;
use super::media::Media;
use super::memo::Memo;
use super::names::Names;
use super::revision::Revision;
use super::settings::Settings;
use super::solids::Solids;
use super::surface::Surfaces;
use super::sweeps::Sweeps;
use super::timeline::Timeline;
use crate::accelerator::{Accelerator, Structure};
use crate::animation::Jumps;
use crate::bvh::Bvh;
use crate::geometry::Mesh;
use crate::lanes::{Float, Isa, LANES};
use crate::light::Lights;
use crate::material::Polish;
use crate::math::{Bounds, Track, Vector};
use crate::sync::once;

/// A scene that is ready to render or measure. Clones share it.
///
/// ```
/// # use lucerna::*;
/// let scene = Description::new().shape(Shape::sphere([0.0; 3], 1.0)).light(Light::sky(1.0)).build()?;
/// assert!(scene.warnings().is_empty());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Scene(pub(crate) Arc<World>);

pub(crate) struct World {
    pub surfaces: Surfaces,
    pub bvh: Arc<Bvh>,
    /// For each accelerator, once it is asked for.
    pub(super) structures: [OnceLock<Structure>; 5],
    pub memo: Memo,
    pub(super) still: Still,
    /// The objects that batches of rays meet [apart from it](super::tufts).
    pub(super) tufts: Vec<usize>,
    /// Whether a path can be refracted into anything.
    pub has_glass: bool,
    pub has_baths: bool,
    /// Shadow catchers are among them.
    pub has_holdouts: bool,
    /// If it has a shadow catcher: the scene without its objects.
    pub bare_set: Option<Box<World>>,
    pub has_textures: bool,
    pub(super) has_hair: bool,
    /// Whether the camera sees through any surface that other rays meet.
    pub has_hidden_surfaces: bool,
    /// Whether any lamp does not show in mirrors or through glass.
    pub has_invisible_lamps: bool,
    pub solids: Option<Solids>,
    pub media: Option<Media>,
    pub lights: Lights,
    /// The light group of each light that is no surface.
    pub(super) groups_of_lights: Vec<Arc<str>>,
    /// For each emitter, whether it coincides with another surface; empty if none does.
    pub flush_lamps: Vec<bool>,
    /// The most that any surface has.
    pub polish: Polish,
    /// For each degree of polish, once they are asked for.
    pub(super) casters: [OnceLock<Arc<Casters>>; 4],
    /// As the shutter opens.
    pub camera: Camera,
    /// If it moves until that closes.
    pub(super) camera_track: Option<Track<Camera>>,
    /// Whether any shape or light does.
    pub light_changes: bool,
    pub sweeps: Sweeps,
    pub(super) jumps: Jumps,
    pub settings: Settings,
    pub conventions: Conventions,
    pub notes: Notes,
    pub census: Census,
    /// Where its origin lies in the coordinates of its file.
    pub origin: Vector,
    /// What has stood it upright.
    pub(super) axes: Mat3A,
    /// Of its shapes and of its materials, once they are asked for.
    pub(super) names: [OnceLock<Names>; 2],
    pub revision: Revision,
    /// What it is one frame of, if anything moves.
    pub timeline: Option<Arc<Timeline>>,
}

/// What is the same in all frames. Its surfaces and its objects come first.
pub(super) struct Still {
    pub surfaces: usize,
    pub objects: usize,
    pub prototypes: Vec<Arc<Mesh>>,
}

/// What a scene holds.
#[derive(Clone, Debug)]
pub(crate) struct Census {
    /// Every instance counts.
    pub triangles: u64,
    pub shapes: usize,
    pub instances: usize,
    pub materials: usize,
    /// Glowing shapes, and lights that are no surface.
    pub lights: usize,
    /// Without the studio's ground.
    pub bounds: Bounds,
    /// The lux on open level ground, if a model of the sky is the only light.
    pub daylight: Option<f32>,
}

impl World {
    /// The surfaces that are at least so polished.
    pub fn casters(&self, least: Polish) -> &Arc<Casters> {
        self.casters[least as usize].get_or_init(|| Casters::among(&self.surfaces, least).into())
    }

    pub fn structure(&self, kind: Accelerator) -> &Structure {
        once(&self.structures[kind as usize], || Structure::new(kind, &self.bvh))
    }

    pub fn shape_names(&self) -> &Names {
        self.names[0].get_or_init(|| Names::of_shapes(&self.surfaces.all))
    }

    pub fn material_names(&self) -> &Names {
        self.names[1].get_or_init(|| Names::of_materials(&self.surfaces.all))
    }

    /// A point or a direction of its file, as it is in the upright scene. It is not yet measured from the origin.
    pub fn upright(&self, vector: [f64; 3]) -> DVec3 {
        self.axes.as_dmat3() * DVec3::from(vector)
    }

    /// A point of its own, in the coordinates of its file.
    pub fn in_file(&self, point: Vector) -> [f64; 3] {
        (self.axes.transpose().as_dmat3() * (point.as_dvec3() + self.origin.as_dvec3())).into()
    }

    /// Whether paths need times.
    #[inline(always)]
    pub fn is_blurred(&self) -> bool {
        self.light_changes || self.camera_track.is_some()
    }

    pub fn is_camera_blurred(&self) -> bool {
        self.camera_track.is_some()
    }

    /// The times of paths, from numbers that are even over the exposure.
    #[inline(always)]
    pub fn times<S: Isa>(&self, mut u: Float<S>) -> Float<S> {
        if !self.jumps.is_empty() {
            for lane in 0..LANES {
                u[lane] = self.jumps.avoided(u[lane]);
            }
        }
        u
    }

    /// A camera follows the scene's own through the exposure, unless it has been moved from there.
    pub fn lens(&self, camera: &Camera, size: [u32; 2]) -> Lens {
        match self.camera_track.as_ref().filter(|_| camera.sees_as(&self.camera)) {
            Some(track) => Lens::moving(track, size),
            None => Lens::new(camera, size),
        }
    }

    /// Whether a light without area may shine on a specular surface. No scattered ray finds that light.
    pub fn has_delta_caustics(&self) -> bool {
        self.lights.has_delta && self.polish >= Polish::Specular
    }
}

impl Scene {
    /// The settings that the scene asks for.
    pub fn settings(&self) -> Settings {
        self.0.settings.clone()
    }

    /// What was missing, ignored or approximated, once for each cause.
    pub fn warnings(&self) -> &[String] {
        &self.0.notes.warnings
    }

    /// The names of its shapes. One that was given none is `shape N`.
    pub fn shapes(&self) -> impl Iterator<Item = &str> {
        self.0.shape_names().all.iter().map(Arc::as_ref)
    }

    /// The names of the materials that its shapes have. One that was given none is `material N`.
    pub fn materials(&self) -> impl Iterator<Item = &str> {
        self.0.material_names().all.iter().map(Arc::as_ref)
    }

    /// The names of its lights that are no shapes. One that was given none is `light N`.
    pub fn lights(&self) -> impl Iterator<Item = &str> {
        let lights = self.0.notes.source.iter().flat_map(|source| source.all_lights());
        let mut seen = HashSet::new();
        lights.filter_map(|light| light.name.as_deref()).filter(move |name| seen.insert(*name))
    }

    /// Where its camera is, and a point that it looks at.
    pub fn viewpoint(&self) -> [[f64; 3]; 2] {
        [self.0.camera.position, self.0.camera.look_at].map(|point| self.0.in_file(point))
    }

    /// The least and the greatest corner of the box around its shapes; `None` if it has none.
    pub fn extent(&self) -> Option<[[f64; 3]; 2]> {
        let bounds = self.0.census.bounds;
        let [a, b] = [bounds.min, bounds.max].map(|corner| DVec3::from(self.0.in_file(corner)));
        (!bounds.is_empty()).then(|| [a.min(b).into(), a.max(b).into()])
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Scene").field(&self.0.census).finish()
    }
}
