//! The random choice among a material's parts, for rays that are no camera path's.

use std::ops::Range;

use super::arrival::Arrival;
use super::description::{Back, Kind, Material};
use super::polish::Polish;
use super::shader::Shader;
use crate::sampling::decide_one;

impl Shader {
    /// The uniform numbers that lead a ray to its glass, if it is [clear](Polish::Clear).
    pub fn way_to_glass(&self, arrival: Arrival<'_>) -> Option<Range<f32>> {
        if self.polish < Polish::Clear {
            return None;
        }
        way_to_glass(&self.material, arrival).filter(|way| !way.is_empty())
    }

    /// How much likelier a ray at the cosine `cos` is to meet the part that `u` has chosen for this arrival.
    /// Only a varnish makes that differ from one.
    pub fn likelihood_at(&self, cos: f32, arrival: Arrival<'_>, mut u: f32) -> f32 {
        let mut material = &*self.material;
        let mut ratio = 1.0;
        loop {
            if let Some(opacity) = &material.opacity
                && !decide_one(arrival.factor(opacity, None), &mut u)
            {
                return ratio;
            }
            match (&material.back, &material.kind) {
                (Back::Other(back), _) if arrival.is_from_behind => material = back,
                (_, Kind::Blend { parts, factor, fresnel }) => {
                    let own = arrival.factor(factor, *fresnel);
                    let other = Arrival { cos, ..arrival }.factor(factor, *fresnel);
                    let is_second = decide_one(own, &mut u);
                    ratio *= if is_second { other / own } else { (1.0 - other) / (1.0 - own) };
                    material = &parts[usize::from(is_second)];
                }
                _ => return ratio,
            }
        }
    }
}

fn way_to_glass(material: &Material, arrival: Arrival<'_>) -> Option<Range<f32>> {
    let within = |outer: Range<f32>, inner: Range<f32>| {
        let at = |share: f32| outer.start + (outer.end - outer.start) * share;
        at(inner.start)..at(inner.end)
    };
    match &material.kind {
        Kind::Glass(_) => Some(0.0..1.0),
        Kind::Blend { parts: [first, second], factor, fresnel } => {
            let factor = arrival.factor(factor, *fresnel);
            let by_first = way_to_glass(first, arrival).map(|way| within(factor..1.0, way));
            by_first.or_else(|| Some(within(0.0..factor, way_to_glass(second, arrival)?)))
        }
        _ => None,
    }
}
