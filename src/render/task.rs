//! What one cell is to get in a pass.

use std::ops::Range;

use glam::IVec2;

use crate::integrator::Start;

pub(super) struct PixelTask {
    pub tile: usize,
    pub slot: usize,
    /// Against the film's corner.
    pub place: IVec2,
    pub start: Start,
    pub indices: Range<u32>,
}
