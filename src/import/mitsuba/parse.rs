//! From XML to plugins with their properties: `default`, `include` and `ref` end here.

use std::cell::Cell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use roxmltree::Node;

use super::document::{Document, Element};
use super::plugin::{Plugin, Property, Value};
use super::{values, xml};
use crate::error::{Place, Result, unknown};
use crate::import::text::Lines;
use crate::import::{Loader, paths};
use crate::limits;

const PLUGINS: [&str; 13] = [
    "bsdf",
    "emitter",
    "film",
    "integrator",
    "medium",
    "phase",
    "rfilter",
    "sampler",
    "sensor",
    "shape",
    "subsurface",
    "texture",
    "volume",
];

impl<'a> Document<'a> {
    pub fn read(loader: &'a Loader, path: &Path) -> Result<Self> {
        let (variables, folders) = (
            loader.options.defines.iter().cloned().collect(),
            Vec::from_iter(path.parent().map(PathBuf::from)),
        );
        let mut document = Self {
            loader,
            plugins: Vec::new(),
            ids: HashMap::new(),
            variables,
            folders,
            open: Vec::new(),
            includes: 0,
            is_before_version_1: false,
        };
        let mut properties = Vec::new();
        document.include(path, &Place::default(), &mut properties)?;
        document.plugins.push(Plugin {
            tag: "scene".into(),
            kind: "scene".into(),
            id: String::new(),
            place: Place::file(path),
            properties,
        });
        document.resolve_references()?;
        Ok(document)
    }

    fn include(&mut self, path: &Path, from: &Place, properties: &mut Vec<Property>) -> Result<()> {
        let file = Place::file(path);
        let identity = paths::canonical(path);
        if self.open.contains(&identity) {
            return Err(from.error(format!("{} includes itself: a cycle", path.display())));
        }
        self.includes += 1;
        limits::INCLUDES
            .check(self.includes)
            .and(limits::NESTING.check(self.open.len() as u64))
            .map_err(|error| error.or_at(from))?;
        let (text, depth) = xml::tidied(&self.loader.text(path, from)?);
        limits::NESTING.check(depth).map_err(|error| error.or_at(&file))?;
        // The parser wants the declaration at the very start, and a plain space within it.
        let body = text.trim_start().replacen("<?xml\t", "<?xml ", 1);
        let (parsed, lines) = (roxmltree::Document::parse(&body), Lines::of(&body));
        let skipped = text[..text.len() - body.len()].matches('\n').count();
        let xml = parsed.map_err(|error| {
            file.at_line(skipped + error.pos().row as usize)
                .error(format!("this is not valid XML: {error}"))
        })?;
        let lines = lines.after(skipped);
        let root = self.element(xml.root_element(), &lines, &file)?;
        if self.open.is_empty() {
            self.is_before_version_1 =
                root.get("version").is_some_and(|version| version.starts_with("0."));
        }
        self.open.push(identity);
        match root.tag.as_str() {
            "scene" => self.children(&root, properties)?,
            _ if self.open.len() > 1 => self.child(&root, properties)?,
            _ => {
                return Err(root.place.error(format!(
                    "this is no Mitsuba scene: its root is <{}>, not <scene>",
                    root.tag
                )));
            }
        }
        self.open.pop();
        Ok(())
    }

    fn children(&mut self, parent: &Element<'_>, properties: &mut Vec<Property>) -> Result<()> {
        // One at a time, since each may define a name for the next.
        for node in parent.node.children().filter(Node::is_element) {
            self.child(&self.element(node, parent.lines, &parent.place)?, properties)?;
        }
        Ok(())
    }

    fn child(&mut self, element: &Element<'_>, properties: &mut Vec<Property>) -> Result<()> {
        let place = &element.place;
        match element.tag.as_str() {
            "default" => {
                _ = self
                    .variables
                    .entry(element.need("name")?.into())
                    .or_insert(element.need("value")?.into())
            }
            "include" => {
                self.include(&self.find(element.need("filename")?, place)?, place, properties)?
            }
            "path" => self.folders.insert(0, place.folder().join(element.need("value")?)),
            "alias" => self.define(
                element.need("as")?,
                self.identified(element.need("id")?, place)?,
                place,
            )?,
            tag => {
                let value = match tag {
                    "ref" => Value::Reference(element.need("id")?.into()),
                    _ if PLUGINS.contains(&tag)
                        || tag == "spectrum" && element.get("type").is_some() =>
                    {
                        Value::Plugin(self.plugin(element)?)
                    }
                    _ => values::read(self, element)?,
                };
                let name = snake_case(element.get("name").unwrap_or(""));
                properties.push(Property {
                    name,
                    value,
                    place: place.clone(),
                    is_used: Cell::new(false),
                });
            }
        }
        Ok(())
    }

    fn plugin(&mut self, element: &Element<'_>) -> Result<usize> {
        let (mut properties, place) = (Vec::new(), element.place.clone());
        self.children(element, &mut properties)?;
        limits::INSTANCES.check(self.plugins.len() as u64).map_err(|error| error.or_at(&place))?;
        let id = element.get("id").unwrap_or("");
        if !id.is_empty() {
            self.define(id, self.plugins.len(), &place)?;
        }
        let tag = if element.tag == "spectrum" { "texture" } else { &element.tag }.into();
        let kind = element.need("type")?.into();
        self.plugins.push(Plugin { tag, kind, id: id.into(), place, properties });
        Ok(self.plugins.len() - 1)
    }

    fn define(&mut self, id: &str, plugin: usize, place: &Place) -> Result<()> {
        self.ids
            .insert(id.into(), plugin)
            .map_or(Ok(()), |_| Err(place.error(format!("the id {id:?} is defined twice"))))
    }

    fn identified(&self, id: &str, place: &Place) -> Result<usize> {
        self.ids
            .get(id)
            .copied()
            .ok_or_else(|| place.error(unknown("id", id, self.ids.keys().map(String::as_str))))
    }

    fn resolve_references(&mut self) -> Result<()> {
        let mut plugins = std::mem::take(&mut self.plugins);
        for property in plugins.iter_mut().flat_map(|plugin| &mut plugin.properties) {
            if let Value::Reference(id) = &property.value {
                property.value = Value::Plugin(self.identified(id, &property.place)?);
            }
        }
        self.plugins = plugins;
        Ok(())
    }
}

/// `toWorld` and `intIOR`, as older versions spell them, become `to_world` and `int_ior`.
fn snake_case(name: &str) -> String {
    let before = std::iter::once('_').chain(name.chars());
    let spell = |(before, letter): (char, char)| {
        (before.is_lowercase() && letter.is_uppercase())
            .then_some('_')
            .into_iter()
            .chain([letter.to_ascii_lowercase()])
    };
    before.zip(name.chars()).flat_map(spell).collect()
}
