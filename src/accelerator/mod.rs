//! The classical rivals of the BVH, which cut up space where it groups objects: a grid, an octree, a kd-tree and a
//! BSP tree.
//!
//! Each is a [`Partition`](partition::Partition) of the BVH's own primitives, and each prototype has one of its own.
//! A ray walks their cells from front to back, alone.

mod bsp;
mod grid;
mod kd;
mod octree;
mod partition;
mod piece;
mod plane_tree;
mod polytope;
mod search;
mod structure;
#[cfg(test)]
mod tests;

pub(crate) use search::Search;
pub(crate) use structure::{Accelerator, Structure};
