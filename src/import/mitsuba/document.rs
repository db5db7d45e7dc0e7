//! The plugins of a scene, and the XML elements that they are read from. `$name` ends here.

use std::collections::HashMap;
use std::path::PathBuf;

use roxmltree::Node;

use super::plugin::Plugin;
use crate::error::{Place, Result};
use crate::import::Loader;
use crate::import::text::Lines;
use crate::limits;

pub(super) struct Document<'a> {
    pub loader: &'a Loader,
    /// The scene is the last.
    pub plugins: Vec<Plugin>,
    pub ids: HashMap<String, usize>,
    pub variables: HashMap<String, String>,
    /// Where files are looked for, before the folder of the file that names them.
    pub folders: Vec<PathBuf>,
    /// The files being read, outermost first, and the number read so far.
    pub open: Vec<PathBuf>,
    pub includes: u64,
    /// As its outermost file says.
    pub is_before_version_1: bool,
}

/// An element, with `$name` replaced in its attributes.
pub(super) struct Element<'x> {
    pub node: Node<'x, 'x>,
    pub lines: &'x Lines,
    pub tag: String,
    pub place: Place,
    attributes: Vec<(&'x str, String)>,
}

impl Element<'_> {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(known, _)| *known == name).map(|(_, value)| value.as_str())
    }

    pub fn need(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| self.place.error(format!("<{}> needs a `{name}`", self.tag)))
    }
}

impl Document<'_> {
    pub fn find(&self, name: &str, from: &Place) -> Result<PathBuf> {
        let in_folders =
            self.folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file());
        let loosely = |error| {
            self.folders
                .iter()
                .find_map(|folder| self.loader.find_in(folder, name, from).ok())
                .ok_or(error)
        };
        in_folders.map_or_else(|| self.loader.find(name, from).or_else(loosely), Ok)
    }

    /// The one that a plugin's `filename` names.
    pub fn file_of(&self, plugin: &Plugin) -> Result<PathBuf> {
        self.find(plugin.filename()?, &plugin.place)
    }

    pub fn element<'x>(
        &self,
        node: Node<'x, 'x>,
        lines: &'x Lines,
        file: &Place,
    ) -> Result<Element<'x>> {
        let place = file.at_line(lines.at(node.range().start));
        let attributes = node
            .attributes()
            .map(|each| Ok((each.name(), self.substitute(each.value(), &place)?)))
            .collect::<Result<_>>()?;
        Ok(Element { node, lines, tag: node.tag_name().name().to_lowercase(), place, attributes })
    }

    pub fn elements<'x>(&self, parent: &Element<'x>) -> impl Iterator<Item = Result<Element<'x>>> {
        parent
            .node
            .children()
            .filter(Node::is_element)
            .map(|node| self.element(node, parent.lines, &parent.place))
    }

    /// The longest name that is defined wins, and `\$` is a plain dollar sign.
    fn substitute(&self, text: &str, place: &Place) -> Result<String> {
        let mut parts = text.split('$');
        let mut result = String::from(parts.next().unwrap_or(""));
        for part in parts {
            if result.ends_with('\\') {
                result.pop();
                result.extend(["$", part]);
                continue;
            }
            let word = part
                .split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
                .next()
                .unwrap_or("");
            let found = (1..=part.len().min(256)).rev().find_map(|length| {
                Some((self.variables.get(part.get(..length)?)?, &part[length..]))
            });
            let (value, rest) = found.ok_or_else(|| {
                place.error(format!(
                    "${word} has no value; give it a <default>, or pass -D {word}=VALUE"
                ))
            })?;
            result.extend([value, rest]);
            limits::SUBSTITUTION.check(result.len() as u64).map_err(|error| error.or_at(place))?;
        }
        Ok(result)
    }
}
