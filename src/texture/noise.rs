//! Solid textures from gradient noise (Perlin 1985, 2002).

use std::f32::consts::TAU;

use crate::error::Named;
use crate::math::{Vector, lerp};
use crate::sampling::hash;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Grain {
    Clouds,
    /// Thin veins across x, one to a unit, bent by turbulence.
    Marble,
    /// Rings about the y axis, one to a unit.
    Wood,
    /// Smooth swells, about one to a unit.
    Ripples,
}

impl Named for Grain {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("noise", Self::Clouds),
        ("marble", Self::Marble),
        ("wood", Self::Wood),
        ("ripples", Self::Ripples),
    ];
}

impl Grain {
    /// From 0 to 1.
    pub fn at(self, point: Vector) -> f32 {
        match self {
            Self::Clouds => (0.5 + 0.5 * octaves(point, 5, |noise| noise)).clamp(0.0, 1.0),
            Self::Ripples => (0.5 + 0.5 * noise(point + 0.31)).clamp(0.0, 1.0),
            Self::Marble => {
                let turbulence = octaves(point, 5, f32::abs);
                (0.5 + 0.5 * (TAU * (point.x + 1.6 * turbulence)).sin()).powi(4)
            }
            Self::Wood => {
                let along_the_trunk = Vector::new(1.0, 0.08, 1.0);
                let ring = point.x.hypot(point.z)
                    + 0.7 * octaves(point * along_the_trunk * 0.5, 3, |noise| noise);
                let fibres = noise(point * along_the_trunk * 9.0);
                (0.8 * ring.rem_euclid(1.0).powi(2) + 0.1 + 0.2 * fibres).clamp(0.0, 1.0)
            }
        }
    }
}

/// Fractional Brownian motion: a sum of noises, each twice as fine and half as strong as the last.
fn octaves(point: Vector, count: i32, shape: impl Fn(f32) -> f32) -> f32 {
    (0..count)
        .map(|octave| 2f32.powi(octave))
        .map(|scale| shape(noise(point * scale + 0.31 * scale)) / scale)
        .sum()
}

/// Zero at every whole point, with a random gradient there.
fn noise(point: Vector) -> f32 {
    let (cell, within) = (point.floor().as_ivec3(), point - point.floor());
    let ramp = |x: i32, y: i32, z: i32| {
        let corner = cell.wrapping_add(glam::IVec3::new(x, y, z)).as_uvec3();
        let [a, b, c, ..] =
            hash(u64::from(corner.x) << 32 | u64::from(corner.y), hash(0, corner.z.into()))
                .to_le_bytes();
        (Vector::new(a.into(), b.into(), c.into()) / 127.5 - 1.0)
            .dot(within - Vector::new(x as f32, y as f32, z as f32))
    };
    let ease = within * within * within * (within * (within * 6.0 - 15.0) + 10.0);
    let edge = |y, z| lerp(ramp(0, y, z), ramp(1, y, z), ease.x);
    let face = |z| lerp(edge(0, z), edge(1, z), ease.y);
    lerp(face(0), face(1), ease.z)
}
