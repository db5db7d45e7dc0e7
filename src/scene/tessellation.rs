//! Follows shapes' recipes, as finely as their size on screen asks.

use std::collections::HashMap;
use std::sync::Arc;

use super::camera::Camera;
use super::description::Description;
use super::lens::Lens;
use super::shape::{Form, Shape};
use crate::error::Result;
use crate::math::{Bounds, Vector};
use crate::modelling::{Detail, Recipe};

/// The most triangles that a size on screen asks for: of one model, and of all together.
const MOST_TRIANGLES: u64 = 2_000_000;
const ALL_TRIANGLES: u64 = 8_000_000;

/// A model that no camera stands still before is taken to be so many pixels across.
const PIXELS_ACROSS: f32 = 800.0;

/// No model is taken to be nearer than this share of its size.
const NEAREST: f32 = 0.1;

impl Shape {
    /// Makes the meshes of the recipes whose detail is not in pixels.
    pub(crate) fn follow_fixed_recipes(shapes: &mut [Self]) -> Result<()> {
        follow(shapes, |recipe, _| {
            Some(recipe.detail).filter(|it| !matches!(it, Detail::Pixels(_)))
        })
    }

    /// Makes those of all, as if each model filled a picture.
    pub(crate) fn follow_recipes(shapes: &mut [Self]) -> Result<()> {
        follow_for(shapes, |_, _| None)
    }
}

impl Description {
    /// By its own camera and size, and not the command line's, so that shards and resumed renders get the same meshes.
    pub(super) fn tessellate(&mut self) -> Result<()> {
        if self.shapes.iter().all(|shape| shape.recipe.is_none()) {
            return Ok(());
        }
        let camera = self.camera.clone().unwrap_or_else(|| Camera::framing(&self.bounds(4096)));
        let lens = Lens::new(&camera, self.settings.size);
        let is_still = self.camera_keys.is_none();
        follow_for(&mut self.shapes, |shape, own| {
            let bounds = own.transformed(&shape.transform);
            let distance = bounds.distance_squared(camera.position).sqrt();
            let axes = shape.transform.matrix3;
            let scale = [axes.x_axis, axes.y_axis, axes.z_axis]
                .map(Vector::length)
                .into_iter()
                .fold(0.0, f32::max);
            let width = lens.pixel_width(distance.max(NEAREST * bounds.size().length())) / scale;
            (is_still && shape.motion.is_none()).then_some(width)
        })
    }
}

/// `pixel_width` is in a model's own units, at one of its shapes, given the model's bounds.
fn follow_for(
    shapes: &mut [Shape],
    pixel_width: impl Fn(&Shape, &Bounds) -> Option<f32>,
) -> Result<()> {
    let budget = (ALL_TRIANGLES / users(shapes).len().max(1) as u64).min(MOST_TRIANGLES);
    follow(shapes, |recipe, shapes| {
        let Detail::Pixels(pixels) = recipe.detail else { return Some(recipe.detail) };
        let parts: HashMap<_, _> =
            shapes.iter().map(|shape| (part_of(shape), &shape.form)).collect();
        let own = Bounds::enclosing(parts.values().map(|form| form.bounds()));
        let size = own.size().length();
        let width = |shape: &&Shape| pixel_width(shape, &own).unwrap_or(size / PIXELS_ACROSS);
        let finest = pixels * shapes.iter().map(width).fold(size, f32::min);
        let lengths =
            std::iter::successors(Some(finest.max(1e-6 * size)), |length| Some(1.25 * length));
        let mut details = lengths.take(80).map(Detail::Length);
        Some(
            details
                .find(|&detail| recipe.triangles(detail) <= budget)
                .unwrap_or(Detail::Length(size)),
        )
    })
}

fn part_of(shape: &Shape) -> usize {
    shape.recipe.as_ref().map_or(0, |(_, part)| *part as usize)
}

/// Each recipe with the numbers of its shapes, in the order of the first.
fn users(shapes: &[Shape]) -> Vec<(Arc<Recipe>, Vec<usize>)> {
    let (mut users, mut places) = (Vec::new(), HashMap::new());
    for (number, shape) in shapes.iter().enumerate() {
        let Some((recipe, _)) = &shape.recipe else { continue };
        let place = *places.entry(Arc::as_ptr(recipe)).or_insert(users.len());
        if place == users.len() {
            users.push((recipe.clone(), Vec::new()));
        }
        users[place].1.push(number);
    }
    users
}

/// Copies go on sharing their meshes. A recipe that gets no detail is kept for later.
fn follow(
    shapes: &mut [Shape],
    detail: impl Fn(&Recipe, &[&Shape]) -> Option<Detail>,
) -> Result<()> {
    for (recipe, numbers) in users(shapes) {
        let own = Vec::from_iter(numbers.iter().map(|&number| &shapes[number]));
        let Some(detail) = detail(&recipe, &own) else { continue };
        let forms = Vec::from_iter(recipe.meshes(detail)?.into_iter().map(Form::from));
        for number in numbers {
            let shape = &mut shapes[number];
            (shape.form, shape.recipe) = (forms[part_of(shape)].clone(), None);
        }
    }
    Ok(())
}
