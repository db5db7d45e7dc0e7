//! Which way a luminaire's light mostly goes: one lobe on an even floor, fitted to its web.
//!
//! The light tree rates a luminaire by it, and paths from the lights are drawn from it. At the chord d from its
//! axis, the lobe of the width w is w (w + 4) / (w + d²)², whose mean over the sphere is one.

use std::f32::consts::TAU;

use glam::Vec2;

use super::web::{Web, direction};
use crate::lanes::{Float, Float3, Isa, record};
use crate::math::{Frame, Vector, square};
use crate::sampling::decide_one;

/// The floors that a fit tries. The least keeps every direction within reach.
const FLOORS: [f32; 7] = [0.01, 0.03, 0.08, 0.2, 0.4, 0.7, 1.0];

/// A fit looks at so many C-planes, and so many angles in each.
const PLANES: usize = 24;
const ANGLES: usize = 240;

record! {
    pub(crate) struct Beam, Beams {
        pub axis: Vector,
        width: f32,
        /// The share of the light that goes all round.
        floor: f32,
    }
}

impl Beam {
    pub(super) const EVEN: Self = Self { axis: Vector::Y, width: 1.0, floor: 1.0 };

    /// The one under which the web's directions are drawn with the least variance.
    pub(super) fn fitted(web: &Web) -> Self {
        let node = |index: usize| {
            let c = (index / ANGLES) as f32 * 360.0 / PLANES as f32;
            let gamma = ((index % ANGLES) as f32 + 0.5) * 180.0 / ANGLES as f32;
            (direction(c, gamma), gamma.to_radians().sin())
        };
        let peak = web.peak().candela.max(f32::MIN_POSITIVE);
        let nodes = (0..PLANES * ANGLES).map(node);
        let lit = nodes.map(|(towards, area)| (towards, area, web.intensity(towards) / peak));
        let lit = Vec::from_iter(lit.filter(|(.., level)| *level > 0.0));
        let pull = lit.iter().map(|&(towards, area, level)| towards * area * level * level);
        let axis = pull.sum::<Vector>().normalize_or(Vector::NEG_Y);

        let second_moment = |beam: &Self| -> f32 {
            lit.iter()
                .map(|&(towards, area, level)| area * level * level / beam.gain(towards))
                .sum()
        };
        let widths = (-12..=3).map(|power| 2f32.powi(power));
        let beams = widths.flat_map(|width| FLOORS.map(|floor| Self { axis, width, floor }));
        let rated = beams.map(|beam| (second_moment(&beam), beam));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Self::EVEN, |(_, beam)| beam)
    }

    /// One that stands for several, each with its intensity.
    pub(super) fn enclosing(parts: impl Iterator<Item = (Self, f32)> + Clone) -> Self {
        let in_lobes =
            parts.clone().map(|(beam, intensity)| (beam, intensity * (1.0 - beam.floor)));
        let aimed: f32 = in_lobes.clone().map(|(_, intensity)| intensity).sum();
        if !aimed.is_normal() {
            return Self::EVEN;
        }
        let shares = in_lobes.map(|(beam, intensity)| (beam, intensity / aimed));
        let axis = shares.clone().map(|(beam, share)| beam.axis * share).sum::<Vector>();
        let axis = axis.normalize_or(Vector::Y);
        let width =
            shares.map(|(beam, share)| share * (beam.width + beam.axis.distance_squared(axis)));
        let total: f32 = parts.map(|(_, intensity)| intensity).sum();
        Self { axis, width: width.sum(), floor: (1.0 - aimed / total).max(FLOORS[0]) }
    }

    /// The intensity along a unit vector, over the mean.
    pub(super) fn gain(&self, direction: Vector) -> f32 {
        let Self { axis, width, floor } = *self;
        let lobe = width * (width + 4.0) / square(width + axis.distance_squared(direction));
        floor + (1.0 - floor) * lobe
    }

    /// A direction, with the density [`Beam::gain`] / 4π.
    pub(super) fn sample(&self, mut u: Vec2) -> Vector {
        let chord_squared = match decide_one(self.floor, &mut u.x) {
            true => 4.0 * u.x,
            false => 4.0 * u.x * self.width / (self.width + 4.0 * (1.0 - u.x)),
        };
        let drop = 0.5 * chord_squared;
        let sideways = Vec2::from_angle(TAU * u.y) * (drop * (2.0 - drop)).max(0.0).sqrt();
        Frame::around(self.axis).to_world(sideways.extend(1.0 - drop).into())
    }
}

impl<S: Isa> Beams<S> {
    /// The gain towards a point from which the emitters lie at `offset`. Their radius blurs the lobe.
    #[inline(always)]
    pub(super) fn gain(&self, offset: Float3<S>, radius_squared: Float<S>) -> Float<S> {
        let distance_squared = offset.length_squared() + 1e-30;
        let chord_squared = (2.0 + 2.0 * offset.dot(self.axis) / distance_squared.sqrt()).max(0.0);
        let width = self.width + (radius_squared / distance_squared).min(16.0);
        let lobe = width * (width + 4.0) / (width + chord_squared).square();
        (1.0 - self.floor).mul_add(lobe, self.floor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::light::Symmetry;

    fn spot() -> Web {
        let (gammas, candelas) = (vec![0.0, 5.0, 10.0, 30.0], vec![1000.0, 600.0, 100.0, 0.0]);
        Web::new(Symmetry::Axial, vec![0.0], gammas, candelas).unwrap()
    }

    #[test]
    fn directions_from_a_fitted_beam_find_a_spots_flux_with_little_noise() {
        let (web, count) = (spot(), 20_000);
        let beam = Beam::fitted(&web);
        let estimates = Vec::from_iter((0..count).map(|index| {
            let u =
                Vec2::new((index as f32 + 0.5) / count as f32, (index as f32 * 0.618_034).fract());
            let direction = beam.sample(u);
            f64::from(web.intensity(direction) * 2.0 * TAU / beam.gain(direction)) / web.flux()
        }));
        let mean =
            |power| estimates.iter().map(|each| each.powi(power)).sum::<f64>() / count as f64;
        assert!((mean(1) - 1.0).abs() < 1e-3, "{}", mean(1));
        // Even directions give a second moment of about 50.
        assert!(mean(2) < 1.5, "{}", mean(2));
    }

    #[test]
    fn a_beam_and_a_bare_bulb_make_half_a_beam() {
        let beam = Beam { axis: Vector::X, width: 0.1, floor: 0.0 };
        let both = Beam::enclosing([(beam, 2.0), (Beam::EVEN, 2.0)].into_iter());
        for direction in [Vector::X, Vector::Y] {
            assert!((both.gain(direction) - 0.5 * (beam.gain(direction) + 1.0)).abs() < 1e-4);
        }
    }
}
