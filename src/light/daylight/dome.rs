//! A sky whose luminance is a formula, over an even ground.

use std::f32::consts::{PI, TAU};

use glam::DVec3;

use super::cie::TRADITIONAL_OVERCAST;
use super::clear::ClearSky;
use super::graded::Graded;
use crate::lanes::{Color, Float, Float3, Isa, LANES, Lanes, Uint, dispatch, kernel};
use crate::math::{Rgb, Vector};
use crate::picture::{Raster, Samples};
use crate::sampling::warp;

/// The rings of the quadrature that gives a sky's illuminance to a relative 10⁻⁵. Each has twice as many points.
const RINGS: usize = 384;

/// The rows of the picture by which a sky is sampled.
const ROWS: usize = 48;

/// No part of that picture is darker than this share of the sky's mean, so that sampling reaches all of it.
const DARKEST: f32 = 0.01;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Distribution {
    Graded(Graded),
    /// (1 + 2 cos Z) / 3.
    Overcast,
    Clear(ClearSky),
}

#[derive(Clone, Debug)]
pub(crate) struct Dome {
    distribution: Distribution,
    sun: Vector,
    scale: f32,
    /// From the sky alone, on open level ground.
    pub illuminance: Rgb,
    /// The luminance below the horizon.
    pub ground: Rgb,
}

impl Distribution {
    /// `None` if there is no CIE sky of this number.
    pub fn cie(standard: u32) -> Option<Self> {
        match standard {
            TRADITIONAL_OVERCAST => Some(Self::Overcast),
            _ => Graded::general(standard).map(Self::Graded),
        }
    }

    pub fn depends_on_the_sun(&self) -> bool {
        match self {
            Self::Graded(graded) => graded.depends_on_the_sun(),
            Self::Overcast => false,
            Self::Clear(_) => true,
        }
    }
}

impl Dome {
    /// As bright as its formula says, over a black ground.
    pub fn new(distribution: Distribution, sun: Vector) -> Self {
        let dome =
            Self { distribution, sun, scale: 1.0, illuminance: Rgb::BLACK, ground: Rgb::BLACK };
        Self { illuminance: dispatch!(isa => dome.integrate(isa)), ..dome }
    }

    pub fn times(self, factor: f32) -> Self {
        Self { scale: self.scale * factor, illuminance: self.illuminance * factor, ..self }
    }

    /// Along a unit vector.
    #[inline(always)]
    pub fn luminance<S: Isa>(&self, direction: Float3<S>) -> Color<S> {
        let cos_zenith = direction.y.max(0.0);
        let cos_sun = direction.dot(Float3::splat(self.sun));
        let to_sun = direction.cross(Float3::splat(self.sun)).length().atan2(cos_sun);
        let sky = match &self.distribution {
            Distribution::Graded(graded) => graded.luminance(cos_zenith, to_sun, cos_sun).into(),
            Distribution::Overcast => ((1.0 + 2.0 * cos_zenith) / 3.0).into(),
            Distribution::Clear(clear) => clear.luminance(cos_zenith, to_sun, cos_sun),
        };
        direction.y.ge(0.0).select(sky * self.scale, Color::splat(self.ground))
    }

    /// At `count` points, a multiple of the lanes, on the ring at this angle from the zenith. They start as the
    /// columns of a latitude-longitude image do.
    fn ring<S: Isa>(&self, zenith: f32, count: usize) -> Vec<Rgb> {
        let (sin, cos) = zenith.sin_cos();
        kernel!(S, {
            let mut all = Vec::with_capacity(count);
            for first in (0..count).step_by(LANES) {
                let turns =
                    (Float::from_whole(Uint::<S>::counting_from(first)) + 0.5) / count as f32;
                let heading = warp::circle(turns) * sin;
                let luminance = self.luminance(Float3::new(-heading.y, cos, heading.x));
                all.extend((0..LANES).map(|lane| luminance.lane(lane)));
            }
            all
        })
    }

    /// ∫ L cos Z dω over the sky, by the midpoint rule.
    fn integrate<S: Isa>(&self, _: S) -> Rgb {
        let step = 0.5 * PI / RINGS as f32;
        let of_ring = |ring: usize| {
            let zenith = (ring as f32 + 0.5) * step;
            let sum: DVec3 =
                self.ring::<S>(zenith, 2 * RINGS).iter().map(|each| each.0.as_dvec3()).sum();
            sum * f64::from(zenith.sin() * zenith.cos())
        };
        let cell = f64::from(step * TAU) / (2 * RINGS) as f64;
        Rgb(((0..RINGS).map(of_ring).sum::<DVec3>() * cell).as_vec3a())
    }

    /// A coarse latitude-longitude picture of it, to sample by.
    pub fn sketch(&self) -> Raster {
        fn rows<S: Isa>(_: S, dome: &Dome) -> Vec<Rgb> {
            let row = |row: usize| dome.ring::<S>((row as f32 + 0.5) * PI / ROWS as f32, 2 * ROWS);
            (0..ROWS).flat_map(row).collect()
        }
        let mut texels = dispatch!(isa => rows(isa, self));
        let least = Rgb::grey(DARKEST * self.illuminance.mean() / PI);
        texels[..ROWS * ROWS].iter_mut().for_each(|texel| *texel = texel.max(least));
        let samples = Samples::Floats(texels.into_iter().flat_map(Rgb::to_array).collect());
        Raster { width: 2 * ROWS, height: ROWS, channels: 3, samples }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skies_with_a_closed_form_give_their_illuminance() {
        for (standard, illuminance) in [(5, PI), (TRADITIONAL_OVERCAST, 7.0 * PI / 9.0)] {
            let dome = Dome::new(Distribution::cie(standard).unwrap(), Vector::Y);
            assert!((dome.illuminance.mean() / illuminance - 1.0).abs() < 1e-5);
        }
    }
}
