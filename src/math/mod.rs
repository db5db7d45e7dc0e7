//! Rays, boxes, frames, tracks and colour.

mod bounds;
mod color;
mod frame;
pub(crate) mod memory;
mod point_tree;
mod ray;
mod scalar;
mod track;
mod vector;

pub(crate) use bounds::Bounds;
pub use color::Rgb;
pub(crate) use frame::Frame;
pub(crate) use point_tree::{Located, PointTree};
pub(crate) use ray::Ray;
pub(crate) use scalar::{ROUNDING, complement, lerp, square};
pub(crate) use track::{Track, step_at};
pub(crate) use vector::{
    Transform, Vector, direction_change, handedness, inverse, normal_matrix, snapped,
};
