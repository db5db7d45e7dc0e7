//! Builds a description: places the shapes, finds the instances, and makes the trees.

use std::sync::Arc;

use super::builder::Builder;
use super::camera::Camera;
use super::description::Description;
use super::interface::Interface;
use super::lending::{Earlier, tree};
use super::media::{Media, Plan};
use super::mended::Mended;
use super::prototypes::Prototypes;
use super::revision::Revision;
use super::shape::{Role, Shape};
use super::solids::Solids;
use super::surface::{Geometry, Surface, Surfaces};
use super::sweeps::Sweeps;
use super::timeline::Timeline;
use super::tufts::tufts_among;
use super::world::{Census, Scene, World};
use crate::error::{Error, Result};
use crate::geometry::Needs;
use crate::light::{Emission, Emitters, Light, Lights, Luminaire, Visible};
use crate::material::Polish;
use crate::math::memory::release_free_pages;
use crate::math::{Bounds, Track, Transform, Vector};
use crate::medium::Volumes;

/// Squares of areas must stay within `f32`.
const FARTHEST: f32 = 1e12;

impl Description {
    /// Checks the description and makes it ready to trace.
    pub fn build(mut self) -> Result<Scene> {
        self.settle()?;
        self.notes.source = Some(Arc::new(self.clone()));
        self.scene(None)
    }

    /// The same in less memory, for a scene that is never [changed](Scene::changed).
    pub(crate) fn build_for_good(mut self) -> Result<Scene> {
        self.notes.recall = None;
        self.settle()?;
        self.scene(None)
    }

    /// Does what no later change undoes.
    pub(super) fn settle(&mut self) -> Result<()> {
        self.tessellate().map_err(|error| error.or_at(&self.notes.file()))?;
        self.name_lights();
        if self.last_key().is_none() {
            self.recenter();
        }
        Ok(())
    }

    pub(super) fn scene(self, earlier: Option<Earlier<'_>>) -> Result<Scene> {
        let (file, frame) = (self.notes.file(), self.settings.frame);
        match self.last_key() {
            Some(seconds) => Arc::new(Timeline::new(self, seconds)).build(frame, earlier),
            None => self.world(earlier).map(|world| Scene(Arc::new(world))),
        }
        .map_err(|error| error.or_at(&file))
    }

    /// What a photograph of its set would show: its holdouts and its lights. `None` without a shadow catcher.
    fn bare_set(&mut self) -> Option<Self> {
        if self.shapes.iter().all(|shape| shape.role != Role::ShadowCatcher) {
            return None;
        }
        let all = std::mem::take(&mut self.shapes);
        let is_lamp = |shape: &Shape| shape.emission.as_ref().is_some_and(Emission::is_on_set);
        let real = all.iter().filter(|shape| shape.role != Role::Object || is_lamp(shape));
        let shapes = real.map(|shape| Shape { role: Role::Object, ..shape.clone() }).collect();
        let set = Self { shapes, medium: None, has_ground: false, ..self.clone() };
        self.shapes = all;
        Some(set)
    }

    /// Of a description in which nothing is left to pose.
    pub(super) fn world(mut self, earlier: Option<Earlier<'_>>) -> Result<World> {
        let luminaires = self.embody_luminaires();
        let mut mended = Mended::in_description(&self);
        let above_ground = if self.has_ground { self.lay_ground() } else { None };
        let earlier_set =
            earlier.and_then(|it| Some(Earlier { world: it.world.bare_set.as_ref()?, ..it }));
        let bare_set = self.bare_set().map(|set| set.world(earlier_set)).transpose()?.map(Box::new);
        self.check_cameras()?;

        let prototypes = Prototypes::among(&self.shapes, earlier.is_some())?;
        let emitters = self.emitters_of_lights(earlier);
        let mut builder = Builder { prototypes, emitters, ..Builder::default() };
        let still = builder.add_all(std::mem::take(&mut self.shapes))?;
        let Builder { prototypes, shaders, mut surfaces, objects, emitters, interfaces } = builder;
        let solids = Solids::among(&mut surfaces);
        let media = self.media_among(&mut surfaces, interfaces)?;
        let surfaces = Surfaces::new(surfaces);
        let (bvh, lights) = rayon::join(
            || tree(&still, &surfaces, &prototypes, objects, earlier),
            || Lights::new(emitters),
        );
        if earlier.is_none() {
            release_free_pages();
        }
        check_reach(&bvh.bounds)?;

        let bounds = above_ground.unwrap_or(bvh.bounds);
        let census = self.census(&surfaces.all, media.as_ref(), shaders.len(), bounds);
        self.take_notes(&census);
        let has_daylight = self.all_lights().any(|light| light.dome().is_some());
        let light_moves = self.drifting_lights.iter().any(|(_, drift)| drift.0.moves());
        let all = || surfaces.all.iter();
        let lamps = || all().filter_map(|surface| surface.emission.as_ref());
        let mut world = World {
            camera: self.opening_camera(&bounds),
            groups_of_lights: self.all_lights().map(Light::group).collect(),
            camera_track: self.camera_track.filter(Track::moves),
            light_changes: light_moves || all().any(|surface| surface.blur.is_some()),
            jumps: self.jumps,
            sweeps: Sweeps::among(&surfaces.all),
            has_glass: shaders.values().any(|shader| shader.refracts),
            has_textures: shaders.values().any(|shader| shader.needs > Needs::Nothing)
                || lamps().any(|lamp| lamp.radiance.constant().is_none()),
            has_hair: shaders.values().any(|shader| shader.material.has_hair()),
            has_baths: all().any(|surface| surface.bounds_a_bath(solids.as_ref())),
            has_holdouts: all().any(|surface| surface.role != Role::Object),
            has_hidden_surfaces: all().any(|surface| surface.shader.is_culled)
                || lamps().any(|lamp| lamp.visible != Visible::Always),
            has_invisible_lamps: lamps().any(|lamp| lamp.visible == Visible::Never),
            solids,
            media,
            flush_lamps: Vec::new(),
            polish: shaders.values().map(|shader| shader.polish).max().unwrap_or(Polish::Any),
            casters: Default::default(),
            tufts: tufts_among(&surfaces),
            surfaces,
            bvh,
            structures: Default::default(),
            memo: Default::default(),
            lights,
            settings: self.settings,
            conventions: self.conventions,
            notes: self.notes,
            census,
            origin: self.origin,
            revision: Revision::of(&mended),
            timeline: None,
            names: Default::default(),
            axes: self.file_to_world.matrix3,
            bare_set,
            still,
        };
        world.survey(&luminaires, has_daylight);
        mended.extend(Mended::in_world(&world));
        Ok(World { revision: Revision::of(&mended), ..world })
    }

    /// Its camera, and those of its track.
    fn check_cameras(&self) -> Result<()> {
        let keys = self.camera_track.iter().flat_map(Track::keys);
        self.camera.iter().chain(keys).try_for_each(Camera::check)
    }

    fn opening_camera(&self, bounds: &Bounds) -> Camera {
        match (&self.camera, &self.camera_track) {
            (Some(camera), _) => camera.clone(),
            (None, Some(track)) => track.opening().clone(),
            (None, None) => Camera::framing(bounds),
        }
    }

    /// An `earlier` build lends its skies.
    fn emitters_of_lights(&self, earlier: Option<Earlier<'_>>) -> Emitters {
        let skies = earlier.map_or(&[][..], |earlier| earlier.world.lights.skies());
        let mut emitters = Emitters::default();
        for light in &self.lights {
            emitters.add_light(light, None, skies);
        }
        for (light, drift) in &self.drifting_lights {
            emitters.add_light(light, drift.0.moves().then_some(drift), skies);
        }
        emitters
    }

    /// Tells the surfaces what they lead into. `None` if it has no media.
    fn media_among(
        &self,
        surfaces: &mut [Surface],
        interfaces: Vec<(usize, Arc<Interface>, Transform)>,
    ) -> Result<Option<Media>> {
        let mut plan = Plan {
            ambient: self.medium.clone(),
            reach: Volumes::EVERYWHERE,
            to_world: self.file_to_world,
            glass_is_clear: !self.conventions.media_by_sides,
            interfaces,
        };
        if plan.is_empty() {
            return Ok(None);
        }
        if plan.glass_is_clear && self.all_lights().any(|light| light.position().is_none()) {
            plan.confine(surfaces, self.places_of_lights_and_camera());
        }
        Media::among(surfaces, &plan).map(Some)
    }

    /// While the shutter is open. A camera that only frames the scene has none.
    fn places_of_lights_and_camera(&self) -> Vec<Vector> {
        let mut places = Vec::from_iter(self.lights.iter().filter_map(Light::position));
        for (light, drift) in &self.drifting_lights {
            if light.position().is_some() {
                places.extend(drift.0.keys().iter().map(|key| key.position));
            }
        }
        if let Some(camera) = &self.camera {
            let keys = self.camera_track.iter().flat_map(Track::keys);
            places.extend(keys.chain([camera]).map(|camera| camera.position));
        }
        places
    }

    fn census(
        &self,
        surfaces: &[Surface],
        media: Option<&Media>,
        materials: usize,
        bounds: Bounds,
    ) -> Census {
        let meshes = surfaces.iter().filter_map(Surface::mesh);
        let is_instance = |surface: &&Surface| matches!(surface.geometry, Geometry::Instance(..));
        let lights = self.all_lights().count()
            + surfaces.iter().filter(|surface| surface.emission.is_some()).count()
            + usize::from(media.is_some_and(Media::glows));
        let daylight = match self.all_lights().find_map(Light::dome) {
            Some(dome) if lights == 1 && self.notes.is_photometric => {
                Some(dome.illuminance.luminance())
            }
            _ => None,
        };
        Census {
            triangles: meshes.map(|placed| placed.mesh.triangles.len() as u64).sum(),
            shapes: surfaces.len(),
            instances: surfaces.iter().filter(is_instance).count(),
            materials,
            lights,
            bounds,
            daylight,
        }
    }

    fn take_notes(&mut self, census: &Census) {
        if census.lights == 0 && self.settings.classical.ambient.is_black() {
            self.notes.warnings.push("the scene has no light, so its picture is black".into());
        }
        if census.bounds.is_far() && census.bounds.size() != Vector::ZERO {
            self.notes.warnings.push("the scene lies so far from the origin that its detail is rounded; move it and its camera nearer".into());
        }
        let has_sky = self.all_lights().any(Light::is_sky);
        self.notes.has_sky = has_sky;
        self.notes.default_camera = self.camera.is_none();
    }
}

fn check_reach(bounds: &Bounds) -> Result<()> {
    if !bounds.is_empty() && bounds.magnitude() > FARTHEST {
        return Err(Error::new(format!(
            "a shape reaches {:e} from the origin, and the limit is {FARTHEST:e}",
            bounds.magnitude()
        )));
    }
    Ok(())
}

impl World {
    /// Finds out what only rays can tell.
    fn survey(&mut self, luminaires: &[Luminaire], has_daylight: bool) {
        self.flush_lamps = self.find_flush_lamps();
        if self.conventions.media_by_sides {
            self.put_ambient_at_camera();
        }
        if self.notes.has_sky {
            let windows = self.find_windows(has_daylight);
            self.lights.aim_at(&windows);
        }
        let crowding = self.find_crowding(luminaires);
        self.notes.warnings.extend(crowding);
        self.find_enclosed_media();
    }
}
