//! Cuts space by a plane, and with it the triangles that cross it (Stich, Friedrich and Dietrich 2009).
//!
//! Long, slanted triangles have large boxes that overlap; their pieces do not. Objects are never cut.

use super::primitives::Triangles;
use super::reference::{Bin, Grid, Reference, Split};
use crate::math::{Bounds, ROUNDING, Vector};

const MOST_SLICES: usize = 16;

/// The cheapest cut across `axis`.
#[inline(never)]
pub(super) fn find(
    references: &[Reference],
    bounds: &Bounds,
    axis: usize,
    triangles: &impl Triangles,
) -> Option<Split> {
    let grid = Grid::new(bounds, (4 + references.len() / 8).min(MOST_SLICES));
    let planes: [f32; MOST_SLICES] = std::array::from_fn(|slice| grid.plane(axis, slice));
    let mut entering = [Bin::EMPTY; MOST_SLICES];
    let mut leaving = [Bin::EMPTY; MOST_SLICES];
    for reference in references {
        let [first, last] = slices_of(reference, &grid, axis);
        entering[first].lanes += reference.lanes();
        leaving[last].lanes += reference.lanes();
        let mut add = |slice: usize, piece: Bounds| {
            entering[slice].bounds = entering[slice].bounds.union(piece);
        };
        if first == last {
            add(first, reference.bounds());
            continue;
        }
        let triangle = Sorted::along(axis, triangles.corners(reference.number()));
        for slice in first..last {
            let section = triangle.section(planes[slice + 1]).clamped_to(reference.bounds());
            add(slice, section);
            add(slice + 1, section);
        }
        for corner in triangle.corners {
            let corner = corner.clamp(reference.bounds().min, reference.bounds().max);
            add(grid.slices_at(corner)[axis].clamp(first, last), Bounds::around([corner]));
        }
    }
    for (leaving, entering) in leaving.iter_mut().zip(&entering) {
        leaving.bounds = entering.bounds;
    }
    Split::cheapest(grid, axis, &entering, &leaving)
}

/// The first and the last slice that a reference lies in.
#[inline(always)]
fn slices_of(reference: &Reference, grid: &Grid, axis: usize) -> [usize; 2] {
    let bounds = reference.bounds();
    let ends = if reference.is_object() { [bounds.center(); 2] } else { [bounds.min, bounds.max] };
    ends.map(|end| grid.slices_at(end)[axis].min(grid.slices - 1))
}

/// Leaves the larger side's references at the front. Gives their count, and the smaller side.
pub(super) fn apply(
    split: &Split,
    references: &mut [Reference],
    triangles: &impl Triangles,
) -> (usize, Vec<Reference>) {
    let staying = usize::from(split.sides[1].lanes > split.sides[0].lanes);
    let mut moved = Vec::with_capacity(split.sides[1 - staying].lanes);
    let mut count = 0;
    for index in 0..references.len() {
        let pieces = pieces(references[index], split, triangles);
        moved.extend(pieces[1 - staying]);
        if let Some(piece) = pieces[staying] {
            references[count] = piece;
            count += 1;
        }
    }
    (count, moved)
}

/// What each side gets of a reference.
#[inline(always)]
fn pieces(whole: Reference, split: &Split, triangles: &impl Triangles) -> [Option<Reference>; 2] {
    let [first, last] = slices_of(&whole, &split.grid, split.axis);
    if last < split.slice {
        return [Some(whole), None];
    } else if first >= split.slice {
        return [None, Some(whole)];
    }
    // A triangle that only just crosses the plane is cheaper left whole ("unsplitting").
    let [before, beyond] = split.sides;
    let cost_of_growing = |side: Bin| {
        (side.bounds.union(whole.bounds()).half_area() - side.bounds.half_area())
            * side.lanes as f32
    };
    if cost_of_growing(before) < beyond.bounds.half_area() {
        return [Some(whole), None];
    } else if cost_of_growing(beyond) < before.bounds.half_area() {
        return [None, Some(whole)];
    }
    let triangle = Sorted::along(split.axis, triangles.corners(whole.number()));
    let halves = triangle.halves(split.grid.plane(split.axis, split.slice));
    match halves.map(|half| half.intersection(whole.bounds())) {
        [before, _] if before.is_empty() => [None, Some(whole)],
        [_, beyond] if beyond.is_empty() => [Some(whole), None],
        halves => halves.map(|half| Some(whole.piece(half))),
    }
}

/// A triangle with its corners in order along an axis.
struct Sorted {
    corners: [Vector; 3],
    heights: [f32; 3],
}

impl Sorted {
    #[inline(always)]
    fn along(axis: usize, corners: [Vector; 3]) -> Self {
        let [a, b, c] = corners.map(|corner| corner[axis]);
        let ranks = [
            usize::from(a > b) + usize::from(a > c),
            usize::from(b >= a) + usize::from(b > c),
            usize::from(c >= a) + usize::from(c >= b),
        ];
        let mut sorted = corners;
        for (corner, rank) in corners.into_iter().zip(ranks) {
            sorted[rank] = corner;
        }
        Self { corners: sorted, heights: sorted.map(|corner| corner[axis]) }
    }

    /// Around the line in which a plane cuts it.
    #[inline(always)]
    fn section(&self, plane: f32) -> Bounds {
        let on_edge = |from: usize, to: usize| {
            let t = (plane - self.heights[from]) / (self.heights[to] - self.heights[from]);
            // Not `clamp`, which would keep the NaN of an edge that lies in the plane.
            let t = if t > 0.0 { t.min(1.0) } else { 0.0 };
            self.corners[from] + (self.corners[to] - self.corners[from]) * t
        };
        let short_edge = usize::from(plane > self.heights[1]);
        Bounds::around([on_edge(0, 2), on_edge(short_edge, short_edge + 1)])
    }

    /// Around what lies before a plane and what lies beyond it, whatever the rounding.
    fn halves(&self, plane: f32) -> [Bounds; 2] {
        let margin = 12.0 * ROUNDING * Bounds::around(self.corners).magnitude();
        let mut halves = [self.section(plane).grown(margin); 2];
        for (corner, height) in self.corners.into_iter().zip(self.heights) {
            if height <= plane {
                halves[0] = halves[0].including(corner);
            }
            if height >= plane {
                halves[1] = halves[1].including(corner);
            }
        }
        halves
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slanted_triangle_falls_into_two_tight_boxes() {
        let corners = [Vector::new(4.0, 4.0, 0.0), Vector::ZERO, Vector::new(3.0, 0.0, 6.0)];
        let [before, beyond] = Sorted::along(0, corners).halves(1.0);
        let is_near = |a: Vector, b: [f32; 3]| a.abs_diff_eq(b.into(), 1e-5);
        // The plane x = 1 meets the edges at (1, 1, 0) and (1, 0, 2).
        assert!(is_near(before.min, [0.0; 3]) && is_near(before.max, [1.0, 1.0, 2.0]));
        assert!(is_near(beyond.min, [1.0, 0.0, 0.0]) && is_near(beyond.max, [4.0, 4.0, 6.0]));
    }
}
