//! How large an input may be. Past a limit, input is refused before memory is spent on it.

use crate::error::{Error, Result};

/// The largest number of something that is accepted.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub most: u64,
    what: &'static str,
}

pub(crate) const PICTURE_SIDE: Limit = Limit { most: 65_536, what: "pixels along a side" };
pub(crate) const RENDER_PIXELS: Limit = Limit { most: 1 << 27, what: "pixels in a render" };
pub(crate) const IMAGE_PIXELS: Limit = Limit { most: 1 << 29, what: "pixels in an image" };
pub(crate) const SAMPLES: Limit = Limit { most: 1 << 30, what: "samples per pixel" };
pub(crate) const THREADS: Limit = Limit { most: 1024, what: "threads" };
pub(crate) const TRIANGLES: Limit = Limit { most: 200_000_000, what: "stored triangles" };
pub(crate) const SUBDIVISION: Limit = Limit { most: 10, what: "levels of subdivision" };
pub(crate) const SUBDIVIDED_TRIANGLES: Limit =
    Limit { most: 20_000_000, what: "triangles after subdivision" };
pub(crate) const SEGMENTS: Limit =
    Limit { most: 50_000_000, what: "segments in one shape of curves" };
pub(crate) const RASTER_SIDE: Limit =
    Limit { most: 31_000, what: "samples along a side for the rasteriser" };
pub(crate) const RASTER_TRIANGLES: Limit =
    Limit { most: 1 << 30, what: "triangles for the rasteriser, with every instance" };
pub(crate) const SORTED_TRIANGLES: Limit =
    Limit { most: 1 << 23, what: "triangles for radiosity or a BSP tree, with every instance" };
pub(crate) const PATCH_DEGREE: Limit = Limit { most: 31, what: "degrees of a patch" };
pub(crate) const SOLID_PARTS: Limit =
    Limit { most: 1024, what: "parts in one CSG or implicit shape" };
pub(crate) const CSG_TRIANGLES: Limit = Limit { most: 20_000_000, what: "triangles in CSG shapes" };
pub(crate) const CELLS: Limit = Limit { most: 1024, what: "cells along a side for marching cubes" };
pub(crate) const POLYGON_CORNERS: Limit = Limit { most: 100_000, what: "corners of a polygon" };
pub(crate) const INSTANCES: Limit = Limit { most: 5_000_000, what: "shapes and instances" };
pub(crate) const EMITTERS: Limit = Limit { most: 10_000_000, what: "glowing triangles" };
pub(crate) const LIGHT_GROUPS: Limit = Limit { most: 64, what: "light groups" };
pub(crate) const GRID_SIDE: Limit = Limit { most: 16_384, what: "voxels along a side of a grid" };
pub(crate) const VOXELS: Limit = Limit { most: 1 << 31, what: "stored voxels" };
pub(crate) const PARTS: Limit = Limit { most: 1024, what: "parts in one material or texture" };
pub(crate) const PROBES: Limit = Limit { most: 1 << 20, what: "probes" };
pub(crate) const INTENSITIES: Limit =
    Limit { most: 10_000_000, what: "intensities of a luminaire" };
pub(crate) const KEYS: Limit = Limit { most: 20_000_000, what: "keys in a model or a capture" };
pub(crate) const JOINTS: Limit = Limit { most: 100_000, what: "joints in a capture" };
pub(crate) const DEFORMED_VERTICES: Limit =
    Limit { most: 100_000_000, what: "vertices in a model's morph targets and skins" };
pub(crate) const FRAMES: Limit = Limit { most: 1_000_000, what: "frames in a sequence" };
pub(crate) const INCLUDES: Limit = Limit { most: 10_000, what: "included files" };
pub(crate) const REPEATED_STATEMENTS: Limit =
    Limit { most: 1_000_000, what: "statements from files that are included again and again" };
pub(crate) const SUBSTITUTION: Limit =
    Limit { most: 65_536, what: "bytes in a value with a $name" };
pub(crate) const NESTING: Limit = Limit { most: 64, what: "levels of nesting" };

impl Limit {
    pub fn check(self, count: u64) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        Err(Error::new(format!("too many {}: {count}, and the limit is {}", self.what, self.most)))
    }

    /// Checks a picture's sides, and its area against this limit.
    pub fn check_area(self, width: u64, height: u64) -> Result<()> {
        if width == 0 || height == 0 {
            return Err(Error::new(format!("a picture of {width}x{height} has no pixels")));
        }
        PICTURE_SIDE.check(width.max(height))?;
        self.check(width * height)
    }
}
