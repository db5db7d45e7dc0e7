//! The `[media]` table, and the subsurface material.

use std::sync::Arc;

use super::Reader;
use super::placement::transform;
use super::table::{Table, Value};
use crate::error::Result;
use crate::import::media::{black_body, onto};
use crate::import::vol;
use crate::material::{Glass, Material, Subsurface};
use crate::math::{Bounds, Rgb, Transform, Vector};
use crate::medium::{Border, Field, Grid, Medium, Phase, cloud, measured};

fn mean_cosine(table: &Table<'_>) -> Result<f32> {
    table.or("g", 0.0, Value::within(-Phase::GREATEST_G, Phase::GREATEST_G))
}

fn phase(table: &Table<'_>) -> Result<Phase> {
    let Some(name) = table.get("phase") else {
        return Ok(Phase::henyey_greenstein(mean_cosine(table)?));
    };
    match name.text()? {
        "henyey_greenstein" => Ok(Phase::henyey_greenstein(mean_cosine(table)?)),
        "isotropic" => Ok(Phase::default()),
        "rayleigh" => Ok(Phase::RAYLEIGH),
        _ => Err(name.must_be(r#""isotropic", "henyey_greenstein" or "rayleigh""#)),
    }
}

fn preset(table: &Table<'_>) -> Result<Option<Medium>> {
    table.maybe("preset", |name| {
        let millimetres = table.or("millimetres", 1000.0, Value::positive)?;
        measured::named(name.text()?, millimetres).map_err(|cause| name.error(cause))
    })
}

impl<'a> Reader<'a> {
    /// A name, or a table in place.
    pub(super) fn medium(&self, value: Value<'a>) -> Result<Arc<Medium>> {
        if value.text().is_ok() {
            return self.media.get(value, |definition| self.medium(definition));
        }
        let medium = value.table(|table| self.medium_in(table))?;
        medium.check().map_err(|error| error.or_at(&value.place()))?;
        Ok(Arc::new(medium))
    }

    fn medium_in(&self, table: &Table<'a>) -> Result<Medium> {
        let placement = transform(table)?;
        let field = |value: Value<'a>| match value.is_table() {
            true => value.table(|grid| self.grid(grid, placement)),
            false => value.color().map(Field::from),
        };
        let mut medium = match preset(table)? {
            Some(measured) => measured,
            None => Medium::new(
                table.or("extinction", Rgb::WHITE, Value::color)?,
                table.or("albedo", Rgb::grey(0.8).into(), |albedo| {
                    albedo.require(
                        field(albedo)?,
                        |field| field.factor.peak() <= 1.0,
                        "from 0 to 1",
                    )
                })?,
            ),
        };
        if let Some(density) = table.maybe("density", field)? {
            medium.extinction = density.times(medium.extinction.factor);
        }
        medium.phase = phase(table)?;
        if let Some(temperature) = table.get("temperature") {
            let field = field(temperature)?;
            let scale = table.or("temperature_scale", 1.0, Value::number)? * field.factor.mean();
            let offset = table.or("temperature_offset", 0.0, Value::number)?;
            let field = Field { factor: Rgb::WHITE, ..field };
            medium.temperature = Some(black_body(field, |value| scale * value + offset));
            medium.emission = Rgb::WHITE.into();
        }
        medium.emission = table.or("emission", medium.emission, field)?;
        Ok(medium)
    }

    /// An OpenVDB grid lies where its file says, and any other in the cube from −1 to 1.
    fn grid(&self, table: &Table<'a>, placement: Transform) -> Result<Field> {
        let in_cube = placement * onto(Bounds { min: Vector::NEG_ONE, max: Vector::ONE });
        if let Some(seed) = table.get("cloud") {
            return Ok(Field::of(cloud(seed.whole()?)?.into(), in_cube));
        }
        if let Some(values) = table.get("values") {
            let size = table.need("size")?.array(Value::whole)?;
            let grid = Grid::dense(size, &values.list(Value::number)?, Border::Itself);
            return Ok(Field::of(
                grid.map_err(|error| error.or_at(&values.place()))?.into(),
                in_cube,
            ));
        }
        let file = table.need("file")?;
        let (loader, from) = (self.loader, &file.place());
        let path = &file.path(loader)?;
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vol")) {
            let grid = loader.shared_grid(path, "", || Ok(vol::read(loader, path, from)?.0))?;
            return Ok(Field::of(grid, in_cube));
        }
        Ok(Field::of(loader.vdb_grid(path, table.maybe("grid", Value::text)?, from)?, placement))
    }

    pub(super) fn subsurface(&self, table: &Table<'a>, surface: Glass) -> Result<Material> {
        let material = match preset(table)? {
            Some(measured) => surface.around(measured),
            None => {
                let lengths =
                    |value: Value<'_>| value.one_or::<_, 3>(Value::positive).map(Rgb::from);
                let mean_free_path = table.or("mean_free_path", Rgb::grey(0.01), lengths)?;
                Subsurface {
                    color: self.color(table, "color", 0.8)?,
                    mean_free_path,
                    g: mean_cosine(table)?,
                }
                .under(surface)
            }
        };
        let checked = material.filling().map_or(Ok(()), |medium| medium.check());
        checked.map(|()| material).map_err(|error| error.or_at(&table.value.place()))
    }
}
