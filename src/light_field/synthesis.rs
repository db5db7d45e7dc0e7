//! New pictures from a light field, by a synthetic aperture (Isaksen, McMillan and Gortler 2000).
//!
//! A pixel's rays meet in one point of the plane in focus. It is the mean of what the views under the lens see there.

use glam::{UVec2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::array::Array;
use super::field::LightField;
use crate::error::{Error, Result};

/// The depths that autofocus tries, evenly in 1 / depth, down to this share of the array's own.
const DEPTHS_TRIED: u32 = 256;
const NEAREST: f32 = 0.2;

/// It looks at so many pixels to each side of its point, through at most so many views along a side.
const REACH: i32 = 3;
const VIEWS_ASKED: u32 = 5;

/// A thin lens that looks along the array's axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Eye {
    /// Right, up and ahead of the array's middle.
    pub position: Vec3,
    pub aperture: f32,
    /// From the eye.
    pub focus: f32,
}

impl Eye {
    /// In the middle, and wide open.
    pub fn of(array: &Array) -> Self {
        Self { position: Vec3::ZERO, aperture: array.radius, focus: array.focus }
    }

    pub fn check(&self, &Array { radius, .. }: &Array) -> Result<()> {
        let is_within =
            self.position.truncate().abs().max_element() <= radius && self.position.is_finite();
        let is_ahead = self.focus.is_finite() && self.focus.min(self.focus + self.position.z) > 0.0;
        let cause = if !(0.0..=radius).contains(&self.aperture) {
            format!("the aperture must be from 0 to {radius}, the light field's own")
        } else if !is_within {
            format!("the light field reaches only {radius} to each side")
        } else if !is_ahead {
            "the focus must lie ahead of the eye and of the views".into()
        } else {
            return Ok(());
        };
        Err(Error::new(cause))
    }

    /// Where the chief ray with this slope is at a depth of the array's.
    #[inline]
    fn ray_at(&self, slope: Vec2, depth: f32) -> Vec2 {
        Vec2::new(self.position.x, -self.position.y) + slope * (depth - self.position.z)
    }
}

impl LightField {
    /// Radiance and alpha, in rows from the top. It must be whole. A draft is a little softer, and much quicker.
    pub fn picture(&self, eye: &Eye, is_draft: bool) -> Vec<Vec4> {
        let [width, height] = self.array.size;
        let pixel = |index: u32| {
            self.pixel(eye, UVec2::new(index % width, index / width).as_vec2() + 0.5, is_draft)
        };
        (0..width * height).into_par_iter().map(pixel).collect()
    }

    fn pixel(&self, eye: &Eye, point: Vec2, is_draft: bool) -> Vec4 {
        let (array, depth) = (&self.array, eye.position.z + eye.focus);
        let (slope, last) = (array.slope(point), Vec2::splat((array.views - 1) as f32));
        // The lens as it falls on the array, in cells. A pinhole takes the views around it.
        let middle = ((eye.ray_at(slope, 0.0) + array.radius) / array.spacing() - 0.5)
            .clamp(Vec2::ZERO, last);
        let reach = (eye.aperture * depth / eye.focus / array.spacing()).max(0.5) + 0.5;
        let [first, last] = [(middle - reach).ceil(), middle + reach]
            .map(|it| it.clamp(Vec2::ZERO, last).as_uvec2());

        let target = (eye.ray_at(slope, depth), depth);
        let size = UVec2::from(array.size).as_vec2();
        let (mut sum, mut total) = (Vec4::ZERO, 0.0);
        for cell in
            (first.y..last.y + 1).flat_map(|y| (first.x..last.x + 1).map(move |x| UVec2::new(x, y)))
        {
            // About the share of its cell that lies under the lens.
            let share = (reach - cell.as_vec2().distance(middle)).min(1.0);
            if share > 0.0 {
                let seen = array.seen_from(array.position(cell), target);
                // A view that does not reach the point counts only if none does.
                let weight = if seen.cmpge(Vec2::ZERO).all() && seen.cmple(size).all() {
                    share
                } else {
                    1e-4 * share
                };
                let value = if is_draft {
                    self.look_up(cell, seen)
                } else {
                    self.look_up_sharply(cell, seen)
                };
                (sum, total) = (sum + value * weight, total + weight);
            }
        }
        sum / total
    }

    /// The focus at which the views agree best, around a point of the eye's picture.
    pub fn focus_at(&self, eye: &Eye, point: Vec2) -> f32 {
        let array = &self.array;
        let asked = array.views.min(VIEWS_ASKED);
        let cell = |number: u32| {
            UVec2::new(number % asked, number / asked) * (array.views - 1) / (asked - 1).max(1)
        };
        let variance = |point: Vec2, depth: f32| {
            let target = (eye.ray_at(array.slope(point), depth), depth);
            let seen = (0..asked * asked)
                .map(cell)
                .map(|it| self.look_up(it, array.seen_from(array.position(it), target)));
            // The root keeps a highlight from outweighing all else.
            let values =
                Vec::from_iter(seen.map(|it| it.truncate().max(Vec3::ZERO).map(f32::sqrt)));
            let mean = values.iter().sum::<Vec3>() / values.len() as f32;
            values.iter().map(|it| it.distance_squared(mean)).sum::<f32>()
        };
        let around = (-REACH..=REACH)
            .flat_map(|y| (-REACH..=REACH).map(move |x| point + Vec2::new(x as f32, y as f32)));
        let depths = (1..=DEPTHS_TRIED)
            .into_par_iter()
            .map(|step| array.focus * NEAREST * DEPTHS_TRIED as f32 / step as f32);
        let rated = depths
            .filter(|depth| *depth > eye.position.z)
            .map(|depth| (around.clone().map(|it| variance(it, depth)).sum::<f32>(), depth));
        rated
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(eye.focus, |(_, depth)| depth - eye.position.z)
    }
}
