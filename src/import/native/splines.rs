//! Shapes that are given by control points: patches, surfaces of revolution, sweeps and curves.

use std::sync::Arc;

use glam::{DVec4, Vec2, Vec4};

use super::table::{Table, Value};
use crate::error::{Named, Result};
use crate::geometry::Basis;
use crate::import::{Loader, strands};
use crate::math::Transform;
use crate::modelling::{Knots, Nurbs, Patch, Revolution, Spline, Sweep};
use crate::scene::{Form, Shape};
use crate::shapes::{Curves, Dialect, Strands};

/// Points of three coordinates and a fourth that is not negative, which is `usual` where it is left out.
fn points(list: Value<'_>, basis: Basis, usual: f32) -> Result<Vec<Vec4>> {
    let mut is_tangent = basis == Basis::Hermite;
    list.list(|point| {
        is_tangent ^= basis == Basis::Hermite;
        match point.list(Value::number)?[..] {
            [x, y, z] => Ok(Vec4::new(x, y, z, if is_tangent { 0.0 } else { usual })),
            [x, y, z, w] if w >= 0.0 || is_tangent => Ok(Vec4::new(x, y, z, w)),
            _ => {
                Err(point.must_be("points of three numbers, or of four with the last not negative"))
            }
        }
    })
}

fn spline(list: Value<'_>, basis: Basis, points: Vec<Vec4>) -> Result<Spline> {
    Spline::new(basis, points).map_err(|error| error.or_at(&list.place()))
}

fn flat_spline(list: Value<'_>, basis: Basis) -> Result<Spline> {
    let point =
        |pair: Value<'_>| Ok(Vec2::from(pair.array(Value::number)?).extend(0.0).extend(0.0));
    spline(list, basis, list.list(point)?)
}

pub(super) fn surface(kind: &str, table: &Table<'_>) -> Result<Shape> {
    let basis = || table.or("basis", Basis::CatmullRom, Value::option);
    let patch: Arc<dyn Patch> = match kind {
        "patch" => Arc::new(nurbs(table)?),
        "revolution" => Arc::new(Revolution {
            profile: flat_spline(table.need("profile")?, basis()?)?,
            degrees: table.or("angle", 360.0, Value::within(1e-3, 360.0))?,
        }),
        _ => {
            let (path, radius) = (table.need("path")?, table.or("radius", 1.0, Value::positive)?);
            let section = table.maybe("section", |section| {
                flat_spline(section, table.or("section_basis", Basis::Linear, Value::option)?)
            })?;
            Arc::new(Sweep::new(spline(path, basis()?, points(path, basis()?, radius)?)?, section)?)
        }
    };
    Shape::of_patches(vec![patch], Transform::IDENTITY)
}

fn nurbs(table: &Table<'_>) -> Result<Nurbs> {
    let list = table.need("points")?;
    let rows = list.list(|row| points(row, Basis::Bezier, 1.0))?;
    let counts = [rows.first().map_or(0, Vec::len), rows.len()];
    if rows.iter().any(|row| row.len() != counts[0]) {
        return Err(list.must_be("rows of the same length"));
    }
    let degrees = table.or("degree", counts.map(|count| count.saturating_sub(1).min(3)), |it| {
        it.one_or(Value::whole)
    })?;
    let basis = table.or("basis", Basis::Bezier, |value| match value.option()? {
        basis @ (Basis::Bezier | Basis::BSpline) => Ok(basis),
        other => Err(value.error(format!(
            "a patch's `basis` is \"bezier\" or \"bspline\", and not {:?}",
            other.name()
        ))),
    })?;
    let knots = |axis: usize| {
        let (degree, count) = (degrees[axis], counts[axis]);
        match table.maybe(["knots_u", "knots_v"][axis], |list| {
            list.list(|it| it.number().map(f64::from))
        })? {
            Some(knots) => Knots::new(degree, count, knots, [f64::MIN, f64::MAX]),
            None if basis == Basis::Bezier => Knots::bezier(degree, count),
            None => Knots::uniform(degree, count),
        }
    };
    let homogeneous =
        |point: Vec4| DVec4::from((point.truncate().as_dvec3(), 1.0)) * f64::from(point.w);
    Nurbs::new([knots(0)?, knots(1)?], rows.into_iter().flatten().map(homogeneous).collect())
}

pub(super) fn curves(loader: &Loader, table: &Table<'_>) -> Result<Form> {
    let basis = table.or("basis", Basis::BSpline, Value::option)?;
    let strands = if let Some(file) = table.get("file") {
        let path = file.path(loader)?;
        strands::read(loader, &path, &file.place(), basis, &Transform::IDENTITY)?
    } else {
        let (mut strands, radius) =
            (Strands::new(basis), table.or("radius", 0.01, Value::positive)?);
        table.need("strands")?.list(|strand| {
            strands
                .add(&mut points(strand, basis, radius)?)
                .map_err(|error| error.or_at(&strand.place()))
        })?;
        strands
    };
    Ok(Form::free(Curves::new(strands, Dialect::Own)))
}
