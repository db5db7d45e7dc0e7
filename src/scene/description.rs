//! A scene as plain data: what every reader produces.

use std::any::Any;
use std::collections::{BTreeSet, HashMap};
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;

use super::camera::Camera;
use super::mended::Mended;
use super::moving::{CameraKeys, MovingLight};
use super::question::{Case, Grid, Probe};
use super::settings::Settings;
use super::shape::Shape;
use super::turntable::Turntable;
use crate::animation::Jumps;
use crate::error::Place;
use crate::light::{Drift, Light, Photometry};
use crate::material::{Material, ShadingNormals};
use crate::math::{Bounds, Track, Transform, Vector};
use crate::medium::Medium;
use crate::sampling::hash;
use crate::value::Value;

/// A scene before it is built: loaded from a file, written in code, or both.
///
/// ```
/// # use lucerna::*;
/// let scene = Description::new()
///     .camera(Camera::new([0.0, 1.0, 4.0], [0.0, 0.5, 0.0], 40.0))
///     .shape(Shape::sphere([0.0, 0.5, 0.0], 0.5).material(Material::glass(1.5)))
///     .light(Light::sky(1.0))
///     .build()?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Description {
    pub(crate) camera: Option<Camera>,
    pub(crate) camera_keys: Option<CameraKeys>,
    pub(crate) settings: Settings,
    /// Shapes that share a mesh become instances of it.
    pub(crate) shapes: Vec<Shape>,
    pub(crate) lights: Vec<Light>,
    pub(crate) moving_lights: Vec<MovingLight>,
    /// What the scene lies in; by [another convention](Conventions::media_by_sides), what its camera is in.
    pub(crate) medium: Option<Arc<Medium>>,
    /// What has moved it as a whole. The media that lie in the world's space follow that.
    pub(crate) file_to_world: Transform,
    /// Whether the studio's ground is laid under the shapes.
    pub(crate) has_ground: bool,
    pub(crate) turntable: Option<Turntable>,
    /// Where its origin lies in the coordinates of its file.
    pub(crate) origin: Vector,
    /// By a shape's name: what changes have moved it by, from where it was loaded.
    pub(crate) moves: HashMap<Arc<str>, Transform>,

    // Of one frame of a timeline.
    /// The bounds of all frames, which the framing and the ground follow.
    pub(crate) extent: Option<Bounds>,
    /// Its camera, or the one that frames it.
    pub(crate) camera_track: Option<Track<Camera>>,
    /// What has become of the moving lights.
    pub(crate) drifting_lights: Vec<(Light, Drift)>,
    pub(crate) jumps: Jumps,

    pub(crate) conventions: Conventions,
    pub(crate) notes: Notes,
}

/// Where another renderer's scenes need that renderer's behaviour.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conventions {
    pub shading_normals: ShadingNormals,
    /// Passing a cut-out or thin glass counts as a bounce, and stops light from point-like sources,
    /// as in Mitsuba.
    pub passing_bounces: bool,
    /// A ray that passes a cut-out skips this share of its distance from the origin, so that layers
    /// closer than that count as one. Mitsuba's rays do, and its scenes are made to look right so.
    pub passing_gap: f32,
    /// On a transparent background glass is opaque and shows the sky, as in Mitsuba.
    pub glass_covers: bool,
    /// The camera names its medium, which only surfaces that name theirs bring to an end, as in Mitsuba and pbrt.
    pub media_by_sides: bool,
}

/// What travels with a scene and has no part in its light.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    pub warnings: Vec<String>,
    /// The scene file first.
    pub inputs: Vec<Input>,
    pub has_sky: bool,
    /// Whether it has a uniform sky where the file has none.
    pub default_sky: bool,
    /// What else was chosen from outside the file and changes the picture, by name.
    pub choices: Vec<(&'static str, String)>,
    /// The names of the cameras, the clips and the material variants that can be chosen.
    pub cameras: Vec<String>,
    pub clips: Vec<String>,
    pub variants: Vec<String>,
    /// Whether a texture lies in the world's space, and would stay behind if the shapes were moved.
    pub has_world_textures: bool,
    /// What its reader met, and earlier releases read wrongly.
    pub mended: BTreeSet<Mended>,
    /// Whether the scene names no camera, and is framed by its bounds.
    pub default_camera: bool,
    /// The values that were given to the file's variables from outside.
    pub definitions: Vec<(String, String)>,
    /// Those that a scene file has named.
    pub materials: Vec<(String, Arc<Material>)>,
    pub media: Vec<(String, Arc<Medium>)>,
    /// Each photometric file, once.
    pub luminaires: Vec<(PathBuf, Arc<Photometry>)>,
    /// Whether its light is in candela and lux, and not in watts.
    pub is_photometric: bool,
    /// The files that probes were read from. They are not among the inputs.
    pub point_files: Vec<PathBuf>,
    pub probes: Vec<Probe>,
    pub grids: Vec<Grid>,
    pub case: Option<Case>,
    /// Of all that was made or changed in code.
    pub code_digest: Option<u64>,
    /// The tables of its named things, which a change may refer to or alter.
    pub tables: Value,
    /// What it was built from, if it may be changed.
    pub source: Option<Arc<Description>>,
    /// What its reader remembers of its files, for such a change.
    pub recall: Option<Arc<dyn Keepsake>>,
}

/// Something that a scene keeps for its reader, and knows nothing of.
pub(crate) trait Keepsake: Any + Debug + Send + Sync + RefUnwindSafe {}

/// A file that the scene was read from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Input {
    pub path: PathBuf,
    /// XXH3 of what in the file shapes the scene.
    pub digest: u64,
}

impl Notes {
    pub fn add_to_code_digest(&mut self, digest: u64) {
        self.code_digest = Some(hash(self.code_digest.unwrap_or(0), digest));
    }

    /// The scene's own, for an error that has no better place.
    pub fn file(&self) -> Place {
        self.inputs.first().map(|input| Place::file(&input.path)).unwrap_or_default()
    }

    /// All that were read, which no output may replace.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.inputs.iter().map(|input| &input.path).chain(&self.point_files)
    }
}

impl Description {
    /// An empty scene.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the camera. Without one, the camera frames the scene.
    pub fn camera(self, camera: Camera) -> Self {
        Self { camera: Some(camera), camera_keys: None, ..self }
    }

    /// Adds a shape.
    pub fn shape(mut self, shape: Shape) -> Self {
        self.notes.add_to_code_digest(shape.whole_digest());
        self.shapes.push(shape);
        self
    }

    /// Adds a light.
    pub fn light(mut self, light: Light) -> Self {
        self.notes.add_to_code_digest(light.digest());
        self.lights.push(light);
        self
    }

    /// Those that stand still, and those that move.
    pub(crate) fn all_lights(&self) -> impl Iterator<Item = &Light> {
        let moving = self.moving_lights.iter().map(|moving| &moving.light);
        self.lights.iter().chain(moving).chain(self.drifting_lights.iter().map(|(light, _)| light))
    }

    /// Before it is posed.
    pub(crate) fn lights_mut(&mut self) -> impl Iterator<Item = &mut Light> {
        self.lights.iter_mut().chain(self.moving_lights.iter_mut().map(|moving| &mut moving.light))
    }
}
