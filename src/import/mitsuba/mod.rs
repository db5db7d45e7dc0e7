//! Mitsuba's XML scenes: version 3, and the spellings and commonest plugins of older ones.

mod document;
mod emitters;
mod materials;
mod meshes;
mod plugin;
mod sensor;
mod shapes;
mod textures;
mod values;

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;
use std::path::Path;
use std::sync::Arc;

use super::Loader;
use crate::error::Result;
use crate::limits;
use crate::material::{Material, ShadingNormals};
use crate::math::ROUNDING;
use crate::scene::{Conventions, Description, Shape};
use crate::texture::Texture;

use document::Document;
use meshes::Meshes;
use plugin::{Plugin, Property, Value};

/// What each plugin has become, by its address and by how it is used.
type Memo<Use, T> = RefCell<HashMap<(*const Plugin, Use), T>>;

struct Reader<'a> {
    document: &'a Document<'a>,
    meshes: Meshes,
    textures: Memo<(), Texture>,
    /// One-sided or two-sided.
    materials: Memo<bool, Arc<Material>>,
    groups: Memo<(), Arc<Vec<Shape>>>,
    /// Those of a plain shape and of a lamp, if they name none.
    default_materials: [Arc<Material>; 2],
    /// The plugins being read, outermost first.
    open: RefCell<Vec<*const Plugin>>,
}

pub(super) fn read(loader: &Loader, path: &Path) -> Result<Description> {
    let document = &Document::read(loader, path)?;
    let reader = Reader {
        document,
        meshes: Meshes::load(document)?,
        textures: Memo::default(),
        materials: Memo::default(),
        groups: Memo::default(),
        default_materials: [0.5, 0.0]
            .map(|grey| Arc::new(materials::one_sided(Material::diffuse(grey)))),
        open: RefCell::default(),
    };
    let scene = &document.plugins[document.plugins.len() - 1];
    let conventions = Conventions {
        shading_normals: ShadingNormals::Mitsuba,
        passing_bounces: true,
        passing_gap: 1500.0 * ROUNDING,
    };
    let mut description = Description { conventions, ..Description::new() };
    reader.view(scene, &mut description)?;
    for emitter in reader.nested(scene, "emitter") {
        description.lights.extend(reader.light(emitter)?);
    }
    for shape in reader.nested(scene, "shape").filter(|shape| shape.kind != "shapegroup") {
        reader.add_shape(shape, &mut description.shapes)?;
    }
    // These are read where they are used.
    ["bsdf", "texture"].iter().for_each(|tag| reader.nested(scene, tag).for_each(drop));
    reader.report_unused(scene);
    Ok(description)
}

impl<'a> Reader<'a> {
    fn plugin_of(&self, property: &Property) -> Option<&'a Plugin> {
        if let Value::Plugin(index) = property.value {
            self.document.plugins.get(index)
        } else {
            None
        }
    }

    /// The plugins with this tag that `parent` holds or refers to.
    fn nested(&self, parent: &'a Plugin, tag: &'a str) -> impl Iterator<Item = &'a Plugin> {
        parent.properties.iter().filter_map(move |property| {
            self.plugin_of(property)
                .filter(|plugin| plugin.tag == tag)
                .inspect(|_| property.is_used.set(true))
        })
    }

    /// Reads a plugin once, however often it is referred to.
    fn once<Use: Copy + Eq + Hash, T: Clone>(
        &self,
        memo: &Memo<Use, T>,
        plugin: &Plugin,
        how: Use,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let address = std::ptr::from_ref(plugin);
        if let Some(known) = memo.borrow().get(&(address, how)) {
            return Ok(known.clone());
        }
        if self.open.borrow().contains(&address) {
            return Err(plugin
                .place
                .error(format!("this {} refers to itself: a cycle", plugin.tag)));
        }
        self.open.borrow_mut().push(address);
        let depth = self.open.borrow().len() as u64;
        let thing = limits::NESTING
            .check(depth)
            .and_then(|()| read())
            .map_err(|error| error.or_at(&plugin.place))?;
        self.open.borrow_mut().pop();
        self.report_unused(plugin);
        memo.borrow_mut().insert((address, how), thing.clone());
        Ok(thing)
    }

    /// Says what becomes of a plugin that has no equal here.
    fn approximate(&self, plugin: &Plugin, how: &str) {
        plugin.excuse_all();
        self.document
            .loader
            .warn(&plugin.place, format!("the {} {:?} is {how}", plugin.tag, plugin.kind));
    }

    fn report_unused(&self, plugin: &Plugin) {
        for property in plugin.properties.iter().filter(|property| !property.is_used.get()) {
            let what = match self.plugin_of(property) {
                Some(nested) if nested.tag != "texture" => {
                    format!("the {} {:?}", nested.tag, nested.kind)
                }
                _ => format!(
                    "the property {:?} of the {} {:?}",
                    property.name, plugin.tag, plugin.kind
                ),
            };
            self.document.loader.warn(&property.place, format!("{what} is ignored"));
        }
    }
}
