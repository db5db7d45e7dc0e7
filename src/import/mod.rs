//! Reads scene files. Each format has one reader, and every reader gives a [`Description`].

mod bpt;
mod built_in;
mod capture;
mod choices;
mod decoded;
mod gltf;
mod images;
mod library;
mod loader;
mod materials;
mod media;
mod mitsuba;
mod native;
mod obj;
mod options;
mod paths;
mod pbrt;
mod photometry;
mod ply;
mod points;
mod recall;
mod spectrum;
mod stl;
mod strands;
mod survey;
mod text;
mod vdb;
mod vol;

use std::path::Path;

use crate::error::{Error, Place, Result};
use crate::scene::{Description, Form, Shape};

pub(crate) use built_in::{SCENES, built_in};
use decoded::Colors;
pub(crate) use loader::Loader;
use options::Materials;
pub(crate) use options::{Casting, LoadOptions, Surroundings, Up};

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Native,
    Obj,
    Ply,
    Stl,
    Patches,
    Mitsuba,
    Pbrt,
    Gltf,
    Vdb,
    Photometry,
    Capture,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy().to_lowercase();
        let unpacked = name
            .strip_suffix(".gz")
            .filter(|name| name.ends_with(".pbrt") || name.ends_with(".ply"));
        match unpacked.unwrap_or(&name).rsplit_once('.').map_or("", |(_, extension)| extension) {
            "toml" => Ok(Self::Native),
            "obj" => Ok(Self::Obj),
            "ply" => Ok(Self::Ply),
            "stl" => Ok(Self::Stl),
            "bpt" => Ok(Self::Patches),
            "pbrt" => Ok(Self::Pbrt),
            "gltf" | "glb" => Ok(Self::Gltf),
            "vdb" => Ok(Self::Vdb),
            "ies" | "ldt" => Ok(Self::Photometry),
            "bvh" => Ok(Self::Capture),
            "xml" => Ok(Self::Mitsuba),
            _ if !path.exists() => Err(Error::in_file(path, built_in::absence(path))),
            _ => Err(Error::in_file(
                path,
                "this is no scene that Lucerna reads; it reads .toml, .obj, .ply, .stl, .bpt, .gltf, .glb, .bvh, .vdb, .ies, .ldt, .xml (Mitsuba) and .pbrt",
            )),
        }
    }
}

impl Loader {
    /// Reads a file, or a built-in scene.
    pub fn scene(&self, path: &Path) -> Result<Description> {
        if let Some(text) = built_in(path).filter(|_| !path.is_file()) {
            return self.scene_from_toml(path, text);
        }
        let format = Format::of(path)?;
        if format != Format::Gltf {
            self.refuse_casting(path)?;
        }
        let mut description = match format {
            Format::Native => {
                return self.scene_from_toml(path, &self.text(path, &Place::default())?);
            }
            Format::Vdb => vdb::read(self, path)?,
            Format::Photometry => photometry::showroom(self, path)?,
            Format::Pbrt => pbrt::read(self, path)?,
            Format::Gltf => gltf::read(self, path, &Place::default(), &self.options)?,
            Format::Mitsuba => mitsuba::read(self, path)?,
            Format::Obj | Format::Ply | Format::Stl | Format::Patches | Format::Capture => {
                let (materials, casting) = (Materials::Own { except: &[] }, Casting::default());
                let shapes = self.model(
                    path,
                    &Place::default(),
                    materials,
                    &casting,
                    self.options.keeps_cages,
                )?;
                Description { shapes, ..Description::new() }
            }
        };
        // A glTF model glows as an ornament, and expects its viewer to light it.
        let glows = format != Format::Gltf
            && description.shapes.iter().any(|shape| shape.emission.is_some());
        let needs_light = description.all_lights().next().is_none() && !glows;
        self.apply_options(&mut description, path, needs_light)?;
        Ok(self.finish(description))
    }

    /// `path` names the text in messages, and is where its own paths start from.
    pub fn scene_from_toml(&self, path: &Path, text: &str) -> Result<Description> {
        self.refuse_casting(path)?;
        let mut description = native::read(self, path, text)?;
        self.apply_options(&mut description, path, false)?;
        Ok(self.finish(description))
    }

    /// The shapes of a model file that a scene names at `from`. With `as_cage`, an OBJ file keeps its polygons.
    fn model(
        &self,
        path: &Path,
        from: &Place,
        materials: Materials<'_>,
        casting: &Casting,
        as_cage: bool,
    ) -> Result<Vec<Shape>> {
        let shapes = match Format::of(path) {
            Ok(Format::Gltf) => self.gltf_shapes(path, from, casting)?,
            Ok(_) if *casting != Casting::default() => {
                return Err(from.error("`clip`, `capture` and `skinning` are for a glTF model"));
            }
            Ok(Format::Capture) => capture::figure(self.capture(path, from)?),
            Ok(Format::Obj) => obj::shapes(self, path, from, materials, as_cage)?,
            Ok(Format::Patches) => vec![bpt::shape(self, path, from)?],
            Ok(Format::Ply) => ply::shapes(self, path, from, materials != Materials::None)?,
            Ok(Format::Stl) => vec![stl::shape(self, path, from)?],
            _ => {
                return Err(from.error(format!(
                    "{} is no mesh; a mesh is an .obj, .ply, .stl, .bpt, .gltf, .glb or .bvh file",
                    path.display()
                )));
            }
        };
        let is_empty =
            |shape: &Shape| matches!(&shape.form, Form::Mesh(mesh) if mesh.triangles.is_empty());
        if shapes.iter().all(is_empty) {
            let cause = format!(
                "{} has no faces; points and lines have no area, and are not seen",
                path.display()
            );
            self.warn(from, cause);
        }
        Ok(shapes)
    }

    /// Of the scene's options, only those of time reach a model within it.
    fn gltf_shapes(&self, path: &Path, from: &Place, casting: &Casting) -> Result<Vec<Shape>> {
        let LoadOptions { frame, shutter, plays, .. } = self.options;
        let casting = casting.clone();
        let chosen = LoadOptions { frame, shutter, plays, casting, ..LoadOptions::default() };
        let model = gltf::read(self, path, from, &chosen)?;
        if model.all_lights().next().is_some() {
            let cause = format!(
                "the lights of {} are ignored: a mesh brings only its surfaces",
                path.display()
            );
            self.warn(from, cause);
        }
        Ok(model.shapes)
    }
}
