//! Directions as cells of a grid, over the hemisphere about one axis of the world; in a medium, over the sphere.
//!
//! They are flattened as half an octahedron or a whole one, so that no angle is ever computed.

use crate::lanes::{Float, Float2, Float3, Isa, Mask, Uint};

/// Cells along a side of the grid.
pub(super) const SIDE: usize = 16;

/// The axis, with its sign, that a normal is nearest to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Faces<S: Isa> {
    is_x: Mask<S>,
    is_y: Mask<S>,
    is_negative: Mask<S>,
    /// Whether its grid takes in the other hemisphere too.
    is_round: Mask<S>,
}

/// A direction's place on the grid.
#[derive(Clone, Copy)]
pub(crate) struct Bins<S: Isa> {
    /// Counted row by row.
    pub cell: Uint<S>,
    /// The density per steradian there if that cell were certain; zero off the hemisphere.
    pub density: Float<S>,
}

impl<S: Isa> Faces<S> {
    #[inline(always)]
    pub fn of(normal: Float3<S>) -> Self {
        let is_x = normal.x.abs().eq(normal.magnitude());
        let is_y = normal.y.abs().eq(normal.magnitude()) & !is_x;
        Self {
            is_x,
            is_y,
            is_negative: is_x.select(normal.x, is_y.select(normal.y, normal.z)).lt(0.0),
            is_round: Mask::default(),
        }
    }

    #[inline(always)]
    pub fn round(self) -> Self {
        Self { is_round: Mask::splat(true), ..self }
    }

    /// From 0 to 5, and 8 more if it is round.
    #[inline(always)]
    pub fn index(self) -> Uint<S> {
        (Uint::from(2).only(self.is_x)
            | Uint::from(4).only(self.is_y)
            | Uint::from(8).only(self.is_round))
        .incremented(self.is_negative)
    }

    #[inline(always)]
    pub(super) fn from_index(index: Uint<S>) -> Self {
        Self {
            is_x: index.has_any(2),
            is_y: index.has_any(4),
            is_negative: index.has_any(1),
            is_round: index.has_any(8),
        }
    }

    /// Of a unit vector.
    #[inline(always)]
    pub fn bins(self, direction: Float3<S>) -> Bins<S> {
        let Float3 { x, y, z } = direction;
        let turned = self
            .is_x
            .select(Float3::new(y, z, x), self.is_y.select(Float3::new(z, x, y), direction));
        let length = (x.abs() + y.abs() + z.abs()).recip();
        let half = 0.5 * SIDE as f32;
        let mut place =
            Float2::new(turned.x + turned.y, turned.x - turned.y).mul_add(length * half, half);
        let is_above = turned.z.negated(self.is_negative).gt(0.0);
        // The half octahedron projects to an area of 2, and dω = dx dy / length³.
        let mut cells_per_area = Float::from((SIDE * SIDE / 2) as f32).only(is_above);
        if self.is_round.any() {
            let flat = turned.xy() * length;
            let unfolded = is_above.select(flat, folded(flat));
            place = self.is_round.select(unfolded.mul_add(half, half), place);
            cells_per_area = cells_per_area.replaced(self.is_round, (SIDE * SIDE / 4) as f32);
        }
        let last = SIDE as f32 - 1.0;
        let cell =
            place.y.clamp(0.0, last).floor().mul_add(SIDE as f32, place.x.clamp(0.0, last).floor());
        Bins { cell: cell.truncate(), density: length.square() * length * cells_per_area }
    }

    /// The direction at a place in the unit square.
    #[inline(always)]
    pub(super) fn direction(self, place: Float2<S>) -> Float3<S> {
        let half = Float2::new(place.x + place.y - 1.0, place.x - place.y);
        let mut flat = self.is_round.select(place.mul_add(2.0, -1.0), half);
        let height = 1.0 - flat.x.abs() - flat.y.abs();
        if self.is_round.any() {
            flat = (self.is_round & height.lt(0.0)).select(folded(flat), flat);
        }
        let (Float2 { x, y }, z) = (flat, height.negated(self.is_negative));
        let turned = Float3::new(x, y, z);
        self.is_x
            .select(Float3::new(z, x, y), self.is_y.select(Float3::new(y, z, x), turned))
            .normalize()
    }
}

/// Between the lower half of the octahedron and the corners of the square.
#[inline(always)]
fn folded<S: Isa>(flat: Float2<S>) -> Float2<S> {
    Float2::new((1.0 - flat.y.abs()).copysign(flat.x), (1.0 - flat.x.abs()).copysign(flat.y))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Lanes, on_every_isa};
    use crate::math::Vector;

    on_every_isa! {
        fn the_cells_of_a_round_face_cover_the_sphere_once<S>() {
            for axis in Vector::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
                let face = Faces::<S>::from_index(Faces::of(Float3::splat(axis)).round().index());
                let mut solid_angle = 0.0;
                for point in 0..128 * 128 {
                    let (x, y) = (point % 128, point / 128);
                    let bins = face.bins(face.direction(Float2::new(x as f32 + 0.5, y as f32 + 0.5) / 128.0));
                    assert_eq!(bins.cell[0], y / 8 * 16 + x / 8);
                    solid_angle += bins.density[0].recip() / 64.0;
                }
                assert!((solid_angle / (2.0 * std::f32::consts::TAU) - 1.0).abs() < 0.01, "{solid_angle}");
            }
        }

        fn the_cells_cover_each_hemisphere_once<S>() {
            for axis in Vector::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
                let face = Faces::<S>::from_index(Faces::of(Float3::splat(axis + 0.3)).index());
                let mut solid_angle = 0.0;
                for cell in 0..256 {
                    let center = Float2::new((cell % 16) as f32 + 0.5, (cell / 16) as f32 + 0.5) / 16.0;
                    let direction = face.direction(center);
                    assert!(direction.lane(0).dot(axis) > 0.0);
                    assert_eq!(face.bins(direction).cell[0], cell);
                    assert_eq!(face.bins(-direction).density[0], 0.0);
                    solid_angle += face.bins(direction).density[0].recip();
                }
                assert!((solid_angle / std::f32::consts::TAU - 1.0).abs() < 0.01, "{solid_angle}");
            }
        }
    }
}
