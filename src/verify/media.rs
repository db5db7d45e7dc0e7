//! The law that every phase function obeys.

use super::directions::Cap;
use super::draws::{Draws, map_lanes};
use super::{Check, Level, Trial};
use crate::lanes::{Float2, Float3, Isa, Lanes, dispatch, kernel};
use crate::material::Scattering;
use crate::math::Vector;
use crate::medium::{Phase, Phases};
use crate::sampling::Purpose;
use crate::scene::World;

pub(super) fn trials(world: &World) -> impl Iterator<Item = Trial<'_>> {
    world.notes.media.iter().map(|(name, medium)| {
        Trial::new(2, move |level, seed| {
            Ok(dispatch!(isa => sampling(isa, name, medium.phase, level, seed)).into())
        })
    })
}

fn sampling<S: Isa>(_: S, name: &str, phase: Phase, level: Level, seed: u64) -> [Check; 2] {
    let mut scattering = Scattering::<S>::default();
    kernel!(S, scattering.enter_media(Float3::default(), Float3::unit_z(), Phases::splat(phase)));
    let draw = |draws: &Draws| {
        draws.map(|randoms| {
            let [x, y, lobe, _] = randoms.draw(Purpose::Scattering);
            kernel!(S, scattering.sample(Float2::new(x, y), lobe).incoming)
        })
    };
    let density = |directions: &[Vector]| {
        map_lanes(directions, |incoming: Float3<S>| kernel!(S, scattering.evaluate(incoming).pdf.0))
    };
    Cap::sphere().test([name, ""], &draw, &density, level, seed)
}
