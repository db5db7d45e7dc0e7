//! The laws that every material obeys.

use std::sync::Arc;

use super::directions::Cap;
use super::draws::{Draws, Pairs, Randoms, map_lanes, mean, mean_samples, mismatches};
use super::{Check, Estimate, Finding, Level, Trial};
use crate::geometry::{SurfaceParameters, SurfacePoint, SurfacePoints};
use crate::lanes::{Color, Float, Float2, Float3, Isa, LANES, Lanes, Mask, dispatch, kernel};
use crate::material::{
    Arrivals, BsdfKind, BsdfSample, Kind, Material, Response, Scattering, Shader, ShadingNormals,
};
use crate::math::Vector;
use crate::sampling::{Purpose, warp};
use crate::scene::World;

/// Degrees from the front's normal. The last is from behind, beyond the critical angle of glass.
const VIEWS: [f32; 3] = [20.0, 75.0, 130.0];

pub(super) fn trials(world: &World) -> impl Iterator<Item = Trial<'_>> {
    world.notes.materials.iter().flat_map(|(name, material)| {
        let view = |degrees| {
            Trial::new(4, move |level, seed| {
                Ok(dispatch!(isa => from_one_view(isa, name, material, degrees, level, seed)))
            })
        };
        let is_reciprocal = !material.any(&is_one_way);
        let reciprocity = Trial::new(1, move |_, seed| {
            Ok(vec![dispatch!(isa => reciprocity(isa, name, material, seed))])
        });
        VIEWS.map(view).into_iter().chain(is_reciprocal.then_some(reciprocity))
    })
}

/// A varnish weighs its parts by the viewer's angle alone, and so does Mitsuba's thin sheet its glass. Hair
/// follows from where the viewer's ray meets the fibre.
fn is_one_way(material: &Material) -> bool {
    match &material.kind {
        Kind::ThinPrincipled(thin) => !thin.base.transmission.is(0.0),
        kind => matches!(kind, Kind::Blend { fresnel: Some(_), .. } | Kind::Hair(_)),
    }
}

/// These foreign models simply add up their lobes.
fn may_gain_energy(material: &Material) -> bool {
    matches!(material.kind, Kind::Glossy(_) | Kind::Principled(_) | Kind::ThinPrincipled(_))
}

/// At a flat surface that faces +z.
fn shade<S: Isa>(shader: &Shader, outgoing: Float3<S>, u: Float<S>) -> Scattering<'_, S> {
    kernel!(S, {
        let points = &SurfacePoints::splat(SurfacePoint::flat(Vector::ZERO, Vector::Z, 0.0));
        let parameters =
            |_, _| SurfaceParameters { along: [Vector::X, Vector::Y], ..SurfaceParameters::BLANK };
        let arrivals = Arrivals { points, outgoing, convention: ShadingNormals::Raw };
        let mut scattering = Scattering::default();
        scattering.shade(&[shader; LANES], &arrivals, &parameters, None, u);
        scattering
    })
}

fn sample<S: Isa>(scattering: &Scattering<'_, S>, randoms: Randoms<S>) -> BsdfSample<S> {
    let [x, y, lobe, _] = randoms.draw(Purpose::Scattering);
    kernel!(S, scattering.sample(Float2::new(x, y), lobe))
}

fn evaluate<S: Isa>(scattering: &Scattering<'_, S>, incoming: Float3<S>) -> Response<S> {
    kernel!(S, scattering.evaluate(incoming))
}

fn has_density<S: Isa>(sample: &BsdfSample<S>) -> Mask<S> {
    sample.pdf.0.gt(0.0) & !sample.pdf.is_delta()
}

/// The share of light that one sample passes on. Refraction changes radiance, and no energy.
fn energy<S: Isa>(shader: &Shader, outgoing: Float3<S>, randoms: Randoms<S>) -> Color<S> {
    let scattering = shade(shader, outgoing, randoms.draw(Purpose::Material)[0]);
    let sample = sample(&scattering, randoms);
    let bsdf = &scattering.bsdf;
    kernel!(
        S,
        bsdf.is(BsdfKind::Null)
            .select(bsdf.albedo(), sample.weight * scattering.eta_squared(sample.incoming))
    )
}

fn excess_energy<S: Isa>(shader: &Shader, outgoing: Float3<S>, level: Level, seed: u64) -> Finding {
    let energy = mean(level, seed, &|draws| draws.map(|randoms| energy(shader, outgoing, randoms)));
    let most = energy.into_iter().max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(energy[0]);
    let excess = Finding::of_mean(
        Estimate { value: most.value.max(1.0), ..most },
        1.0,
        1.0,
        level.of_channel(),
    );
    excess.showing(most)
}

fn from_one_view<S: Isa>(
    _: S,
    name: &str,
    material: &Arc<Material>,
    degrees: f32,
    level: Level,
    seed: u64,
) -> Vec<Check> {
    let shader = &Shader::new(material.clone());
    let (sin, cos) = degrees.to_radians().sin_cos();
    let outgoing = warp::polar::<S>(sin.into(), cos.into(), 0.1.into());
    let view = format!("{degrees}°, ");

    let mut checks = Vec::new();
    if !material.any(&may_gain_energy) {
        let finding = excess_energy(shader, outgoing, level, seed);
        checks.push(Check::new(
            name,
            &format!("{view}energy"),
            "∫ f cos θ dω ≤ 1",
            finding,
            mean_samples(level),
        ));
    }

    // Each view tests another part of a blend.
    let part = &shade(shader, outgoing, (degrees / 140.0).into());
    if part.bsdf.lobe_width()[0] == 0.0 {
        return checks;
    }
    let direction = |randoms| {
        let sample = sample(part, randoms);
        sample.incoming.only(has_density(&sample))
    };
    let density =
        |directions: &[Vector]| map_lanes(directions, |incoming| evaluate(part, incoming).pdf.0);
    checks.extend(Cap::sphere().test(
        [name, &view],
        &|draws: &Draws| draws.map(direction),
        &density,
        level,
        seed,
    ));

    let weights = |randoms| {
        let sample = sample(part, randoms);
        Pairs::new(
            sample.weight,
            evaluate(part, sample.incoming).value / sample.pdf.0,
            has_density(&sample),
        )
    };
    let (finding, samples) = mismatches(seed, |draws| draws.map(weights));
    checks.push(Check::new(
        name,
        &format!("{view}weight"),
        "a sample's weight is f cos θ / pdf",
        finding,
        samples,
    ));
    checks
}

fn reciprocity<S: Isa>(_: S, name: &str, material: &Arc<Material>, seed: u64) -> Check {
    let shader = &Shader::new(material.clone());
    let both_ways = |randoms: Randoms<S>| {
        let [a_x, a_y, b_x, b_y] = randoms.draw(Purpose::Scattering);
        let (a, b) = (warp::sphere(Float2::new(a_x, a_y)), warp::sphere(Float2::new(b_x, b_y)));
        let u = randoms.draw(Purpose::Material)[0];
        let (there, back) = (shade(shader, a, u), shade(shader, b, u));
        let scatters = !there.bsdf.is(BsdfKind::Null) & !back.bsdf.is(BsdfKind::Null);
        let forwards = evaluate(&there, b).value * there.eta_squared(b) / b.z.abs();
        Pairs::new(forwards, evaluate(&back, a).value / a.z.abs(), scatters)
    };
    let (finding, samples) = mismatches(seed, |draws| draws.map(both_ways));
    Check::new(name, "reciprocity", "f(a, b) / n(a)² = f(b, a) / n(b)²", finding, samples)
}
