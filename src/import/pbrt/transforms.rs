//! The current transform. It is kept in double precision, and each directive multiplies it from
//! the right, so that the last one applies to a shape first.

use glam::{DAffine3, DMat4, DVec3, DVec4};

use super::{Reader, Statement};
use crate::animation::{Motion, Tween};
use crate::error::{Error, Result};
use crate::math::{Transform, snapped};
use crate::scene::Mended;

impl<'a> Reader<'a> {
    /// At the first of its times.
    pub(super) fn transform(&self) -> Transform {
        self.state.transforms[0].as_affine3a()
    }

    pub(super) fn activate(&mut self, statement: &Statement) {
        let times = statement.name();
        self.state.is_inactive = [times == "EndTime", times == "StartTime"];
    }

    pub(super) fn change_transform(&mut self, statement: &'a Statement) -> Result<()> {
        let (name, place) = (statement.name(), &statement.place);
        let numbers: Vec<f64> = statement.numbers.iter().copied().map(f64::from).collect();
        let vector = |start: usize| DVec3::from_slice(&numbers[start..]);
        let change = match statement.keyword {
            "Translate" => DAffine3::from_translation(vector(0)),
            "Scale" => DAffine3::from_scale(vector(0)),
            "Rotate" => rotation(numbers[0], vector(1))?,
            "LookAt" => {
                let view = look_at(vector(0), vector(3), vector(6));
                self.unless_forgiven(view, place)?.unwrap_or_default()
            }
            "Transform" | "ConcatTransform" => self.matrix(statement, &numbers),
            "CoordinateSystem" => {
                self.coordinate_systems.insert(name, self.state.transforms);
                return Ok(());
            }
            "CoordSysTransform" => {
                match self.coordinate_systems.get(name) {
                    Some(known) => self.state.transforms = *known,
                    None => self
                        .loader
                        .warn(place, format!("the unknown coordinate system {name:?} is ignored")),
                }
                return Ok(());
            }
            _ => DAffine3::IDENTITY,
        };
        let replaces = matches!(statement.keyword, "Identity" | "Transform");
        for time in (0..2).filter(|&time| !self.state.is_inactive[time]) {
            let current = &mut self.state.transforms[time];
            *current = if replaces { change } else { *current * change };
            if !current.as_affine3a().is_finite() {
                return Err(Error::new("the transform has grown beyond any finite number"));
            }
        }
        Ok(())
    }

    /// The `TransformTimes` so far.
    pub(super) fn times(&self) -> [f32; 2] {
        self.options.get("TransformTimes").map_or([0.0, 1.0], |it| [it.numbers[0], it.numbers[1]])
    }

    /// From one transform to the other, between two times. The camera's exposure becomes the whole of frame 0.
    pub(super) fn motion(&self, ends: [DAffine3; 2], times: [f32; 2]) -> Result<Motion> {
        if ends[0] == ends[1] {
            return Ok(Motion::default().then(ends[0].as_affine3a()));
        }
        self.loader.mended(Mended::Motion);
        self.has_motion.set(true);
        let [open, close] = self.shutter_times()?;
        let frame = if close > open { close - open } else { 1.0 };
        let fps = self.loader.options.fps.unwrap_or(self.description.settings.fps);
        Ok(Tween::new(ends, times.map(|time| f64::from((time - open) / frame) / fps)).into())
    }

    /// The numbers come column by column.
    fn matrix(&self, statement: &Statement, numbers: &[f64]) -> DAffine3 {
        let matrix = DMat4::from_cols_slice(numbers);
        let matrix = matrix * if matrix.w_axis.w == 0.0 { 1.0 } else { matrix.w_axis.w.recip() };
        if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-6) {
            let cause = format!("the perspective part of a {} is ignored", statement.keyword);
            self.loader.warn(&statement.place, cause);
        }
        DAffine3::from_mat4(matrix)
    }
}

fn rotation(degrees: f64, axis: DVec3) -> Result<DAffine3> {
    let axis =
        axis.try_normalize().ok_or_else(|| Error::new("Rotate needs an axis that is not zero"))?;
    Ok(DAffine3::from_mat3(snapped(glam::DMat3::from_axis_angle(axis, degrees.to_radians()))))
}

/// From the world to a camera's left-handed space: x right, y up, z ahead.
fn look_at(eye: DVec3, target: DVec3, up: DVec3) -> Result<DAffine3> {
    let ahead = (target - eye).try_normalize();
    let ahead = ahead.ok_or_else(|| Error::new("LookAt looks at its own position"))?;
    let right = up.cross(ahead).try_normalize();
    let right = right.ok_or_else(|| Error::new("the up vector of LookAt lies along its view"))?;
    Ok(DAffine3::from_cols(right, ahead.cross(right), ahead, eye).inverse())
}
