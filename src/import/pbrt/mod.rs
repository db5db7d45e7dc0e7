//! The scene format of pbrt-v4 and pbrt-v3.
//!
//! The files are first parsed into a [`Script`], which shows their version. The [`Reader`] then
//! follows its statements, and in the end names every parameter that nothing has asked for.

mod camera;
mod directives;
mod lights;
mod materials;
mod materials_v3;
mod names;
mod parameters;
mod script;
mod settings;
mod shapes;
mod spectra;
mod statement;
mod tessellation;
mod textures;
mod tokens;
mod transforms;

use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::Loader;
use crate::error::{Place, Result};
use crate::light::{Light, Source};
use crate::material::ShadingNormals;
use crate::math::Transform;
use crate::scene::Description;

use directives::{Block, Objects, State};
use names::Names;
use parameters::Parameters;
use script::Script;
use shapes::Meshes;
use statement::Statement;

#[derive(Clone, Copy, PartialEq)]
enum Version {
    V3,
    V4,
}

struct Reader<'a> {
    loader: &'a Loader,
    script: &'a Script,
    version: Version,
    state: State<'a>,
    /// Those that have begun and not ended, the innermost last.
    blocks: Vec<Block<'a>>,
    names: Names<'a>,
    coordinate_systems: HashMap<&'a str, glam::DAffine3>,
    objects: Objects<'a>,
    meshes: Meshes,
    /// The last `Camera`, `Film`, `Sampler` and so on, by keyword.
    options: HashMap<&'static str, &'a Statement>,
    camera_to_world: Option<Transform>,
    description: Description,
}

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

    /// Whichever of two things belongs to the scene's version.
    fn by_version<T>(&self, v3: T, v4: T) -> T {
        if self.version == Version::V3 { v3 } else { v4 }
    }

    fn find(&self, name: &str, from: &Place) -> Result<PathBuf> {
        script::find(self.loader, &self.script.folder, name, from)
    }

    /// Warns of how Lucerna departs from a statement: `how` completes a sentence about it.
    fn warn(&self, about: &Parameters<'_>, how: impl Display) {
        self.loader.warn(&about.place, format!("{} {how}", about.title()));
    }

    /// The same, where this one warning also covers the statement's parameters.
    fn dismiss(&self, about: &Parameters<'_>, how: impl Display) {
        about.mark_read();
        self.warn(about, how);
    }
}
