//! A scene as it is built for tracing.

use std::sync::{Arc, OnceLock};

use super::camera::Camera;
use super::casters::Casters;
use super::description::{Conventions, Notes};
use super::lens::Lens;
use super::media::Media;
use super::revision::Revision;
use super::settings::{Integrator, Settings};
use super::solids::Solids;
use super::surface::Surfaces;
use super::sweeps::Sweeps;
use super::timeline::Timeline;
use crate::animation::Jumps;
use crate::bvh::Bvh;
use crate::error::{Error, Result};
use crate::lanes::{Float, Isa, LANES};
use crate::light::Lights;
use crate::material::Polish;
use crate::math::{Bounds, Track, Vector};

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
    /// The objects that batches of rays meet [apart from it](super::tufts).
    pub(super) tufts: Vec<usize>,
    /// Whether a path can be refracted into anything.
    pub has_glass: bool,
    pub has_baths: bool,
    pub has_textures: bool,
    pub(super) has_hair: bool,
    /// Whether the camera sees through any surface that other rays meet.
    pub has_hidden_surfaces: bool,
    /// Whether any lamp does not show in mirrors or through glass.
    pub has_invisible_lamps: bool,
    pub solids: Option<Solids>,
    pub media: Option<Media>,
    pub lights: Lights,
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
    pub revision: Revision,
    /// What it is one frame of, if anything moves.
    pub timeline: Option<Arc<Timeline>>,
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

    /// Refuses what cannot be done in this scene.
    pub fn check(&self, settings: &Settings) -> Result<()> {
        settings.check()?;
        if settings.integrator == Integrator::Photon && self.media.is_some() {
            return Err(Error::new(
                "photon mapping does not render media or subsurface scattering; use --integrator path",
            ));
        }
        if settings.integrator == Integrator::Photon && self.has_hair {
            return Err(Error::new("photon mapping does not render hair; use --integrator path"));
        }
        if settings.integrator == Integrator::Photon && self.light_changes {
            return Err(Error::new(
                "photon mapping does not blur shapes or lights; use --integrator path, or --shutter 0",
            ));
        }
        Ok(())
    }

    /// Whether paths need times.
    #[inline(always)]
    pub fn is_blurred(&self) -> bool {
        self.light_changes || self.camera_track.is_some()
    }

    /// The times of paths, from numbers that are even over the exposure.
    #[inline(always)]
    pub fn times<S: Isa>(&self, mut u: Float<S>) -> Float<S> {
        for lane in (0..LANES).filter(|_| !self.jumps.is_empty()) {
            u[lane] = self.jumps.avoided(u[lane]);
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
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Scene").field(&self.0.census).finish()
    }
}
