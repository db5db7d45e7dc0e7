//! The scene format of pbrt-v4 and pbrt-v3.
//!
//! The files are first parsed into a [`Script`], which shows their version. The [`Reader`] then
//! follows its statements, and in the end names every parameter that nothing has asked for.

mod camera;
mod definitions;
mod directives;
mod lights;
mod materials;
mod materials_v3;
mod names;
mod parameter;
mod parameters;
mod reader;
mod script;
mod settings;
mod shapes;
mod solid;
mod spectra;
mod state;
mod statement;
mod tessellation;
mod textures;
mod tokens;
mod transforms;
mod version;

use std::collections::HashMap;
use std::path::Path;

use super::Loader;
use crate::error::Result;
use crate::light::{Light, Source};
use crate::material::ShadingNormals;
use crate::scene::Description;

use names::Names;
use parameters::Parameters;
use reader::Reader;
use script::Script;
use solid::Meshes;
use state::{Objects, State};
use statement::Statement;
use version::Version;

pub(super) fn read(loader: &Loader, path: &Path) -> Result<Description> {
    let script = Script::read(loader, path)?;
    let mut reader = Reader {
        loader,
        script: &script,
        version: script.version(),
        state: State::default(),
        blocks: Vec::new(),
        names: Names::declared_in(&script),
        coordinate_systems: HashMap::new(),
        objects: Objects::default(),
        meshes: Meshes::default(),
        options: HashMap::new(),
        camera_to_world: None,
        description: Description::new(),
    };
    reader.follow(script.main())?;
    reader.finish()
}

impl Reader<'_> {
    fn finish(mut self) -> Result<Description> {
        self.check_blocks_ended()?;
        self.place_instances()?;
        self.description.settings = self.settings()?;
        self.description.camera = self.camera()?;
        self.description.conventions.shading_normals = ShadingNormals::Raw;
        self.brighten(self.film_gain()?);
        for statement in self.script.statements() {
            for parameter in statement.parameters.iter().filter(|parameter| !parameter.is_read()) {
                let (name, title) = (&parameter.name, statement.title());
                let cause = format!("the parameter {name:?} of {title} is ignored");
                self.loader.warn(&parameter.place, cause);
            }
        }
        Ok(self.description)
    }

    /// Light is linear, so brighter lights stand in for a more sensitive film.
    fn brighten(&mut self, gain: f32) {
        let Description { shapes, lights, .. } = &mut self.description;
        for emission in shapes.iter_mut().filter_map(|shape| shape.emission.as_mut()) {
            emission.radiance = emission.radiance.clone().times(gain);
        }
        for Light(source) in lights {
            *match source {
                Source::Point(point) => &mut point.intensity,
                Source::Directional(directional) => &mut directional.irradiance,
                Source::Sky(sky) => &mut sky.radiance,
            } *= gain.into();
        }
    }
}
