//! The classical models of light, which the rasteriser shares.

use std::f32::consts::FRAC_1_PI;

use crate::lanes::{Color, Float, Float3, Isa, Lanes, Mask, Uint};
use crate::light::Lights;
use crate::material::{BsdfKind, Scattering};
use crate::scene::{Classical, Highlight};

/// Up to this many emitters are all sampled, so that point lights make no noise at all.
pub(crate) const FEW_EMITTERS: u32 = 16;

/// What a surface reflects of the ambient light.
#[inline(always)]
pub(crate) fn ambient<S: Isa>(classical: &Classical, scattering: &Scattering<'_, S>) -> Color<S> {
    let bsdf = &scattering.bsdf;
    bsdf.is(BsdfKind::Phong).select(bsdf.as_phong().color, bsdf.albedo())
        * Color::splat(classical.ambient)
}

/// For point lights: puts 1 / (a + bd + cd²) in the place of 1 / d², and narrows a spot by its exponent.
#[inline(always)]
pub(crate) fn shaping<S: Isa>(
    classical: &Classical,
    lights: &Lights,
    emitter: Uint<S>,
    active: Mask<S>,
    position: Float3<S>,
    time: &Float<S>,
) -> Float<S> {
    let Classical { attenuation, spot_exponent, .. } = *classical;
    let (is_point, light) = lights.point_lights(emitter, time, active);
    if !is_point.any() {
        return 1.0.into();
    }
    let offset = position - light.position;
    let distance = offset.length();
    let mut shaping = distance.square() / distance.polynomial(attenuation);
    if spot_exponent != 0.0 {
        let cos = offset.dot(light.axis) / distance;
        let is_spot = light.axis.length_squared().gt(0.0);
        shaping *= cos.powf(spot_exponent).only(cos.gt(0.0)).replaced(!is_spot, 1.0);
    }
    shaping.replaced(!is_point, 1.0)
}

/// f · cos θ or, for the classical highlights, (color · N·L + specular · cosⁿ) / π.
#[inline(always)]
pub(crate) fn reflectance<S: Isa>(
    classical: &Classical,
    scattering: &Scattering<'_, S>,
    direction: Float3<S>,
) -> Color<S> {
    let physical = scattering.evaluate(direction).value;
    let (view, light) = (scattering.outgoing, scattering.frame.to_local(direction));
    let cos = match classical.highlight {
        Highlight::Material => return physical,
        Highlight::Phong => light.mirrored().dot(view),
        Highlight::BlinnPhong => (light + view).normalize().z,
    };
    let phong = scattering.bsdf.as_phong();
    let highlight =
        cos.powf(phong.exponent).only(cos.gt(0.0)).replaced(phong.exponent.eq(0.0), 1.0);
    let is_classical = scattering.bsdf.is(BsdfKind::Phong) & light.z.gt(0.0);
    is_classical.select((phong.color * light.z + phong.specular * highlight) * FRAC_1_PI, physical)
}
