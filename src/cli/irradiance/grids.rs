//! A grid's result, as text, JSON and a plan.

use glam::Vec2;
use serde_json::json;

use super::reading::Reading;
use super::units::Units;
use crate::figure::{BACKDROP, Lattice, Scale, dots, flattened, with_legend};
use crate::math::Vector;
use crate::picture::Bitmap;
use crate::scene::Grid;
use crate::verify::{Interval, Summary};

pub(super) struct GridResult<'a> {
    grid: &'a Grid,
    readings: &'a [Reading<'a>],
    summary: Summary,
    units: Units,
}

/// Four significant digits.
fn short(number: f64) -> String {
    match number.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e7 => format!("{number:.*}", (3.0 - size.log10().floor()) as usize),
        _ => format!("{number:.3e}"),
    }
}

impl<'a> GridResult<'a> {
    /// `readings` are those of all the scene's probes.
    pub fn new(grid: &'a Grid, readings: &'a [Reading<'a>], units: Units) -> Self {
        let readings = &readings[grid.probes.clone()];
        let summary = Summary::of(&Vec::from_iter(readings.iter().map(Reading::level)));
        Self { grid, readings, summary, units }
    }

    fn levels(&self) -> [(&'static str, Interval); 3] {
        let Summary { mean, minimum, maximum, .. } = self.summary;
        [("mean", mean), ("minimum", minimum), ("maximum", maximum)]
    }

    pub fn json(&self) -> serde_json::Value {
        let interval =
            |Interval { value, low, high }| json!({ "value": value, "low": low, "high": high });
        let levels = |factor: f64| {
            serde_json::Map::from_iter(
                self.levels().map(|(name, level)| (name.into(), interval(level.times(factor)))),
            )
        };
        let mut json = json!({
            "name": self.grid.name, "probes": self.readings.len(), "uniformity": self.summary.uniformity.map(interval),
            "daylight_factor": self.units.daylight_factor.map(levels),
        });
        levels(1.0).into_iter().for_each(|(name, level)| json[name] = level);
        json
    }

    pub fn lines(&self) -> Vec<String> {
        let line = |name: &str, Interval { value, low, high }, unit: &str| {
            format!(
                "  {name:24}{:>9} {unit:4}   95%: {} to {}",
                short(value),
                short(low),
                short(high)
            )
        };
        let count = self
            .grid
            .size
            .map_or(self.readings.len().to_string(), |[columns, rows]| format!("{columns}x{rows}"));
        let mut lines = vec![format!("{}, {count} probes", self.grid.name)];
        lines.extend(self.levels().map(|(name, level)| line(name, level, self.units.symbol())));
        lines
            .extend(self.summary.uniformity.map(|ratio| line("uniformity, min / mean", ratio, "")));
        if let Some(factor) = self.units.daylight_factor {
            lines.extend(self.levels().map(|(name, level)| {
                line(&format!("daylight factor, {name}"), level.times(factor), "%")
            }));
        }
        lines
    }

    fn caption(&self) -> Vec<String> {
        let levels = self.levels().map(|(name, level)| format!("{name} {}", short(level.value)));
        let ratios = [
            self.summary.uniformity.map(|ratio| format!("uniformity {:.2}", ratio.value)),
            self.units.daylight_factor.map(|factor| {
                format!("mean daylight factor {:.2}%", factor * self.summary.mean.value)
            }),
        ];
        vec![levels.join(", "), Vec::from_iter(ratios.into_iter().flatten()).join(", ")]
    }

    /// A parallelogram has `u` to the right and `v` upwards.
    fn plan(&self) -> Bitmap {
        let values =
            Vec::from_iter(self.readings.iter().map(|reading| reading.level().value as f32));
        let points = Vec::from_iter(
            self.readings
                .iter()
                .map(|reading| (reading.position - self.readings[0].position).as_vec3a()),
        );
        let places = flattened(&points, self.normal(&points));
        let lattice = match self.grid.size {
            Some(size @ [columns, _]) => {
                let step = |to: usize| {
                    points
                        .get(to)
                        .map(|point| point.distance(points[0]))
                        .filter(|step| step.is_normal())
                };
                let spacing = Vec2::new(step(1).unwrap_or(1.0), step(columns).unwrap_or(1.0));
                Some(Lattice::regular(size, spacing, &values))
            }
            None => Lattice::through(&places, &values),
        };
        let scale = Scale::for_light(&values);
        let picture = lattice
            .as_ref()
            .map_or_else(|| dots(&places, &values, &scale), |lattice| lattice.plan(&scale));
        let size = lattice.map_or(String::new(), |lattice| {
            format!(", {:.2} × {:.2}", lattice.size().x, lattice.size().y)
        });
        let title =
            format!("{}{size}: {}, {}", self.grid.name, self.units.quantity(), self.units.symbol());
        with_legend(&picture, &scale, &title, &self.caption())
    }

    /// Of the points' plane, on the side that they face or else from above. Points in a line face it.
    fn normal(&self, points: &[Vector]) -> Vector {
        let facing = self
            .readings
            .iter()
            .map(|reading| reading.probe.normal)
            .sum::<Vector>()
            .normalize_or(Vector::Y);
        let longest =
            |a: Vector, b: Vector| if b.length_squared() > a.length_squared() { b } else { a };
        let offsets = || points.iter().map(|&point| point - points[0]);
        let across = offsets().fold(Vector::ZERO, longest);
        let area = offsets().map(|offset| across.cross(offset)).fold(Vector::ZERO, longest);
        match area.length() > 1e-3 * across.length_squared() {
            true => area.normalize() * area.dot(facing + 0.01 * Vector::Y).signum(),
            false => {
                facing.reject_from(across).normalize_or(if across.y.abs() < 0.9 * across.length() {
                    Vector::Y
                } else {
                    Vector::Z
                })
            }
        }
    }
}

/// One below the other.
pub(super) fn plans(results: &[GridResult<'_>]) -> Bitmap {
    let pictures = Vec::from_iter(results.iter().map(GridResult::plan));
    let width = pictures.iter().map(|picture| picture.width).max().unwrap_or(1);
    let mut sheet =
        Bitmap::filled(width, pictures.iter().map(|picture| picture.height).sum(), BACKDROP);
    pictures.iter().fold(0, |top, picture| {
        sheet.paste(picture, 0, top);
        top + picture.height
    });
    sheet
}
