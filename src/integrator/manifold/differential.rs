//! A ray with its differentials (Igehy 1999): how its place and its direction change as its first direction does.

use crate::light::Outline;
use crate::math::Vector;

#[derive(Clone, Copy, Default)]
pub(super) struct RayDifferential {
    /// Its last vertex, and its way from there.
    pub from: Vector,
    pub direction: Vector,
    /// Up to `from`.
    pub length: f32,
    /// Two ways in which its first direction can turn, and for each how `from` and `direction` follow.
    turns: [Vector; 2],
    shifts: [Vector; 2],
    swings: [Vector; 2],
}

/// A specular bounce.
pub(super) struct Interface {
    pub position: Vector,
    pub true_normal: Vector,
    /// On the side from which the ray comes.
    pub shading_normal: Vector,
    pub onwards: Vector,
    /// The index before it over the index after it.
    pub eta: f32,
}

/// How a ray passes a light.
pub(super) struct Miss {
    /// In lengths for a point, and in radians for distant light.
    pub distance: f32,
    /// The turn of its first direction that would close the gap, to first order.
    pub correction: Vector,
    /// What a steradian of it has become at the light: an area, or a solid angle.
    pub spread: f32,
}

impl RayDifferential {
    pub fn new(from: Vector, direction: Vector) -> Self {
        let turns = direction.any_orthonormal_pair().into();
        Self { from, direction, length: 0.0, turns, shifts: [Vector::ZERO; 2], swings: turns }
    }

    /// `normal_change` tells how the shading normal changes over a step along the surface.
    pub fn pass(&mut self, interface: &Interface, normal_change: impl Fn(Vector) -> Vector) {
        let &Interface { position, true_normal, shading_normal: normal, onwards, eta } = interface;
        let distance = (position - self.from).dot(self.direction);
        // The way on is η d + μ n. A reflection has η = 1, and the cosine beyond it is negative.
        let (cos, cos_beyond) = (-self.direction.dot(normal), -onwards.dot(normal));
        let mu = eta * cos - cos_beyond;
        let mu_per_cos = eta - eta * eta * cos / cos_beyond;
        for (shift, swing) in self.shifts.iter_mut().zip(&mut self.swings) {
            let across = *shift + *swing * distance;
            *shift = across
                - self.direction * (across.dot(true_normal) / self.direction.dot(true_normal));
            let tilt = normal_change(*shift);
            let cos_change = -swing.dot(normal) - self.direction.dot(tilt);
            *swing = *swing * eta + normal * (mu_per_cos * cos_change) + tilt * mu;
        }
        (self.from, self.direction) = (position, onwards);
        self.length += distance;
    }

    /// `None` if it leads away from the light.
    pub fn miss(&self, light: &Outline) -> Option<Miss> {
        let to_light = if light.is_distant { light.center } else { light.center - self.from };
        let ahead = to_light.dot(self.direction);
        let [a, b] = match light.is_distant {
            true => self.swings,
            false => [0, 1].map(|turn| self.shifts[turn] + self.swings[turn] * ahead),
        };
        // Cramer's rule, in the plane across the ray.
        let gap = to_light - self.direction * ahead;
        let area = |first: Vector, second: Vector| first.cross(second).dot(self.direction);
        let spread = area(a, b);
        let correction = (self.turns[0] * area(gap, b) + self.turns[1] * area(a, gap)) / spread;
        let faces = ahead > 0.3 * to_light.length();
        (faces && correction.is_finite()).then_some(Miss {
            distance: gap.length(),
            correction,
            spread: spread.abs(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Along the z axis, through surfaces given by their place, their curvature and the index beyond.
    fn along_the_axis(surfaces: &[[f32; 3]], light: f32) -> f32 {
        let (mut ray, mut index) = (RayDifferential::new(Vector::ZERO, Vector::Z), 1.0);
        for &[place, curvature, beyond] in surfaces {
            let normal = -Vector::Z;
            let interface = Interface {
                position: Vector::Z * place,
                true_normal: normal,
                shading_normal: normal,
                onwards: Vector::Z,
                eta: index / beyond,
            };
            ray.pass(&interface, |step| step * curvature);
            index = beyond;
        }
        let light =
            Outline { center: Vector::Z * light, radius: 0.0, intensity: 1.0, is_distant: false };
        ray.miss(&light).unwrap().spread
    }

    #[test]
    fn a_slab_looks_thinner_by_its_index() {
        let spread = along_the_axis(&[[1.0, 0.0, 1.5], [4.0, 0.0, 1.0]], 6.0);
        assert!((spread - 25.0).abs() < 1e-4);
    }

    #[test]
    fn a_thin_lens_focuses_where_the_lensmakers_equation_says() {
        // 1 / f = (n − 1) (1 / R₁ − 1 / R₂) = 1 / 2, so a point 3 before it has its image 6 behind.
        let lens = [[3.0, 0.5, 1.5], [3.0, -0.5, 1.0]];
        assert!((along_the_axis(&lens, 6.0) - 1.5 * 1.5).abs() < 1e-4);
        assert!(along_the_axis(&lens, 8.999) < 1e-5);
    }
}
