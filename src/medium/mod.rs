//! Participating media: what absorbs, scatters and glows between surfaces.
//!
//! A [`Medium`] is plain data. Set in the world it is a [`Volume`], and a scene's [`Volumes`] follow eight rays
//! through theirs at once: in closed form where they are homogeneous, and by null-scattering in grids.

mod cloud;
mod description;
mod grid;
mod homogeneous;
mod majorants;
pub(crate) mod measured;
mod phase;
mod sparse;
mod tracking;
mod volume;
mod volumes;

pub(crate) use cloud::cloud;
pub(crate) use description::{Field, Medium, Ramp, Scatter, albedo_for};
pub(crate) use grid::{Border, Grid};
pub(crate) use homogeneous::{Flight, Flights};
pub(crate) use phase::{Phase, Phases};
pub(crate) use sparse::{Sparse, SparseBuilder};
pub(crate) use volume::Volume;
pub(crate) use volumes::{Segments, Volumes};
