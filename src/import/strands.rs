//! Mitsuba's files of curves: a point and its radius on each line, and an empty line after each strand.

use std::path::Path;

use glam::Vec4;

use super::{Loader, text};
use crate::error::{Place, Result};
use crate::geometry::Basis;
use crate::math::Transform;
use crate::shapes::Strands;

/// `transform` moves the points, and leaves their radii as they are.
pub(super) fn read(
    loader: &Loader,
    path: &Path,
    from: &Place,
    basis: Basis,
    transform: &Transform,
) -> Result<Strands> {
    let (text, file) = (loader.text(path, from)?, Place::file(path));
    let (mut strands, mut strand, mut is_empty) = (Strands::new(basis), Vec::new(), true);
    for (number, line) in (1usize..).zip(text.lines().chain([""])) {
        let content = text::before_comment(line).trim_ascii();
        if !content.is_empty() {
            let is_tangent = basis == Basis::Hermite && strand.len() % 2 == 1;
            let point =
                point(content, is_tangent).map_err(|cause| file.at_line(number).error(cause))?;
            strand.push(transform.transform_point3(point.truncate()).extend(point.w));
        } else if !strand.is_empty() && !line.contains('#') {
            strands.add(&mut strand).map_err(|error| error.or_at(&file.at_line(number - 1)))?;
            is_empty = false;
        }
    }
    if is_empty {
        return Err(file.error("the file holds no curve"));
    }
    Ok(strands)
}

fn point(line: &str, is_tangent: bool) -> Result<Vec4, String> {
    let (mut point, mut count) = (Vec4::ZERO, 0);
    for word in line.split_ascii_whitespace() {
        point[count.min(3)] = text::number(word)?;
        count += 1;
    }
    match count {
        4 if point.w < 0.0 && !is_tangent => Err("a radius must not be negative".into()),
        4 => Ok(point),
        _ => Err(format!("a line holds x, y, z and a radius, and this has {count} numbers")),
    }
}
