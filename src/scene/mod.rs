//! A scene as plain data, and as it is built for tracing.

mod build;
mod camera;
mod classical;
mod description;
mod method;
mod question;
mod revision;
mod settings;
mod shape;
mod tracer;

use std::sync::Arc;

use crate::bvh::Bvh;
use crate::geometry::{PlacedMesh, PlacedQuadric};
use crate::light::{Emission, Lights};
use crate::material::Material;
use crate::math::Bounds;

pub use camera::Camera;
pub(crate) use camera::{FovAxis, Lens, Span};
pub(crate) use classical::{Classical, DepthCue, Highlight, Shading, Supersampling};
pub use description::Description;
pub(crate) use description::{Conventions, Input, Notes};
pub(crate) use method::Method;
pub(crate) use question::{Case, Grid, Probe};
pub(crate) use revision::Revision;
pub use settings::{Integrator, Settings, Strategy};
pub(crate) use settings::{Shard, Technique, Techniques, parse_duration, parse_size};
pub(crate) use shape::Form;
pub use shape::Shape;
pub(crate) use tracer::{Hit, MOST_VEILS, Tracer};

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
    surfaces: Vec<Surface>,
    /// The surfaces that are one object to the tree: exact shapes and instances.
    objects: Vec<u32>,
    bvh: Bvh,
    pub lights: Lights,
    pub camera: Camera,
    pub settings: Settings,
    pub conventions: Conventions,
    pub notes: Notes,
    pub census: Census,
    pub revision: Revision,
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
    pub bounds: Bounds,
}

/// One shape at its place.
pub(crate) struct Surface {
    geometry: Geometry,
    pub material: Arc<Material>,
    pub emission: Option<Arc<Emission>>,
    /// The emitter that each primitive belongs to.
    emitters: Box<[Option<u32>]>,
    pub needs_chart: bool,
    pub is_opaque: bool,
}

enum Geometry {
    /// Its triangles are in the scene's tree.
    Mesh(Arc<PlacedMesh>),
    Instance(Box<Instance>),
    Quadric(Arc<PlacedQuadric>),
}

/// A copy of a mesh that shares the mesh's own tree.
struct Instance {
    mesh: Arc<PlacedMesh>,
    bvh: Arc<Bvh>,
    to_local: glam::Mat3A,
    /// For the rounding in carrying rays into the mesh's space.
    clearance: f32,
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
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Scene").field(&self.0.census).finish()
    }
}
