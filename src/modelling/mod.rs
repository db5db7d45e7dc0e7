//! What makes and changes meshes: subdivision, patches, displacement, simplification and marching cubes.
//!
//! A model is a list of meshes, its *parts*, one for each material. All work on the parts together, so that no crack
//! opens between them.

mod cage;
mod catmull_clark;
mod displacement;
mod loop_subdivision;
mod marching_cubes;
mod net_meshes;
mod nurbs;
mod patch;
mod recipe;
mod refinement;
mod seams;
mod simplification;
mod splitting;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use cage::{Boundary, Cage};
pub(crate) use displacement::Displacement;
pub(crate) use marching_cubes::polygonized;
pub(crate) use nurbs::{Knots, Nurbs};
pub(crate) use patch::Patch;
pub(crate) use recipe::{Base, Detail, Recipe};
pub(crate) use refinement::{Refinement, Scheme};
pub(crate) use sweep::{Revolution, Spline, Sweep};
