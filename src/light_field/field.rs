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

    #[inline]
    fn view(&self, cell: UVec2) -> &[Vec4] {
        &self.views[(cell.y * self.array.views + cell.x) as usize]
    }

    /// The first of the four pixels around a point, and how far the point lies beyond its middle.
    #[inline]
    fn locate(&self, point: Vec2) -> (UVec2, Vec2) {
        let last = UVec2::from(self.array.size) - 1;
        let point = (point - 0.5).clamp(Vec2::ZERO, last.as_vec2());
        let first = point.as_uvec2();
        (first, point - first.as_vec2())
    }

    /// Between the four pixels around a point; beyond the picture, at its edge.
    #[inline]
    pub(super) fn look_up(&self, cell: UVec2, point: Vec2) -> Vec4 {
        let (view, size) = (self.view(cell), UVec2::from(self.array.size));
        let (first, blend) = self.locate(point);
        let next = (first + 1).min(size - 1);
        let in_row = |y: u32| {
            view[(y * size.x + first.x) as usize]
                .lerp(view[(y * size.x + next.x) as usize], blend.x)
        };
        in_row(first.y).lerp(in_row(next.y), blend.y)
    }

    /// The same by Catmull and Rom's cubic, which blurs less. It stays within the range of those four, so that a lamp
    /// gets no dark rim.
    #[inline]
    pub(super) fn look_up_sharply(&self, cell: UVec2, point: Vec2) -> Vec4 {
        let (view, size) = (self.view(cell), UVec2::from(self.array.size));
        let (first, blend) = self.locate(point);
        let places =
            [0, 1, 2, 3].map(|step| (first + step).saturating_sub(UVec2::ONE).min(size - 1));
        let rows = places.map(|row| {
            cubic(places.map(|column| view[(row.y * size.x + column.x) as usize]), blend.x)
        });
        cubic(rows, blend.y)
    }
}

#[inline(always)]
fn cubic([before, from, to, after]: [Vec4; 4], t: f32) -> Vec4 {
    let bend = (to + from - before - after) * 0.25
        + ((from - to) * 3.0 + after - before) * (0.25 - 0.5 * t);
    (from.lerp(to, t) + bend * (t * (1.0 - t))).clamp(from.min(to), from.max(to))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cubic_has_catmull_and_roms_weights() {
        let t = 0.3f32;
        let weights = [
            -t + 2.0 * t * t - t.powi(3),
            2.0 - 5.0 * t * t + 3.0 * t.powi(3),
            t + 4.0 * t * t - 3.0 * t.powi(3),
            t.powi(3) - t * t,
        ];
        let values = [0.0, 1.0, 3.0, 8.0];
        let expected = 0.5 * Vec4::from(weights).dot(values.into());
        assert!((cubic(values.map(Vec4::splat), t).x - expected).abs() < 1e-6);
    }
}
