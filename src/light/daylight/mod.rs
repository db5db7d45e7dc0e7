//! Daylight: the skies of the lighting standards, a clear sky in colour, and the sun.
//!
//! ```toml
//! type = "daylight"
//! model = "cie"             # or "perez", "clear"
//! standard = 12
//! sun = [0, 0.866, 0.5]     # or `date`, `time`, `utc_offset`, `latitude` and `longitude`
//! illuminance = 10000       # from the sky alone, on open level ground
//! sun_illuminance = 0       # on a surface that faces the sun
//! ```
//!
//! The zenith is +y, north is −z and east is +x. Light is in lux and cd/m².

mod almanac;
mod cie;
mod clear;
mod disc;
mod dome;
mod graded;
mod perez;

pub(crate) use almanac::{Moment, sun_direction};
pub(crate) use cie::{GENERAL_SKIES, TRADITIONAL_OVERCAST};
pub(crate) use clear::{Atmosphere, LUX_PER_MITSUBA_UNIT};
pub(crate) use disc::{SUN_RADIUS, SunDisc};
pub(crate) use dome::{Distribution, Dome};
pub(crate) use graded::Graded;
