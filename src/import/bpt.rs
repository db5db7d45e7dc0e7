//! Bézier patches in the text format of the Utah teapot: their number, and for each its two degrees and its points.

use std::path::Path;
use std::sync::Arc;

use glam::DVec4;

use super::{Loader, text};
use crate::error::{Place, Result};
use crate::limits;
use crate::math::Transform;
use crate::modelling::{Knots, Nurbs, Patch};
use crate::scene::Shape;

/// The lines that hold anything, each with its place.
struct Lines<'a, Rest: Iterator<Item = (usize, &'a str)>> {
    rest: Rest,
    file: Place,
    line: usize,
}

impl<'a, Rest: Iterator<Item = (usize, &'a str)>> Lines<'a, Rest> {
    fn place(&self) -> Place {
        self.file.at_line(self.line)
    }

    fn next<T, const COUNT: usize>(
        &mut self,
        what: &str,
        read: fn(&str) -> Result<T, String>,
    ) -> Result<[T; COUNT]> {
        let Some((line, words)) = self.rest.next() else {
            return Err(self.place().error(format!("the file is cut off: {what} should follow")));
        };
        self.line = line;
        let all: Result<Vec<T>, _> = words.split_ascii_whitespace().map(read).collect();
        let all = all.map_err(|cause| {
            self.place().error(format!("{cause}; this line should hold {what}"))
        })?;
        all.try_into().map_err(|_| self.place().error(format!("this line should hold {what}")))
    }

    fn patch(&mut self) -> Result<Nurbs> {
        let [down, across] = self.next("a patch's two degrees", whole)?;
        let knots = |degree: usize| {
            limits::PATCH_DEGREE
                .check(degree as u64)
                .and_then(|()| Knots::bezier(degree, degree + 1))
                .map_err(|error| error.or_at(&self.place()))
        };
        let knots = [knots(across)?, knots(down)?];
        let point = |_| {
            let [x, y, z] = self.next("a point's x, y and z", text::number)?.map(f64::from);
            Ok(DVec4::new(x, y, z, 1.0))
        };
        Nurbs::new(knots, (0..(down + 1) * (across + 1)).map(point).collect::<Result<_>>()?)
    }
}

fn whole(word: &str) -> Result<usize, String> {
    let shown: String = word.chars().take(40).collect();
    word.parse().map_err(|_| format!("{shown:?} is not a whole number"))
}

pub(super) fn shape(loader: &Loader, path: &Path, from: &Place) -> Result<Shape> {
    let text = loader.text(path, from)?;
    let contents = text.lines().map(|line| text::before_comment(line).trim_ascii());
    let rest = (1..).zip(contents).filter(|(_, content)| !content.is_empty());
    let mut lines = Lines { rest, file: Place::file(path), line: 1 };
    let [count] = lines.next("the number of patches", whole)?;
    let patch = |_| Ok(Arc::new(lines.patch()?) as Arc<dyn Patch>);
    let patches: Vec<_> = (0..count).map(patch).collect::<Result<_>>()?;
    if let Some((line, _)) = lines.rest.next() {
        return Err(lines
            .file
            .at_line(line)
            .error(format!("the file goes on after its {count} patches")));
    } else if count == 0 {
        return Err(lines.file.error("the file holds no patch"));
    }
    Shape::of_patches(patches, Transform::IDENTITY).map_err(|error| error.or_at(&lines.file))
}
