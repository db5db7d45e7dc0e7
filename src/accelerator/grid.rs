//! A uniform grid, walked by the method of Amanatides and Woo (1987).
//!
//! A crowded cell holds a grid of its own (Jevans and Wyvill 1989), or a teapot in a stadium would lie in one cell.

use std::ops::Range;

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::partition::{Lists, Partition, Walk, budget};
use super::piece::Piece;
use crate::bvh::Bvh;
use crate::math::Bounds;

/// Cells to a primitive.
const DENSITY: f64 = 1.0;
const MOST_SIDE: i32 = 512;

/// A cell with more primitives is given a grid, down to so many levels.
const CROWD: usize = 48;
const MOST_LEVELS: u32 = 6;

pub(super) struct Grid {
    lattice: Lattice,
    cells: Vec<Cell>,
    lists: Lists,
}

enum Cell {
    List(Range<u32>),
    Grid(Box<Grid>),
}

#[derive(Clone, Copy)]
struct Lattice {
    bounds: Bounds,
    sides: IVec3,
}

impl Lattice {
    /// Of about so many cells, as nearly cubes as a flat box allows.
    fn new(bounds: Bounds, cells: f64) -> Self {
        let size = bounds.size().as_dvec3().max(DVec3::splat(1e-30));
        let sides_at = |longest: i32| {
            (size / size.max_element() * f64::from(longest)).round().as_ivec3().max(IVec3::ONE)
        };
        let fitting =
            (2..=MOST_SIDE).map(sides_at).take_while(|it| it.element_product() as f64 <= cells);
        Self { bounds, sides: fitting.last().unwrap_or(IVec3::ONE) }
    }

    fn cell_size(&self) -> DVec3 {
        (self.bounds.max.as_dvec3() - self.bounds.min.as_dvec3()) / self.sides.as_dvec3()
    }

    fn corner(&self, cell: IVec3) -> DVec3 {
        self.bounds.min.as_dvec3() + cell.as_dvec3() * self.cell_size()
    }

    /// From the first cell to the last.
    fn bounds_of(&self, [first, last]: [IVec3; 2]) -> Bounds {
        Bounds { min: self.corner(first).as_vec3a(), max: self.corner(last + 1).as_vec3a() }
    }

    fn cell_at(&self, point: DVec3) -> IVec3 {
        let cell = ((point - self.bounds.min.as_dvec3()) / self.cell_size()).as_ivec3();
        cell.clamp(IVec3::ZERO, self.sides - 1)
    }

    fn number(&self, cell: IVec3) -> u32 {
        ((cell.z * self.sides.y + cell.y) * self.sides.x + cell.x) as u32
    }

    fn cell(&self, number: u32) -> IVec3 {
        let (number, IVec3 { x, y, .. }) = (number as i32, self.sides);
        IVec3::new(number % x, number / x % y, number / (x * y))
    }

    /// The first and the last cell that a piece's box reaches.
    fn span(&self, piece: &Piece) -> [IVec3; 2] {
        let bounds = piece.bounds().grown(piece.slack);
        [bounds.min, bounds.max].map(|corner| self.cell_at(corner.as_dvec3()))
    }

    /// Finds a piece's cells by halving their span.
    fn spread(&self, bvh: &Bvh, piece: &Piece, [first, last]: [IVec3; 2], cells: &mut Vec<u32>) {
        if first == last {
            return cells.push(self.number(first));
        }
        let axis = (last - first).max_position();
        let (mut lower, mut upper) = ([first, last], [first, last]);
        lower[1][axis] = first[axis].midpoint(last[axis]);
        upper[0][axis] = lower[1][axis] + 1;
        for half in [lower, upper] {
            if let Some(part) = piece.near(bvh, &self.bounds_of(half)) {
                self.spread(bvh, &part, half, cells);
            }
        }
    }

    /// Each cell's number with each of its pieces' places, in order. `None` if there would be more than `most`.
    fn references(&self, bvh: &Bvh, pieces: &[Piece], most: usize) -> Option<Vec<[u32; 2]>> {
        let count = std::sync::atomic::AtomicUsize::new(0);
        let of_piece = |(place, piece): (usize, &Piece)| {
            let mut cells = Vec::new();
            self.spread(bvh, piece, self.span(piece), &mut cells);
            let before = count.fetch_add(cells.len(), std::sync::atomic::Ordering::Relaxed);
            (before + cells.len() <= most)
                .then(|| cells.into_iter().map(move |cell| [cell, place as u32]))
        };
        let each = pieces.par_iter().enumerate().map(of_piece).while_some();
        let mut references: Vec<_> = each.flatten_iter().collect();
        references.par_sort_unstable();
        (count.into_inner() <= most).then_some(references)
    }
}

impl Grid {
    pub fn new(bvh: &Bvh, pieces: &[Piece]) -> Self {
        Self::at_level(bvh, pieces, budget(pieces), 1)
    }

    fn at_level(bvh: &Bvh, pieces: &[Piece], budget: usize, level: u32) -> Self {
        let mut cell_count = DENSITY * pieces.len() as f64;
        let (lattice, references) = loop {
            let lattice = Lattice::new(Piece::around(pieces), cell_count);
            match lattice.references(bvh, pieces, budget.max(pieces.len())) {
                Some(references) => break (lattice, references),
                None => cell_count /= 4.0,
            }
        };

        let runs = Vec::from_iter(references.chunk_by(|a, b| a[0] == b[0]));
        let inner = |run: &&[[u32; 2]]| {
            if run.len() <= CROWD || level == MOST_LEVELS || runs.len() == 1 {
                return None;
            }
            let cell = lattice.bounds_of([lattice.cell(run[0][0]); 2]);
            let parts =
                run.iter().filter_map(|&[_, place]| pieces[place as usize].near(bvh, &cell));
            let share = (budget as f64 * run.len() as f64 / references.len() as f64) as usize;
            Some(Box::new(Self::at_level(bvh, &Vec::from_iter(parts), share, level + 1)))
        };
        let grids: Vec<_> = runs.par_iter().map(inner).collect();

        let mut cells =
            Vec::from_iter((0..lattice.sides.element_product()).map(|_| Cell::List(0..0)));
        let mut lists = Lists::default();
        for (run, grid) in runs.iter().zip(grids) {
            let primitives = run.iter().map(|&[_, place]| pieces[place as usize].primitive);
            cells[run[0][0] as usize] =
                grid.map_or_else(|| Cell::List(lists.add(primitives)), Cell::Grid);
        }
        Self { lattice, cells, lists }
    }

    fn walk_span(&self, walk: &mut Walk<'_>, span: [f64; 2]) {
        let lattice = &self.lattice;
        let Some([mut entry, end]) = walk.within(&lattice.bounds, span) else { return };
        let mut cell = lattice.cell_at(walk.origin + walk.direction * entry);
        let step = walk.direction.signum().as_ivec3();
        // To the next wall along each axis, and from wall to wall.
        let mut next = walk.distances_to(lattice.corner(cell + step.max(IVec3::ZERO)));
        let stride = lattice.cell_size() / walk.direction.abs();
        while entry <= end.min(walk.reach) {
            let axis = next.min_position();
            walk.steps += 1;
            match &self.cells[lattice.number(cell) as usize] {
                Cell::List(range) => walk.visit(self.lists.get(range)),
                Cell::Grid(grid) => grid.walk_span(walk, [entry, next[axis].max(entry)]),
            }
            entry = next[axis];
            next[axis] += stride[axis];
            cell[axis] += step[axis];
            if !(0..lattice.sides[axis]).contains(&cell[axis]) {
                return;
            }
        }
    }
}

impl Partition for Grid {
    fn walk(&self, walk: &mut Walk<'_>) {
        self.walk_span(walk, [0.0, f64::MAX]);
    }
}
