//! Primitives as the build sees them: boxes, and clusters of boxes.

use glam::{Vec3, Vec4};

use crate::lanes::LANES;
use crate::math::{Bounds, ROUNDING, Vector};

/// An object or a triangle, or the piece of a triangle that lies in a box.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(super) struct Reference {
    min: Vec3,
    /// Its number, and in the top bit whether it is an object.
    primitive: u32,
    max: Vec3,
    /// The largest coordinate of the whole primitive, which sets the size of its rounding errors.
    magnitude: f32,
}

const OBJECT: u32 = 1 << 31;

impl Reference {
    pub fn triangle(number: u32, bounds: Bounds) -> Self {
        let magnitude = bounds.magnitude();
        Self { min: bounds.min.into(), primitive: number, max: bounds.max.into(), magnitude }
    }

    pub fn object(number: u32, bounds: Bounds) -> Self {
        Self::triangle(number | OBJECT, bounds)
    }

    /// The same primitive in a smaller box.
    pub fn piece(self, bounds: Bounds) -> Self {
        Self { min: bounds.min.into(), max: bounds.max.into(), ..self }
    }

    pub fn number(&self) -> u32 {
        self.primitive & !OBJECT
    }

    #[inline(always)]
    pub fn is_object(&self) -> bool {
        self.primitive >= OBJECT
    }

    #[inline(always)]
    pub fn bounds(&self) -> Bounds {
        Bounds {
            min: Vector::from_vec4(Vec4::from((self.min, 0.0))),
            max: Vector::from_vec4(Vec4::from((self.max, 0.0))),
        }
    }

    /// With a margin for the primitive's share of the rounding in the box test and the triangle test.
    pub fn safe_bounds(&self) -> Bounds {
        self.bounds().grown(4.0 * ROUNDING * self.magnitude)
    }

    /// The lanes of a leaf that it takes: an object has a leaf to itself.
    #[inline(always)]
    pub fn lanes(&self) -> usize {
        if self.is_object() { LANES } else { 1 }
    }
}

/// References summed up, as the surface area heuristic sees them.
#[derive(Clone, Copy)]
pub(super) struct Bin {
    pub bounds: Bounds,
    pub lanes: usize,
}

impl Bin {
    pub const EMPTY: Self = Self { bounds: Bounds::EMPTY, lanes: 0 };

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), lanes: self.lanes + other.lanes }
    }

    #[inline(always)]
    pub fn of(reference: &Reference) -> Self {
        Self { bounds: reference.bounds(), lanes: reference.lanes() }
    }

    /// The chance that a ray enters, times the work inside. A leaf costs the same however full it is,
    /// so the work is mostly counted in whole leaves.
    #[inline(always)]
    pub fn cost(&self) -> f32 {
        let work = self.lanes + 3 * self.lanes.next_multiple_of(LANES);
        self.bounds.half_area() * work as i64 as f32
    }
}

/// Equal slices of a box along each axis.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    start: Vector,
    scale: Vector,
    pub slices: usize,
}

pub(super) const MOST_SLICES: usize = 32;

impl Grid {
    pub fn new(over: &Bounds, slices: usize) -> Self {
        let scale = slices as f32 * 0.9999 / over.size();
        let scale = Vector::select(scale.is_finite_mask(), scale, Vector::ZERO);
        Self { start: over.min, scale, slices }
    }

    /// The slices that hold a point of the box.
    #[inline(always)]
    pub fn slices_at(&self, point: Vector) -> [usize; 3] {
        // Adding 2²³ leaves the nearest whole number in the low bits, without a conversion.
        let shifted = ((point - self.start) * self.scale - 0.5).max(Vector::ZERO) + 8_388_608.0;
        shifted.to_array().map(|x| x.to_bits() as usize % MOST_SLICES)
    }

    /// Where a slice starts.
    pub fn plane(&self, axis: usize, slice: usize) -> f32 {
        self.start[axis] + slice as f32 / self.scale[axis]
    }
}

/// A cut through a grid, before one of its slices.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub grid: Grid,
    pub axis: usize,
    pub slice: usize,
    pub sides: [Bin; 2],
    pub cost: f32,
}

impl Split {
    /// The cheapest cut along an axis. A reference counts in `entering` at its first slice, and in
    /// `leaving` at its last.
    #[inline]
    pub fn cheapest(grid: Grid, axis: usize, entering: &[Bin], leaving: &[Bin]) -> Option<Self> {
        let mut beyond = Bin::EMPTY;
        let mut cost_beyond = [0.0; MOST_SLICES];
        for slice in (1..grid.slices).rev() {
            beyond = beyond.and(leaving[slice]);
            cost_beyond[slice] = if beyond.lanes > 0 { beyond.cost() } else { f32::INFINITY };
        }
        let mut before = Bin::EMPTY;
        let (mut least, mut best) = (f32::INFINITY, 0);
        for slice in 1..grid.slices {
            before = before.and(entering[slice - 1]);
            let cost = before.cost() + cost_beyond[slice];
            if before.lanes > 0 && cost < least {
                (least, best) = (cost, slice);
            }
        }
        let sum = |bins: &[Bin]| bins.iter().copied().fold(Bin::EMPTY, Bin::and);
        (best > 0).then(|| Self {
            grid,
            axis,
            slice: best,
            sides: [sum(&entering[..best]), sum(&leaving[best..grid.slices])],
            cost: least,
        })
    }
}

/// Moves the references that pass a test to the front, and counts them.
#[inline]
pub(super) fn partition(references: &mut [Reference], test: impl Fn(&Reference) -> bool) -> usize {
    let mut count = 0;
    for index in 0..references.len() {
        let passes = test(&references[index]);
        references.swap(count, index);
        count += usize::from(passes);
    }
    count
}
