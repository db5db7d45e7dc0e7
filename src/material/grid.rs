//! A smooth function of a few numbers from 0 to 1, as a table that is read in lanes.

use glam::Vec2;

use crate::lanes::{Float, Float2, Isa, Uint, each_lane, gather_quads};

/// Two values at each point of a regular grid. The last axis runs fastest.
pub(super) struct Grid<const AXES: usize> {
    sizes: [usize; AXES],
    entries: Vec<Vec2>,
}

impl<const AXES: usize> Grid<AXES> {
    pub fn of(sizes: [usize; AXES], function: impl Fn([f32; AXES]) -> Vec2) -> Self {
        let entry = |mut index: usize| {
            let mut place = [0.0; AXES];
            for (coordinate, size) in place.iter_mut().zip(sizes).rev() {
                *coordinate = (index % size) as f32 / (size - 1) as f32;
                index /= size;
            }
            function(place)
        };
        Self { sizes, entries: (0..sizes.iter().product()).map(entry).collect() }
    }

    /// Linear along each axis. Beyond the grid, its edge holds.
    #[inline(always)]
    pub fn at<S: Isa>(&self, place: [Float<S>; AXES]) -> Float2<S> {
        let mut first = Uint::<S>::default();
        let mut within = [Float::default(); AXES];
        for axis in 0..AXES {
            let cells = self.sizes[axis] as u32 - 1;
            let position = place[axis].only(place[axis].gt(0.0)).min(1.0) * cells as f32;
            let cell = position.truncate().min(cells - 1);
            within[axis] = position - Float::from_whole(cell);
            first = first * (cells + 1) + cell;
        }
        let mut sum = Float2::default();
        for corner in 0..1 << (AXES - 1) {
            let (mut offset, mut weight) = (0, Float::from(1.0));
            for (axis, within) in within[..AXES - 1].iter().enumerate() {
                let step = corner >> axis & 1;
                offset = (offset + step) * self.sizes[axis + 1];
                weight *= if step == 1 { *within } else { 1.0 - *within };
            }
            let [a, b, c, d] = gather_quads::<S>(each_lane(|lane| {
                let pair = &self.entries[first[lane] as usize + offset..][..2];
                [pair[0].x, pair[0].y, pair[1].x, pair[1].y]
            }));
            sum += Float2::new(a, b).lerp(Float2::new(c, d), within[AXES - 1]) * weight;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Lanes, on_every_isa};

    on_every_isa! {
        fn a_function_that_is_linear_along_each_axis_is_exact<S>() {
            let function = |[x, y, z]: [f32; 3]| Vec2::new(x + 2.0 * y * z, 4.0 * z - x * y);
            let grid = Grid::of([3, 4, 5], function);
            for (place, inside) in [([0.3, 0.9, 0.45], [0.3, 0.9, 0.45]), ([2.0, f32::NAN, 1.0], [1.0, 0.0, 1.0])] {
                let found = grid.at::<S>(place.map(Float::from)).lane(0);
                assert!(found.abs_diff_eq(function(inside), 1e-5));
            }
        }
    }
}
