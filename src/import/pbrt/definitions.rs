//! Defines named materials and textures, and looks them up.

use std::sync::Arc;

use super::names::{Definition, Key, Meaning, Table};
use super::{Parameters, Reader, Statement};
use crate::error::{Place, Result};
use crate::limits;
use crate::texture::Texture;

impl<'a> Reader<'a> {
    pub(super) fn define(&mut self, table: Table, statement: &'a Statement) -> Result<()> {
        let key = (table, statement.name());
        if self.names.in_progress.contains(&key) {
            return Err(statement.place.error(format!("{:?} is defined by itself", key.1)));
        }
        if table == Table::Materials && Parameters::of(statement).word("type", "")?.is_empty() {
            return self
                .forgiven_by_v3(&statement.place, "a named material needs the parameter \"type\"");
        }
        self.names.in_progress.push(key);
        limits::NESTING.check(self.names.in_progress.len() as u64)?;
        let meaning = if table == Table::Materials {
            let Definition { material, parameters } = self.definition(statement)?;
            let material = Arc::unwrap_or_clone(material).named(key.1).into();
            Meaning::Material(Definition { material, parameters })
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

    /// `None`, with a warning, if there is none of this name.
    pub(super) fn named_material(
        &mut self,
        name: &'a str,
        from: &Place,
    ) -> Result<Option<Definition<'a>>> {
        if let Some(Meaning::Material(definition)) = self.meaning((Table::Materials, name))? {
            return Ok(Some(definition));
        }
        let outcome = self.by_version("is ignored", "becomes a grey matte");
        self.loader.warn(from, format!("the unknown material {name:?} {outcome}"));
        Ok(self.by_version(None, Some(Definition::default())))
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
