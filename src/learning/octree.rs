//! Octrees over the scene, whose leaves name regions.

use crate::math::{Bounds, Vector};

const LEVELS: u32 = 20;

/// Marks an entry that is the index of eight more entries, and not that of a region.
const BRANCH: u32 = 1 << 31;

pub(super) struct Octree {
    corner: Vector,
    scale: f32,
    entries: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    entry: u32,
    level: u32,
}

impl Place {
    pub fn can_be_cut(self) -> bool {
        self.level + 1 < LEVELS
    }
}

impl Octree {
    /// Each root starts as the region of its own number.
    pub fn new(bounds: &Bounds, roots: usize) -> (Self, impl Iterator<Item = Place> + use<>) {
        // A little off centre, so that no wall lies in a plane between cells.
        let side = 1.0371 * bounds.size().max_element();
        let tree = Self {
            corner: bounds.min - 0.0113 * side,
            scale: (1 << LEVELS) as f32 / side,
            entries: (0..roots as u32).collect(),
        };
        (tree, (0..roots).map(|entry| Place { entry: entry as u32, level: 0 }))
    }

    /// The region at `position`, and the octant of its cell that holds it.
    #[inline(always)]
    pub fn find(&self, root: usize, position: Vector) -> (usize, usize) {
        // Adding 2²³ leaves the whole number in the low bits; they are then read from the top.
        let shifted = (position - self.corner) * self.scale + 8_388_608.0;
        let [mut x, mut y, mut z] =
            shifted.to_array().map(|coordinate| coordinate.to_bits() << (32 - LEVELS));
        let mut entry = self.entries[root];
        loop {
            let octant = (x >> 31 | y >> 31 << 1 | z >> 31 << 2) as usize;
            if entry < BRANCH {
                return (entry as usize, octant);
            }
            (entry, x, y, z) =
                (self.entries[(entry - BRANCH) as usize + octant], x << 1, y << 1, z << 1);
        }
    }

    /// Cuts a leaf into eight that name the same region.
    pub fn cut(&mut self, place: Place) -> impl Iterator<Item = Place> + use<> {
        let first = self.entries.len();
        let region =
            std::mem::replace(&mut self.entries[place.entry as usize], BRANCH | first as u32);
        self.entries.extend([region; 8]);
        (first..first + 8).map(move |entry| Place { entry: entry as u32, level: place.level + 1 })
    }

    pub fn assign(&mut self, place: Place, region: usize) {
        self.entries[place.entry as usize] = region as u32;
    }
}
