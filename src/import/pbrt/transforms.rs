//! The current transform. It is kept in double precision, and each directive multiplies it from
//! the right, so that the last one applies to a shape first.

use glam::{DAffine3, DMat4, DVec3, DVec4};

use super::{Reader, Statement};
use crate::error::{Error, Result};
use crate::math::Transform;

impl<'a> Reader<'a> {
    pub(super) fn transform(&self) -> Transform {
        single(&self.state.transform)
    }

    pub(super) fn change_transform(&mut self, statement: &'a Statement) -> Result<()> {
        let (current, name) = (self.state.transform, statement.name());
        let numbers: Vec<f64> = statement.numbers.iter().copied().map(f64::from).collect();
        let vector = |start: usize| DVec3::from_slice(&numbers[start..]);
        let changed = match statement.keyword {
            "Identity" => DAffine3::IDENTITY,
            "Translate" => current * DAffine3::from_translation(vector(0)),
            "Scale" => current * DAffine3::from_scale(vector(0)),
            "Rotate" => current * rotation(numbers[0], vector(1))?,
            "LookAt" => {
                let view = look_at(vector(0), vector(3), vector(6));
                current * self.unless_forgiven(view, &statement.place)?.unwrap_or_default()
            }
            "Transform" => self.matrix(statement, &numbers),
            "ConcatTransform" => current * self.matrix(statement, &numbers),
            "CoordinateSystem" => {
                self.coordinate_systems.insert(name, current);
                current
            }
            "CoordSysTransform" => {
                self.coordinate_systems.get(name).copied().unwrap_or_else(|| {
                    let cause = format!("the unknown coordinate system {name:?} is ignored");
                    self.loader.warn(&statement.place, cause);
                    current
                })
            }
            keyword => {
                if keyword == "ActiveTransform" {
                    self.state.moves_only_the_end = name == "EndTime";
                }
                let cause =
                    format!("{keyword}: motion is ignored, and things stay where they start");
                self.loader.warn(&statement.place, cause);
                current
            }
        };
        if !single(&changed).is_finite() {
            return Err(Error::new("the transform has grown beyond any finite number"));
        }
        if !self.state.moves_only_the_end {
            self.state.transform = changed;
        }
        Ok(())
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

pub(super) fn single(transform: &DAffine3) -> Transform {
    Transform::from_cols_array(&transform.to_cols_array().map(|entry| entry as f32))
}

fn rotation(degrees: f64, axis: DVec3) -> Result<DAffine3> {
    let axis =
        axis.try_normalize().ok_or_else(|| Error::new("Rotate needs an axis that is not zero"))?;
    // Quarter turns leave walls exactly on their axes.
    let entries = DAffine3::from_axis_angle(axis, degrees.to_radians()).to_cols_array();
    Ok(DAffine3::from_cols_array(
        &entries.map(|entry| if entry.abs() < 1e-14 { 0.0 } else { entry }),
    ))
}

/// From the world to a camera's left-handed space: x right, y up, z ahead.
fn look_at(eye: DVec3, target: DVec3, up: DVec3) -> Result<DAffine3> {
    let ahead = (target - eye).try_normalize();
    let ahead = ahead.ok_or_else(|| Error::new("LookAt looks at its own position"))?;
    let right = up.cross(ahead).try_normalize();
    let right = right.ok_or_else(|| Error::new("the up vector of LookAt lies along its view"))?;
    Ok(DAffine3::from_cols(right, ahead.cross(right), ahead, eye).inverse())
}
