//! Which cells' samples reuse each other's paths in a pass.
//!
//! Tiles of cells make up blocks, and the cells of a block are woven from *strands* of one tile's size.
//! With several strands, the noise of neighbours differs. A filter then averages it, and the eye sees grain
//! for blotches; but a strand is spread wider, and its cells have less of their light in common.

use glam::IVec2;

use super::TILE;
use super::cells::Cells;
use crate::sampling::hash;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Strands {
    /// A block is one tile.
    One,
    /// The colours of a chessboard over two tiles.
    Two,
    /// Over four tiles, each of those colours is halved at random.
    Four,
}

#[derive(Clone, Copy)]
pub(crate) struct Weave {
    pub cells: Cells,
    strands: Strands,
    pass: usize,
}

impl Weave {
    pub fn new(cells: Cells, strands: Strands, pass: usize) -> Self {
        Self { cells, strands, pass }
    }

    /// In tiles.
    fn block_size(&self) -> IVec2 {
        match self.strands {
            Strands::One => IVec2::ONE,
            Strands::Two => IVec2::new(2, 1),
            Strands::Four => IVec2::new(2, 2),
        }
    }

    /// The tiles that the first block lacks, which moves the seams from pass to pass.
    fn shift(&self) -> IVec2 {
        IVec2::new((self.pass % 2) as i32, (self.pass / 2 % 2) as i32) % self.block_size()
    }

    fn blocks(&self) -> IVec2 {
        (self.cells.tiles() + self.shift() + self.block_size() - 1) / self.block_size()
    }

    pub fn block_count(&self) -> usize {
        self.blocks().element_product() as usize
    }

    pub fn cells_per_block(&self) -> usize {
        TILE * TILE * self.block_size().element_product() as usize
    }

    pub fn tiles_of(&self, block: usize) -> impl Iterator<Item = usize> + use<> {
        let (tiles, columns) = (self.cells.tiles(), self.blocks().x);
        let place = IVec2::new(block as i32 % columns, block as i32 / columns);
        let corner = place * self.block_size() - self.shift();
        let (first, end) = (corner.max(IVec2::ZERO), (corner + self.block_size()).min(tiles));
        let row = move |y: i32| (first.x..end.x).map(move |x| (y * tiles.x + x) as usize);
        (first.y..end.y).flat_map(row)
    }

    /// Among those of its block, for a cell of a tile.
    pub fn strand(&self, tile: usize, slot: usize) -> usize {
        let (x, y) = (slot % TILE, slot / TILE);
        let colour = (x + y) % 2;
        match self.strands {
            Strands::One => 0,
            Strands::Two => colour,
            Strands::Four => {
                // Each square of four cells has a bit of its own. Even rows would show as stripes.
                let swaps = hash(self.pass as u64, tile as u64) >> (y / 2 * TILE + x / 2);
                2 * colour + (y ^ swaps as usize) % 2
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::film::Film;

    #[test]
    fn blocks_hold_each_tile_once_and_the_strands_of_a_whole_one_are_as_large_as_a_tile() {
        let cells = Cells::new(&Film::new(50, 33, 0.0), None);
        for (strands, count) in [(Strands::One, 1), (Strands::Two, 2), (Strands::Four, 4)] {
            for pass in 0..5 {
                let weave = Weave::new(cells.shifted_for(pass), strands, pass);
                let mut all = Vec::new();
                for block in 0..weave.block_count() {
                    let tiles = Vec::from_iter(weave.tiles_of(block));
                    let mut sizes = vec![0; count];
                    for &tile in &tiles {
                        (0..TILE * TILE).for_each(|slot| sizes[weave.strand(tile, slot)] += 1);
                    }
                    assert_eq!(sizes, vec![TILE * TILE * tiles.len() / count; count]);
                    all.extend(tiles);
                }
                all.sort_unstable();
                assert!(all.into_iter().eq(0..weave.cells.tiles().element_product() as usize));
            }
        }
    }
}
