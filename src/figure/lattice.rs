//! Values at the points of a flat grid, which may have gaps, and between those points.

use glam::Vec2;

use crate::math::Vector;

/// Coordinates that differ by less than this share of the grid's size are one.
const TOLERANCE: f32 = 1e-3;

pub(crate) struct Lattice {
    /// The rising places of its columns, and of its rows.
    lines: [Vec<f32>; 2],
    /// Row after row, from the bottom.
    values: Vec<Option<f32>>,
}

/// The places of points in their plane, as one sees it who faces `normal`. From above, +x is to the right.
pub(crate) fn flattened(points: &[Vector], normal: Vector) -> Vec<Vec2> {
    let level = Vector::Y.cross(normal).try_normalize().filter(|_| normal.y.abs() < 0.999);
    let level = level.unwrap_or(Vector::X.reject_from(normal).normalize_or(Vector::X));
    // The first step of a grid runs along its rows or its columns.
    let step =
        points.get(1).and_then(|second| (*second - points[0]).reject_from(normal).try_normalize());
    let axes = step.map(|step| [step, -step, normal.cross(step), step.cross(normal)]);
    let right = axes
        .into_iter()
        .flatten()
        .max_by(|a, b| a.dot(level).total_cmp(&b.dot(level)))
        .unwrap_or(level);
    let up = normal.cross(right);
    points
        .iter()
        .map(|&point| Vec2::new((point - points[0]).dot(right), (point - points[0]).dot(up)))
        .collect()
}

/// The line before a place, and how far it is on the way to the next.
fn between(lines: &[f32], place: f32) -> (usize, f32) {
    let before = lines.partition_point(|&line| line <= place).max(1) - 1;
    let share =
        lines.get(before + 1).map_or(0.0, |next| (place - lines[before]) / (next - lines[before]));
    (before, share.max(0.0))
}

impl Lattice {
    /// Of so many columns and rows, this far apart.
    pub fn regular(size: [usize; 2], spacing: Vec2, values: &[f32]) -> Self {
        let lines =
            [0, 1].map(|axis| (0..size[axis]).map(|line| line as f32 * spacing[axis]).collect());
        Self { lines, values: values.iter().copied().map(Some).collect() }
    }

    /// `None` unless the points lie on one, each in a place of its own, and fill a fifth of it.
    pub fn through(points: &[Vec2], values: &[f32]) -> Option<Self> {
        let extent = points.iter().map(|point| point.abs().max_element()).fold(0.0, f32::max);
        let lines = [0, 1].map(|axis| {
            let mut places = Vec::from_iter(points.iter().map(|point| point[axis]));
            places.sort_by(f32::total_cmp);
            places.dedup_by(|next, kept| *next - *kept <= TOLERANCE * extent);
            places
        });
        let count = lines[0].len() * lines[1].len();
        if count > 5 * points.len() {
            return None;
        }
        let mut cells = vec![None; count];
        for (point, &value) in points.iter().zip(values) {
            let [column, row] = [0, 1].map(|axis| between(&lines[axis], point[axis]).0);
            if cells[row * lines[0].len() + column].replace(value).is_some() {
                return None;
            }
        }
        Some(Self { lines, values: cells })
    }

    /// The least and the greatest corner of its cells. A single row or column has square cells.
    pub(super) fn extent(&self) -> [Vec2; 2] {
        let spacing =
            |lines: &Vec<f32>| lines.windows(2).map(|pair| pair[1] - pair[0]).reduce(f32::min);
        let [x, y] = self.lines.each_ref().map(spacing);
        let half = 0.5 * Vec2::new(x.or(y).unwrap_or(1.0), y.or(x).unwrap_or(1.0));
        let [first, last] = [0, usize::MAX].map(|end| {
            Vec2::from(self.lines.each_ref().map(|lines| lines[end.min(lines.len() - 1)]))
        });
        [first - half, last + half]
    }

    pub(super) fn points(&self) -> impl Iterator<Item = (Vec2, f32)> {
        let [columns, rows] = &self.lines;
        let places = rows.iter().flat_map(|&y| columns.iter().map(move |&x| Vec2::new(x, y)));
        places.zip(&self.values).filter_map(|(place, value)| Some((place, (*value)?)))
    }

    /// Bilinear between the points that are there; `None` in the cell of one that is not.
    pub(super) fn at(&self, place: Vec2) -> Option<f32> {
        let [(column, across), (row, up)] =
            [0, 1].map(|axis| between(&self.lines[axis], place[axis]));
        let value = |right: bool, above: bool| {
            self.values
                [(row + usize::from(above)) * self.lines[0].len() + column + usize::from(right)]
        };
        value(across > 0.5, up > 0.5)?;
        let (mut sum, mut weights) = (0.0, 0.0);
        for (right, above) in [(false, false), (true, false), (false, true), (true, true)] {
            let weight =
                if right { across } else { 1.0 - across } * if above { up } else { 1.0 - up };
            if weight > 0.0
                && let Some(value) = value(right, above)
            {
                sum += weight * value;
                weights += weight;
            }
        }
        Some(sum / weights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_grid_with_a_gap_is_found_and_north_stays_up() {
        let turn = glam::Mat3A::from_rotation_y(0.3);
        let places = [[0.0, 0.0], [0.0, 1.0], [2.0, 0.0], [2.0, 1.0], [4.0, 0.0]];
        let points = places.map(|[east, north]| turn * Vector::new(east, 0.8, -north));
        let lattice =
            Lattice::through(&flattened(&points, Vector::Y), &[0.0, 10.0, 2.0, 12.0, 4.0]).unwrap();
        assert!((lattice.at(Vec2::new(1.0, 0.25)).unwrap() - 3.5).abs() < 1e-4);
        assert_eq!(lattice.at(Vec2::new(3.5, 0.9)), None);
        assert!(lattice.extent()[1].abs_diff_eq(Vec2::new(5.0, 1.5), 1e-5));
    }
}
