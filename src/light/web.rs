//! A photometric web: a luminaire's intensity in every direction, as a table in C-planes.
//!
//! γ is the angle from the nadir, −y. C turns about it, from +x through −z. Between the table's angles the
//! intensity is bilinear, and beyond its first and last γ there is none.

use std::f64::consts::TAU;

use crate::error::{Error, Result};
use crate::math::{Vector, lerp};

/// In degrees. A direction that is meant to lie on the table's edge may round to beyond it.
const EDGE: f32 = 1e-3;

/// Which C-planes a table holds, and how the others follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Symmetry {
    /// One plane stands for all.
    Axial,
    /// From 0° to 90°, mirrored both ways.
    Quadrant,
    /// From 0° to 180°, mirrored.
    AboutC0,
    /// From 90° to 270°, mirrored.
    AboutC90,
    /// All the way round.
    None,
}

impl Symmetry {
    pub fn name(self) -> &'static str {
        match self {
            Self::Axial => "axial",
            Self::Quadrant => "quadrant",
            Self::AboutC0 => "C0-C180",
            Self::AboutC90 => "C90-C270",
            Self::None => "none",
        }
    }

    /// Of an angle from −180° to 180°: the one that the table holds, if it starts at `first`.
    #[inline(always)]
    fn fold(self, c: f32, first: f32) -> f32 {
        match self {
            Self::Axial => first,
            Self::Quadrant => 90.0 - (90.0 - c.abs()).abs(),
            Self::AboutC0 => c.abs(),
            Self::AboutC90 => 90.0 + (c - 90.0).abs().min((c + 270.0).abs()),
            Self::None => first + (c - first).rem_euclid(360.0),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Web {
    pub symmetry: Symmetry,
    /// In degrees, rising. There are at least two of each.
    planes: Vec<f32>,
    gammas: Vec<f32>,
    /// Plane after plane.
    candelas: Vec<f32>,
}

/// The brightest entry of a table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    pub candela: f32,
    pub c: f32,
    pub gamma: f32,
}

/// The unit vector at C and γ, in degrees.
pub(super) fn direction(c: f32, gamma: f32) -> Vector {
    let (sin_c, cos_c) = c.to_radians().sin_cos();
    let (sin_gamma, cos_gamma) = gamma.to_radians().sin_cos();
    Vector::new(sin_gamma * cos_c, -cos_gamma, -sin_gamma * sin_c)
}

/// The interval of `angles` that holds `angle`, and how far into it that lies.
#[inline(always)]
fn locate(angles: &[f32], angle: f32) -> (usize, f32) {
    let below = angles[1..angles.len() - 1].partition_point(|&next| next <= angle);
    let share = (angle - angles[below]) / (angles[below + 1] - angles[below]);
    (below, share.clamp(0.0, 1.0))
}

impl Web {
    /// `candelas` holds a value for each γ of each plane.
    pub fn new(
        symmetry: Symmetry,
        mut planes: Vec<f32>,
        gammas: Vec<f32>,
        mut candelas: Vec<f32>,
    ) -> Result<Self> {
        let rises = |angles: &[f32]| angles.is_sorted_by(|a, b| a < b);
        let (Some(&first), Some(&last)) = (planes.first(), planes.last()) else {
            return Err(Error::new("the table has no C-plane"));
        };
        if !rises(&planes) || first < 0.0 || last > 360.0 {
            return Err(Error::new("the horizontal angles (C) must rise, within 0° to 360°"));
        }
        if gammas.len() < 2
            || !rises(&gammas)
            || gammas[0] < 0.0
            || gammas[gammas.len() - 1] > 180.0
        {
            return Err(Error::new(
                "the vertical angles (γ) must be two or more, and rise within 0° to 180°",
            ));
        }
        if !candelas.iter().all(|candela| (0.0..1e15).contains(candela)) {
            return Err(Error::new("an intensity is negative, or above 10^15 cd"));
        }
        // The first plane closes the circle.
        if planes.len() == 1 || symmetry == Symmetry::None && last < first + 360.0 {
            planes.push(first + 360.0);
            candelas.extend_from_within(..gammas.len());
        }
        Ok(Self { symmetry, planes, gammas, candelas })
    }

    /// In candela. The direction need not have unit length.
    #[inline]
    pub fn intensity(&self, direction: Vector) -> f32 {
        let sideways = (direction.x * direction.x + direction.z * direction.z).sqrt();
        let gamma = sideways.atan2(-direction.y).to_degrees();
        if !(self.gammas[0] - EDGE..=self.gammas[self.gammas.len() - 1] + EDGE).contains(&gamma) {
            return 0.0;
        }
        let (row, down) = locate(&self.gammas, gamma);
        let in_plane = |plane: usize| {
            let values = &self.candelas[plane * self.gammas.len() + row..];
            lerp(values[0], values[1], down)
        };
        if self.symmetry == Symmetry::Axial {
            return in_plane(0);
        }
        let c = (-direction.z).atan2(direction.x).to_degrees();
        let (plane, across) = locate(&self.planes, self.symmetry.fold(c, self.planes[0]));
        lerp(in_plane(plane), in_plane(plane + 1), across)
    }

    /// In lumens: ∫ I dω, exactly.
    pub fn flux(&self) -> f64 {
        let of_plane = |values: &[f32]| -> f64 {
            let band = |(angles, values): (&[f32], &[f32])| {
                let [a, b] = [angles[0], angles[1]].map(|angle| f64::from(angle).to_radians());
                // ∫ sin γ dγ, by parts, shared between the two ends.
                let mean_cos = (b.sin() - a.sin()) / (b - a);
                f64::from(values[0]) * (a.cos() - mean_cos)
                    + f64::from(values[1]) * (mean_cos - b.cos())
            };
            self.gammas.windows(2).zip(values.windows(2)).map(band).sum()
        };
        let each = Vec::from_iter(self.candelas.chunks(self.gammas.len()).map(of_plane));
        let sector = |(angles, sums): (&[f32], &[f64])| {
            f64::from(angles[1] - angles[0]) * sums[0].midpoint(sums[1])
        };
        let span = f64::from(self.planes[self.planes.len() - 1] - self.planes[0]);
        TAU * self.planes.windows(2).zip(each.windows(2)).map(sector).sum::<f64>() / span
    }

    pub fn peak(&self) -> Peak {
        let candela = self.candelas.iter().copied().fold(0.0, f32::max);
        let index = self.candelas.iter().position(|&value| value == candela).unwrap_or(0);
        let rows = self.gammas.len();
        Peak { candela, c: self.planes[index / rows], gamma: self.gammas[index % rows] }
    }

    /// Whether any light leaves above the horizontal.
    pub(super) fn shines_upwards(&self) -> bool {
        let is_lit =
            |(angles, values): (&[f32], &[f32])| angles[1] > 90.0 && values[0] + values[1] > 0.0;
        let mut planes = self.candelas.chunks(self.gammas.len());
        planes.any(|values| self.gammas.windows(2).zip(values.windows(2)).any(is_lit))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// Even in γ, and as bright in each plane as that plane's angle.
    fn numbered(symmetry: Symmetry, planes: &[f32]) -> Web {
        let candelas = planes.iter().flat_map(|&c| [c; 2]).collect();
        Web::new(symmetry, planes.into(), vec![0.0, 180.0], candelas).unwrap()
    }

    #[test]
    fn each_symmetry_mirrors_its_planes() {
        for (symmetry, planes, expected) in [
            (Symmetry::Quadrant, &[0.0, 90.0][..], [30.0, 60.0, 30.0, 60.0]),
            (Symmetry::AboutC0, &[0.0, 180.0], [30.0, 120.0, 150.0, 60.0]),
            (Symmetry::AboutC90, &[90.0, 270.0], [150.0, 120.0, 210.0, 240.0]),
            (Symmetry::None, &[0.0, 270.0], [30.0, 120.0, 210.0, 180.0]),
        ] {
            let web = numbered(symmetry, planes);
            for (c, expected) in [30.0, 120.0, 210.0, 300.0].into_iter().zip(expected) {
                let found = web.intensity(direction(c, 70.0));
                assert!((found - expected).abs() < 1e-3, "{symmetry:?} at {c}: {found}");
            }
        }
    }

    #[test]
    fn the_nadir_is_down_and_c90_is_away() {
        assert!(direction(0.0, 0.0).abs_diff_eq(Vector::NEG_Y, 1e-6));
        assert!(direction(0.0, 90.0).abs_diff_eq(Vector::X, 1e-6));
        assert!(direction(90.0, 90.0).abs_diff_eq(Vector::NEG_Z, 1e-6));
    }

    #[test]
    fn the_flux_is_that_of_the_interpolated_table() {
        // 2π ∫ (1 − 2γ / π) sin γ dγ, to π / 2, is 2π − 4.
        let ramp = Web::new(Symmetry::Axial, vec![0.0], vec![0.0, 90.0], vec![1.0, 0.0]).unwrap();
        assert!((ramp.flux() - (TAU - 4.0)).abs() < 1e-9 && !ramp.shines_upwards());
        let quadrant = numbered(Symmetry::Quadrant, &[0.0, 90.0]);
        assert!((quadrant.flux() - 4.0 * PI * 45.0).abs() < 1e-9 && quadrant.shines_upwards());
    }
}
