//! Mitsuba's XML scenes: version 3, and the spellings and commonest plugins of older ones.

mod document;
mod emitters;
mod integrator;
mod materials;
mod media;
mod meshes;
mod parse;
mod plugin;
mod principled;
mod reader;
mod sensor;
mod serialized;
mod shapes;
mod sunsky;
mod textures;
mod values;
mod xml;

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use super::Loader;
use crate::error::Result;
use crate::light::Light;
use crate::material::{Material, ShadingNormals};
use crate::math::ROUNDING;
use crate::scene::{Conventions, Description};

use document::Document;
use meshes::Meshes;
use plugin::{Plugin, Value};
use reader::{Memo, Reader};

pub(super) fn read(loader: &Loader, path: &Path) -> Result<Description> {
    let document = &Document::read(loader, path)?;
    let reader = Reader {
        document,
        meshes: Meshes::load(document)?,
        textures: Memo::default(),
        materials: Memo::default(),
        groups: Memo::default(),
        media: Memo::default(),
        default_materials: [0.5, 0.0]
            .map(|grey| Arc::new(materials::one_sided(Material::diffuse(grey)))),
        open: RefCell::default(),
    };
    let scene = &document.plugins[document.plugins.len() - 1];
    let conventions = Conventions {
        shading_normals: ShadingNormals::Mitsuba,
        passing_bounces: true,
        passing_gap: 1500.0 * ROUNDING,
        glass_covers: false,
        media_by_sides: true,
    };
    let mut description = Description { conventions, ..Description::new() };
    for emitter in reader.nested(scene, "emitter") {
        let name = (!emitter.id.is_empty()).then(|| emitter.id.as_str().into());
        let named = |light| Light { name: name.clone(), ..light };
        description.lights.extend(reader.lights(emitter)?.into_iter().map(named));
    }
    for shape in reader.nested(scene, "shape").filter(|shape| shape.kind != "shapegroup") {
        reader.add_shape(shape, &mut description.shapes)?;
    }
    reader.view(scene, &mut description)?;
    // These are read where they are used.
    ["bsdf", "texture", "medium", "phase", "volume"]
        .iter()
        .for_each(|tag| reader.nested(scene, tag).for_each(drop));
    reader.report_unused(scene);
    Ok(description)
}
