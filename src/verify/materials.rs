//! The laws that every material obeys.

use super::directions::{Cap, MEAN_SAMPLES, mean, mismatches};
use super::{Check, Estimate, Finding, Level, Trial};
use crate::geometry::{Chart, SurfacePoint};
use crate::material::{Arrival, Bsdf, Encounter, Kind, Material, Scattering, ShadingNormals};
use crate::math::{Rgb, Vector, square};
use crate::sampling::{Randoms, warp};
use crate::scene::World;

/// Degrees from the front's normal. The last is from behind, beyond the critical angle of glass.
const VIEWS: [f32; 3] = [20.0, 75.0, 130.0];

pub(super) fn trials(world: &World) -> impl Iterator<Item = Trial<'_>> {
    world.notes.materials.iter().flat_map(|(name, material)| {
        let view = |degrees| {
            Trial::new(4, move |level, seed| {
                Ok(from_one_view(name, material, degrees, level, seed))
            })
        };
        // A varnish weighs its parts by the viewer's angle alone.
        let is_reciprocal = !matches!(material.kind, Kind::Blend { fresnel: Some(_), .. });
        let reciprocity = Trial::new(1, move |_, seed| Ok(vec![reciprocity(name, material, seed)]));
        VIEWS.map(view).into_iter().chain(is_reciprocal.then_some(reciprocity))
    })
}

/// At a flat surface that faces +z.
fn meet(material: &Material, outgoing: Vector, layer: f32) -> Encounter<'_> {
    const CHART: Chart = Chart { along: [Vector::X, Vector::Y], ..Chart::BLANK };
    let point = &SurfacePoint::flat(Vector::ZERO, Vector::Z, 0.0);
    material.meet(Arrival { point, chart: &CHART, outgoing, normals: ShadingNormals::Raw }, layer)
}

fn scattering(material: &Material, outgoing: Vector, layer: f32) -> Option<Scattering<'_>> {
    if let Encounter::Scatters(scattering) = meet(material, outgoing, layer) {
        Some(scattering)
    } else {
        None
    }
}

/// Undoes the change of radiance by refraction, which is no change of energy.
fn eta_squared(scattering: &Scattering<'_>, incoming: Vector) -> f32 {
    match scattering.bsdf {
        Bsdf::Glass(glass) if scattering.is_transmitted(incoming) => square(glass.eta),
        _ => 1.0,
    }
}

fn from_one_view(
    name: &str,
    material: &Material,
    degrees: f32,
    level: Level,
    seed: u64,
) -> Vec<Check> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let (outgoing, view) = (warp::polar(sin, cos, 0.1), format!("{degrees}°, "));

    let energy = mean(seed, |randoms| match meet(material, outgoing, randoms.layer()) {
        Encounter::Passes(tint) => tint,
        Encounter::Scatters(scattering) => scattering
            .sample(randoms.direction(), randoms.lobe())
            .map_or(Rgb::BLACK, |sample| sample.weight * eta_squared(&scattering, sample.incoming)),
    });
    let most = energy.into_iter().max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(energy[0]);
    let excess = Finding::of_mean(
        Estimate { value: most.value.max(1.0), ..most },
        1.0,
        1.0,
        Level(level.0 / 3.0),
    );
    let finding = Finding { estimate: most.value, interval: Some(most.interval()), ..excess };
    let mut checks =
        vec![Check::new(name, &format!("{view}energy"), "∫ f cos θ dω ≤ 1", finding, MEAN_SAMPLES)];

    // Each view tests another part of a blend.
    let Some(part) =
        scattering(material, outgoing, degrees / 140.0).filter(|part| part.bsdf.spread() > 0.0)
    else {
        return checks;
    };
    let draw = |randoms: &Randoms| {
        part.sample(randoms.direction(), randoms.lobe()).filter(|sample| sample.pdf.is_some())
    };
    let density = |incoming| part.evaluate(incoming).pdf.0;
    checks.extend(Cap::sphere().test(
        [name, &view],
        |randoms| Some(draw(randoms)?.incoming),
        density,
        level,
        seed,
    ));
    let (finding, samples) = mismatches(seed, |randoms| {
        let sample = draw(randoms)?;
        let response = part.evaluate(sample.incoming);
        Some([sample.weight, response.value / sample.pdf?.0])
    });
    checks.push(Check::new(
        name,
        &format!("{view}weight"),
        "a sample's weight is f cos θ / pdf",
        finding,
        samples,
    ));
    checks
}

fn reciprocity(name: &str, material: &Material, seed: u64) -> Check {
    let (finding, samples) = mismatches(seed, |randoms| {
        let (a, b) = (warp::sphere(randoms.direction()), warp::sphere(randoms.light_point()));
        let [there, back] =
            [scattering(material, a, randoms.layer())?, scattering(material, b, randoms.layer())?];
        Some([
            there.evaluate(b).value * eta_squared(&there, b) / b.z.abs(),
            back.evaluate(a).value / a.z.abs(),
        ])
    });
    Check::new(name, "reciprocity", "f(a, b) / n(a)² = f(b, a) / n(b)²", finding, samples)
}
