//! The geometry of shapes, and the meshes that they share.

use std::collections::HashMap;
use std::path::PathBuf;

use super::Statement;
use crate::math::Transform;
use crate::scene::Form;

/// A shape's geometry, before the current transform.
#[derive(Clone)]
pub(super) struct Solid {
    pub form: Form,
    pub transform: Transform,
    /// How many triangles or patches it is to pbrt, unless it is a quadric there.
    pub faces: Option<usize>,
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
