//! What a material and vertex colours give to a shape.

use std::sync::Arc;

use glam::{Vec3, Vec4};

use crate::light::Emission;
use crate::material::Material;

/// All that a material gives to a shape.
#[derive(Clone)]
pub(super) struct Look {
    pub material: Arc<Material>,
    pub emission: Option<Emission>,
    /// The `TEXCOORD` sets that its textures use, in the order of a mesh's sets.
    pub uv_sets: Vec<u32>,
    pub needs_tangents: bool,
    pub is_double_sided: bool,
}

/// What a primitive's vertex colours add to its material.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Paint {
    pub is_colored: bool,
    pub has_alpha: bool,
}

impl Paint {
    pub fn of(colors: &[Vec4]) -> Self {
        Self {
            is_colored: colors.iter().any(|color| color.truncate() != Vec3::ONE),
            has_alpha: colors.iter().any(|color| color.w != 1.0),
        }
    }
}
