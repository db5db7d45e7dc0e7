//! Parallel light from infinitely far away.
//!
//! ```toml
//! type = "directional"
//! direction = [0, -1, 0]    # the way the light travels
//! irradiance = 1            # on a surface that faces it
//! ```

use super::{Extent, LightSample};
use crate::math::{Bounds, Rgb, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Directional {
    pub direction: Vector,
    pub irradiance: Rgb,
}

impl Directional {
    #[inline(always)]
    pub(super) fn sample(&self) -> LightSample {
        LightSample { direction: -self.direction, weight: self.irradiance, pdf: None, end: None }
    }

    pub(super) fn extent(&self) -> Extent {
        Extent::distant(Bounds::around([-self.direction]), self.irradiance.mean())
    }
}
