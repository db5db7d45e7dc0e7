//! The laws that every light obeys, as it is seen from each probe.

use fearless_simd::{Level as InstructionSet, dispatch};

use super::directions::{Cap, DRAWS, mismatches, randoms};
use super::{Check, Finding, Level, Trial};
use crate::light::{Emitter, LightSample, Receiver};
use crate::math::{Ray, Rgb, Vector};
use crate::sampling::{Randoms, Sampler};
use crate::scene::{Probe, Tracer, World};

/// Of more emitters than this, an even selection is tested one by one.
const MOST_EMITTERS: usize = 24;

pub(super) fn trials(world: &World) -> impl Iterator<Item = Trial<'_>> {
    let emitters = &world.lights.emitters;
    world.notes.probes.iter().filter(|_| !emitters.is_empty()).flat_map(move |probe| {
        let has_density = |&index: &usize| {
            !matches!(emitters[index], Emitter::Point(_) | Emitter::Directional(_))
        };
        let tested = Vec::from_iter((0..emitters.len()).filter(has_density));
        let each = tested.clone().into_iter().step_by(tested.len().div_ceil(MOST_EMITTERS).max(1));
        let each = each.map(move |emitter| {
            Trial::new(3, move |level, seed| {
                Ok(Sighting { world, probe, emitter }.test(level, seed))
            })
        });
        each.chain([Trial::new(1, move |level, seed| Ok(vec![choice(world, probe, level, seed)]))])
    })
}

fn receiver(probe: &Probe) -> Receiver<'static> {
    Receiver {
        position: probe.position,
        normal: probe.normal,
        two_sided: false,
        by_power: false,
        preferences: None,
    }
}

/// The light tree picks each emitter as often as it says.
fn choice(world: &World, probe: &Probe, level: Level, seed: u64) -> Check {
    let receiver = receiver(probe);
    let (lights, mut cells) = (&world.lights, Vec::new());
    dispatch!(InstructionSet::new(), simd => {
        let chance = |emitter| f64::from(lights.chance(simd, &receiver, emitter));
        cells.extend((0..lights.emitters.len() as u32).map(|emitter| [0.0, chance(emitter) * f64::from(DRAWS)]));
        let numbers = (0..DRAWS).map(|index| randoms(Sampler::Independent, seed, index).light_choice());
        for choice in numbers.filter_map(|u| lights.choose(simd, &receiver, u)) {
            cells[choice.emitter as usize][0] += 1.0;
        }
    });
    let (quantity, formula) = (
        format!("choice of light from {}", probe.name),
        "each is picked as often as its chance says",
    );
    Check::new(&quantity, "χ²", formula, Finding::of_counts(cells, level), DRAWS.into())
}

struct Sighting<'a> {
    world: &'a World,
    probe: &'a Probe,
    emitter: usize,
}

impl Sighting<'_> {
    /// A sample that brings light and is not hidden.
    fn draw(&self, randoms: &Randoms) -> Option<LightSample> {
        let (from, world) = (self.probe.position, self.world);
        let light = dispatch!(InstructionSet::new(), simd => world.lights.emitters[self.emitter].sample(simd, &receiver(self.probe), randoms.light_point()))?;
        let passed = dispatch!(InstructionSet::new(), simd => Tracer::new(simd, world).transmittance(&light.shadow_ray(from), 0));
        (!(passed * light.weight).is_black()).then_some(light)
    }

    /// The radiance that a ray finds on this emitter, and the density of sampling there.
    fn look(&self, direction: Vector) -> (Rgb, f32) {
        let (from, emitter) = (self.probe.position, &self.world.lights.emitters[self.emitter]);
        let hit = dispatch!(InstructionSet::new(), simd => Tracer::new(simd, self.world).trace(&Ray::new(from, direction)));
        let (radiance, pdf) = match (hit, emitter) {
            (None, Emitter::Sky(sky)) => sky.look(direction),
            (Some(hit), _) if hit.emitter() == Some(self.emitter as u32) => (
                hit.emitted(-direction),
                dispatch!(InstructionSet::new(), simd => emitter.pdf(simd, &receiver(self.probe), &hit.point)),
            ),
            _ => return (Rgb::BLACK, 0.0),
        };
        (radiance, if radiance.is_black() { 0.0 } else { pdf.0 })
    }

    fn test(&self, level: Level, seed: u64) -> Vec<Check> {
        let kind = match self.world.lights.emitters[self.emitter] {
            Emitter::Point(_) | Emitter::Directional(_) => "lamp",
            Emitter::Sky(_) => "sky",
            Emitter::Patch(_) => "patch",
            Emitter::Ball(_) => "ball",
            Emitter::Shell(_) => "quadric",
        };
        let name = format!("light {} ({kind}) from {}", self.emitter + 1, self.probe.name);
        let direction = |randoms: &Randoms| Some(self.draw(randoms)?.direction);
        let pilot = Vec::from_iter(
            (0..1024).filter_map(|index| direction(&randoms(Sampler::Sobol, !seed, index))),
        );
        let laws = Cap::around(&pilot).test(
            [&name, ""],
            direction,
            |direction| self.look(direction).1,
            level,
            seed,
        );
        let (finding, samples) = mismatches(seed, |randoms| {
            let light = self.draw(randoms)?;
            Some([light.weight * light.pdf?.0, self.look(light.direction).0])
        });
        laws.into_iter()
            .chain([Check::new(
                &name,
                "weight",
                "a sample's weight is radiance / pdf",
                finding,
                samples,
            )])
            .collect()
    }
}
