//! A coarse grid of majorants: in each cell, a value that the fine grid nowhere exceeds.

use glam::{IVec3, UVec3};

use crate::math::Vector;

/// Along the longest side of the finest level, whatever the size of the grid.
const MOST_CELLS: u32 = 64;

pub(super) struct Majorants {
    /// A cell is 2 to this power voxels wide.
    shift: u32,
    size: UVec3,
    values: Vec<f32>,
}

impl Majorants {
    pub fn for_grid(voxels: UVec3) -> Self {
        let shift = voxels.max_element().div_ceil(MOST_CELLS).next_power_of_two().ilog2().max(1);
        Self::blank(shift, ((voxels - 1) >> shift) + 1)
    }

    fn blank(shift: u32, size: UVec3) -> Self {
        Self { shift, size, values: vec![0.0; size.element_product() as usize] }
    }

    /// In voxels.
    pub fn cell_width(&self) -> f32 {
        (1 << self.shift) as f32
    }

    #[inline(always)]
    fn index(&self, cell: UVec3) -> usize {
        ((cell.z * self.size.y + cell.y) * self.size.x + cell.x) as usize
    }

    /// For a box of voxels. Interpolation carries each to the cell before it too.
    pub fn raise(&mut self, first: UVec3, last: UVec3, value: f32) {
        let low = first.saturating_sub(UVec3::ONE) >> self.shift;
        let high = (last >> self.shift).min(self.size - 1);
        for z in low.z..=high.z {
            for y in low.y..=high.y {
                let row = self.index(UVec3::new(0, y, z));
                for majorant in &mut self.values[row + low.x as usize..=row + high.x as usize] {
                    *majorant = majorant.max(value);
                }
            }
        }
    }

    /// With cells twice as wide. `None` if it has only one.
    pub fn coarser(&self) -> Option<Self> {
        if self.size == UVec3::ONE {
            return None;
        }
        let mut coarser = Self::blank(self.shift + 1, (self.size + 1) / 2);
        for (index, &value) in (0..).zip(&self.values) {
            let (row, x) = (index / self.size.x, index % self.size.x);
            let place = coarser.index(UVec3::new(x, row % self.size.y, row / self.size.y) / 2);
            coarser.values[place] = coarser.values[place].max(value);
        }
        Some(coarser)
    }

    pub fn mean_where_filled(&self) -> f32 {
        let filled = self.values.iter().filter(|&&value| value > 0.0);
        filled.clone().sum::<f32>() / filled.count().max(1) as f32
    }

    /// The cells along a line in voxel coordinates, from `start` to `end` (Amanatides and Woo 1987).
    #[inline(always)]
    pub fn along(&self, origin: Vector, direction: Vector, [start, end]: [f32; 2]) -> Cells<'_> {
        let per_width = self.cell_width().recip();
        let (first, direction) = ((origin + direction * start) * per_width, direction * per_width);
        let cell = first.floor().max(Vector::ZERO).min((self.size - 1).as_vec3a());
        let is_forwards = direction.cmpge(Vector::ZERO);
        let strides = direction.abs().max(Vector::splat(1e-30)).recip();
        let to_wall = Vector::select(is_forwards, cell + 1.0 - first, first - cell);
        let last = Vector::select(is_forwards, (self.size - 1).as_vec3a(), Vector::ZERO);
        let steps = UVec3::new(1, self.size.x, self.size.x * self.size.y).as_ivec3();
        Cells {
            values: &self.values,
            index: self.index(cell.as_uvec3()) as i32,
            steps: Vector::select(is_forwards, Vector::ONE, Vector::NEG_ONE).as_ivec3() * steps,
            left: (last - cell).abs().as_ivec3(),
            walls: (to_wall.max(Vector::ZERO) * strides + start).into(),
            strides: strides.into(),
            reached: start,
            end,
        }
    }
}

/// Gives each cell's majorant, and where the line leaves it.
pub(super) struct Cells<'a> {
    values: &'a [f32],
    index: i32,
    /// For each axis: what a step adds to the index, and how many more there is room for.
    steps: IVec3,
    left: IVec3,
    /// Where it meets the next wall across each axis, and how far those lie apart.
    walls: [f32; 3],
    strides: [f32; 3],
    reached: f32,
    end: f32,
}

impl Iterator for Cells<'_> {
    type Item = (f32, f32);

    #[inline(always)]
    fn next(&mut self) -> Option<(f32, f32)> {
        if self.reached >= self.end {
            return None;
        }
        let majorant = self.values[self.index as usize];
        let nearer = usize::from(self.walls[1] < self.walls[0]);
        let axis = if self.walls[2] < self.walls[nearer] { 2 } else { nearer };
        self.reached = self.walls[axis].min(self.end);
        if self.left[axis] == 0 {
            self.end = self.reached;
        }
        self.left[axis] -= 1;
        self.index += self.steps[axis];
        self.walls[axis] += self.strides[axis];
        Some((majorant, self.reached))
    }
}
