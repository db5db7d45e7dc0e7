//! The geometry of shapes, and the meshes that they share.

use std::collections::HashMap;
use std::f32::consts::{PI, TAU};
use std::path::PathBuf;

use glam::{DAffine3, Vec3};

use super::Statement;
use crate::animation::Motion;
use crate::geometry::{Basis, Quadric};
use crate::math::Transform;
use crate::scene::{Form, Shape};
use crate::shapes::Strands;

/// A shape's geometry, before the current transform.
#[derive(Clone)]
pub(super) struct Solid {
    pub form: Form,
    pub transform: Transform,
    /// How many triangles or patches it is to pbrt, unless it is a quadric there.
    pub faces: Option<usize>,
}

impl Solid {
    /// The mean area of a face under `transform`. pbrt measures a quadric before any transform.
    pub fn face_area(&self, transform: &Transform) -> f32 {
        let Vec3 { x: radius, z: length, .. } = self.transform.matrix3.diagonal().abs().into();
        let axes = if self.faces.is_some() { transform.matrix3 } else { self.transform.matrix3 };
        match &self.form {
            Form::Quadric(Quadric::Sphere) => 4.0 * PI * radius * radius,
            Form::Quadric(Quadric::Disc) => PI * radius * radius,
            Form::Quadric(Quadric::Cylinder) => TAU * radius * length,
            Form::Free(_) => unreachable!("a lamp is made of triangles instead"),
            Form::Mesh(mesh) => {
                let areas = mesh.triangles.iter().map(|&triangle| {
                    let [a, b, c] = mesh.corners(triangle);
                    f64::from(0.5 * (axes * (b - a)).cross(axes * (c - a)).length())
                });
                areas.sum::<f64>() as f32 / self.faces.unwrap_or(1) as f32
            }
        }
    }
}

/// The meshes so far. A statement or a file that comes again shares its first mesh.
#[derive(Default)]
pub(super) struct Meshes {
    /// With whether the mesh was made for a texture.
    pub known: HashMap<(Origin, bool), Solid>,
    /// The triangles that subdivision and tessellation have made.
    pub generated: u64,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Statements(Vec<*const Statement>),
    File(PathBuf),
}

/// Curves in a row that differ only in their points.
pub(super) struct Tuft<'a> {
    /// Their basis, transforms and media, and whether they are reversed.
    pub setting: (Basis, [DAffine3; 2], [&'a str; 2], bool),
    /// Still without a form.
    pub shape: Shape,
    pub motion: Motion,
    pub strands: Strands,
}
