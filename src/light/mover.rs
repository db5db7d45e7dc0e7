//! Emitters that move while the shutter is open. Each light sample makes the record for its own time.

use std::sync::Arc;

use super::directional::Directional;
use super::drift::Drift;
use super::emission::AreaEmission;
use super::patch::Patch;
use super::point::PointLight;
use super::shell::Shell;
use crate::geometry::{MovingMesh, MovingQuadric};
use crate::lanes::{Quad, pack, unpack};

/// The record that an emitter's file declares. A sky has none.
pub(super) type PackedEmitter = [Quad; 6];

pub(super) enum Mover {
    Point(Drift),
    Directional(Drift),
    Triangle { mesh: Arc<MovingMesh>, triangle: u32, emission: AreaEmission, clearance: f32 },
    Quadric(Arc<MovingQuadric>, AreaEmission),
}

impl Mover {
    /// A lamp that has no area at that time is black.
    pub fn record_at(&self, opening: &PackedEmitter, time: f32) -> PackedEmitter {
        match self {
            Self::Point(drift) => pack(unpack::<PointLight>(opening).drifted(drift, time)),
            Self::Directional(drift) => {
                let sun = unpack::<Directional>(opening);
                let now = drift.at(time);
                pack(Directional {
                    direction: now.turn * sun.direction,
                    irradiance: sun.irradiance * now.gain,
                })
            }
            Self::Triangle { mesh, triangle, emission, clearance } => {
                let patch = Patch::triangle(mesh.at(time).corners(*triangle));
                let patch = patch.map(|patch| patch.glowing(emission.at(time), *clearance));
                pack(patch.unwrap_or_default())
            }
            Self::Quadric(shape, emission) => {
                let shell = shape.at(time).map(|shape| Shell::new(&shape, emission.at(time)));
                pack(shell.unwrap_or_default())
            }
        }
    }
}
