//! The stage that shades fragments, with the materials of the path tracer and the models of Whitted's.

use std::f32::consts::FRAC_1_PI;

use glam::Vec2;

use super::environment::Environments;
use super::fragments::Fragments;
use super::frame::{Frame, Illumination};
use super::lighting::{Lamp, direct_light};
use crate::geometry::{Corners, Needs, SurfaceParameters, SurfacePoints, TextureFootprint};
use crate::lanes::{
    Color, Float, Float2, Float3, Isa, Lanes, Mask, PerLane, Rays, each_lane, kernel,
};
use crate::light::Visible;
use crate::material::{Arrivals, BsdfKind, Polish, Scattering, Shader};
use crate::math::Vector;
use crate::sampling::{Purpose, SamplerKeys};
use crate::scene::Shading;
use crate::whitted::models::ambient;

/// What the camera sees, and what that mirrors twice over. Further mirrors show the sky.
pub(super) const LEVELS: usize = 3;

/// Eight fragments as they are looked at.
pub(super) struct Look<'a, S: Isa> {
    pub fragments: &'a Fragments<S>,
    pub active: Mask<S>,
    /// Of unit length, towards them.
    pub direction: Float3<S>,
    pub keys: &'a dyn Fn() -> SamplerKeys<S>,
    /// The width of their footprints on textures, in samples.
    pub width: f32,
}

pub(super) struct Shaded<S: Isa> {
    pub color: Color<S>,
    /// The factor on what lies behind.
    pub passed: Color<S>,
    pub position: Float3<S>,
}

/// `levels` is room for this level's BSDFs, and for those of the levels that mirrors may still show.
pub(super) fn shade<'a, S: Isa>(
    frame: &Frame<'a>,
    look: &Look<'_, S>,
    levels: &mut [Scattering<'a, S>],
) -> Shaded<S> {
    let bounces = (LEVELS - levels.len()) as u32;
    let [scattering, deeper @ ..] = levels else { unreachable!("the last level mirrors no facet") };
    kernel!(S, {
        let mut points = frame.scenery.points(&look.fragments.facets, look.fragments.weights);
        let is_back = look.direction.dot(points.normal).gt(0.0);
        let mut color = meet(frame, look, &mut points, bounces, scattering);

        let is_null = scattering.bsdf.is(BsdfKind::Null);
        let mut passed = scattering.bsdf.albedo().only(is_null);
        let may_bounce = frame.settings.max_bounces.is_none_or(|most| bounces < most);
        let scatters = look.active & !is_null & Mask::splat(may_bounce);
        match frame.illumination {
            Illumination::Baked(baked) => {
                let Fragments { facets, weights, .. } = look.fragments;
                let each = baked.irradiances(each_lane(|lane| {
                    (facets[lane], is_back.has(lane), weights.lane(lane))
                }));
                let mut irradiance = Color::black();
                scatters.lanes().for_each(|lane| irradiance.set_lane(lane, each[lane]));
                color += scattering.bsdf.albedo() * irradiance * FRAC_1_PI;
            }
            Illumination::Local(lamps, environments) => {
                color += local_light(
                    frame,
                    lamps,
                    look,
                    scattering,
                    scatters & scattering.bsdf.lobe_width().gt(0.0),
                );
                if frame.world.polish >= Polish::Specular {
                    color += mirrored(frame, environments, look, scattering, scatters, deeper);
                    // Glass is blended over what lies behind it, and bends nothing.
                    let refracted = scattering.specular(true);
                    passed += (refracted.weight * scattering.eta_squared(refracted.incoming))
                        .only(scatters);
                }
            }
        }
        Shaded { color, passed, position: points.position }
    })
}

/// Makes the BSDFs, and gives the emitted light.
#[inline(always)]
fn meet<'a, S: Isa>(
    frame: &Frame<'a>,
    look: &Look<'_, S>,
    points: &mut SurfacePoints<S>,
    bounces: u32,
    scattering: &mut Scattering<'a, S>,
) -> Color<S> {
    let scenery = frame.scenery;
    let (models, outgoing) =
        (look.fragments.facets.each(|facet| scenery.model(facet)), -look.direction);
    let parameters = |lane: usize, needs: Needs| parameters(frame, look, lane, needs);
    let (mut shaders, mut emitted) = (models.each(|model| &*model.shader), Color::black());
    let cos = outgoing.dot(points.normal);
    for (lane, model) in models.iter().enumerate() {
        match &model.emission {
            Some(lamp) if lamp.visible == Visible::Indirectly && bounces == 0 => {
                shaders[lane] = Shader::null()
            }
            Some(lamp) if lamp.visible != Visible::Never => {
                let direction = || outgoing.lane(lane);
                emitted.set_lane(
                    lane,
                    lamp.towards(cos[lane], frame.time, direction, |it| parameters(lane, it)),
                );
            }
            _ => {}
        }
    }
    if frame.world.has_glass {
        // A view that was not bent on its way in would be totally reflected on its way out.
        let is_leaving =
            cos.lt(0.0) & Float::from(shaders.each(|it| f32::from(it.refracts))).gt(0.0);
        points.normal = points.normal.negated(is_leaving);
        points.shading_normal = points.shading_normal.negated(is_leaving);
    }
    if frame.settings.classical.shading == Shading::Flat {
        *points = points.flattened();
    }
    let mut u = Float::default();
    if shaders.iter().any(|shader| shader.is_stochastic) {
        u = frame.settings.sampler.draw((look.keys)(), Purpose::Material)[0];
    }
    let arrivals =
        Arrivals { points, outgoing, convention: frame.world.conventions.shading_normals };
    scattering.shade(&shaders, &arrivals, &parameters, None, u);
    emitted
}

/// A footprint is what the texture coordinates gain from one sample to the next.
fn parameters<S: Isa>(
    frame: &Frame<'_>,
    look: &Look<'_, S>,
    lane: usize,
    needs: Needs,
) -> SurfaceParameters {
    let (facet, weights) = (look.fragments.facets[lane], look.fragments.weights.lane(lane));
    let Some(filter) = frame.texture_filter.filter(|_| needs > Needs::Nothing && look.width > 0.0)
    else {
        return frame.scenery.parameters(facet, weights, needs);
    };
    let [first, second, third] =
        [Vec2::ZERO, Vec2::X, Vec2::Y].map(|it| frame.scenery.parameters(facet, it, Needs::Uv).uv);
    let diameter = |slope: Float2<S>| {
        ((second - first) * slope.x[lane] + (third - first) * slope.y[lane]) * look.width
    };
    let footprint = TextureFootprint { filter, diameters: look.fragments.slopes.map(diameter) };
    let has_size = footprint.size().length_squared().is_normal();
    let point = frame.scenery.parameters(facet, weights, Needs::Everything);
    SurfaceParameters { footprint: has_size.then_some(footprint), ..point }
}

/// After Gouraud, a facet is lit at its corners, and the colours are interpolated.
#[inline(always)]
fn local_light<S: Isa>(
    frame: &Frame<'_>,
    lamps: &[Lamp],
    look: &Look<'_, S>,
    scattering: &Scattering<'_, S>,
    is_lit: Mask<S>,
) -> Color<S> {
    let (scene, lamps) = ((frame.world, frame.settings), (lamps, frame.time));
    let mut sum = ambient(&frame.settings.classical, scattering).only(is_lit);
    if frame.settings.classical.shading != Shading::Gouraud {
        return sum + direct_light(scene, lamps, [scattering; 2], &is_lit);
    }
    let Float2 { x, y } = look.fragments.weights;
    for (corner, weight) in [(Vec2::ZERO, 1.0 - x - y), (Vec2::X, x), (Vec2::Y, y)] {
        let points = &frame.scenery.points(&look.fragments.facets, Float2::splat(corner));
        let outgoing = match frame.projection.is_parallel {
            true => -look.direction,
            false => (Float3::splat(frame.projection.eye) - points.position)
                .normalize_or(-look.direction),
        };
        let convention = frame.world.conventions.shading_normals;
        let at_corner = scattering.moved_to(&Arrivals { points, outgoing, convention });
        sum += direct_light(scene, lamps, [&at_corner, scattering], &is_lit) * weight;
    }
    sum
}

/// What specular lobes reflect of the environment maps and the sky.
fn mirrored<'a, S: Isa>(
    frame: &Frame<'a>,
    environments: Option<&Environments>,
    look: &Look<'_, S>,
    scattering: &Scattering<'_, S>,
    scatters: Mask<S>,
    deeper: &mut [Scattering<'a, S>],
) -> Color<S> {
    kernel!(S, {
        let lobe = scattering.specular(false);
        let mirrors = scatters & lobe.weight.peak().gt(frame.settings.classical.least_weight);
        if !mirrors.any() {
            return Color::black();
        }
        let (origin, direction) = (scattering.point.position, lobe.incoming);
        let (mut facets, mut found) = (look.fragments.facets, 0);
        let mut corners =
            [Float3::splat(Vector::X), Float3::splat(Vector::Y), Float3::splat(Vector::Z)];
        for lane in mirrors.lanes() {
            let Some(environments) = environments.filter(|_| !deeper.is_empty()) else { break };
            let (model, point, direction) =
                (facets[lane].model, origin.lane(lane), direction.lane(lane));
            if let Some(facet) = environments.mirrored(frame.scenery, model, point, direction) {
                (facets[lane], found) = (facet, found | 1 << lane);
                let own = frame.scenery.corners(facet);
                (0..3).for_each(|corner| corners[corner].set_lane(lane, own[corner]));
            }
        }
        let (mut seen, active) = (sky(frame, origin, direction), Mask::from_bits(found));
        if active.any() {
            let weights =
                Corners::new(corners).weights(&Rays { origin, direction, ..Default::default() });
            let fragments =
                &Fragments { facets, weights: weights.only(active), slopes: Default::default() };
            let keys = &|| (look.keys)().next();
            let shaded =
                shade(frame, &Look { fragments, active, direction, keys, width: 0.0 }, deeper);
            seen = active.select(shaded.passed * seen + shaded.color, seen);
        }
        (lobe.weight * seen).only(mirrors)
    })
}

pub(super) fn sky<S: Isa>(frame: &Frame<'_>, origin: Float3<S>, direction: Float3<S>) -> Color<S> {
    kernel!(S, {
        let mut sum = Color::black();
        for (_, sky) in frame.world.lights.skies() {
            sum += sky.look(&sky.indoors(origin, direction), &direction, &frame.time.into()).0;
        }
        sum
    })
}
