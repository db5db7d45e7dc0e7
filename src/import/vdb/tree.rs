//! A grid's tree: a root, internal nodes of 32³ and of 16³ cells, and leaves of 8³ voxels.
//!
//! A cell holds a child or a tile of one value. The file has the topology with the tiles first,
//! then the values of every leaf.

use std::io::{Read, Seek};

use glam::IVec3;

use super::input::{Input, damaged};
use super::values::{Encoding, ValueReader, is_set};
use crate::error::{Error, Result};
use crate::medium::SparseBuilder;

/// The sides, in voxels, of the nodes below the root.
const UPPER_SIDE: u32 = 4096;
const LOWER_SIDE: u32 = 128;
const LEAF_SIDE: u32 = 8;

const LEAF_MASK_BYTES: usize = 64;

/// Takes a tree's values, active or not. `()` drops them.
pub(super) trait Sink {
    fn leaf(&mut self, _corner: IVec3, _values: &[f32; 512]) -> Result<()> {
        Ok(())
    }

    fn tile(&mut self, _corner: IVec3, _side: u32, _value: f32) -> Result<()> {
        Ok(())
    }
}

impl Sink for () {}

impl Sink for SparseBuilder {
    fn leaf(&mut self, corner: IVec3, values: &[f32; 512]) -> Result<()> {
        self.add_leaf(corner, values)
    }

    fn tile(&mut self, corner: IVec3, side: u32, value: f32) -> Result<()> {
        self.add_tile(corner, side, value)
    }
}

/// Reads a tree into the sink that `start` makes from its background.
pub(super) fn read<S: Sink>(
    input: &mut Input<impl Read + Seek>,
    encoding: Encoding,
    start: impl FnOnce(f32) -> S,
) -> Result<S> {
    one_buffer(input.u32()?)?;
    let background = encoding.read_one(input)?;
    let values = ValueReader::new(encoding, background);
    let mut tree = Tree { input, encoding, values, sink: start(background), leaves: Vec::new() };
    tree.read_root()?;
    tree.read_leaves()?;
    Ok(tree.sink)
}

struct Tree<'a, R, S> {
    input: &'a mut Input<R>,
    encoding: Encoding,
    values: ValueReader,
    sink: S,
    leaves: Vec<IVec3>,
}

impl<R: Read + Seek, S: Sink> Tree<'_, R, S> {
    fn read_root(&mut self) -> Result<()> {
        let (tiles, children) = (self.input.u32()?, self.input.u32()?);
        for _ in 0..tiles {
            let corner = self.read_corner()?;
            self.sink.tile(corner, UPPER_SIDE, self.encoding.read_one(self.input)?)?;
            // Whether it is active.
            self.input.skip(1)?;
        }
        for _ in 0..children {
            let corner = self.read_corner()?;
            self.read_internal(corner, UPPER_SIDE)?;
        }
        // The values come in the order of the root's sorted children, however those were listed.
        self.leaves.sort_by_key(|leaf| leaf.to_array().map(|index| index >> UPPER_SIDE.ilog2()));
        Ok(())
    }

    fn read_corner(&mut self) -> Result<IVec3> {
        let corner = [self.input.u32()?, self.input.u32()?, self.input.u32()?];
        if corner.iter().any(|index| index % UPPER_SIDE != 0) {
            return Err(damaged("a node of a grid's tree is out of place"));
        }
        Ok(corner.map(u32::cast_signed).into())
    }

    fn read_internal(&mut self, corner: IVec3, side: u32) -> Result<()> {
        let cell_side = if side == UPPER_SIDE { LOWER_SIDE } else { LEAF_SIDE };
        let across = (side / cell_side) as usize;
        let cells = across.pow(3);
        let corner_of = |cell: usize| {
            let steps = [cell >> (2 * across.ilog2()), cell >> across.ilog2(), cell];
            corner + IVec3::from(steps.map(|step| (step & (across - 1)) as i32 * cell_side as i32))
        };
        let mut masks = vec![0; cells / 4];
        self.input.fill(&mut masks)?;
        let (children, active) = masks.split_at(cells / 8);

        // An old file has no values for the cells with children.
        let is_old = self.encoding.is_old;
        let with_values = (0..cells).filter(|&cell| !is_old || !is_set(children, cell));
        let mut values = vec![0.0; with_values.clone().count()];
        self.values.read(self.input, active, &mut values)?;
        for (cell, value) in with_values.zip(values).filter(|(cell, _)| !is_set(children, *cell)) {
            self.sink.tile(corner_of(cell), cell_side, value)?;
        }

        for cell in (0..cells).filter(|&cell| is_set(children, cell)) {
            if cell_side == LEAF_SIDE {
                // The mask comes again with the values.
                self.input.skip(LEAF_MASK_BYTES as u32)?;
                self.leaves.push(corner_of(cell));
            } else {
                self.read_internal(corner_of(cell), cell_side)?;
            }
        }
        Ok(())
    }

    fn read_leaves(&mut self) -> Result<()> {
        let mut values = [0.0; 512];
        for &corner in &self.leaves {
            let active = self.input.bytes::<LEAF_MASK_BYTES>()?;
            if self.encoding.is_old {
                // The corner again.
                self.input.skip(12)?;
                one_buffer(self.input.u8()?.into())?;
            }
            self.values.read(self.input, &active, &mut values)?;
            self.sink.leaf(corner, &values)?;
        }
        Ok(())
    }
}

fn one_buffer(count: u32) -> Result<()> {
    if count == 1 {
        return Ok(());
    }
    Err(Error::new(format!("a grid claims {count} buffers of values, and only one is read")))
}
