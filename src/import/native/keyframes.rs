//! A table's `keys`, and the curve of each value that they name.

use glam::{DQuat, DVec3, DVec4, EulerRot};

use super::table::{Table, Value};
use crate::animation::{Curve, Ease, Interpolation, Key, Keyed, Rotations};
use crate::error::Result;
use crate::math::Vector;

/// A key's time is at most so many seconds from zero.
const LATEST: f64 = 1e6;

pub(super) struct Keyframes<'a> {
    frames: Vec<Keyframe<'a>>,
    interpolation: Interpolation,
    /// Of the whole path, if that is travelled at a constant speed.
    constant_speed: Option<Ease>,
}

struct Keyframe<'a> {
    time: f64,
    ease: Ease,
    turns: Option<Value<'a>>,
    values: Vec<Value<'a>>,
}

/// One value of a key, as it is written.
struct Written {
    value: DVec3,
    handles: [Option<DVec3>; 2],
}

impl<'a> Keyframes<'a> {
    /// `names` are those that a key may set; the first is the path's. Without `keys` there are no frames.
    pub fn of(table: &Table<'a>, names: &[&'static str]) -> Result<Self> {
        let mut keyframes =
            Self { frames: Vec::new(), interpolation: Interpolation::Linear, constant_speed: None };
        if table.get("keys").is_none() {
            return Ok(keyframes);
        }
        keyframes.interpolation =
            table.or("interpolation", Interpolation::Linear, Value::option)?;
        let ease = table.or("ease", Ease::None, Value::option)?;
        keyframes.constant_speed = table.or("constant_speed", false, Value::flag)?.then_some(ease);
        let mut before = f64::NEG_INFINITY;
        keyframes.frames = table.each("keys", |key| {
            let written = key.need("time")?;
            let time = written.as_f64().filter(|time| time.abs() <= LATEST);
            let time =
                time.ok_or_else(|| written.must_be("in seconds, and within a million of zero"))?;
            if time <= before {
                return Err(written
                    .error(format!("the keys are out of order: {time} s follows {before} s")));
            }
            before = time;
            Ok(Keyframe {
                time,
                ease: key.or("ease", ease, Value::option)?,
                turns: names.contains(&"rotate").then(|| key.get("turns")).flatten(),
                values: names.iter().filter_map(|name| key.get(name)).collect(),
            })
        })?;
        let is_idle =
            |frame: &&Keyframe<'_>| frame.values.iter().all(|value| value.key != "rotate");
        if let Some(turns) = keyframes.frames.iter().filter(is_idle).find_map(|frame| frame.turns) {
            return Err(turns.error("`turns` needs a `rotate` in its key"));
        }
        Ok(keyframes)
    }

    /// Refuses keys that say one thing in two ways.
    pub fn check_exclusive(&self, [first, second]: [&str; 2]) -> Result<()> {
        match self.naming(first).next().and(self.naming(second).next()) {
            Some((_, value)) => {
                Err(value
                    .error(format!("the keys give both `{first}` and `{second}`; keep to one")))
            }
            None => Ok(()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    fn naming(&self, name: &str) -> impl Iterator<Item = (&Keyframe<'a>, Value<'a>)> {
        self.frames.iter().filter_map(move |frame| {
            Some((frame, *frame.values.iter().find(|value| value.key == name)?))
        })
    }

    /// A value alone, or a table of it and its handles.
    fn written(
        &self,
        entry: Value<'a>,
        read: impl Fn(Value<'a>) -> Result<Vector>,
    ) -> Result<Written> {
        if !entry.is_table() {
            return Ok(Written { value: read(entry)?.as_dvec3(), handles: [None; 2] });
        }
        if !matches!(self.interpolation, Interpolation::Hermite | Interpolation::Bezier) {
            return Err(entry.error(
                "a value has handles only if `interpolation` is \"hermite\" or \"bezier\"",
            ));
        }
        entry.table(|table| {
            let handle = |side| {
                table.maybe(side, |handle| {
                    Ok(Vector::from(handle.one_or(Value::number)?).as_dvec3())
                })
            };
            let value = read(table.need("value")?.called(entry.key))?.as_dvec3();
            Ok(Written { value, handles: [handle("in")?, handle("out")?] })
        })
    }

    /// Through the keys that name it; `None` if none does.
    pub fn curve(
        &self,
        name: &str,
        read: impl Fn(Value<'a>) -> Result<Vector>,
    ) -> Result<Option<Curve>> {
        self.scaled_curve(name, read, |_| DVec3::ONE)
    }

    /// Through unit vectors.
    pub fn directions(&self, name: &str) -> Result<Option<Curve>> {
        let read = |value: Value<'a>| value.direction().and(value.vector());
        self.scaled_curve(name, read, |value| DVec3::splat(value.length_recip()))
    }

    /// Each value and its handles are multiplied by its `factor`.
    pub fn scaled_curve(
        &self,
        name: &str,
        read: impl Fn(Value<'a>) -> Result<Vector>,
        factor: impl Fn(DVec3) -> DVec3,
    ) -> Result<Option<Curve>> {
        let mut keys = Vec::new();
        for (frame, entry) in self.naming(name) {
            let Written { value, handles: [before, after] } = self.written(entry, &read)?;
            let handles = match self.interpolation {
                Interpolation::Bezier => {
                    [before.map(|point| value - point), after.map(|point| point - value)]
                }
                _ => [before, after],
            };
            let scaled = |vector: DVec3| (vector * factor(value)).extend(0.0);
            let handles = handles.map(|handle| scaled(handle.unwrap_or_default()));
            keys.push(Key { handles, ease: frame.ease, ..Key::new(frame.time, scaled(value)) });
        }
        Ok((!keys.is_empty()).then(|| self.interpolation.through(&keys)))
    }

    pub fn numbers(
        &self,
        name: &str,
        read: impl Fn(Value<'a>) -> Result<f32>,
    ) -> Result<Option<Curve>> {
        self.curve(name, |value| read(value).map(Vector::splat))
    }

    /// The curve of a position, which alone can have a constant speed.
    pub fn path(&self, name: &str) -> Result<Option<Curve>> {
        let pace = |curve: Curve| match self.constant_speed {
            Some(ease) if self.interpolation != Interpolation::Step => {
                curve.at_constant_speed(ease)
            }
            _ => curve,
        };
        Ok(self.curve(name, Value::vector)?.map(pace))
    }

    pub fn rotations(&self) -> Result<Option<Rotations>> {
        let (mut keys, mut last) = (Vec::new(), None);
        for (frame, entry) in self.naming("rotate") {
            let Written { value, handles: [before, after] } = self.written(entry, Value::vector)?;
            let handles = match self.interpolation {
                Interpolation::Bezier => {
                    [before.map(|point| turn(point, value)), after.map(|point| turn(value, point))]
                }
                _ => [before, after].map(|slope| Some(slope?.map(f64::to_radians).extend(0.0))),
            };
            let direct = last.replace(value).map_or(DVec4::ZERO, |last| turn(last, value));
            keys.push(Key {
                approach: frame.turns.map_or(Ok(direct), |turns| with_turns(direct, turns))?,
                handles: handles.map(Option::unwrap_or_default),
                ease: frame.ease,
                ..Key::new(frame.time, rotation(value))
            });
        }
        Ok((!keys.is_empty()).then(|| Rotations::Arcs(self.interpolation.through(&keys))))
    }
}

/// Degrees about x, then y, then z.
pub(super) fn rotation(degrees: DVec3) -> DQuat {
    let DVec3 { x, y, z } = degrees.map(f64::to_radians);
    DQuat::from_euler(EulerRot::ZYX, z, y, x)
}

/// Where one angle alone changes, by just so many degrees about its axis. Otherwise the shortest way.
fn turn(from: DVec3, to: DVec3) -> DVec4 {
    let change = to - from;
    let stated = match change.to_array() {
        [_, 0.0, 0.0] => rotation(from.with_x(0.0)) * change,
        [0.0, _, 0.0] => rotation(DVec3::Z * from.z) * change,
        [0.0, 0.0, _] => change,
        _ => DVec3::ZERO,
    };
    rotation(from).step_to(rotation(to), stated.map(f64::to_radians).extend(0.0))
}

/// With whole turns added about the same axis. Negative ones go the other way round.
fn with_turns(direct: DVec4, turns: Value<'_>) -> Result<DVec4> {
    let count = turns.as_f64().filter(|count| count.fract() == 0.0 && count.abs() <= 1e6);
    let count = count.ok_or_else(|| turns.must_be("a whole number"))?;
    let axis = direct.try_normalize().ok_or_else(|| {
        turns.error(
            "`turns` has no axis, since `rotate` does not change; add 360 to one of its angles",
        )
    })?;
    Ok(direct + axis * (count * std::f64::consts::TAU))
}
