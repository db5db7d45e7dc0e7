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
    /// The `TEXCOORD` set of its textures, if it has any.
    pub uv_set: Option<u32>,
    pub has_normal_map: bool,
}

/// What a primitive's vertex colours add to its material. A mesh stores no alpha, so the mean serves.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Paint {
    pub is_colored: bool,
    pub alpha_bits: u32,
    pub alpha_varies: bool,
}

impl Paint {
    pub fn of(colors: &[Vec4]) -> Self {
        let first = colors.first().map_or(1.0, |color| color.w);
        let alpha_varies = colors.iter().any(|color| color.w != first);
        let mean =
            || colors.iter().map(|color| f64::from(color.w)).sum::<f64>() / colors.len() as f64;
        Self {
            is_colored: colors.iter().any(|color| color.truncate() != Vec3::ONE),
            alpha_bits: if alpha_varies { mean() as f32 } else { first }.to_bits(),
            alpha_varies,
        }
    }
}
