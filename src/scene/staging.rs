//! What is done to a description as a whole: it is stood upright, brought near the origin, and given a ground.

use std::sync::Arc;

use glam::Mat3A;
use rayon::prelude::*;

use super::description::Description;
use super::shape::{Form, Shape};
use crate::geometry::{PlacedQuadric, Quadric};
use crate::light::studio;
use crate::material::{Back, Material};
use crate::math::{Bounds, Transform};

/// In radii of the model. From the framing camera, its edge then lies within 2° of the horizon.
const GROUND_RADIUS: f32 = 60.0;

/// In radii of the model: more than rounding, and less than a pixel.
const GROUND_GAP: f32 = 2e-4;

/// The vertices that are visited to find the bounds; a second's work.
const MOST_VERTICES: usize = 1 << 28;

impl Description {
    /// Undoes `axes`, which turns +y to the model's up.
    pub(crate) fn stand_upright(&mut self, axes: Mat3A) {
        self.transform(&Transform::from_mat3(axes.transpose().into()));
    }

    /// A model on a map's coordinates is moved to where floats are dense.
    pub(super) fn recenter(&mut self) {
        if self.camera.is_some() || self.notes.has_world_textures {
            return;
        }
        let bounds = self.extent.unwrap_or_else(|| self.bounds(64));
        if !bounds.is_far() {
            return;
        }
        // Probes keep the file's coordinates.
        let probes = std::mem::take(&mut self.notes.probes);
        self.transform(&Transform::from_translation((-bounds.center()).into()));
        self.notes.probes = probes;
        self.origin += bounds.center();
    }

    /// Adds the studio's ground, and gives the bounds without it. From below, the camera sees through it.
    pub(super) fn lay_ground(&mut self) -> Option<Bounds> {
        let bounds = self.extent.unwrap_or_else(|| self.fine_bounds());
        let radius = 0.5 * bounds.size().length();
        if bounds.is_empty() || !radius.is_normal() {
            return None;
        }
        let center = bounds.center().with_y(bounds.min.y - GROUND_GAP * radius);
        let material = Material { back: Back::Culled, ..Material::diffuse(studio::GROUND_ALBEDO) };
        let disc = Shape::new(Form::Quadric(Quadric::Disc), Arc::new(material.named("ground")));
        let disc = Shape { name: Some("ground".into()), ..disc };
        self.shapes.push(
            disc.scale([GROUND_RADIUS * radius; 3])
                .rotate([-90.0, 0.0, 0.0])
                .translate(center.into()),
        );
        Some(bounds)
    }

    /// The transform must be rigid, and what moves must not be posed yet.
    pub(crate) fn transform(&mut self, transform: &Transform) {
        self.shapes.iter_mut().for_each(|shape| shape.transform = *transform * shape.transform);
        self.lights.iter_mut().for_each(|light| light.transform(transform));
        self.file_to_world = *transform * self.file_to_world;
        self.extent = self.extent.map(|extent| extent.transformed(transform));
        match &mut self.camera_keys {
            Some(keys) => keys.motion = std::mem::take(&mut keys.motion).then(*transform),
            None => self.camera.iter_mut().for_each(|camera| camera.transform(transform)),
        }
        for light in &mut self.moving_lights {
            light.motion = std::mem::take(&mut light.motion).then(*transform);
        }
        for probe in &mut self.notes.probes {
            probe.position = transform.transform_point3a(probe.position);
            probe.normal = transform.transform_vector3a(probe.normal);
        }
    }

    pub(super) fn fine_bounds(&self) -> Bounds {
        self.bounds(MOST_VERTICES / self.shapes.len().max(1))
    }

    /// Judged by about so many corners of each mesh.
    pub(super) fn bounds(&self, corners: usize) -> Bounds {
        let of_shape = |shape: &Shape| match &shape.form {
            Form::Quadric(kind) => PlacedQuadric::new(*kind, shape.transform, false)
                .map_or(Bounds::EMPTY, |quadric| quadric.bounds()),
            Form::Free(form) if form.bounds().is_empty() => Bounds::EMPTY,
            Form::Free(form) => form.bounds().transformed(&shape.transform),
            Form::Mesh(mesh) => {
                let all = mesh.triangles.as_flattened();
                // The mesh has not been checked yet.
                let points = all
                    .iter()
                    .step_by(all.len() / corners + 1)
                    .filter_map(|&at| mesh.positions.get(at as usize));
                Bounds::around(points.map(|&point| shape.transform.transform_point3a(point.into())))
            }
        };
        self.shapes.par_iter().map(of_shape).reduce(|| Bounds::EMPTY, Bounds::union)
    }
}
