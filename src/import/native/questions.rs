//! The `[[probes]]` and `[[grids]]` lists, and the `[case]` table.

use super::table::{Table, Value};
use crate::error::Result;
use crate::import::Loader;
use crate::limits;
use crate::math::Vector;
use crate::scene::{Case, Grid, Notes, Probe};

pub(super) fn read(loader: &Loader, root: &Table<'_>, notes: &mut Notes) -> Result<()> {
    root.each("probes", |table| {
        let (position, normal) = (table.need("at")?.vector()?, table.need("normal")?.direction()?);
        let probe = probe(table, &format!("probe {}", notes.probes.len() + 1), position, normal)?;
        notes.probes.push(Probe { expected: table.maybe("expect", Value::color)?, ..probe });
        Ok(())
    })?;
    root.each("grids", |table| match table.get("file") {
        Some(file) => {
            let pattern =
                probe(table, &format!("grid {}", notes.grids.len() + 1), Vector::ZERO, Vector::Y)?;
            loader.add_points(&file.path(loader)?, &file.place(), &pattern, notes)
        }
        None => grid(table, notes),
    })?;
    notes.case = root.maybe("case", |case| case.table(self::case))?;
    Ok(())
}

fn probe(table: &Table<'_>, default_name: &str, position: Vector, normal: Vector) -> Result<Probe> {
    Ok(Probe {
        max_bounces: table.maybe("max_bounces", Value::whole)?,
        formula: table.maybe("formula", Value::text)?.map(String::from),
        ..Probe::new(table.or("name", default_name, Value::text)?, position, normal)
    })
}

/// Probes at the centres of the cells of the parallelogram at `corner` with the sides `u` and `v`.
fn grid(table: &Table<'_>, notes: &mut Notes) -> Result<()> {
    let (corner, u, v) =
        (table.need("corner")?.vector()?, table.need("u")?.vector()?, table.need("v")?.vector()?);
    let size = table.need("size")?;
    let [columns, rows] = size.one_or(Value::whole::<u16>)?.map(usize::from);
    limits::PROBES
        .check((notes.probes.len() + columns * rows) as u64)
        .map_err(|error| error.or_at(&size.place()))?;
    if columns * rows == 0 {
        return Err(size.must_be("at least 1"));
    }
    let normal = table.maybe("normal", Value::direction)?.or(u.cross(v).try_normalize());
    let normal = normal.ok_or_else(|| {
        table.value.error("a grid whose `u` and `v` span no plane needs a `normal`")
    })?;
    let expected = table.maybe("expect", |expect| match expect.list(Value::color) {
        Ok(each) if each.len() == columns * rows => Ok(each),
        _ => expect
            .color()
            .map(|all| vec![all; columns * rows])
            .map_err(|_| expect.must_be("one colour, or a list with one for each probe")),
    })?;
    let pattern = probe(table, &format!("grid {}", notes.grids.len() + 1), corner, normal)?;
    notes.grids.push(Grid {
        name: pattern.name.clone(),
        probes: notes.probes.len()..notes.probes.len() + columns * rows,
        size: Some([columns, rows]),
    });
    notes.probes.extend((0..columns * rows).map(|index| {
        let (column, row) = (index % columns, index / columns);
        Probe {
            name: format!("{} ({column}, {row})", pattern.name),
            position: corner
                + u * ((column as f32 + 0.5) / columns as f32)
                + v * ((row as f32 + 0.5) / rows as f32),
            expected: expected.as_ref().map(|each| each[index]),
            ..pattern.clone()
        }
    }));
    Ok(())
}

fn case(table: &Table<'_>) -> Result<Case> {
    Ok(Case {
        title: table.or("title", "", Value::text)?.into(),
        derivation: table.or("derivation", "", Value::text)?.trim().into(),
        strategies: table.or("strategies", Vec::new(), |list| list.list(Value::option))?,
        samplers: table.or("samplers", Vec::new(), |list| list.list(Value::option))?,
        sampling: table.or("sampling", false, Value::flag)?,
        picture: table.maybe("picture", Value::color)?,
        active: table.or("active", Vec::new(), |list| list.list(Value::option))?,
        ..Case::default()
    })
}
