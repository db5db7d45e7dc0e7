//! Meshes and exact shapes, and the points on them.

mod convex;
mod enclosure;
mod footprint;
mod mesh;
mod moving;
mod normals;
mod placed;
mod point;
mod polygon;
mod projection;
mod quadric;
mod spline;
mod tangents;
mod triangle;

pub(crate) use convex::Convex;
pub(crate) use enclosure::Enclosure;
pub(crate) use footprint::{TextureFilter, TextureFootprint};
pub(crate) use mesh::Mesh;
pub(crate) use moving::{MovingMesh, MovingQuadric};
pub(crate) use placed::PlacedMesh;
pub(crate) use point::{MOST_UV_SETS, Needs, SurfaceParameters, SurfacePoint, SurfacePoints};
pub(crate) use polygon::{triangulate, with_quads};
pub(crate) use projection::Projection;
pub(crate) use quadric::{PlacedQuadric, Quadric};
pub(crate) use spline::Basis;
pub(crate) use triangle::{Corners, flat_point};
