//! Mitsuba's grid files: a header of 48 bytes, and then floats.

use std::path::Path;

use super::Loader;
use crate::error::{Error, Place, Result};
use crate::math::{Bounds, Vector};
use crate::medium::{Border, Grid};
use crate::shapes::DistanceGrid;

const HEADER: usize = 48;

/// The grid, and the box that its header gives it.
pub(super) fn read(loader: &Loader, path: &Path, from: &Place) -> Result<(Grid, Bounds)> {
    contents(&loader.bytes(path, from)?)
        .and_then(|(size, values, bounds)| {
            Ok((Grid::dense(size, &values, Border::Itself)?, bounds))
        })
        .map_err(|error| error.or_at(&Place::file(path)))
}

/// The same for signed distances.
pub(super) fn distances(loader: &Loader, path: &Path, from: &Place) -> Result<DistanceGrid> {
    contents(&loader.bytes(path, from)?)
        .and_then(|(size, values, _)| DistanceGrid::new(size, values))
        .map_err(|error| error.or_at(&Place::file(path)))
}

fn contents(bytes: &[u8]) -> Result<([u32; 3], Vec<f32>, Bounds)> {
    if !bytes.starts_with(b"VOL\x03") {
        return Err(Error::new("this is no .vol file of version 3"));
    }
    let (header, data) =
        bytes.split_at_checked(HEADER).ok_or(Error::new("the file is cut off in its header"))?;
    let words = header.as_chunks::<4>().0;
    let [encoding, x, y, z, channels] = [1, 2, 3, 4, 5].map(|word| u32::from_le_bytes(words[word]));
    let corner =
        |first: usize| Vector::from([0, 1, 2].map(|axis| f32::from_le_bytes(words[first + axis])));
    if encoding != 1 {
        return Err(Error::new(format!(
            "its encoding is {encoding}; only 1, for 32-bit floats, is read"
        )));
    } else if ![1, 3].contains(&channels) {
        return Err(Error::new(format!("it has {channels} channels; a grid has 1 or 3")));
    }
    let (claimed, held) =
        ([x, y, z, channels].map(u128::from).iter().product::<u128>(), data.len() / 4);
    if claimed > held as u128 {
        return Err(Error::new(format!(
            "the grid is cut off: its header claims {claimed} values, and the file holds {held}"
        )));
    }
    let values =
        data.as_chunks::<4>().0[..claimed as usize].iter().copied().map(f32::from_le_bytes);
    Ok(([x, y, z], values.collect(), Bounds { min: corner(6), max: corner(9) }))
}
