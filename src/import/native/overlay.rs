//! Lays the tables of a change over those that a scene has kept.

use std::collections::BTreeMap;

use super::reader::NAMED;
use super::table::Value;
use crate::error::Result;
use crate::value;

/// One of each pair takes the other's place.
const ALTERNATIVES: [[&str; 2]; 3] =
    [["power", "intensity"], ["look_at", "direction"], ["metal", "color"]];

pub(super) const TRANSFORM: [&str; 4] = ["scale", "rotate", "translate", "matrix"];

/// The scene's tables of named things, with what is `given` of them.
pub(super) fn tables_after(
    tables: &value::Value,
    given: Value<'_>,
) -> Result<BTreeMap<&'static str, value::Value>> {
    let mut all = BTreeMap::new();
    for section in NAMED.into_iter().chain(["lights"]) {
        let old = tables.get(section).cloned().unwrap_or_default();
        let new = given.entries()?.find(|entry| entry.key == section && !entry.is_list());
        let mut entries = Vec::new();
        for entry in new.map(Value::entries).transpose()?.into_iter().flatten() {
            let before = old.get(entry.key);
            if before.is_some() && !["materials", "lights"].contains(&section) {
                let advice = "give the new one another name, and change what uses it";
                return Err(entry.error(format!("{:?} is taken; {advice}", entry.key)));
            }
            let table = entry.plain().ok_or_else(|| entry.must_be("a table"))?;
            entries.push((entry.key.into(), altered(before, table)));
        }
        all.insert(section, with_entries(&old, entries));
    }
    all.insert(
        "shapes",
        moves_after(tables.get("shapes"), given.plain().and_then(|it| it.get("shapes"))),
    );
    Ok(all)
}

/// For each shape that has been moved, the keys of its transform.
fn moves_after(old: Option<&value::Value>, given: Option<&value::Value>) -> value::Value {
    let mut all = old.and_then(value::Value::entries).cloned().unwrap_or_default();
    for (name, table) in given.and_then(value::Value::entries).into_iter().flatten() {
        let before = all.remove(name);
        let Some(keys) = table.entries() else { continue };
        let moves = keys.iter().filter(|(key, _)| TRANSFORM.contains(&key.as_str()));
        let moves = moves.map(|(key, value)| (key, value.clone())).collect();
        all.insert(name.clone(), altered(before.as_ref(), &moves));
    }
    all.into_iter().collect()
}

/// A table that names its `type` stands alone. Any other changes only its own keys of the one `before`.
fn altered(before: Option<&value::Value>, table: &value::Value) -> value::Value {
    let (Some(before), Some(keys)) = (before.and_then(value::Value::entries), table.entries())
    else {
        return table.clone();
    };
    let is_replaced = |key: &str| {
        let mut pairs = ALTERNATIVES.iter().filter(|pair| pair.contains(&key));
        keys.contains_key("type") || pairs.any(|pair| pair.iter().any(|it| keys.contains_key(*it)))
    };
    let kept = before.iter().filter(|(key, _)| !is_replaced(key));
    kept.chain(keys).map(|(key, value)| (key, value.clone())).collect()
}

pub(super) fn with_entries(
    table: &value::Value,
    entries: Vec<(String, value::Value)>,
) -> value::Value {
    table.entries().cloned().unwrap_or_default().into_iter().chain(entries).collect()
}
