//! Convex polygons, and Sutherland and Hodgman's way to clip them (1974).

use std::ops::{Add, Deref, Mul, Sub};

/// Each clip adds at most one corner. Any past this number are left out.
const MOST_CORNERS: usize = 12;

/// A corner is a point of any space, with whatever is interpolated along with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convex<T> {
    corners: [T; MOST_CORNERS],
    count: usize,
}

impl<T> Convex<T>
where
    T: Copy + Default + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    #[inline]
    pub fn new(corners: impl IntoIterator<Item = T>) -> Self {
        let mut polygon = Self { corners: [T::default(); MOST_CORNERS], count: 0 };
        corners.into_iter().for_each(|corner| polygon.push(corner));
        polygon
    }

    #[inline(always)]
    fn push(&mut self, corner: T) {
        if self.count < MOST_CORNERS {
            self.corners[self.count] = corner;
            self.count += 1;
        }
    }

    /// Keeps the part where `height`, a linear function, is not above zero.
    #[inline]
    pub fn clip(&mut self, height: impl Fn(T) -> f64) {
        if self.iter().all(|&corner| height(corner) <= 0.0) {
            return;
        }
        let whole = std::mem::replace(self, Self::new([]));
        for (&from, &to) in whole.iter().zip(whole.iter().cycle().skip(1)) {
            if height(from) <= 0.0 {
                self.push(from);
            }
            // From the inside out, so that two polygons cut a shared edge at the very same point.
            let (inside, outside) = if height(from) < 0.0 { (from, to) } else { (to, from) };
            let (below, above) = (height(inside), height(outside));
            if below < 0.0 && above > 0.0 {
                self.push(inside + (outside - inside) * (below / (below - above)));
            }
        }
    }

    /// As a fan.
    pub fn triangles(&self) -> impl Iterator<Item = [T; 3]> + '_ {
        (2..self.count).map(|last| [self[0], self[last - 1], self[last]])
    }
}

impl<T> Deref for Convex<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.corners[..self.count]
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;

    #[test]
    fn a_clip_leaves_the_area_that_lies_below_it() {
        let area = |polygon: &Convex<DVec2>| {
            polygon.triangles().map(|[a, b, c]| 0.5 * (b - a).perp_dot(c - a)).sum::<f64>()
        };
        let mut polygon = Convex::new([DVec2::ZERO, 2.0 * DVec2::X, 2.0 * DVec2::Y]);
        polygon.clip(|corner| corner.x - 1.0);
        assert_eq!((polygon.len(), area(&polygon)), (4, 1.5));
        polygon.clip(|corner| corner.y - 1.0);
        assert_eq!((polygon.len(), area(&polygon)), (4, 1.0));
        polygon.clip(|corner| 2.0 - corner.y);
        assert!(polygon.is_empty());
    }
}
