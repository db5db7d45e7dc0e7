//! The scene format of pbrt-v4 and pbrt-v3.
//!
//! The files are first parsed into a [`Script`], which shows their version. The [`Reader`] then
//! follows its statements, and in the end names every parameter that nothing has asked for.

mod camera;
mod curves;
mod definitions;
mod directives;
mod image_lights;
mod lights;
mod materials;
mod materials_v3;
mod media;
mod meshes;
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
mod subsurface;
mod tessellation;
mod textures;
mod tokens;
mod transforms;
mod version;

use std::cell::Cell;
use std::collections::HashMap;
use std::path::Path;

use super::Loader;
use crate::error::Result;
use crate::material::ShadingNormals;
use crate::scene::{Brightness, Description, Mended};

use names::Names;
use parameter::Parameter;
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
        tuft: None,
        options: HashMap::new(),
        camera_to_world: None,
        times_at_camera: [0.0, 1.0],
        media: HashMap::new(),
        camera_medium: "",
        has_world_textures: Cell::default(),
        has_motion: Cell::default(),
        description: Description::new(),
    };
    reader.follow(script.main())?;
    reader.finish()
}

impl Reader<'_> {
    fn finish(mut self) -> Result<Description> {
        self.finish_tuft()?;
        self.check_blocks_ended()?;
        self.place_instances()?;
        self.description.settings = self.settings()?;
        self.description.camera = self.camera()?;
        self.description.camera_keys = self.camera_keys()?;
        if self.has_motion.get() {
            let [open, close] = self.shutter_times()?;
            self.description.settings.shutter = if close > open { 1.0 } else { 0.0 };
        }
        self.description.conventions.shading_normals = ShadingNormals::Raw;
        self.description.conventions.media_by_sides = true;
        self.description.medium = self.camera_medium()?;
        let gain = self.film_gain()?;
        self.brighten(gain);
        // pbrt-v3 limits a sample before the film's scale, and pbrt-v4 after it.
        self.description.settings.clamped =
            self.by_version((Brightness::Luminance, gain), (Brightness::Tristimulus, 1.0));
        self.description.notes.has_world_textures = self.has_world_textures.get();
        self.note_corrections();
        for statement in self.script.statements() {
            for parameter in statement.parameters.iter().filter(|parameter| !parameter.is_read()) {
                let (name, title) = (&parameter.name, statement.title());
                let cause = format!("the parameter {name:?} of {title} is ignored");
                self.loader.warn(&parameter.place, cause);
            }
        }
        Ok(self.description)
    }

    /// Only scenes of plain mattes and mirrors are surely as they were before the third revision.
    fn note_corrections(&self) {
        let is_plain = |statement: &Statement| {
            let has_plain_kind = match statement.keyword {
                "Material" | "MakeNamedMaterial" => {
                    matches!(statement.kind(), "diffuse" | "matte" | "mirror")
                }
                "Shape" => statement.kind() != "loopsubdiv",
                keyword => !matches!(keyword, "Texture" | "ObjectBegin"),
            };
            let has_plain = |parameter: &Parameter| {
                parameter.is_read()
                    && parameter.kind != "spectrum"
                    && !matches!(
                        parameter.name.as_str(),
                        "alpha" | "portal" | "maxsampleluminance" | "maxcomponentvalue"
                    )
            };
            let overrides = statement.keyword == "Shape"
                && statement.parameters.iter().any(Parameter::is_color);
            has_plain_kind
                && !overrides
                && statement
                    .parameters
                    .iter()
                    .all(|each| each.name == "filename" || has_plain(each))
        };
        if !self.script.statements().all(is_plain) {
            self.loader.mended(Mended::Pbrt);
        }
    }

    /// Light is linear, so brighter lights stand in for a more sensitive film.
    fn brighten(&mut self, gain: f32) {
        let Description { shapes, lights, .. } = &mut self.description;
        for emission in shapes.iter_mut().filter_map(|shape| shape.emission.as_mut()) {
            emission.radiance = emission.radiance.clone().times(gain);
        }
        lights.iter_mut().for_each(|light| *light.strength_mut() *= gain.into());
    }
}
