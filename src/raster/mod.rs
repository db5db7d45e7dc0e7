//! The rasteriser: it takes each triangle to the screen, where a ray tracer takes each pixel to the scene.
//!
//! ```text
//! scenery ─▶ culling ─▶ primitive ─▶ screen ─▶ visibility ─▶ fragments ─▶ shading ─▶ pixels
//! models     eight at   clipped and  binned    the nearest   perspective-  lighting,
//!            a time     set up       by tiles  at a sample   correct       reflections
//! ```
//!
//! One sample per pixel is one *frame*. Each has its own offset in the pixel, point on the lens, time, and points on
//! the lamps, so their mean has soft shadows, depth of field and motion blur (Haeberli and Akeley 1990).

mod bsp_tree;
mod coverage;
mod culling;
mod depth_map;
mod environment;
mod fragments;
mod frame;
mod lighting;
mod primitive;
mod rasterizer;
mod scanline;
mod scenery;
mod screen;
mod shading;
mod shadow_map;
mod tile;
mod visibility;

pub(crate) use depth_map::{DepthMap, cube_faces};
pub(crate) use frame::Baked;
pub(crate) use rasterizer::{Drawn, Rasterizer};
pub(crate) use scenery::{Facet, Scenery};
