//! Where a table puts its thing: its transform, the keys of that, and the `[nodes]` that it hangs from.

use std::sync::Arc;

use glam::Mat3A;

use super::Reader;
use super::keyframes::{Keyframes, rotation};
use super::table::{Table, Value};
use crate::animation::{Channels, Motion, Node, Rig};
use crate::error::Result;
use crate::math::{Transform, Vector};
use crate::scene::Shape;

/// `scale`, then `rotate`, then `translate`, then `matrix`.
pub(super) fn transform(table: &Table<'_>) -> Result<Transform> {
    let [scale, degrees, translation] = parts(table)?;
    let matrix3 = Shape::rotation(degrees.into()) * Mat3A::from_diagonal(scale.into());
    let placed = Transform { matrix3, translation };
    Ok(matrix(table)?.map_or(placed, |matrix| matrix * placed))
}

fn scale(value: Value<'_>) -> Result<Vector> {
    value.one_or(Value::number).map(Vector::from)
}

fn parts(table: &Table<'_>) -> Result<[Vector; 3]> {
    Ok([
        table.or("scale", Vector::ONE, scale)?,
        table.or("rotate", Vector::ZERO, Value::vector)?,
        table.or("translate", Vector::ZERO, Value::vector)?,
    ])
}

fn matrix(table: &Table<'_>) -> Result<Option<Transform>> {
    table.maybe("matrix", |rows| {
        let row = |row: Value<'_>| row.array::<_, 4>(Value::number);
        let rows = match rows.array::<_, 4>(row) {
            Ok([x, y, z, [0.0, 0.0, 0.0, 1.0]]) => [x, y, z],
            Ok(_) => return Err(rows.error("a fourth row of `matrix` must be [0, 0, 0, 1]")),
            Err(_) => rows.array(row)?,
        };
        Ok(Transform::from_cols_array_2d(&[0, 1, 2, 3].map(|column| rows.map(|row| row[column]))))
    })
}

/// A table's transform, as its keys change it.
fn own_motion(table: &Table<'_>, keys: &Keyframes<'_>) -> Result<Motion> {
    if keys.is_empty() {
        return Ok(Motion::default().then(transform(table)?));
    }
    let [scales, degrees, translation] = parts(table)?;
    let still = Channels::still(scales, rotation(degrees.as_dvec3()), translation);
    let channels = Channels {
        scale: keys.curve("scale", scale)?.unwrap_or(still.scale),
        rotation: keys.rotations()?.unwrap_or(still.rotation),
        translation: keys.path("translate")?.unwrap_or(still.translation),
    };
    let rest = channels.at(0.0);
    let node = Node { name: String::new(), parent: None, rest, channels: Some(channels.into()) };
    let motion = Motion::default().carried_by(&Arc::new(Rig::new(vec![node])?), 0);
    Ok(motion.then(matrix(table)?.unwrap_or_default()))
}

impl<'a> Reader<'a> {
    /// From a table's space to that of its group or the world.
    pub(super) fn placement(&self, table: &Table<'a>) -> Result<Motion> {
        let keys = Keyframes::of(table, &["translate", "rotate", "scale"])?;
        let own = own_motion(table, &keys)?;
        Ok(own.followed_by(&self.parent(table)?.unwrap_or_default()))
    }

    pub(super) fn parent(&self, table: &Table<'a>) -> Result<Option<Motion>> {
        table.maybe("parent", |name| self.nodes.get(name, |node| self.node(node)))
    }

    pub(super) fn node(&self, value: Value<'a>) -> Result<Motion> {
        value.table(|node| self.placement(node))
    }
}
