//! Rays, boxes, frames and colour.

mod bounds;
mod color;
mod frame;
pub(crate) mod memory;
mod ray;
mod scalar;
mod vector;

pub(crate) use bounds::Bounds;
pub use color::Rgb;
pub(crate) use frame::Frame;
pub(crate) use ray::Ray;
pub(crate) use scalar::{ROUNDING, complement, lerp, square};
pub(crate) use vector::{Transform, Vector, handedness, inverse, normal_matrix};
