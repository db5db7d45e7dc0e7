//! Poses a description for one frame: as its shutter opens, and with tracks for what moves until that closes.

use std::collections::HashMap;
use std::sync::Arc;

use super::camera::Camera;
use super::description::Description;
use super::moving::MovingLight;
use super::shape::{Form, Movement, Shape};
use crate::animation::{Deformation, Motion, Poses, Shutter};
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::light::{Light, Sky, Source};
use crate::math::{Bounds, Track, Transform, Vector};
use crate::modelling::Refinement;

/// The most steps in the track of a transform, and in all of them together. After that each gets a few.
const MOST_STEPS: usize = 1024;
const ALL_STEPS: usize = 1 << 22;
const FEW_STEPS: usize = 4;

/// The same for deformed meshes, where each triangle counts.
const MOST_DEFORMED_STEPS: usize = 64;
const ALL_DEFORMED_STEPS: usize = 1 << 22;

struct Poser<'a> {
    shutter: &'a mut Shutter,
    steps_left: usize,
    most_deformed_steps: usize,
    /// Instances go on sharing their mesh.
    deformed: HashMap<(*const Mesh, *const Deformation, Refinement), Track<Arc<Mesh>>>,
    boxes: HashMap<*const Mesh, Bounds>,
}

impl Shape {
    /// The time of its last key; `None` if it cannot move.
    pub(super) fn last_key(&self) -> Option<f64> {
        let of_motion = self.motion.as_ref().and_then(|motion| motion.end());
        let of_mesh = self.deformation.as_ref().and_then(|(deformation, _)| deformation.end());
        of_motion.into_iter().chain(of_mesh).reduce(f64::max)
    }
}

impl Description {
    pub(super) fn posed(mut self, shutter: &mut Shutter) -> Result<Self> {
        let deformed =
            self.shapes.iter().filter_map(|shape| match (&shape.form, &shape.deformation) {
                (Form::Mesh(mesh), Some((_, refinement))) => Some((
                    Arc::as_ptr(mesh),
                    mesh.triangles.len() << (2 * refinement.subdivisions.min(16)),
                )),
                _ => None,
            });
        let triangles: usize = HashMap::<_, _>::from_iter(deformed).into_values().sum();
        let mut poser = Poser {
            shutter,
            steps_left: ALL_STEPS,
            most_deformed_steps: (ALL_DEFORMED_STEPS / triangles.max(1)).min(MOST_DEFORMED_STEPS),
            deformed: HashMap::new(),
            boxes: HashMap::new(),
        };
        self.shapes.iter_mut().try_for_each(|shape| poser.pose(shape))?;
        if poser.steps_left == 0 {
            self.notes.warnings.push(
                "so many shapes turn while the shutter is open that some blur along chords".into(),
            );
        }
        self.pose_lights(shutter);
        self.pose_camera(shutter);
        self.jumps = shutter.jumps();
        Ok(self)
    }

    /// Its shapes in their rest pose.
    pub(crate) fn at_rest(self) -> Result<Vec<Shape>> {
        Ok(self.posed(&mut Shutter::new(None, 0.0, 1.0))?.shapes)
    }

    fn turntable_angle(&self, poses: &Poses) -> f32 {
        let turntable = self.turntable.zip(poses.time);
        turntable.map_or(0.0, |(turntable, time)| turntable.angle(time * self.settings.fps))
    }

    /// Where a turntable's camera only frames a model, the sky goes with it, so the model seems to turn.
    fn pose_lights(&mut self, shutter: &mut Shutter) {
        let turns = self.turntable.is_some() && self.camera.is_none();
        let goes_along =
            |light: &Light| turns && matches!(light.source, Source::Sky(Sky { portal: None, .. }));
        let skies = self.lights.extract_if(.., |light| goes_along(light));
        self.moving_lights.extend(skies.map(|sky| MovingLight::carried(sky, Motion::default())));
        let most_steps = (ALL_STEPS / self.moving_lights.len().max(1)).clamp(FEW_STEPS, MOST_STEPS);
        for moving in std::mem::take(&mut self.moving_lights) {
            let outer = |poses: &Poses| match goes_along(&moving.light) {
                true => Transform::from_rotation_y(self.turntable_angle(poses)),
                false => Transform::IDENTITY,
            };
            let exposed = moving.exposed(shutter, most_steps, outer);
            self.drifting_lights.push(exposed);
        }
    }

    fn pose_camera(&mut self, shutter: &mut Shutter) {
        let keys = self.camera_keys.take();
        let Some(own) = self.camera.clone().or(self.extent.as_ref().map(Camera::framing)) else {
            return;
        };
        let at = |poses: &mut Poses| {
            let mut camera =
                keys.as_ref().map_or(own.clone(), |it| it.applied_to(own.clone(), poses));
            let extent = self.extent.filter(|extent| !camera.has_target && !extent.is_empty());
            camera.circle(
                extent.map_or(camera.look_at, |it| it.center()),
                self.turntable_angle(poses),
            );
            camera
        };
        let steps = shutter.steps_for_each(MOST_STEPS, |poses| {
            let camera = at(poses);
            let [right, _, forward] = camera.axes();
            let span = camera.span.at_unit_depth();
            let focus = if camera.aperture > 0.0 { camera.focus_distance() } else { 0.0 };
            let [span, aperture, focus] = [span, camera.aperture, focus].map(Vector::splat);
            [camera.position, right, forward, span, aperture, focus]
        });
        let track = shutter.track(steps, at);
        self.camera = self.camera.take().map(|_| track.opening().clone());
        self.camera_track = Some(track);
    }
}

impl Poser<'_> {
    fn pose(&mut self, shape: &mut Shape) -> Result<()> {
        let moves = shape.last_key().is_some();
        let mut meshes = None;
        if let (Some((deformation, refinement)), Form::Mesh(mesh)) =
            (shape.deformation.take(), &mut shape.form)
        {
            let key = (Arc::as_ptr(mesh), Arc::as_ptr(&deformation), refinement);
            if !self.deformed.contains_key(&key) {
                let track = self.deform(mesh, &deformation, refinement)?;
                self.deformed.insert(key, track);
            }
            *mesh = self.deformed[&key].opening().clone();
            meshes = Some(self.deformed[&key].clone());
        }
        let transforms = match shape.motion.take() {
            Some(motion) => self.carry(shape, &motion),
            None => Track::still(shape.transform),
        };
        shape.transform = *transforms.opening();
        // The rest pose has no other frames to share a tree with.
        if moves && self.shutter.poses(0.0).time.is_some() {
            shape.movement = Some(Movement { transforms, meshes }.into());
        }
        Ok(())
    }

    fn deform(
        &mut self,
        mesh: &Mesh,
        deformation: &Deformation,
        refinement: Refinement,
    ) -> Result<Track<Arc<Mesh>>> {
        let at = |poses: &mut Poses| deformation.applied_to(mesh.clone(), poses);
        let steps = self.shutter.steps(self.most_deformed_steps, |poses| {
            at(poses).positions.into_iter().map(Vector::from).collect()
        });
        let keys = self.shutter.track(steps, |poses| {
            let moved = at(poses);
            moved.check()?;
            refinement.applied_to(moved.into())
        });
        let keys: Track<_> = keys.keys().iter().cloned().collect::<Result<_>>()?;
        if keys.keys().iter().any(|key| key.triangles != keys.opening().triangles) {
            return Err(Error::new(
                "a subdivided mesh cannot be blurred while its vertices meet or part; use --shutter 0",
            ));
        }
        Ok(keys)
    }

    fn carry(&mut self, shape: &Shape, motion: &Motion) -> Track<Transform> {
        let at = |poses: &mut Poses| shape.transform * poses.of(motion);
        let steps = self.shutter.steps(self.steps_left.clamp(FEW_STEPS, MOST_STEPS), |poses| {
            let bounds = match &shape.form {
                Form::Mesh(mesh) => {
                    *self.boxes.entry(Arc::as_ptr(mesh)).or_insert_with(|| mesh.bounds())
                }
                exact => exact.bounds(),
            };
            let transform = at(poses);
            bounds.corners().map(|corner| transform.transform_point3a(corner)).into()
        });
        self.steps_left = self.steps_left.saturating_sub(steps.saturating_sub(1));
        self.shutter.track(steps, at)
    }
}
