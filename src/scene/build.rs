//! Builds a description: places the shapes, finds the instances, and makes the trees.

use std::sync::Arc;

use super::builder::Builder;
use super::camera::Camera;
use super::description::Description;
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
use super::world::{Census, Scene, Still, World};
use crate::error::{Error, Result};
use crate::geometry::Needs;
use crate::light::{Emission, Light, Lights, Visible};
use crate::material::Polish;
use crate::math::memory::release_free_pages;
use crate::math::{Track, Vector};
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
        mended.extend((self.origin != Vector::ZERO).then_some(Mended::Scan));
        let above_ground = self.has_ground.then(|| self.lay_ground()).flatten();
        let earlier_set =
            earlier.and_then(|it| Some(Earlier { world: it.world.bare_set.as_ref()?, ..it }));
        let bare_set = self.bare_set().map(|set| set.world(earlier_set)).transpose()?.map(Box::new);
        let Self {
            camera,
            settings,
            shapes,
            mut lights,
            conventions,
            mut notes,
            medium,
            file_to_world,
            origin,
            camera_track,
            drifting_lights,
            jumps,
            ..
        } = self;
        let camera_track = camera_track.filter(|track| camera.is_none() || track.moves());
        camera
            .iter()
            .chain(camera_track.iter().flat_map(Track::keys))
            .try_for_each(Camera::check)?;
        let prototypes = Prototypes::among(&shapes, earlier.is_some())?;
        let mut builder = Builder { prototypes, ..Builder::default() };
        let skies = earlier.map_or(&[][..], |earlier| earlier.world.lights.skies());
        lights.iter().for_each(|light| builder.emitters.add_light(light, None, skies));
        let mut ways = Vec::from_iter(lights.iter().filter_map(Light::position));
        let mut light_moves = false;
        for (light, drift) in drifting_lights {
            builder.emitters.add_light(&light, Some(&drift).filter(|it| it.0.moves()), skies);
            ways.extend(
                drift.0.keys().iter().filter_map(|key| light.position().and(Some(key.position))),
            );
            light_moves |= drift.0.moves();
            lights.push(light);
        }
        let mut moving = Vec::new();
        for (number, shape) in (0..).zip(shapes) {
            match shape.movement {
                Some(_) => moving.push((number, shape)),
                None => builder.add(number, shape)?,
            }
        }
        let still = Still {
            surfaces: builder.surfaces.len(),
            objects: builder.objects.len(),
            prototypes: builder.prototypes.still().into_iter().cloned().collect(),
        };
        moving.into_iter().try_for_each(|(number, shape)| builder.add(number, shape))?;

        let Builder { prototypes, shaders, mut surfaces, objects, emitters, interfaces } = builder;
        let solids = Solids::among(&mut surfaces);
        let glass_is_clear = !conventions.media_by_sides;
        let mut plan = Plan {
            ambient: medium,
            reach: Volumes::EVERYWHERE,
            to_world: file_to_world,
            glass_is_clear,
            interfaces,
        };
        if glass_is_clear && lights.iter().any(|light| light.position().is_none()) {
            let cameras = camera_track.iter().filter(|_| camera.is_some()).flat_map(Track::keys);
            ways.extend(cameras.chain(&camera).map(|camera| camera.position));
            plan.confine(&surfaces, ways);
        }
        let media = (!plan.is_empty()).then(|| Media::among(&mut surfaces, &plan)).transpose()?;
        mended.extend(media.as_ref().map(|_| Mended::Media));
        let surfaces = Surfaces::new(surfaces);
        let (bvh, all_lights) = rayon::join(
            || tree(&still, &surfaces, &prototypes, objects, earlier),
            || Lights::new(emitters),
        );
        if earlier.is_none() {
            release_free_pages();
        }
        if !bvh.bounds.is_empty() && bvh.bounds.magnitude() > FARTHEST {
            return Err(Error::new(format!(
                "a shape reaches {:e} from the origin, and the limit is {FARTHEST:e}",
                bvh.bounds.magnitude()
            )));
        }

        let all = || surfaces.all.iter();
        let light_count = lights.len()
            + all().filter(|surface| surface.emission.is_some()).count()
            + usize::from(media.as_ref().is_some_and(Media::glows));
        let dome = lights.iter().find_map(Light::dome);
        let census = Census {
            triangles: all()
                .filter_map(Surface::mesh)
                .map(|placed| placed.mesh.triangles.len() as u64)
                .sum(),
            shapes: all().len(),
            instances: all()
                .filter(|surface| matches!(surface.geometry, Geometry::Instance(..)))
                .count(),
            materials: shaders.len(),
            lights: light_count,
            bounds: above_ground.unwrap_or(bvh.bounds),
            daylight: dome
                .filter(|_| light_count == 1 && notes.is_photometric)
                .map(|dome| dome.illuminance.luminance()),
        };
        if census.lights == 0 && settings.classical.ambient.is_black() {
            notes.warnings.push("the scene has no light, so its picture is black".into());
        }
        if census.bounds.is_far() && census.bounds.size() != Vector::ZERO {
            notes.warnings.push("the scene lies so far from the origin that its detail is rounded; move it and its camera nearer".into());
        }
        notes.has_sky = lights.iter().any(Light::is_sky);
        notes.default_camera = camera.is_none();
        let has_baths = all().any(|surface| surface.bounds_a_bath(solids.as_ref()));
        let lamps = || all().filter_map(|surface| surface.emission.as_ref());
        let has_hidden_surfaces = all().any(|surface| surface.shader.is_culled)
            || lamps().any(|lamp| lamp.visible != Visible::Always);
        let has_invisible_lamps = lamps().any(|lamp| lamp.visible == Visible::Never);
        let framing = || {
            camera_track.as_ref().map_or(Camera::framing(&census.bounds), |it| it.opening().clone())
        };
        let world = World {
            camera: camera.unwrap_or_else(framing),
            camera_track: camera_track.filter(Track::moves),
            light_changes: light_moves || all().any(|surface| surface.blur.is_some()),
            jumps,
            sweeps: Sweeps::among(&surfaces.all),
            has_glass: shaders.values().any(|shader| shader.refracts),
            has_textures: shaders.values().any(|shader| shader.needs > Needs::Nothing)
                || lamps().any(|lamp| lamp.radiance.constant().is_none()),
            has_hair: shaders.values().any(|shader| shader.material.has_hair()),
            has_baths,
            has_holdouts: all().any(|surface| surface.role != Role::Object),
            has_hidden_surfaces,
            has_invisible_lamps,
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
            lights: all_lights,
            settings,
            conventions,
            notes,
            census,
            origin,
            revision: Revision::of(&mended),
            timeline: None,
            groups_of_lights: lights.iter().map(Light::group).collect(),
            names: Default::default(),
            axes: file_to_world.matrix3,
            bare_set,
            still,
        };
        let mut world = World { flush_lamps: world.find_flush_lamps(), ..world };
        if conventions.media_by_sides {
            world.put_ambient_at_camera();
        }
        if world.notes.has_sky {
            let windows = world.find_windows(dome.is_some());
            world.lights.aim_at(&windows);
        }
        let crowding = world.find_crowding(&luminaires);
        world.notes.warnings.extend(crowding);
        world.find_enclosed_media();
        mended.extend(Mended::in_world(&world));
        Ok(World { revision: Revision::of(&mended), ..world })
    }
}
