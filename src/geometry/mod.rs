//! Meshes and exact shapes, and the points on them.

mod mesh;
mod placed;
mod point;
mod polygon;
mod quadric;
mod subdivision;
mod triangle;

pub(crate) use mesh::Mesh;
pub(crate) use placed::PlacedMesh;
pub(crate) use point::{Needs, SurfaceParameters, SurfacePoint, SurfacePoints};
pub(crate) use polygon::triangulate;
pub(crate) use quadric::{PlacedQuadric, Quadric};
pub(crate) use triangle::{Corners, flat_point};
