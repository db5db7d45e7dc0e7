//! Shapes that are intersected as they are, without triangles: curves, implicit surfaces, CSG and partial quadrics.
//!
//! Each is a [`FreeForm`] in a space of its own, and one object in the scene's tree.

mod capsules;
mod csg;
mod curve_spots;
mod curve_stream;
mod curves;
mod descent;
mod distance_grid;
mod field;
mod form;
mod implicit;
mod metaballs;
mod placed;
mod polyhedron;
mod prisms;
mod round_cone;
mod sector;
mod strands;
#[cfg(test)]
mod tests;
mod tube;

pub(crate) use csg::Csg;
pub(crate) use curve_stream::CurveStream;
pub(crate) use curves::Curves;
pub(crate) use distance_grid::{DistanceGrid, cell_corner};
pub(crate) use field::Field;
pub(crate) use form::{FreeForm, Operation, Query, Solid, Spot};
pub(crate) use implicit::Implicit;
pub(crate) use metaballs::Metaballs;
pub(crate) use placed::PlacedForm;
pub(crate) use polyhedron::Polyhedron;
pub(crate) use sector::{Profile, Sector};
pub(crate) use strands::{Dialect, Strands};
