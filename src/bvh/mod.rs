//! A bounding volume hierarchy with eight children to a node and eight triangles to a leaf.
//!
//! A binary tree is built by the surface area heuristic with spatial splits, and collapsed. Rays go
//! through it in a [`Stream`], many at a time.

mod binary;
mod blends;
mod box_stream;
mod boxes;
mod build;
mod collapse;
mod contents;
mod leaf;
mod moving;
mod node;
mod object_split;
mod packet;
mod primitives;
mod ray_state;
mod reference;
mod repaint;
mod search;
mod seeker;
mod shaft;
mod sort;
#[cfg(test)]
mod soup;
mod spatial_split;
mod stream;
#[cfg(test)]
mod tests;
mod traversal;
mod tree;

pub(crate) use box_stream::{BoxStream, MOST_VISITS, Visit};
pub(crate) use boxes::BoxTree;
pub(crate) use contents::Primitive;
pub(crate) use primitives::{Object, ObjectForm, Triangles};
pub(crate) use seeker::{Leg, Seeker};
pub(crate) use shaft::{FAN_EIGHTS, Fan};
#[cfg(test)]
pub(crate) use soup::Soup;
pub(crate) use traversal::{Occlusion, Traversal};
pub(crate) use tree::{Bvh, ExactShapes, Hit, tie_window};
