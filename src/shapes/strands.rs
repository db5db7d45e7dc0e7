//! The control points of curves, and their segments.

use glam::Vec4;

use super::round_cone::RoundCone;
use super::tube::{Tube, place};
use crate::error::{Error, Result};
use crate::geometry::Basis;
use crate::limits;

/// The cosine of a quarter of a degree.
const SMOOTH_JOINT: f32 = 0.999_99;

/// The products of coordinates must stay within `f32`.
const FARTHEST: f32 = 1e12;

/// Whose curves these are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dialect {
    /// Closed, and seen from both sides. u goes around and v along each strand.
    Own,
    /// Open tubes, seen only from outside. v runs through all strands.
    Mitsuba,
    /// The same tubes, with u along each strand and v around.
    Pbrt,
}

/// Curves as a reader collects them.
pub(crate) struct Strands {
    pub(super) basis: Basis,
    /// Each with its radius.
    pub(super) points: Vec<Vec4>,
    pub(super) segments: Vec<Segment>,
}

#[derive(Clone, Copy)]
pub(super) struct Segment {
    first_point: u32,
    /// Its place in its strand, and how many that has.
    pub(super) number: u32,
    pub(super) count: u32,
    /// Whether its start and its end lack a neighbour that goes on from there.
    pub(super) is_free: [bool; 2],
}

impl Strands {
    pub fn new(basis: Basis) -> Self {
        Self { basis, points: Vec::new(), segments: Vec::new() }
    }

    /// Takes the points out of `strand`.
    pub fn add(&mut self, strand: &mut Vec<Vec4>) -> Result<()> {
        let count = self.basis.prepare(strand)?;
        limits::SEGMENTS.check((self.segments.len() + count) as u64)?;
        if !strand.iter().all(|point| point.abs().cmplt(Vec4::splat(FARTHEST)).all()) {
            return Err(Error::new(format!("a curve reaches further than {FARTHEST:e}")));
        }
        let tube = |number: usize| {
            Tube(self.basis.coefficients::<_, f32>(&strand[number % count * self.basis.stride()..]))
        };
        // A linear curve has a ball at each joint, and a cubic one that turns a corner gets caps there.
        let goes_on = |number: usize| {
            let ([end, arriving, _], [start, leaving, _]) =
                (tube(number).at(1.0), tube(number + 1).at(0.0));
            let cos = place(arriving).normalize_or_zero().dot(place(leaving).normalize_or_zero());
            let meets = number + 1 < count || count > 1 && end.distance(start) < 1e-3 * start.w;
            meets && (self.basis == Basis::Linear || cos > SMOOTH_JOINT)
        };
        self.segments.extend((0..count).map(|number| Segment {
            first_point: (self.points.len() + number * self.basis.stride()) as u32,
            number: number as u32,
            count: count as u32,
            is_free: [!goes_on((number + count - 1) % count), !goes_on(number)],
        }));
        self.points.append(strand);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn tube(&self, segment: usize) -> Tube {
        let points = &self.points[self.segments[segment].first_point as usize..];
        Tube(self.basis.coefficients::<_, f32>(points))
    }

    /// A segment's place among those that a UV coordinate runs through, and how many they are.
    #[inline(always)]
    pub(super) fn numbering(&self, segment: usize, dialect: Dialect) -> [f32; 2] {
        if dialect == Dialect::Mitsuba {
            return [segment as f32, self.segments.len() as f32];
        }
        let Segment { number, count, .. } = self.segments[segment];
        [number as f32, count as f32]
    }

    pub(super) fn round_cone(&self, segment: usize) -> RoundCone {
        let first = self.segments[segment].first_point as usize;
        RoundCone::new(self.points[first], self.points[first + 1])
    }
}
