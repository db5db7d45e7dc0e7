//! `d` and `Tr`. Programs disagree on which end of them is opaque.

use super::mtl::Entry;
use crate::error::Result;
use crate::import::Loader;
use crate::scene::Mended;

/// What a model's materials tell of the program that wrote them.
pub(super) struct Habit {
    /// Scanning software writes `Tr 1` for opaque, and so never `Tr 0`.
    inverts_tr: bool,
    /// Nobody saves a model to be invisible.
    hides_all: bool,
}

impl Habit {
    pub fn of<'a>(loader: &Loader, used: impl Iterator<Item = &'a Entry>) -> Result<Self> {
        let mut habit = Self { inverts_tr: true, hides_all: true };
        for entry in used {
            habit.inverts_tr &= entry.number(loader, "tr")? != Some(0.0);
            habit.hides_all &= as_written(loader, entry)? <= 0.0;
        }
        Ok(habit)
    }

    /// The share of the surface that is there.
    pub fn dissolve(&self, loader: &Loader, entry: &Entry) -> Result<f32> {
        let written = as_written(loader, entry)?;
        let is_glass = [4.0, 6.0, 7.0, 9.0].map(Some).contains(&entry.number(loader, "illum")?);
        let is_meant_opaque = self.hides_all || self.inverts_tr && !entry.has("d");
        if written > 0.0
            || !is_meant_opaque
            || entry.has("map_d")
            || is_glass && !entry.has("map_kd")
        {
            return Ok(written);
        }
        if let Some((_, place)) = entry.statements.get("d").or(entry.statements.get("tr")) {
            loader.warn(
                place,
                "`Tr 1` or `d 0` would make the surface invisible, and is taken for opaque",
            );
        }
        loader.mended(Mended::Scan);
        Ok(1.0)
    }
}

fn as_written(loader: &Loader, entry: &Entry) -> Result<f32> {
    let from_tr = entry.number(loader, "tr")?.map(|clear| 1.0 - clear);
    Ok(entry.number(loader, "d")?.or(from_tr).unwrap_or(1.0).min(1.0))
}
