//! `KHR_lights_punctual`. A candela counts as a watt per steradian, and a lux as a watt per unit area.

use std::f32::consts::FRAC_PI_4;

use gltf::json::extensions::scene::khr_lights_punctual::{self as punctual, Type};

use super::Reader;
use super::document::{item, valid, within};
use super::hierarchy::Hierarchy;
use super::performance::Performance;
use crate::error::{Error, Result};
use crate::light::{Cone, Falloff, Light, Point, Source};
use crate::math::{Rgb, Transform, Vector};
use crate::scene::{Description, Mended, MovingLight};

impl Reader<'_> {
    pub(super) fn add_lights(
        &self,
        hierarchy: &Hierarchy<'_>,
        performance: &Performance,
        description: &mut Description,
    ) -> Result<()> {
        let defined = self.document.extensions.khr_lights_punctual.as_ref();
        let defined = defined.map_or(&[][..], |extension| &extension.lights);
        let placed = hierarchy.shown().filter_map(|(number, node)| {
            Some((number, node.extensions.as_ref()?.khr_lights_punctual.as_ref()?.light.value()))
        });
        for (node, index) in placed {
            let (source, motion) = (item(defined, index, "light")?, performance.motion(node));
            let transform =
                if motion.is_some() { Transform::IDENTITY } else { hierarchy.transforms[node] };
            let light = self.light(source, &transform).map_err(within("light", index))?;
            let name = self.document.nodes[node].name.as_deref().or(source.name.as_deref());
            match (light.map(|light| Light { name: name.map(Into::into), ..light }), motion) {
                (Some(light), Some(motion)) => {
                    description.moving_lights.push(MovingLight::carried(light, motion))
                }
                (light, _) => description.lights.extend(light),
            }
        }
        Ok(())
    }

    /// A light shines along its node's −z, and no scale changes its strength.
    fn light(&self, source: &punctual::Light, transform: &Transform) -> Result<Option<Light>> {
        let range = source.range.filter(|range| range.is_normal() && *range > 0.0);
        if range.is_some() {
            self.loader.mended(Mended::Gltf);
        }
        let intensity = Rgb::from(source.color) * source.intensity;
        if !intensity.is_finite() || intensity.0.min_element() < 0.0 {
            return Err(Error::new("its `color` and `intensity` must be finite and not negative"));
        }
        let kind = valid(source.type_, "type")?;
        let axis = transform.transform_vector3a(Vector::NEG_Z).normalize_or_zero();
        if axis == Vector::ZERO && kind != Type::Point {
            self.warn("a light is left out, since a scale of zero leaves it no direction");
            return Ok(None);
        }
        let cone = match kind {
            Type::Directional => return Ok(Some(Light::directional(axis.into(), intensity))),
            Type::Point => None,
            Type::Spot => {
                let angles = |spot: &punctual::Spot| (spot.inner_cone_angle, spot.outer_cone_angle);
                let (inner, outer) = source.spot.as_ref().map_or((0.0, FRAC_PI_4), angles);
                if !(inner + outer).is_finite() {
                    return Err(Error::new("the angles of its cone are not finite"));
                }
                Some(Cone::new(axis, inner, outer, Falloff::Squared))
            }
        };
        Ok(Some(Light::from(Source::Point(Point {
            cone,
            range,
            ..Point::new(transform.translation, intensity)
        }))))
    }
}
