//! One case of the standard, before it is read as a scene.

use std::path::Path;

use glam::DVec3;

use super::published::published;
use super::room::Point;
use crate::error::Result;
use crate::import::{LoadOptions, Loader, Up};
use crate::math::{Rgb, Vector};
use crate::sampling::Sampler;
use crate::scene::{Case, Description, Probe, Strategy, Sum};
use crate::verify::files::FILES;

#[derive(Default)]
pub(super) struct Sheet {
    /// The case's number, and its variant. The published figures go by this.
    pub name: String,
    pub title: &'static str,
    pub derivation: String,
    /// Its shapes and lights, in TOML.
    pub scene: String,
    /// Each with its derived value.
    pub points: Vec<(Point, f64)>,
    pub sums: Vec<Sum>,
}

/// With y up, as the scene has it once it is read.
pub(super) fn probe(point: &Point) -> Probe {
    let upright = |DVec3 { x, y, z }| Vector::new(x as f32, z as f32, -y as f32);
    Probe::new(&point.name, upright(point.position), upright(point.normal))
}

impl Sheet {
    pub fn described(self) -> Result<(String, Description)> {
        let loader =
            Loader::new(LoadOptions { embedded: FILES, up: Up::Z, ..LoadOptions::default() });
        let mut scene = loader.scene_from_toml(Path::new(&self.name), &self.scene)?;
        let expecting = |(point, value): &(Point, f64)| Probe {
            expected: Some(Rgb::grey(*value as f32)),
            ..probe(point)
        };
        scene.notes.probes = self.points.iter().map(expecting).collect();
        scene.notes.case = Some(Case {
            title: self.title.into(),
            derivation: self.derivation,
            strategies: vec![Strategy::Mis],
            samplers: vec![Sampler::Sobol],
            sums: self.sums,
            published: Some(published(&self.name)),
            ..Case::default()
        });
        Ok((self.name, scene))
    }
}
