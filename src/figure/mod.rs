//! Draws on bitmaps: shapes, text, legends, plots and plans.

mod canvas;
mod lattice;
mod legend;
mod plan;
mod plot;
mod text;

pub(crate) use canvas::Area;
pub(crate) use lattice::{Lattice, flattened};
pub(crate) use legend::{Scale, with_legend};
pub(crate) use plan::dots;
pub(crate) use plot::{CURVE_COLORS, Plot};
pub(crate) use text::Pen;

/// Colours as `0xAARRGGBB`.
pub(crate) const BACKDROP: u32 = 0xff14_161b;
pub(crate) const INK: u32 = 0xfff0_f2f5;
pub(crate) const FAINT_INK: u32 = 0xffa9_b1bf;
