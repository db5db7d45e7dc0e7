//! Shapes of the type `implicit`, and the distance fields in them.

use glam::{DVec3, DVec4, UVec3};

use super::Reader;
use super::placement::transform;
use super::table::{Table, Value};
use crate::error::{Named, Result};
use crate::import::vol;
use crate::limits;
use crate::scene::Form;
use crate::shapes::{Field, Implicit, Metaballs, Operation};

const KINDS: [&str; 13] = [
    "sphere",
    "box",
    "torus",
    "cylinder",
    "capsule",
    "plane",
    "metaballs",
    "mandelbulb",
    "grid",
    "union",
    "intersection",
    "difference",
    "repeat",
];

fn three(value: Value<'_>) -> Result<DVec3> {
    Ok(value.one_or(Value::positive)?.map(f64::from).into())
}

impl<'a> Reader<'a> {
    pub(super) fn implicit(&self, table: &Table<'a>) -> Result<Form> {
        let steps = table.or("steps", Implicit::STEPS, Value::whole_within(16, 1 << 17))?;
        Ok(Form::free(Implicit::new(self.field(table.need("field")?)?, steps)?))
    }

    fn field(&self, value: Value<'a>) -> Result<Field> {
        let field = value.table(|table| {
            let mut field = self.bare_field(table)?;
            if let Some(key) =
                table.get("round").or(table.get("shell")).filter(|_| field.has_metaballs())
            {
                return Err(key.error(
                    "metaballs know no true distance, and take neither `round` nor `shell`",
                ));
            }
            if let Some(by) = table.maybe("round", Value::not_negative)? {
                field = Field::Grown { of: field.into(), by: by.into() };
            }
            if let Some(thickness) = table.maybe("shell", Value::positive)? {
                field = Field::Shell { of: field.into(), thickness: thickness.into() };
            }
            field
                .placed(transform(table)?)
                .ok_or_else(|| value.error("a field's `scale` must not be zero"))
        })?;
        limits::SOLID_PARTS.check(field.size()).map_err(|error| error.or_at(&value.place()))?;
        Ok(field)
    }

    fn bare_field(&self, table: &Table<'a>) -> Result<Field> {
        let length = |key, default: f32| table.or(key, default, Value::positive).map(f64::from);
        let point = |key, default: DVec3| table.or(key, default, |it| Ok(it.vector()?.as_dvec3()));
        Ok(match table.kind("field type", &KINDS)? {
            "sphere" => Field::Sphere { radius: length("radius", 1.0)? },
            "box" => Field::Box { half_size: 0.5 * table.or("size", DVec3::splat(2.0), three)? },
            "torus" => Field::Torus { radius: length("radius", 1.0)?, tube: length("tube", 0.25)? },
            "cylinder" => Field::Cylinder {
                radius: length("radius", 1.0)?,
                half_height: 0.5 * length("height", 2.0)?,
            },
            "capsule" => Field::Capsule {
                ends: [point("start", DVec3::ZERO)?, point("end", DVec3::Y)?],
                radius: length("radius", 1.0)?,
            },
            "plane" => Field::Plane,
            "metaballs" => metaballs(table.need("balls")?)?,
            "mandelbulb" => Field::Mandelbulb {
                power: table.or("power", 8, Value::whole_within(2, 32))?,
                iterations: table.or("iterations", 8, Value::whole_within(1, 32))?,
            },
            "grid" => {
                let file = table.need("file")?;
                let path = file.path(self.loader)?;
                Field::Grid(vol::distances(self.loader, &path, &file.place())?.into())
            }
            "repeat" => self.repeated(table)?,
            operation => {
                let list = table.need("parts")?;
                let parts =
                    Some(list.list(|part| self.field(part))?).filter(|parts| !parts.is_empty());
                Field::Combined {
                    operation: Operation::named("type", operation)
                        .map_err(|cause| list.error(cause))?,
                    blend: table.or("blend", 0.0, Value::not_negative)?.into(),
                    parts: parts.ok_or_else(|| list.must_be("a list of one field or more"))?,
                }
            }
        })
    }

    fn repeated(&self, table: &Table<'a>) -> Result<Field> {
        let (of, spacing) = (self.field(table.need("of")?)?, table.need("spacing")?);
        let count = UVec3::from(table.need("count")?.one_or(Value::whole_within(1, 100_000))?);
        let rows = of.repeated(three(spacing)?, count);
        rows.ok_or_else(|| spacing.must_be("at least half the size of the repeated field"))
    }
}

fn metaballs(list: Value<'_>) -> Result<Field> {
    let balls = list.list(|ball| {
        let numbers = DVec4::from(ball.array(Value::number)?.map(f64::from));
        ball.require(numbers, |it| it.w > 0.0, "centres, each with a radius above zero")
    })?;
    limits::SOLID_PARTS.check(balls.len() as u64)?;
    if balls.is_empty() {
        return Err(list.must_be("a list of one ball or more"));
    }
    Ok(Field::Metaballs(Metaballs::new(&balls)))
}
