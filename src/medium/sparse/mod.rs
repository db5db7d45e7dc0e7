//! A grid that stores only the voxels which differ from its background.
//!
//! An array of nodes of 128³ voxels leads to tables of bricks of 8³. A brick has a bit for each
//! voxel, and the number of bits before a voxel's is the place of its value.

mod builder;

use std::fmt;

use glam::{IVec3, UVec3};

pub(crate) use builder::SparseBuilder;

/// Marks a node as the number of the one brick that fills it. Any other is the number of a table.
const UNIFORM: u32 = 1 << 31;

#[derive(Default)]
struct Brick {
    /// A word for each x, in which a voxel has bit 8 y + z.
    masks: [u64; 8],
    /// How many bits are set in the words before each.
    ranks: [u16; 8],
    start: u32,
    /// The value of the voxels without a bit.
    fill: f32,
}

impl Brick {
    /// The first and last corner of the box around the bits, of which there must be one.
    fn bounds(&self) -> [UVec3; 2] {
        let bits = |byte: u8, (place, is_set): (usize, bool)| byte | u8::from(is_set) << place;
        let rows = self.masks.iter().fold(0, |all, mask| all | mask).to_le_bytes();
        let x = self.masks.iter().map(|&mask| mask != 0).enumerate().fold(0, bits);
        let y = rows.iter().map(|&row| row != 0).enumerate().fold(0, bits);
        let axes = [x, y, rows.iter().fold(0, |all, row| all | row)];
        [axes.map(u8::trailing_zeros).into(), axes.map(u8::ilog2).into()]
    }
}

#[derive(Default)]
pub(crate) struct Sparse {
    origin: IVec3,
    size: UVec3,
    /// Where local voxel zero lies in the first node.
    shift: UVec3,
    node_counts: UVec3,
    nodes: Vec<u32>,
    tables: Vec<[u32; 4096]>,
    /// The first is the background.
    bricks: Vec<Brick>,
    values: Vec<f32>,
    /// The corner in the file's indices, side and brick of each tile that fills whole nodes.
    large_tiles: Vec<(IVec3, u32, u32)>,
    range: [f32; 2],
}

impl Sparse {
    /// The file's index of local voxel zero. It is a multiple of 8.
    pub fn origin(&self) -> IVec3 {
        self.origin
    }

    /// In voxels, with one to eight layers of background on every side.
    pub fn size(&self) -> UVec3 {
        self.size
    }

    pub fn background(&self) -> f32 {
        self.bricks[0].fill
    }

    /// The least and greatest value, background included. Both are NaN if any value is.
    pub fn range(&self) -> [f32; 2] {
        self.range
    }

    #[inline(always)]
    #[cfg(test)]
    pub fn voxel(&self, at: UVec3) -> f32 {
        let at = at + self.shift;
        self.pair(self.brick(at), at)[0]
    }

    /// The voxels at `at + (dx, dy, dz)`, in place `dx + 2 dy + 4 dz`.
    #[inline(always)]
    pub fn corners(&self, at: UVec3) -> [f32; 8] {
        let at = at + self.shift;
        let rows = [at, at + UVec3::X, at + UVec3::Y, at + UVec3::new(1, 1, 0)];
        let mut corners = [0.0; 8];
        if (at & 7).max_element() < 7 {
            let brick = self.brick(at);
            for (place, row) in rows.into_iter().enumerate() {
                [corners[place], corners[place + 4]] = self.pair(brick, row);
            }
            return corners;
        }
        for (place, row) in rows.into_iter().enumerate() {
            [corners[place], corners[place + 4]] = self.pair(self.brick(row), row);
            if at.z & 7 == 7 {
                corners[place + 4] = self.pair(self.brick(row + UVec3::Z), row + UVec3::Z)[0];
            }
        }
        corners
    }

    /// Visits boxes that cover all but the background: first voxel, last voxel, greatest value.
    pub fn for_each_run(&self, mut visit: impl FnMut(UVec3, UVec3, f32)) {
        for &(corner, side, brick) in &self.large_tiles {
            let first = (corner - self.origin).as_uvec3();
            visit(first, first + (side - 1), self.bricks[brick as usize].fill);
        }
        for (place, &node) in self.nodes.iter().enumerate().filter(|(_, node)| **node < UNIFORM) {
            let node_corner = cell_at(place, self.node_counts) * 128;
            let table = self.tables[node as usize].iter().enumerate();
            for (slot, &brick) in table.filter(|(_, brick)| **brick != 0) {
                let corner = node_corner + cell_at(slot, UVec3::splat(16)) * 8 - self.shift;
                let brick = &self.bricks[brick as usize];
                let count = usize::from(brick.ranks[7]) + brick.masks[7].count_ones() as usize;
                let [first, last] = if count == 0 { WHOLE_BRICK } else { brick.bounds() };
                let is_full = count as u32 == (last - first + 1).element_product();
                let least = if is_full { f32::NEG_INFINITY } else { brick.fill };
                let values = self.values[brick.start as usize..][..count].iter().copied();
                visit(corner + first, corner + last, values.fold(least, f32::max));
            }
        }
    }

    #[inline(always)]
    fn brick(&self, at: UVec3) -> &Brick {
        let node = self.nodes[place_of(at >> 7, self.node_counts)];
        let brick = node.checked_sub(UNIFORM);
        &self.bricks[brick.unwrap_or_else(|| self.tables[node as usize][slot_of(at)]) as usize]
    }

    /// The voxel at `at`, and the next along z if that is in the same brick.
    #[inline(always)]
    fn pair(&self, brick: &Brick, at: UVec3) -> [f32; 2] {
        let (x, bit) = (at.x as usize & 7, (at.y & 7) * 8 + (at.z & 7));
        let before = (brick.masks[x] & ((1 << bit) - 1)).count_ones();
        let place = brick.start as usize + usize::from(brick.ranks[x]) + before as usize;
        let bits = (brick.masks[x] >> bit) as usize;
        let stored = &self.values[place..place + 2];
        [[brick.fill, stored[0]][bits & 1], [brick.fill, stored[bits & 1]][bits >> 1 & 1]]
    }
}

impl fmt::Debug for Sparse {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Sparse({} voxels from {})", self.size, self.origin)
    }
}

const WHOLE_BRICK: [UVec3; 2] = [UVec3::ZERO, UVec3::splat(7)];

#[inline(always)]
fn place_of(cell: UVec3, counts: UVec3) -> usize {
    ((cell.x * counts.y + cell.y) * counts.z + cell.z) as usize
}

fn cell_at(place: usize, counts: UVec3) -> UVec3 {
    UVec3::splat(place as u32) / UVec3::new(counts.y * counts.z, counts.z, 1) % counts
}

#[inline(always)]
fn slot_of(voxel: UVec3) -> usize {
    place_of((voxel / 8) % 16, UVec3::splat(16))
}
