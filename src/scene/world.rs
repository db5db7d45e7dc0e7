//! A scene as it is built for tracing.

use std::sync::Arc;

use super::camera::Camera;
use super::description::{Conventions, Notes};
use super::revision::Revision;
use super::settings::Settings;
use super::solids::Solids;
use super::surface::Surfaces;
use crate::bvh::Bvh;
use crate::light::Lights;
use crate::math::{Bounds, Vector};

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
    pub bvh: Bvh,
    /// Whether a path can pass into anything.
    pub has_media: bool,
    /// Whether the camera sees through any surface that other rays meet.
    pub has_hidden_surfaces: bool,
    pub solids: Option<Solids>,
    pub lights: Lights,
    /// For each emitter, whether it coincides with another surface; empty if none does.
    pub flush_lamps: Vec<bool>,
    pub camera: Camera,
    pub settings: Settings,
    pub conventions: Conventions,
    pub notes: Notes,
    pub census: Census,
    /// Where its origin lies in the coordinates of its file.
    pub origin: Vector,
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
    /// Without the studio's ground.
    pub bounds: Bounds,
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
