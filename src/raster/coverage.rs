//! Which samples of a tile a primitive covers, by edge functions (Pineda 1988).
//!
//! They are whole numbers, and a sample right on an edge belongs to one side of it. So two triangles that share an edge
//! leave no crack, and cover no sample twice.

use std::ops::Range;

use glam::{IVec2, IVec3};

use super::primitive::{FRACTION_BITS, Primitive};
use super::screen::TILE;
use crate::lanes::{Float, Isa, LANES, Mask, Uint};

/// No function changes by so much within a tile, so a greater value is as good as this one.
const FAR: i64 = 1 << 30;

/// The part of a primitive that lies in a tile. All is counted from the tile's first sample.
pub(super) struct Coverage {
    /// Linear functions of (x, y, 1). None is negative at a sample that is covered.
    edges: [IVec3; 3],
    pub rows: Range<usize>,
    columns: Range<usize>,
    pub nearness: [f32; 3],
}

impl Coverage {
    /// `None` if the tile lies wholly beyond an edge.
    #[inline(always)]
    pub fn new(primitive: &Primitive, corner: IVec2) -> Option<Self> {
        let [first, last] = primitive
            .span
            .map(|it| (it - corner).clamp(IVec2::ZERO, IVec2::splat(TILE as i32 - 1)));
        let mut edges = [IVec3::ZERO; 3];
        for (number, edge) in edges.iter_mut().enumerate() {
            let (from, to) = (primitive.corners[number], primitive.corners[(number + 1) % 3]);
            let (slope, offset) = ((to - from).perp(), (corner << FRACTION_BITS) - from);
            let owns_the_edge = (slope.x, slope.y) > (0, 0);
            // Snapping moves a corner off the edge that it lay on, by less than this.
            let overlap = if primitive.is_cut { 2 * slope.abs().element_sum() } else { 0 };
            let value =
                i64::from(slope.x) * i64::from(offset.x) + i64::from(slope.y) * i64::from(offset.y);
            let value = (value + i64::from(overlap) - i64::from(!owns_the_edge)) >> FRACTION_BITS;
            *edge = slope.extend(value.clamp(-FAR, FAR) as i32);
            if edge.dot(IVec2::select(slope.cmpgt(IVec2::ZERO), last, first).extend(1)) < 0 {
                return None;
            }
        }
        Some(Self {
            edges,
            rows: first.y as usize..last.y as usize + 1,
            columns: first.x as usize..last.x as usize + 1,
            nearness: primitive.nearness.with_z(primitive.nearness_at(corner.as_vec2())).into(),
        })
    }

    /// Gives `visit` the samples by eights: the place of the first, those that are covered, and their nearness.
    #[inline(always)]
    pub fn each_eight<S: Isa>(&self, mut visit: impl FnMut(usize, Mask<S>, Float<S>)) {
        let [across, down, at_corner] = self.nearness;
        for first in (self.columns.start / LANES * LANES..self.columns.end).step_by(LANES) {
            let x = Uint::<S>::counting_from(first);
            let rows = self.rows_from(first);
            let mut values = [Uint::default(); 3];
            for (value, edge) in values.iter_mut().zip(&self.edges) {
                *value = x * edge.x.cast_unsigned()
                    + (edge.y * rows.start as i32 + edge.z).cast_unsigned();
            }
            let in_first_row = Float::from_whole(x).mul_add(across, at_corner);
            for y in rows {
                let is_covered = !(values[0] | values[1] | values[2]).has_top_bit();
                visit(y * TILE + first, is_covered, in_first_row + down * y as f32);
                for (value, edge) in values.iter_mut().zip(&self.edges) {
                    *value = *value + edge.y.cast_unsigned();
                }
            }
        }
    }

    /// The rows in which eight columns, from `first` on, may be covered. A slanting triangle leaves most of its box empty.
    #[inline(always)]
    fn rows_from(&self, first: usize) -> Range<usize> {
        if self.columns.len().min(self.rows.len()) <= LANES {
            return self.rows.clone();
        }
        let (mut top, mut bottom) = (self.rows.start as f32, self.rows.end as f32);
        for edge in self.edges {
            let innermost = if edge.x > 0 { first + LANES - 1 } else { first };
            let crossing = -((edge.x * innermost as i32 + edge.z) as f32) / edge.y as f32;
            // Both ends are rounded down, and the bottom has half a row to spare for the division's error.
            match edge.y {
                1.. => top = top.max(crossing),
                0 => {}
                _ => bottom = bottom.min(crossing + 1.5),
            }
        }
        top.min(TILE as f32) as usize..bottom as usize
    }

    /// The same samples in one row.
    pub fn span(&self, y: usize) -> Range<usize> {
        let [mut start, mut end] = [self.columns.start as i32, self.columns.end as i32];
        for edge in self.edges {
            let value = edge.y * y as i32 + edge.z;
            match edge.x {
                0 if value < 0 => return 0..0,
                0 => {}
                1.. => start = start.max(-value.div_euclid(edge.x)),
                _ => end = end.min(value.div_euclid(-edge.x) + 1),
            }
        }
        start as usize..end.max(start) as usize
    }
}
