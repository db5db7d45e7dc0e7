//! Light fields (Levoy and Hanrahan 1996): an array of pinhole views, from which others are made without the scene.
//!
//! The views stand on a square around the camera, across its axis. All show the same rectangle of the plane in focus, so
//! a ray is named by its points in two planes.

mod array;
mod field;
mod file;
mod synthesis;

pub(crate) use array::Array;
pub(crate) use field::LightField;
pub(crate) use synthesis::Eye;
