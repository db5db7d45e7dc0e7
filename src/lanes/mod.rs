//! Eight of everything: numbers, vectors and colours in vector lanes, which read like scalars.
//!
//! Code over lanes is generic over an instruction set, `S: Isa`, and is compiled once for each.
//! [`dispatch`] chooses the set at run time, and [`kernel`] compiles a block for it. A function that a
//! kernel calls with lanes must be `#[inline(always)]`, or be a kernel itself: any other is compiled
//! for the oldest processor, where each vector operation becomes a call.

mod array;
mod elementary;
mod float;
mod frame;
mod isa;
mod mask;
mod record;
mod shuffle;
mod table;
mod uint;
mod vector;

pub(crate) use float::Float;
pub(crate) use frame::Frames;
#[cfg(test)]
pub(crate) use isa::on_every_isa;
pub(crate) use isa::{InstructionSet, Isa, Kernel, LANES, PerLane, dispatch, each_lane, kernel};
pub(crate) use mask::{Mask, Select, set_bits};
pub(crate) use record::{Lanes, Rays, Words, pack, record, unpack};
pub(crate) use shuffle::{Quad, gather_quads, quad, scatter_quads, transpose};
pub(crate) use table::Table;
pub(crate) use uint::Uint;
pub(crate) use vector::{Color, Float2, Float3};
