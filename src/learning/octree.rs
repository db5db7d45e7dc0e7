//! Octrees over the scene, whose leaves name regions.

use crate::lanes::{Float3, Isa, Lanes, Mask, PerLane, Uint};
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
pub(super) struct Leaf {
    entry: u32,
    level: u32,
}

impl Leaf {
    pub fn can_be_cut(self) -> bool {
        self.level + 1 < LEVELS
    }
}

impl Octree {
    /// Each root starts as the region of its own number.
    pub fn new(bounds: &Bounds, roots: usize) -> (Self, impl Iterator<Item = Leaf> + use<>) {
        // A little off centre, so that no wall lies in a plane between cells.
        let side = 1.0371 * bounds.size().max_element();
        let tree = Self {
            corner: bounds.min - 0.0113 * side,
            scale: (1 << LEVELS) as f32 / side,
            entries: (0..roots as u32).collect(),
        };
        (tree, (0..roots).map(|entry| Leaf { entry: entry as u32, level: 0 }))
    }

    /// The region at `position`, and the octant of its cell that holds it. What lies outside belongs
    /// to the nearest cell.
    #[inline(always)]
    pub fn find<S: Isa>(&self, root: Uint<S>, position: Float3<S>) -> (Uint<S>, Uint<S>) {
        // Adding 2²³ leaves the whole number in the low bits; they are then read from the top.
        const WHOLE: f32 = 8_388_608.0;
        const LAST: f32 = WHOLE + ((1 << LEVELS) - 1) as f32;
        let shifted = (position - Float3::splat(self.corner)).mul_add(self.scale, WHOLE);
        let mut x = shifted.x.clamp(WHOLE, LAST).to_bits() << (32 - LEVELS);
        let mut y = shifted.y.clamp(WHOLE, LAST).to_bits() << (32 - LEVELS);
        let mut z = shifted.z.clamp(WHOLE, LAST).to_bits() << (32 - LEVELS);
        let (mut index, mut octant) = (root, Uint::default());
        let mut descends = Mask::splat(true);
        loop {
            let entry = Uint::from(index.to_array().each(|index| self.entries[index as usize]));
            octant = descends.select((x >> 31) | (y >> 31 << 1) | (z >> 31 << 2), octant);
            descends = entry.has_top_bit();
            if !descends.any() {
                return (entry, octant);
            }
            index = descends.select(entry - BRANCH + octant, index);
            (x, y, z) = (x << 1, y << 1, z << 1);
        }
    }

    /// Cuts a leaf into eight that name the same region.
    pub fn cut(&mut self, leaf: Leaf) -> impl Iterator<Item = Leaf> + use<> {
        let first = self.entries.len();
        let region =
            std::mem::replace(&mut self.entries[leaf.entry as usize], BRANCH | first as u32);
        self.entries.extend([region; 8]);
        (first..first + 8).map(move |entry| Leaf { entry: entry as u32, level: leaf.level + 1 })
    }

    pub fn assign(&mut self, leaf: Leaf, region: usize) {
        self.entries[leaf.entry as usize] = region as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    on_every_isa! {
        fn a_point_is_found_in_the_deepest_cell_that_holds_it<S>() {
            let (mut tree, mut roots) = Octree::new(&Bounds::around([Vector::ZERO, Vector::ONE]), 2);
            // In the second root, the octant of high x and z is cut again; its high y part is region 9.
            let octant = tree.cut(roots.nth(1).unwrap()).nth(0b101).unwrap();
            tree.assign(octant, 7);
            let part = tree.cut(octant).nth(0b010).unwrap();
            tree.assign(part, 9);
            let mut points = Float3::<S>::splat(Vector::new(0.7, 0.3, 0.55));
            points.set_lane(2, Vector::new(0.9, 0.2, 0.9));
            points.set_lane(3, Vector::new(0.1, 0.9, 0.1));
            let (regions, octants) = tree.find([0, 1, 1, 1, 1, 1, 1, 1].into(), points);
            assert_eq!(regions.to_array()[..4], [0, 9, 7, 1]);
            assert_eq!(octants.to_array()[..4], [0b101, 0b001, 0b111, 0b010]);
        }
    }
}
