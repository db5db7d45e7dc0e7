//! How large a tile is, and how far its samples reach.

use crate::sampling::TAPS;

/// Pixels along a tile's side.
pub(crate) const TILE: usize = 8;

/// The most pixels that a sample reaches beyond its cell.
pub(super) const REACH: usize = TAPS / 2;
