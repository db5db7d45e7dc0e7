//! What is kept while plugins are read, so that each is read once.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;
use std::sync::Arc;

use super::meshes::Meshes;
use super::plugin::Property;
use super::{Document, Plugin, Value};
use crate::error::Result;
use crate::limits;
use crate::material::Material;
use crate::medium::Medium;
use crate::scene::{Mended, Shape};
use crate::texture::Texture;

/// What each plugin has become, by its address and by how it is used.
pub(super) type Memo<Use, T> = RefCell<HashMap<(*const Plugin, Use), T>>;

pub(super) struct Reader<'a> {
    pub document: &'a Document<'a>,
    pub meshes: Meshes,
    pub textures: Memo<(), Texture>,
    /// One-sided or two-sided.
    pub materials: Memo<bool, Arc<Material>>,
    pub groups: Memo<(), Arc<Vec<Shape>>>,
    pub media: Memo<(), Arc<Medium>>,
    /// Those of a plain shape and of a lamp, if they name none.
    pub default_materials: [Arc<Material>; 2],
    /// The plugins being read, outermost first.
    pub open: RefCell<Vec<*const Plugin>>,
}

impl<'a> Reader<'a> {
    pub fn plugin_of(&self, property: &Property) -> Option<&'a Plugin> {
        if let Value::Plugin(index) = property.value {
            self.document.plugins.get(index)
        } else {
            None
        }
    }

    /// The plugins with this tag that `parent` holds or refers to.
    pub fn nested(&self, parent: &'a Plugin, tag: &'a str) -> impl Iterator<Item = &'a Plugin> {
        parent.properties.iter().filter_map(move |property| {
            self.plugin_of(property)
                .filter(|plugin| plugin.tag == tag)
                .inspect(|_| property.is_used.set(true))
        })
    }

    /// Reads a plugin once, however often it is referred to.
    pub fn once<Use: Copy + Eq + Hash, T: Clone>(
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

    /// Notes that the scene has something that earlier releases read wrongly.
    pub fn mended(&self) {
        self.document.loader.mended(Mended::Mitsuba);
    }

    pub fn warn(&self, about: &Plugin, cause: impl Display) {
        self.document.loader.warn(&about.place, cause);
    }

    /// Says what becomes of a plugin that has no equal here.
    pub fn approximate(&self, plugin: &Plugin, how: &str) {
        plugin.excuse_all();
        self.warn(plugin, format!("the {} {:?} is {how}", plugin.tag, plugin.kind));
    }

    pub fn report_unused(&self, plugin: &Plugin) {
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
