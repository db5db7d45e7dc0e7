//! The views themselves.

use glam::{UVec2, Vec2, Vec4};

use super::array::Array;
use crate::picture::ToneCurve;

pub(crate) struct LightField {
    pub array: Array,
    /// Those that are rendered, in reading order: radiance and alpha, in rows from the top.
    pub views: Vec<Vec<Vec4>>,
    /// How it is to be shown: the curve, and the exposure in stops.
    pub look: (ToneCurve, f32),
    /// The scene and the settings of its views, which those of a resumed run must share.
    pub request: String,
    /// Of each view, as an EXR states it.
    pub bias: String,
}

impl LightField {
    pub fn is_whole(&self) -> bool {
        self.views.len() == self.array.count()
    }

    /// Between the four pixels around a point; beyond the picture, at its edge.
    #[inline]
    pub(super) fn look_up(&self, cell: UVec2, point: Vec2) -> Vec4 {
        let (view, size) = (
            &self.views[(cell.y * self.array.views + cell.x) as usize],
            UVec2::from(self.array.size),
        );
        let point = (point - 0.5).clamp(Vec2::ZERO, (size - 1).as_vec2());
        let first = point.as_uvec2();
        let (next, blend) = ((first + 1).min(size - 1), point - first.as_vec2());
        let in_row = |y: u32| {
            view[(y * size.x + first.x) as usize]
                .lerp(view[(y * size.x + next.x) as usize], blend.x)
        };
        in_row(first.y).lerp(in_row(next.y), blend.y)
    }
}
