//! Named materials and textures. pbrt-v4 may use a name before defining it, and pbrt-v3 may
//! define it anew for the length of a block.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Parameters, Reader, Script, Statement};
use crate::error::{Place, Result, unknown};
use crate::limits;
use crate::material::Material;
use crate::texture::Texture;

/// Each has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Table {
    Materials,
    Colors,
    Numbers,
}

impl Table {
    pub fn of_texture(statement: &Statement) -> Result<Self> {
        match statement.words[1].as_str() {
            "spectrum" | "color" => Ok(Self::Colors),
            "float" => Ok(Self::Numbers),
            word => {
                Err(statement.place.error(unknown("texture value", word, ["spectrum", "float"])))
            }
        }
    }
}

/// A material, and what it was made from.
#[derive(Clone)]
pub(super) struct Definition<'a> {
    pub material: Arc<Material>,
    pub parameters: Parameters<'a>,
}

impl Default for Definition<'_> {
    fn default() -> Self {
        Self { material: Arc::new(Material::diffuse(0.5)), parameters: Parameters::default() }
    }
}

#[derive(Clone)]
enum Meaning<'a> {
    Material(Definition<'a>),
    Texture(Texture),
}

type Key<'a> = (Table, &'a str);

#[derive(Default)]
pub(super) struct Names<'a> {
    /// Anywhere in the script.
    declared: HashMap<Key<'a>, &'a Statement>,
    defined: HashMap<Key<'a>, Meaning<'a>>,
    /// Meanings that a newer one has replaced, until its block ends.
    hidden: Vec<(Key<'a>, Meaning<'a>)>,
    /// Those whose definitions wait for one another.
    in_progress: Vec<Key<'a>>,
}

impl<'a> Names<'a> {
    pub fn declared_in(script: &'a Script) -> Self {
        let declaration = |statement: &'a Statement| {
            let table = match statement.keyword {
                "MakeNamedMaterial" => Table::Materials,
                "Texture" => Table::of_texture(statement).ok()?,
                _ => return None,
            };
            Some(((table, statement.name()), statement))
        };
        Self { declared: script.statements().filter_map(declaration).collect(), ..Self::default() }
    }

    pub fn hidden(&self) -> usize {
        self.hidden.len()
    }

    /// Brings back the meanings that were hidden after the first `count`.
    pub fn uncover(&mut self, count: usize) {
        self.defined.extend(self.hidden.drain(count..).rev());
    }
}

impl<'a> Reader<'a> {
    pub(super) fn define(&mut self, table: Table, statement: &'a Statement) -> Result<()> {
        let key = (table, statement.name());
        if self.names.in_progress.contains(&key) {
            return Err(statement.place.error(format!("{:?} is defined by itself", key.1)));
        }
        self.names.in_progress.push(key);
        limits::NESTING.check(self.names.in_progress.len() as u64)?;
        let meaning = if table == Table::Materials {
            Parameters::of(statement).need("type")?.word()?;
            Meaning::Material(self.definition(statement)?)
        } else {
            Meaning::Texture(self.texture(&self.parameters(statement, "texture"), table)?)
        };
        self.names.in_progress.pop();
        let replaced = self.names.defined.insert(key, meaning);
        self.names.hidden.extend(replaced.map(|meaning| (key, meaning)));
        Ok(())
    }

    pub(super) fn definition(&mut self, statement: &'a Statement) -> Result<Definition<'a>> {
        let parameters = self.parameters(statement, "material");
        Ok(Definition { material: Arc::new(self.material(&parameters)?), parameters })
    }

    pub(super) fn named_material(&mut self, name: &'a str, from: &Place) -> Result<Definition<'a>> {
        if let Some(Meaning::Material(definition)) = self.meaning((Table::Materials, name))? {
            return Ok(definition);
        }
        self.loader.warn(from, format!("the unknown material {name:?} becomes a grey matte"));
        Ok(Definition::default())
    }

    /// A texture of the other table will do, if `table` has none of this name.
    pub(super) fn named_texture(
        &mut self,
        table: Table,
        name: &'a str,
        from: &Place,
    ) -> Result<Option<Texture>> {
        for table in [table, Table::Numbers, Table::Colors] {
            if let Some(Meaning::Texture(texture)) = self.meaning((table, name))? {
                return Ok(Some(texture));
            }
        }
        self.loader.warn(from, format!("the unknown texture {name:?} is left out"));
        Ok(None)
    }

    fn meaning(&mut self, key: Key<'a>) -> Result<Option<Meaning<'a>>> {
        if !self.names.defined.contains_key(&key)
            && let Some(statement) = self.names.declared.get(&key).copied()
        {
            self.define(key.0, statement).map_err(|error| error.or_at(&statement.place))?;
        }
        Ok(self.names.defined.get(&key).cloned())
    }
}
