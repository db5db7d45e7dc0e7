//! The keys that subdivide, displace and simplify a shape.

use super::Reader;
use super::fingerprint::fingerprint;
use super::table::{Table, Value};
use crate::error::Result;
use crate::modelling::{Detail, Displacement};
use crate::scene::Modifiers;

const KEYS: [&str; 8] = [
    "subdivide",
    "scheme",
    "edge_pixels",
    "displacement",
    "displacement_scale",
    "midlevel",
    "simplify",
    "smooth",
];

/// Equal for tables that modify a model alike.
pub(super) fn digest(table: &Table<'_>) -> u64 {
    let entry = |key| Some((key, table.get(key)?.plain()?.clone()));
    fingerprint(&KEYS.into_iter().filter_map(entry).collect(), &[])
}

impl<'a> Reader<'a> {
    pub(super) fn modifiers(&self, table: &Table<'a>) -> Result<Modifiers> {
        let pixels = table.maybe("edge_pixels", Value::positive)?.map(Detail::Pixels);
        let subdivide = table.maybe("subdivide", |value| match value.text() {
            Ok(word) if word.eq_ignore_ascii_case("auto") => Ok(pixels.unwrap_or(Detail::AUTO)),
            Ok(_) => Err(value.must_be("a number of levels, or \"auto\"")),
            Err(_) if pixels.is_some() => {
                Err(value.error("`edge_pixels` goes with no number of levels"))
            }
            Err(_) => value.whole().map(Detail::Levels),
        })?;
        let displacement = table.maybe("displacement", |heights| {
            Ok(Displacement {
                heights: self.texture(heights, false)?,
                scale: table.or("displacement_scale", 1.0, Value::number)?,
                midlevel: table.or("midlevel", 0.0, Value::number)?,
            })
        })?;
        Ok(Modifiers {
            scheme: table.maybe("scheme", Value::option)?,
            subdivides: subdivide.is_some(),
            detail: subdivide.or(pixels),
            displacement,
            simplify: table.maybe("simplify", Value::within(0.0, 1.0))?,
            smoothed: table.maybe("smooth", Value::flag)? == Some(true),
            stops_short_of_limit: false,
        })
    }
}
