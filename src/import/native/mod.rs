//! Lucerna's own scene file, in TOML.

mod calendar;
mod changes;
mod daylight;
mod fields;
mod fingerprint;
mod keyframes;
mod lights;
mod loading;
mod luminaires;
mod materials;
mod media;
mod meshes;
mod methods;
mod modifiers;
mod moving;
mod named;
mod overlay;
mod parse;
mod physical;
mod placement;
mod quadrics;
mod questions;
mod reader;
mod settings;
mod shapes;
mod splines;
mod table;
mod textures;

use std::path::Path;

use super::Loader;
use crate::error::{Place, Result};
use crate::scene::{Conventions, Description};
use crate::value;

use fingerprint::fingerprint;
use reader::Reader;
use table::{Table, Value};

pub(super) use changes::change;
pub(super) use loading::load_options;
pub(super) use settings::changed_settings;

/// The newest version of the format. A file without one is version 1.
const VERSION: u32 = 1;

/// The parts that do not shape the scene's light, or that an EXR's header records by themselves.
const OUTSIDE_THE_FINGERPRINT: [&str; 9] =
    ["version", "camera", "render", "whitted", "raster", "radiosity", "probes", "grids", "case"];

pub(super) fn read(loader: &Loader, path: &Path, text: &str) -> Result<Description> {
    let file = Place::file(path);
    let document = parse::parse(&file, text)?;
    let root = Value::root("the scene", &document, &file);
    if root.entries()?.next().is_none() {
        return Err(file.error("the file is empty: it describes no scene"));
    }
    loader.set_digest(path, fingerprint(&document, &OUTSIDE_THE_FINGERPRINT));
    root.table(|root| describe(loader, root))
}

/// The same from a table that was made in code.
pub(super) fn read_table(loader: &Loader, table: &value::Value) -> Result<Description> {
    let nowhere = Place::default();
    let mut description =
        Value::root("the scene", table, &nowhere).table(|root| describe(loader, root))?;
    description.notes.add_to_code_digest(fingerprint(table, &OUTSIDE_THE_FINGERPRINT));
    Ok(description)
}

fn describe<'a>(loader: &'a Loader, root: &Table<'a>) -> Result<Description> {
    if let Some(version) = root.get("version")
        && version.whole::<u32>()? > VERSION
    {
        return Err(version
            .error(format!("the file's format is newer than version {VERSION}; upgrade Lucerna")));
    }
    let reader = Reader::new(loader, root)?;
    reader.nodes.read_all(|value| reader.node(value))?;
    let camera = |table: &Table<'a>| {
        let camera = settings::camera(table, None)?;
        reader.camera_keys(table, &camera).map(|keys| (camera, keys))
    };
    let (camera, camera_keys) = root.maybe("camera", |value| value.table(camera))?.unzip();
    let mut description = Description {
        camera,
        camera_keys: camera_keys.flatten(),
        settings: settings::settings(root)?,
        conventions: root.or("conventions", Conventions::default(), |conventions| {
            conventions.table(settings::conventions)
        })?,
        ..Description::new()
    };
    shapes::check_count(root)?;
    // A mistake is a mistake even in something that is not used yet.
    reader.textures.read_all(|value| reader.texture(value, true))?;
    description.notes.materials =
        reader.materials.read_all(|value| reader.named_material(value))?;
    description.notes.media = reader.media.read_all(|value| reader.medium(value))?;
    description.medium = root.maybe("medium", |medium| reader.medium(medium))?;
    reader.groups.read_all(|value| reader.group(value))?;
    description.shapes = reader.shapes(root)?;
    let lights = reader.add_lights(root, &[], &mut description)?;
    let named =
        reader::NAMED.into_iter().filter_map(|key| Some((key, root.get(key)?.plain()?.clone())));
    description.notes.tables = named.chain([("lights", lights.into_iter().collect())]).collect();
    description.notes.luminaires = reader.luminaires.take();
    if reader.has_daylight.get() || !description.notes.luminaires.is_empty() {
        description.notes.is_photometric = true;
        description.settings.auto_exposure |= !settings::has_exposure(root);
    }
    description.has_ground = reader.has_ground.get();
    description.notes.has_world_textures = reader.has_world_textures.get();
    questions::read(loader, root, &mut description.notes)?;
    Ok(description)
}
