//! Builds a sparse grid from the leaves and tiles of a file, within the limits.

use std::collections::HashMap;

use glam::{IVec3, UVec3};

use super::{Brick, Sparse, UNIFORM, cell_at, place_of, slot_of};
use crate::error::{Error, Result};
use crate::limits;

pub(crate) struct SparseBuilder {
    grid: Sparse,
    bounds: Option<[IVec3; 2]>,
    table_of_node: HashMap<IVec3, u32>,
    brick_of_fill: HashMap<u32, u32>,
}

impl SparseBuilder {
    pub fn new(background: f32) -> Self {
        let bricks = vec![Brick { fill: background, ..Brick::default() }];
        let grid = Sparse { bricks, ..Sparse::default() };
        Self { grid, bounds: None, table_of_node: HashMap::new(), brick_of_fill: HashMap::new() }
    }

    /// Adds 8³ voxels, of which (x, y, z) is `values[64 x + 8 y + z]`.
    pub fn add_leaf(&mut self, corner: IVec3, values: &[f32; 512]) -> Result<()> {
        let start = self.grid.values.len() as u32;
        let mut brick = Brick { start, fill: self.grid.background(), ..Brick::default() };
        let (mut stored, mut count) = ([0.0; 512], 0);
        for (x, slab) in values.as_chunks::<64>().0.iter().enumerate() {
            brick.ranks[x] = count as u16;
            for (bit, &value) in slab.iter().enumerate() {
                let differs = !is_same(value, brick.fill);
                brick.masks[x] |= u64::from(differs) << bit;
                stored[count] = value;
                count += usize::from(differs);
            }
        }
        if count == 0 {
            return Ok(());
        }
        self.admit(corner, 8, brick.bounds(), count)?;
        make_room(&mut self.grid.values, count)?.extend(&stored[..count]);
        make_room(&mut self.grid.bricks, 1)?.push(brick);
        self.link(corner, self.grid.bricks.len() as u32 - 1)
    }

    /// Adds a cube of one value, with a side of 8, 128 or 4096.
    pub fn add_tile(&mut self, corner: IVec3, side: u32, value: f32) -> Result<()> {
        if is_same(value, self.grid.background()) {
            return Ok(());
        }
        self.admit(corner, side, [UVec3::ZERO, UVec3::splat(side - 1)], 1)?;
        let bricks = make_room(&mut self.grid.bricks, 1)?;
        let brick = *self.brick_of_fill.entry(value.to_bits()).or_insert_with(|| {
            bricks.push(Brick { fill: value, ..Brick::default() });
            bricks.len() as u32 - 1
        });
        if side == 8 {
            return self.link(corner, brick);
        }
        make_room(&mut self.grid.large_tiles, 1)?.push((corner, side, brick));
        Ok(())
    }

    pub fn finish(self) -> Result<Sparse> {
        let mut grid = self.grid;
        let [first, last] = self.bounds.unwrap_or([IVec3::ONE; 2]);
        grid.origin = (first - 1) & !7;
        grid.size = (last + 2 - grid.origin).as_uvec3();
        grid.shift = (grid.origin & 127).as_uvec3();
        grid.node_counts = (grid.shift + grid.size + 127) / 128;
        grid.nodes = vec![UNIFORM; grid.node_counts.element_product() as usize];
        let tables = self.table_of_node.into_iter().map(|(node, table)| (node * 128, 128, table));
        let tiles = grid.large_tiles.iter().map(|&(at, side, brick)| (at, side, brick | UNIFORM));
        for (corner, side, node) in tables.chain(tiles) {
            let first = ((corner >> 7_i32) - (grid.origin >> 7_i32)).as_uvec3();
            let counts = UVec3::splat(side / 128);
            for cell in (0..counts.element_product()).map(|place| cell_at(place as usize, counts)) {
                set_once(&mut grid.nodes[place_of(first + cell, grid.node_counts)], UNIFORM, node)?;
            }
        }
        let all = grid.values.iter().chain(grid.bricks.iter().map(|brick| &brick.fill));
        grid.range = all.fold([grid.background(); 2], |[least, greatest], &value| {
            let is_nan = value.is_nan() || least.is_nan();
            if is_nan { [f32::NAN; 2] } else { [least.min(value), greatest.max(value)] }
        });
        // `pair` reads two values whether they are wanted or not.
        make_room(&mut grid.values, 2)?.extend([0.0; 2]);
        grid.values.shrink_to_fit();
        Ok(grid)
    }

    /// Checks the limits for a block with `count` values, which lie `within` its cube.
    fn admit(&mut self, corner: IVec3, side: u32, within: [UVec3; 2], count: usize) -> Result<()> {
        let is_near = corner.min_element() >= -(1 << 30) && corner.max_element() < 1 << 30;
        if !is_near || corner.as_uvec3() % side != UVec3::ZERO {
            return Err(Error::new(format!("a block of {side}³ voxels cannot start at {corner}")));
        }
        let [first, last] = within.map(|offset| corner + offset.as_ivec3());
        let [least, greatest] = self.bounds.unwrap_or([first, last]);
        let (first, last) = (first.min(least), last.max(greatest));
        limits::GRID_SIDE.check((last - first).max_element() as u64 + 1)?;
        self.bounds = Some([first, last]);
        // The index counts as the voxels that would fit in its memory.
        let index = size_of_val(&self.grid.bricks[..]) + size_of_val(&self.grid.tables[..]);
        limits::VOXELS.check((self.grid.values.len() + count + index / 4) as u64)
    }

    fn link(&mut self, corner: IVec3, brick: u32) -> Result<()> {
        let tables = make_room(&mut self.grid.tables, 1)?;
        let table = *self.table_of_node.entry(corner >> 7).or_insert_with(|| {
            tables.push([0; 4096]);
            tables.len() as u32 - 1
        });
        set_once(&mut tables[table as usize][slot_of(corner.as_uvec3())], 0, brick)
    }
}

fn is_same(a: f32, b: f32) -> bool {
    a == b || a.to_bits() == b.to_bits()
}

fn set_once(entry: &mut u32, vacant: u32, value: u32) -> Result<()> {
    let was_vacant = std::mem::replace(entry, value) == vacant;
    if was_vacant { Ok(()) } else { Err(Error::new("two blocks of the grid's voxels overlap")) }
}

/// Grows by an eighth, since doubling would ask for up to twice the grid's memory.
fn make_room<T>(vector: &mut Vec<T>, count: usize) -> Result<&mut Vec<T>> {
    if vector.capacity() - vector.len() < count {
        let grown = vector.try_reserve_exact(count + vector.len() / 8);
        grown.map_err(|_| Error::new("there is not enough memory for the grid"))?;
    }
    Ok(vector)
}
