//! A grid's map from index space to the world.

use std::io::{Read, Seek};

use glam::{DAffine3, DMat4, DVec3, DVec4};

use super::input::{Input, damaged};
use crate::error::{Error, Result};

pub(super) fn read(input: &mut Input<impl Read + Seek>) -> Result<DAffine3> {
    let map = match input.name()?.as_str() {
        "AffineMap" | "UnitaryMap" => {
            // Stored by rows for row vectors, which is by columns for column vectors.
            let matrix = DMat4::from_cols_array(&numbers(input)?);
            if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-6) {
                return Err(damaged("a grid's matrix is not affine"));
            }
            DAffine3::from_mat4(matrix)
        }
        "TranslationMap" => translation(input)?,
        "ScaleMap" | "UniformScaleMap" => scale(input)?,
        "ScaleTranslateMap" | "UniformScaleTranslateMap" => translation(input)? * scale(input)?,
        "NonlinearFrustumMap" => {
            return Err(Error::new(
                "a grid with a frustum transform is not read; resample it to a linear one",
            ));
        }
        other => return Err(Error::new(format!("a grid has the unknown transform {other:?}"))),
    };
    if !map.is_finite() || !map.matrix3.determinant().is_normal() {
        return Err(damaged("a grid's transform has no inverse"));
    }
    Ok(map)
}

fn translation(input: &mut Input<impl Read + Seek>) -> Result<DAffine3> {
    Ok(DAffine3::from_translation(DVec3::from(numbers(input)?)))
}

fn scale(input: &mut Input<impl Read + Seek>) -> Result<DAffine3> {
    // Four more vectors follow, all derived from the first.
    let [x, y, z, ..] = numbers::<15>(input)?;
    Ok(DAffine3::from_scale(DVec3::new(x, y, z)))
}

fn numbers<const N: usize>(input: &mut Input<impl Read + Seek>) -> Result<[f64; N]> {
    let mut bytes = [[0; 8]; N];
    input.fill(bytes.as_flattened_mut())?;
    Ok(bytes.map(f64::from_le_bytes))
}
