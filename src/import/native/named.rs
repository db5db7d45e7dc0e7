//! Things that are defined by name and used in any order.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::table::Value;
use crate::error::{Result, unknown};
use crate::limits;

pub(super) struct Definitions<'a, T> {
    kind: &'static str,
    values: BTreeMap<&'a str, Value<'a>>,
    read: RefCell<HashMap<&'a str, T>>,
    /// The names being read, outermost first.
    open: RefCell<Vec<&'a str>>,
}

impl<'a, T: Clone> Definitions<'a, T> {
    pub fn new(kind: &'static str, table: Option<Value<'a>>) -> Result<Self> {
        let values = table
            .map(Value::entries)
            .transpose()?
            .into_iter()
            .flatten()
            .map(|value| (value.key, value))
            .collect();
        Ok(Self { kind, values, read: RefCell::default(), open: RefCell::default() })
    }

    /// Gives a name its meaning, whatever its table says.
    pub fn preset(&self, name: &'a str, thing: T) {
        self.read.borrow_mut().insert(name, thing);
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// What the text in `reference` names, read on first use.
    pub fn get(
        &self,
        reference: Value<'a>,
        read: impl FnOnce(Value<'a>) -> Result<T>,
    ) -> Result<T> {
        let name = reference.text()?;
        if let Some(known) = self.read.borrow().get(name) {
            return Ok(known.clone());
        }
        let value = self.values.get(name).ok_or_else(|| {
            let known =
                BTreeSet::from_iter(self.values.keys().chain(self.read.borrow().keys()).copied());
            reference.error(unknown(self.kind, name, known))
        })?;
        if self.open.borrow().contains(&name) {
            return Err(
                reference.error(format!("the {} {name:?} contains itself: a cycle", self.kind))
            );
        }
        limits::NESTING
            .check(self.open.borrow().len() as u64)
            .map_err(|error| error.or_at(&reference.place()))?;
        self.define(*value, read)
    }

    pub fn read_all(&self, read: impl Fn(Value<'a>) -> Result<T>) -> Result<Vec<(String, T)>> {
        self.values
            .values()
            .map(|value| Ok((value.key.into(), self.define(*value, &read)?)))
            .collect()
    }

    fn define(&self, value: Value<'a>, read: impl FnOnce(Value<'a>) -> Result<T>) -> Result<T> {
        if let Some(known) = self.read.borrow().get(value.key) {
            return Ok(known.clone());
        }
        self.open.borrow_mut().push(value.key);
        let thing = read(value)?;
        self.open.borrow_mut().pop();
        self.read.borrow_mut().insert(value.key, thing.clone());
        Ok(thing)
    }
}
