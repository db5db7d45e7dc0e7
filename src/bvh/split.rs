//! Splits a cluster of primitives in two, by the binned surface area heuristic (Wald 2007).

use glam::{Vec3, Vec4};

use super::leaf::LANES;
use super::{Key, Primitives};
use crate::math::{Bounds, Vector};

const MOST_BINS: usize = 32;

/// A primitive and its box, in 32 bytes.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    min: Vec3,
    surface: u32,
    max: Vec3,
    triangle: u32,
}

impl Reference {
    const OBJECT: u32 = u32::MAX;

    pub fn new(bounds: Bounds, key: Key) -> Self {
        Self {
            min: bounds.min.into(),
            surface: key.surface,
            max: bounds.max.into(),
            triangle: key.triangle,
        }
    }

    pub fn object(bounds: Bounds, index: u32) -> Self {
        Self::new(bounds, Key { surface: Self::OBJECT, triangle: index })
    }

    pub fn key(&self) -> Key {
        Key { surface: self.surface, triangle: self.triangle }
    }

    pub fn as_object(&self) -> Option<u32> {
        (self.surface == Self::OBJECT).then_some(self.triangle)
    }

    #[inline(always)]
    fn bounds(&self) -> Bounds {
        Bounds {
            min: Vector::from_vec4(Vec4::from((self.min, 0.0))),
            max: Vector::from_vec4(Vec4::from((self.max, 0.0))),
        }
    }

    /// The lanes of a leaf that it takes: an object has a leaf to itself.
    #[inline(always)]
    fn lanes(&self) -> usize {
        if self.surface == Self::OBJECT { LANES } else { 1 }
    }
}

pub(super) struct Cluster {
    pub references: Vec<Reference>,
    pub bounds: Bounds,
    centers: Bounds,
    lanes: usize,
}

/// Primitives summed up, as the heuristic sees them.
#[derive(Clone, Copy)]
struct Bin {
    bounds: Bounds,
    lanes: usize,
}

impl Bin {
    const EMPTY: Self = Self { bounds: Bounds::EMPTY, lanes: 0 };

    #[inline(always)]
    fn add(&mut self, bounds: Bounds, lanes: usize) {
        (self.bounds, self.lanes) = (self.bounds.union(bounds), self.lanes + lanes);
    }

    /// A leaf costs the same however full it is, so whole leaves are counted.
    #[inline(always)]
    fn cost(&self) -> f32 {
        self.bounds.half_area() * self.lanes.div_ceil(LANES) as f32
    }
}

/// Equal slices of a box along each axis.
struct Grid {
    start: Vector,
    scale: Vector,
    count: usize,
}

impl Grid {
    fn new(over: &Bounds, count: usize) -> Self {
        let scale = count as f32 * 0.9999 / over.size();
        Self {
            start: over.min,
            scale: Vector::select(scale.is_finite_mask(), scale, Vector::ZERO),
            count,
        }
    }

    #[inline(always)]
    fn bins(&self, point: Vector) -> [usize; 3] {
        // Adding 2²³ leaves the nearest whole number in the low bits, without a conversion.
        let shifted = ((point - self.start) * self.scale - 0.5).max(Vector::ZERO) + 8_388_608.0;
        shifted.to_array().map(|x| x.to_bits() as usize % MOST_BINS)
    }
}

/// Cuts before bin `bin` on `axis`.
struct Cut {
    cost: f32,
    axis: usize,
    bin: usize,
}

impl Cluster {
    pub fn root(references: Vec<Reference>) -> Self {
        Self::new(references)
    }

    fn new(references: Vec<Reference>) -> Self {
        let (mut all, mut centers) = (Bin::EMPTY, Bounds::EMPTY);
        for reference in &references {
            all.add(reference.bounds(), reference.lanes());
            centers = centers.including(reference.bounds().center());
        }
        Self { references, bounds: all.bounds, centers, lanes: all.lanes }
    }

    pub fn is_leaf(&self) -> bool {
        self.lanes <= LANES
    }

    pub fn halve(self) -> [Self; 2] {
        let middle = self.references.len() / 2;
        self.cut_at(middle)
    }

    fn cut_at(mut self, middle: usize) -> [Self; 2] {
        let second = self.references.split_off(middle);
        if self.references.capacity() > 1024 {
            self.references.shrink_to_fit();
        }
        [Self::new(self.references), Self::new(second)]
    }

    pub fn split(mut self, _primitives: &impl Primitives) -> [Self; 2] {
        let grid = Grid::new(&self.centers, (4 + self.references.len() / 2).min(MOST_BINS));
        let Some(cut) = self.best_cut(&grid) else { return self.halve() };
        let mut middle = 0;
        for index in 0..self.references.len() {
            let goes_first =
                grid.bins(self.references[index].bounds().center())[cut.axis] < cut.bin;
            self.references.swap(middle, index);
            middle += usize::from(goes_first);
        }
        self.cut_at(middle)
    }

    fn best_cut(&self, grid: &Grid) -> Option<Cut> {
        let mut bins = [[Bin::EMPTY; MOST_BINS]; 3];
        for reference in &self.references {
            let bounds = reference.bounds();
            for (axis, bin) in grid.bins(bounds.center()).into_iter().enumerate() {
                bins[axis][bin].add(bounds, reference.lanes());
            }
        }
        let mut best: Option<Cut> = None;
        for (axis, bins) in bins.iter().enumerate() {
            let (mut before, mut after, mut cost_after) =
                (Bin::EMPTY, Bin::EMPTY, [0.0; MOST_BINS]);
            for bin in (1..grid.count).rev() {
                after.add(bins[bin].bounds, bins[bin].lanes);
                cost_after[bin] = after.cost();
            }
            for bin in 1..grid.count {
                before.add(bins[bin - 1].bounds, bins[bin - 1].lanes);
                let cost = before.cost() + cost_after[bin];
                if before.lanes > 0
                    && before.lanes < self.lanes
                    && best.as_ref().is_none_or(|best| cost < best.cost)
                {
                    best = Some(Cut { cost, axis, bin });
                }
            }
        }
        best
    }
}
