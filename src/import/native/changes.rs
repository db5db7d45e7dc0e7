//! The table from code that changes a scene: its camera, and its materials, lights and shapes by their names.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::fingerprint::fingerprint;
use super::lights::light_group;
use super::overlay::{TRANSFORM, tables_after, with_entries};
use super::placement::transform;
use super::reader::{NAMED, Reader};
use super::table::{Table, Value};
use super::{settings, shapes};
use crate::error::{Place, Result, unknown};
use crate::import::Loader;
use crate::light::{Emission, Light};
use crate::material::Material;
use crate::scene::{CameraKeys, Description, Shape};
use crate::value;

/// Its coordinates are those of the scene's file.
pub(crate) fn change(
    loader: &Loader,
    scene: &mut Description,
    changes: &value::Value,
) -> Result<()> {
    let (file, nowhere) = (scene.notes.file(), Place::default());
    let given = Value::root("the changes", changes, &nowhere);
    let mut tables = tables_after(&scene.notes.tables, given)?;
    let all = value::Value::from_iter(tables.clone());
    let materials = BTreeMap::from_iter(
        scene
            .shapes
            .iter()
            .filter_map(|shape| Some((shape.material.name.clone()?, shape.material.clone()))),
    );

    let mut added = Description::new();
    given.table(|given| {
        let definitions = Value::root("the changes", &all, &file);
        let reader = definitions.table(|all| {
            all.get("lights");
            all.get("shapes");
            Reader::new(loader, all)
        })?;
        for key in NAMED {
            given.maybe(key, Value::entries)?;
        }
        let is_given =
            |name: &str| changes.get("materials").is_some_and(|all| all.get(name).is_some());
        for (name, material) in materials.iter().filter(|(name, _)| !is_given(name)) {
            reader.materials.preset(name, material.clone());
        }
        let changer = Changer { reader, given, definitions };

        changer.change_camera(scene)?;
        changer.change_shapes(scene, &mut added)?;
        changer.change_materials(scene, &added)?;
        let lights = changer.change_lights(scene, &mut added)?;
        tables.insert("lights", with_entries(&tables["lights"], lights));
        let Reader { has_daylight, luminaires, has_ground, .. } = changer.reader;
        if !scene.notes.is_photometric && (has_daylight.get() || !luminaires.take().is_empty()) {
            scene.notes.is_photometric = true;
            scene.settings.auto_exposure |= scene.settings.exposure == 0.0;
        }
        scene.has_ground |= has_ground.get();
        Ok(())
    })?;

    added.transform(&scene.file_to_world);
    scene.shapes.extend(added.shapes);
    scene.lights.extend(added.lights);
    scene.moving_lights.extend(added.moving_lights);
    scene.notes.tables = tables.into_iter().collect();
    // An EXR records the camera by itself.
    if given.entries()?.any(|entry| entry.key != "camera") {
        scene.notes.add_to_code_digest(fingerprint(changes, &["camera"]));
    }
    Ok(())
}

struct Changer<'a, 't> {
    reader: Reader<'a>,
    given: &'t Table<'a>,
    /// The tables of named things, as they are after the change.
    definitions: Value<'a>,
}

impl<'a> Changer<'a, '_> {
    /// The entries of a section that is a table of names, and no list of new things.
    fn named(&self, section: &'static str) -> Result<Vec<Value<'a>>> {
        let table = self.given.get(section).filter(|value| !value.is_list());
        table.map_or(Ok(Vec::new()), |table| Ok(table.entries()?.collect()))
    }

    /// What a given entry has become among the definitions.
    fn definition(&self, section: &str, given: Value<'a>) -> Value<'a> {
        self.definitions.entry(section).and_then(|all| all.entry(given.key)).unwrap_or(given)
    }

    fn change_camera(&self, scene: &mut Description) -> Result<()> {
        let Some(given) = self.given.get("camera") else { return Ok(()) };
        let mut base = scene.camera.clone();
        // One that has keys is still in the file's coordinates.
        if scene.camera_keys.is_none() {
            base.iter_mut().for_each(|camera| camera.transform(&scene.file_to_world.inverse()));
        }
        let mut kept = None;
        let mut changed = given.table(|table| {
            let camera = settings::camera(table, base.as_ref())?;
            let camera_keys = self.reader.camera_keys(table, &camera)?;
            let is_keyed_anew = table.get("keys").or(table.get("parent")).is_some();
            kept = scene
                .camera_keys
                .clone()
                .filter(|_| !is_keyed_anew)
                .map(|keys| keys_left(keys, table));
            Ok(Description { camera: Some(camera), camera_keys, ..Description::new() })
        })?;
        match kept {
            Some(_) => changed.camera_keys = kept,
            None => changed.transform(&scene.file_to_world),
        }
        (scene.camera, scene.camera_keys) = (changed.camera, changed.camera_keys);
        Ok(())
    }

    fn change_shapes(&self, scene: &mut Description, added: &mut Description) -> Result<()> {
        if self.given.get("shapes").is_some_and(|shapes| shapes.is_list()) {
            shapes::check_count(self.given)?;
            added.shapes = self.reader.shapes(self.given)?;
        }
        let entries = self.named("shapes")?;
        let mut by_name = HashMap::<_, _>::from_iter(entries.iter().map(|it| (it.key, Vec::new())));
        let names = Vec::from_iter(scene.shapes.iter().filter_map(|shape| shape.name.clone()));
        for (shape, name) in scene.shapes.iter_mut().zip(&names) {
            if let Some(shapes) = by_name.get_mut(&**name) {
                shapes.push(shape);
            }
        }
        let mut removed = BTreeSet::new();
        for entry in &entries {
            let Some(shapes) = by_name.remove(entry.key).filter(|shapes| !shapes.is_empty()) else {
                return Err(entry.error(unknown(
                    "shape",
                    entry.key,
                    names.iter().map(Arc::as_ref),
                )));
            };
            if entry.as_bool() == Some(false) {
                removed.insert(entry.key);
                scene.moves.remove(entry.key);
                continue;
            }
            entry.table(|table| {
                if TRANSFORM.map(|key| table.get(key)).iter().any(Option::is_some) {
                    let moved = self.definition("shapes", *entry).table(transform)?;
                    let to_world = scene.file_to_world;
                    scene.moves.insert(entry.key.into(), to_world * moved * to_world.inverse());
                }
                self.dress(table, shapes).map_err(|error| error.or_at(&entry.place()))
            })?;
        }
        scene
            .shapes
            .retain(|shape| shape.name.as_deref().is_none_or(|name| !removed.contains(name)));
        Ok(())
    }

    fn dress(&self, table: &Table<'a>, mut shapes: Vec<&mut Shape>) -> Result<()> {
        let material = table.maybe("material", |material| self.reader.material(material))?;
        let radiance = table.maybe("emission", |radiance| self.reader.texture(radiance, true))?;
        for shape in &mut shapes {
            shape.material = material.clone().unwrap_or_else(|| shape.material.clone());
            let Some(radiance) = radiance.clone() else { continue };
            // A lamp that is turned up or down stays the lamp that it was.
            shape.emission = match (Emission::front(radiance), shape.emission.take()) {
                (Some(new), Some(old)) => Some(Emission { radiance: new.radiance, ..old }),
                (new, _) => new,
            };
        }
        self.reader.adjust(table, shapes)
    }

    fn change_materials(&self, scene: &mut Description, added: &Description) -> Result<()> {
        for entry in self.named("materials")? {
            let definition = self.definition("materials", entry);
            if definition.is_table() && definition.entry("type").is_none() {
                let mut names = scene.shapes.iter().filter_map(|it| it.material.name.as_deref());
                return Err(entry.error(match names.clone().any(|name| name == entry.key) {
                    true => "this material has no table in `materials` to alter; give its `type` and all its keys".into(),
                    false => unknown("material", entry.key, BTreeSet::from_iter(&mut names)),
                }));
            }
            let new = Arc::unwrap_or_clone(self.reader.material(definition)?);
            let new = Arc::new(new.named(entry.key));
            // The old ones are kept, so that no other can get their addresses.
            let mut known: HashMap<*const Material, (Arc<Material>, Option<_>)> = HashMap::new();
            for shape in &mut scene.shapes {
                let old = &shape.material;
                let known = known
                    .entry(Arc::as_ptr(old))
                    .or_insert_with(|| (old.clone(), old.replaced(&new)));
                shape.material = known.1.clone().unwrap_or_else(|| old.clone());
            }
            let all = || scene.shapes.iter().chain(&added.shapes).map(|shape| &shape.material);
            let is_defined =
                scene.notes.tables.get("materials").is_some_and(|it| it.get(entry.key).is_some());
            if !is_defined && !all().any(|material| material.any(&|part| part.name == new.name)) {
                let names = BTreeSet::from_iter(all().filter_map(|it| it.name.as_deref()));
                return Err(entry.error(unknown("material", entry.key, names)));
            }
        }
        Ok(())
    }

    /// Gives the tables of the new ones.
    fn change_lights(
        &self,
        scene: &mut Description,
        added: &mut Description,
    ) -> Result<Vec<(String, value::Value)>> {
        let names = Vec::from_iter(scene.all_lights().filter_map(|light| light.name.clone()));
        if self.given.get("lights").is_some_and(|lights| lights.is_list()) {
            return self.reader.add_lights(self.given, &names, added);
        }
        for entry in self.named("lights")? {
            let Some(name) = names.iter().find(|name| ***name == *entry.key) else {
                return Err(entry.error(unknown(
                    "light",
                    entry.key,
                    names.iter().map(Arc::as_ref),
                )));
            };
            let is_it = |light: &Light| light.name.as_ref() == Some(name);
            let definition = self.definition("lights", entry);
            let has_type = definition.entry("type").is_some();
            if !has_type && entry.as_bool() != Some(false) {
                let group = foreign_light_group(definition)?;
                scene
                    .lights_mut()
                    .filter(|it| is_it(it))
                    .for_each(|it| it.group = Some(group.clone()));
                continue;
            }
            scene.lights.retain(|light| !is_it(light));
            scene.moving_lights.retain(|moving| !is_it(&moving.light));
            if has_type {
                definition.table(|table| {
                    if table.maybe("name", Value::name)?.is_some_and(|given| given != *name) {
                        return Err(entry.error("a light keeps its name"));
                    }
                    self.reader.add_light(table, name, added)
                })?;
            }
        }
        Ok(Vec::new())
    }
}

/// What a table sets of a camera is no longer animated.
fn keys_left(mut keys: CameraKeys, table: &Table<'_>) -> CameraKeys {
    let CameraKeys { position, look_at, up, span, aperture, focus, .. } = &mut keys;
    let curves = [position, look_at, up, span, aperture, focus];
    let names: [&[&str]; _] =
        [&["position"], &["look_at"], &["up"], &["fov", "span", "type"], &["aperture"], &["focus"]];
    let is_set = |name: &&str| table.value.entry(name).is_some();
    for (curve, names) in curves.into_iter().zip(names) {
        curve.take_if(|_| names.iter().any(is_set));
    }
    keys
}

/// A light from another format has no table to alter, so this is all that can be said without its `type`.
fn foreign_light_group(definition: Value<'_>) -> Result<Arc<str>> {
    match Vec::from_iter(definition.entries()?)[..] {
        [only] if only.key == "light_group" => light_group(only),
        _ => Err(definition
            .error("this light was not made from a table; give its `type` and all its keys")),
    }
}
