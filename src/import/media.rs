//! What the readers of media share.

use std::sync::Arc;

use super::spectrum;
use crate::math::{Bounds, Rgb, Transform};
use crate::medium::{Field, Medium, Ramp};
use crate::scene::Interface;

/// Below this, in kelvin, a body's light is lost in `f32`.
const COLD: f32 = 300.0;

/// `None` for a surface that names a medium on neither side.
pub(super) fn interface_between(
    inside: Option<Arc<Medium>>,
    outside: Option<Arc<Medium>>,
) -> Option<Arc<Interface>> {
    if inside.is_none() && outside.is_none() {
        return None;
    }
    Some(Interface::Parts { inside, outside }.into())
}

/// Takes the cube from 0 to 1 to this box.
pub(super) fn onto(bounds: Bounds) -> Transform {
    Transform::from_translation(bounds.min.into()) * Transform::from_scale(bounds.size().into())
}

/// Planck's law in W / (m² sr nm), and black for what is cold.
fn incandescence(kelvin: f32) -> Rgb {
    if kelvin > COLD { spectrum::blackbody(kelvin.min(1e7)) } else { Rgb::BLACK }
}

/// A black body at each temperature of a field, of which the hottest has a luminance of one.
pub(super) fn black_body(field: Field, kelvin: impl Fn(f32) -> f32) -> Ramp {
    let range = field.grid.as_ref().map_or([1.0; 2], |grid| grid.range);
    let hottest = incandescence(kelvin(range[0]).max(kelvin(range[1]))).luminance();
    Ramp::new(field, |value| incandescence(kelvin(value)) / hottest.max(f32::MIN_POSITIVE))
}
