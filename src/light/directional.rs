//! Parallel light from infinitely far away.
//!
//! ```toml
//! type = "directional"
//! direction = [0, -1, 0]    # the way the light travels
//! irradiance = 1            # on a surface that faces it
//! ```

use super::extent::LightBounds;
use super::sample::LightSample;
use crate::lanes::{Isa, record};
use crate::math::{Bounds, Rgb, Vector};
use crate::sampling::SolidAnglePdf;

record! {
    pub(crate) struct Directional, Directionals {
        pub direction: Vector,
        pub irradiance: Rgb,
    }
}

impl Directional {
    pub(super) fn extent(&self) -> LightBounds {
        LightBounds::distant(Bounds::around([-self.direction]), self.irradiance.mean())
    }
}

impl<S: Isa> Directionals<S> {
    #[inline(always)]
    pub(super) fn sample(&self) -> LightSample<S> {
        LightSample::distant(-self.direction, self.irradiance, SolidAnglePdf::delta())
    }
}
