//! A segment of a cubic curve: circles of a varying radius, swept at right angles to the curve.
//!
//! A piece that is nearly straight lies in a cylinder. From where a ray enters that, its height above the tube is
//! nearly convex, so Newton's method comes down to the first hit, or finds the height rising and stops.

use std::ops::{Add, Mul};

use glam::Vec4;

use crate::lanes::{Float, Float3, Isa, LANES, Lanes, Mask, PerLane, Uint, gather_quads};
use crate::math::{Bounds, ROUNDING, Vector};

/// A piece is nearly straight if it sags by less than these shares of its radius and its length.
const SAG_IN_RADII: f32 = 0.2;
const SAG_IN_LENGTHS: f32 = 0.02;
const MOST_PIECES: f32 = 32.0;

/// A grazing ray halves its distance with each step, and others need three.
const MOST_STEPS: usize = 16;

/// A hit may lie so far beyond an end, in case the neighbour's rounding has lost it.
const OVERLAP: f32 = 1e-4;

/// The coefficients of 1, u, u² and u³, with the radius as the fourth coordinate.
#[derive(Clone, Copy)]
pub(super) struct Tube(pub [Vec4; 4]);

/// A straight piece that a curved one keeps within `sag` of, in place and radius together.
#[derive(Clone, Copy)]
pub(super) struct Hull {
    pub start: Vec4,
    pub end: Vec4,
    sag: f32,
}

impl Hull {
    /// Of the capsule that holds the piece.
    #[inline(always)]
    pub fn radius(&self) -> f32 {
        (self.start.w.max(self.end.w) + self.sag).max(0.0)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around([self.start, self.end].map(place)).grown(self.radius())
    }

    /// Of the cylinder that it holds.
    pub fn core(&self) -> f32 {
        self.start.w.min(self.end.w) - self.sag
    }

    /// Into so many it must be cut to be nearly straight.
    #[inline(always)]
    pub fn pieces(&self) -> u32 {
        let length = place(self.end - self.start).length();
        let allowed = (SAG_IN_RADII * self.start.w.max(self.end.w)).min(SAG_IN_LENGTHS * length);
        if self.sag <= allowed {
            1
        } else {
            (self.sag / allowed.max(1e-30)).sqrt().ceil().min(MOST_PIECES) as u32
        }
    }
}

#[inline(always)]
pub(super) fn place(point: Vec4) -> Vector {
    Vector::from_vec4(point)
}

impl Tube {
    /// The point at u, and its first two derivatives.
    #[inline(always)]
    pub fn at(&self, u: f32) -> [Vec4; 3] {
        cubic(self.0, u)
    }

    /// From start to end.
    #[inline(always)]
    pub fn chord(&self) -> Vector {
        place(self.at(1.0)[0] - self.at(0.0)[0])
    }

    #[inline(always)]
    pub fn hull(&self, from: f32, to: f32) -> Hull {
        let ([start, _, first], [end, _, last]) = (self.at(from), self.at(to));
        let bend = |second: Vec4| place(second).length() + second.w.abs();
        Hull { start, end, sag: bend(first).max(bend(last)) * (to - from) * (to - from) / 8.0 }
    }

    /// The same tube, seen from another origin.
    #[inline(always)]
    pub fn seen_from(mut self, origin: Vector) -> Self {
        self.0[0] -= origin.extend(0.0);
        self
    }

    /// Cuts a span of u into pieces that are nearly straight. For each whose cylinder a line from the origin passes
    /// within `range`, tells `visit` where it enters and leaves: the distance, and the u there.
    #[inline(always)]
    pub fn cylinders<S: Isa>(
        &self,
        direction: Vector,
        [near, far]: [f32; 2],
        [from, to]: [f32; 2],
        mut visit: impl FnMut([(f32, f32); 2]),
    ) {
        let (tubes, direction) = (Tubes::<S>::gather([self; LANES]), Float3::splat(direction));
        let pieces = self.hull(from, to).pieces() as usize;
        let width = (to - from) / pieces as f32;
        for first in (0..pieces).step_by(LANES) {
            let u = Float::from_whole(Uint::counting_from(first)).mul_add(width, from);
            let (start, chord, radius) = tubes.capsules(u, width);
            let (is_met, [entry, exit]) = through_cylinders(start, chord, radius, direction);
            let (entry, exit) = (entry.max(near), exit.min(far));
            let per_length = chord * chord.length_squared().recip();
            let (rate, behind) = (direction.dot(per_length), -start.dot(per_length));
            let u_entry = entry.mul_add(rate, behind).clamp(-0.5, 1.5).mul_add(width, u);
            let u_exit = exit.mul_add(rate, behind).clamp(-0.5, 1.5).mul_add(width, u);
            for lane in (Mask::first(pieces - first) & is_met & entry.le(exit)).lanes() {
                visit([(entry[lane], u_entry[lane]), (exit[lane], u_exit[lane])]);
            }
        }
    }
}

/// Eight circles of tubes, with the first two derivatives by u of their centres and radii.
#[derive(Clone, Copy)]
pub(super) struct Section<S: Isa> {
    pub center: Float3<S>,
    pub tangent: Float3<S>,
    bend: Float3<S>,
    pub radius: Float<S>,
    pub growth: Float<S>,
    swell: Float<S>,
}

impl<S: Isa> Section<S> {
    /// As the origin moves by a step, the u of the section that holds it changes by pace × step · tangent.
    #[inline(always)]
    pub fn pace(&self) -> Float<S> {
        let speed = self.tangent.length_squared();
        (speed + self.center.dot(self.bend)).max(0.1 * speed).max(1e-30).recip()
    }

    /// Newton's step in u towards that section.
    #[inline(always)]
    pub fn step_to_origin(&self) -> Float<S> {
        -self.center.dot(self.tangent) * self.pace()
    }
}

/// Eight tubes, each seen from an origin of its own.
#[derive(Clone, Copy)]
pub(super) struct Tubes<S: Isa> {
    places: [Float3<S>; 4],
    radii: [Float<S>; 4],
}

impl<S: Isa> Tubes<S> {
    #[inline(always)]
    pub fn gather(tubes: [&Tube; LANES]) -> Self {
        let mut all = Self { places: Default::default(), radii: Default::default() };
        for power in 0..4 {
            let [x, y, z, radius] = gather_quads(tubes.each(|tube| tube.0[power].into()));
            (all.places[power], all.radii[power]) = (Float3::new(x, y, z), radius);
        }
        all
    }

    #[inline(always)]
    pub fn at(&self, u: Float<S>) -> Section<S> {
        let ([center, tangent, bend], [radius, growth, swell]) =
            (cubic(self.places, u), cubic(self.radii, u));
        Section { center, tangent, bend, radius, growth, swell }
    }

    /// From start to end.
    #[inline(always)]
    pub fn chord(&self) -> Float3<S> {
        self.places[1] + self.places[2] + self.places[3]
    }

    /// The rounding of a point on each is in proportion to this.
    #[inline(always)]
    pub fn size(&self) -> Float<S> {
        let ([a, b, c, d], [e, f, g, h]) = (self.places, self.radii);
        let of_places = (a.abs() + b.abs() + c.abs() + d.abs()).magnitude();
        of_places.max(e.abs() + f.abs() + g.abs() + h.abs())
    }

    /// The start, the chord and the radius of the [`Hull`] of each piece from u on.
    #[inline(always)]
    fn capsules(&self, u: Float<S>, width: f32) -> (Float3<S>, Float3<S>, Float<S>) {
        let (start, end) = (self.at(u), self.at(u + width));
        let bend =
            (start.bend.length() + start.swell.abs()).max(end.bend.length() + end.swell.abs());
        let radius = bend.mul_add(width * width / 8.0, start.radius.max(end.radius));
        (start.center, end.center - start.center, radius.max(0.0))
    }

    /// The lines that come down on their tubes, how far they go, and the u there. No lane depends on another.
    #[inline(always)]
    pub fn descend(
        &self,
        direction: Float3<S>,
        mut u: Float<S>,
        mut active: Mask<S>,
    ) -> (Mask<S>, Float<S>, Float<S>) {
        let tolerance = 4.0 * ROUNDING * self.size();
        let (mut is_hit, mut t) = (Mask::default(), Float::default());
        for _ in 0..MOST_STEPS {
            let mut moved = *self;
            moved.places[0] = direction.mul_add(-t, self.places[0]);
            let section @ Section { center, tangent, bend, radius, growth, swell } = moved.at(u);
            let (step, drift) = (section.step_to_origin(), tangent.dot(direction) * section.pace());
            let (foot, radius) = (tangent.mul_add(step, center), growth.mul_add(step, radius));
            let distance = foot.length();
            let (height, slope) =
                (distance - radius, -foot.dot(direction) / distance - growth * drift);

            // What the bend adds to the height over that step. While it is large, only u moves.
            let doubt = step.square() * bend.magnitude().max(swell.abs());
            let is_sure = !doubt.gt(tolerance.max(0.1 * height.abs()));
            active &= !is_sure | slope.lt(0.0);
            let advance = -height / slope;
            // The height bends by one over the radius at most, so this bounds what the step leaves of it.
            let is_close = advance.square().lt(2.0 * tolerance * radius) & doubt.le(tolerance);
            let arrives = active & is_sure & (is_close | height.abs().le(tolerance));
            let advance = advance.only(active & is_sure & (is_close | !arrives));
            t += advance;
            u += advance.mul_add(drift, step).only(active);

            is_hit |= arrives & u.ge(-OVERLAP) & u.le(1.0 + OVERLAP);
            active &= !arrives & (!is_sure | u.ge(-1.0) & u.lt(2.0));
            if !active.any() {
                break;
            }
        }
        (is_hit, t, u)
    }
}

/// Its value at u, and its first two derivatives.
#[inline(always)]
fn cubic<T, U: Copy>([a, b, c, d]: [T; 4], u: U) -> [T; 3]
where
    T: Copy + Add<Output = T> + Mul<U, Output = T>,
{
    let (highest, inner) = (d * u, c + d * u);
    let half_bend = inner + highest + highest;
    [a + (b + inner * u) * u, b + (inner + inner + highest) * u, half_bend + half_bend]
}

/// The cylinders that a line from the origin meets, and where it is within them and level with their chords.
#[inline(always)]
fn through_cylinders<S: Isa>(
    start: Float3<S>,
    chord: Float3<S>,
    radius: Float<S>,
    direction: Float3<S>,
) -> (Mask<S>, [Float<S>; 2]) {
    let axis = chord.normalize();
    let (offset, across) = (start - axis * start.dot(axis), direction - axis * direction.dot(axis));
    let speed = across.length_squared().max(1e-12);
    let closest = offset.dot(across) / speed;
    let room = radius.square() - (offset - across * closest).length_squared();
    let half_chord = (room.max(0.0) / speed).sqrt();
    let (depth, rise) = (start.dot(direction), chord.dot(direction));
    let entry = (closest - half_chord).max(depth + rise.min(0.0) - radius);
    let exit = (closest + half_chord).min(depth + rise.max(0.0) + radius);
    (room.ge(0.0), [entry, exit])
}
