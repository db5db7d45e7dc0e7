//! How large a light looks, and how much of it shows, to the paths that start at it.

use std::f32::consts::PI;

use super::emitter::EmitterKind;
use super::lights::{Group, Lights};
use super::patch::Patches;
use super::point::PointLights;
use super::shell::Shells;
use crate::lanes::{Float, Float3, Isa, Lanes, Mask, Uint, kernel};

/// A light as it is seen from the first surface that it meets.
#[derive(Clone, Copy, Default)]
pub(crate) struct Appearance<S: Isa> {
    /// Roughly. For a sky, that which would hold all of its light at this radiance.
    pub solid_angle: Float<S>,
    /// What a range, a portal or its being hidden from mirrors leaves of it.
    pub share: Float<S>,
}

impl Lights {
    /// Of the `active` lanes' emitters, from points that see them along `direction`.
    pub fn appearance<S: Isa>(
        &self,
        emitters: &Uint<S>,
        [from, direction]: &[Float3<S>; 2],
        time: &Float<S>,
        is_specular: &Mask<S>,
        active: &Mask<S>,
    ) -> Appearance<S> {
        kernel!(S, {
            let mut all = Appearance { solid_angle: 0.0.into(), share: 1.0.into() };
            let mut remaining = *active;
            while remaining.any() {
                let Group { kind, lanes, emitters } = self.first_group(*emitters, remaining);
                remaining &= !lanes;
                let emission = match kind {
                    EmitterKind::Directional => continue,
                    EmitterKind::Point => {
                        let lights = self.records::<S, PointLights<S>>(emitters, time);
                        let window = lights.window((lights.position - *from).length());
                        all.share = lanes.select(window, all.share);
                        continue;
                    }
                    EmitterKind::Sky => {
                        let sky = self.sky(emitters[0]);
                        let from = is_specular.select(sky.indoors(*from, *direction), *from);
                        let pdf = sky.look_in_the_open(direction, time).1;
                        all.solid_angle = lanes.select(pdf.0.recip(), all.solid_angle);
                        all.share = all.share.only(!lanes | sky.reaches(from, *direction));
                        continue;
                    }
                    EmitterKind::Patch => self.records::<S, Patches<S>>(emitters, time).emission,
                    EmitterKind::Ball | EmitterKind::Shell => {
                        self.records::<S, Shells<S>>(emitters, time).emission
                    }
                };
                all.share = all.share.only(!(lanes & *is_specular & emission.is_unmirrored()));
                for lane in lanes.lanes() {
                    // A lamp shows about a third of the disc of its bounding sphere.
                    let outline = &self.outlines[emitters[lane] as usize];
                    let area = outline.radius * outline.radius;
                    let distance_squared = outline.center.distance_squared(from.lane(lane));
                    all.solid_angle[lane] = area / (distance_squared + area / PI);
                }
            }
            all
        })
    }
}
