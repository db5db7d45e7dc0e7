//! What one cell is to get in a pass.

use std::ops::Range;

use glam::IVec2;

use crate::integrator::Start;

pub(super) struct PixelTask {
    /// Its tile's place among the job's, and its slot in that tile.
    pub tile: usize,
    pub slot: usize,
    /// Its block, and its strand there.
    pub strand: (usize, usize),
    /// Against the film's corner.
    pub place: IVec2,
    pub start: Start,
    pub indices: Range<u32>,
}

impl PixelTask {
    /// In a job's first tile and strand.
    pub fn new(slot: usize, place: IVec2, start: Start, indices: Range<u32>) -> Self {
        Self { tile: 0, slot, strand: (0, 0), place, start, indices }
    }
}
