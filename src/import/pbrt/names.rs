//! Named materials and textures. pbrt-v4 may use a name before defining it, and pbrt-v3 may
//! define it anew for the length of a block.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Parameters, Script, Statement};
use crate::error::{Result, unknown};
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
pub(super) enum Meaning<'a> {
    Material(Definition<'a>),
    Texture(Texture),
}

pub(super) type Key<'a> = (Table, &'a str);

#[derive(Default)]
pub(super) struct Names<'a> {
    /// Anywhere in the script.
    pub declared: HashMap<Key<'a>, &'a Statement>,
    pub defined: HashMap<Key<'a>, Meaning<'a>>,
    /// Meanings that a newer one has replaced, until its block ends.
    pub hidden: Vec<(Key<'a>, Meaning<'a>)>,
    /// Those whose definitions wait for one another.
    pub in_progress: Vec<Key<'a>>,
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
