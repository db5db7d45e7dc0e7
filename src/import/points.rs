//! Radiance's point files: a position and a direction on each line.

use std::path::Path;

use glam::DVec3;

use super::{Loader, text};
use crate::error::{Place, Result};
use crate::limits;
use crate::scene::{Grid, Notes, Probe};

/// Commas part the numbers only where spaces do not, so that a decimal comma is not taken for one.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split(|letter: char| letter.is_whitespace() || letter == ';');
    let parts = Vec::from_iter(
        parts.map(|word| word.trim_end_matches(',')).filter(|word| !word.is_empty()),
    );
    match parts[..] {
        [only] => only.split(',').collect(),
        _ => parts,
    }
}

/// `None` for a line without a point. Six zeros only tell Radiance to flush its output.
fn point(line: &str) -> Result<Option<[DVec3; 2]>, String> {
    let words = words(text::before_comment(line));
    let precisely =
        |word: &str| text::number(word).map(|rounded| word.parse().unwrap_or(rounded.into()));
    let numbers: Vec<f64> = words.into_iter().map(precisely).collect::<Result<_, _>>()?;
    match numbers[..] {
        [] | [0.0, 0.0, 0.0, 0.0, 0.0, 0.0] => Ok(None),
        [x, y, z, dx, dy, dz] => {
            let normal = DVec3::new(dx, dy, dz).try_normalize().ok_or("the direction is zero")?;
            Ok(Some([DVec3::new(x, y, z), normal]))
        }
        _ => Err(format!("this line has {} numbers", numbers.len())),
    }
}

impl Loader {
    /// Adds a file's points as a grid of probes like `pattern`. The file has no part in the scene's light.
    pub(super) fn add_points(
        &self,
        path: &Path,
        from: &Place,
        pattern: &Probe,
        notes: &mut Notes,
    ) -> Result<()> {
        let (text, file) = (self.text(path, from)?, Place::file(path));
        self.set_aside(path, notes);
        let first = notes.probes.len();
        for (number, line) in (1..).zip(text.lines()) {
            let explain =
                |cause| file.at_line(number).error(format!("{cause}; a point is x y z dx dy dz"));
            let Some(written) = point(line).map_err(explain)? else { continue };
            limits::PROBES
                .check(notes.probes.len() as u64 + 1)
                .map_err(|error| error.or_at(&file))?;
            let name = format!("{} {}", pattern.name, notes.probes.len() - first + 1);
            let [position, normal] = written.map(|vector| vector.as_vec3a());
            notes.probes.push(Probe {
                name,
                position,
                normal,
                written: Some(written),
                ..pattern.clone()
            });
        }
        if notes.probes.len() == first {
            return Err(file.error("the file has no points"));
        }
        notes.grids.push(Grid {
            name: pattern.name.clone(),
            probes: first..notes.probes.len(),
            size: None,
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_has_six_numbers_however_they_are_parted() {
        for line in
            ["1.5 -2 0 0 0 3", "\t1.5,-2,0,0,0,3,", "1.5, -2, 0, 0, 0, 3 # desk", "1.5;-2;0;0;0;3"]
        {
            assert_eq!(point(line), Ok(Some([DVec3::new(1.5, -2.0, 0.0), DVec3::Z])), "{line}");
        }
        assert_eq!([point(" # grid"), point("0 0 0 0 0 0")], [Ok(None), Ok(None)]);
        for (line, words) in [
            ("1,5 2,5 0,8", "decimal comma"),
            ("1,5;2;0;0;0;1", "decimal comma"),
            ("1,5,2,0,0,0,1", "7 numbers"),
            ("1 2 3", "3 numbers"),
            ("1 2 3 0 0 0", "zero"),
        ] {
            assert!(point(line).unwrap_err().contains(words), "{line}");
        }
    }
}
