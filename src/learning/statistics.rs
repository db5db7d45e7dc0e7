//! Sums over the samples in a region.

use glam::Vec4;

use super::directions::DirectionStatistics;
use super::splitting::Moments;
use super::visibility::BranchStatistics;
use crate::math::{Rgb, Vector};

#[derive(Clone, Default)]
#[repr(C, align(64))]
pub(super) struct Statistics {
    /// Vertices in each octant.
    pub visits: [f32; 8],
    pub direct: Moments,
    pub scattered: Moments,
    /// Scattered light, and the albedos that reflected it.
    colors: [[f32; 4]; 2],
    pub directions: DirectionStatistics,
    pub branches: BranchStatistics,
}

impl Statistics {
    #[inline(always)]
    pub fn add_scattered_light(&mut self, light: Rgb) {
        self.colors[0] = (Vec4::from(self.colors[0]) + light.0.extend(0.0)).into();
    }

    #[inline(always)]
    pub fn add_albedo(&mut self, albedo: Rgb) {
        self.colors[1] = (Vec4::from(self.colors[1]) + albedo.0.extend(0.0)).into();
    }

    /// The mean of scattered light on a white surface.
    pub fn scattered_mean(&self) -> Rgb {
        let [light, albedo] = self.colors.map(|sum| Vector::from_slice(&sum));
        Rgb(light / (albedo + 1e-3)).max(Rgb::BLACK)
    }

    fn sums(&mut self) -> [&mut [f32]; 8] {
        let DirectionStatistics { second_moments, count, light } = &mut self.directions;
        [
            &mut self.visits,
            &mut self.direct.0,
            &mut self.scattered.0,
            self.colors.as_flattened_mut(),
            self.branches.0.as_flattened_mut(),
            second_moments,
            count,
            light.as_flattened_mut(),
        ]
    }

    /// Leaves `fresh` blank. Sums stay finite whatever was added.
    pub fn take_in(&mut self, fresh: &mut Self) {
        for (sums, terms) in self.sums().into_iter().zip(fresh.sums()) {
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum = (*sum + std::mem::take(term)).min(1e34);
            }
        }
    }

    /// What has just become advice counts less from now on, since variance and cost change as the rest
    /// of the scene learns.
    pub fn age(&mut self, has_direct: bool, has_scattered: bool, has_directions: bool) {
        if has_direct {
            fade(&mut self.direct.0, 0.85);
        }
        if has_scattered {
            fade(&mut self.scattered.0, 0.85);
        }
        if has_directions {
            fade(&mut self.directions.second_moments, 0.7);
            fade(self.directions.light.as_flattened_mut(), 0.9);
        }
    }

    /// What the parts of a region that is cut start from.
    pub fn restart_after_cut(&mut self) {
        self.sums().into_iter().for_each(|sums| fade(sums, 0.1));
        self.visits = [0.0; 8];
    }
}

fn fade(sums: &mut [f32], kept: f32) {
    // Cut off before they become subnormal, and slow.
    sums.iter_mut().for_each(|sum| *sum = if *sum > 1e-30 { *sum * kept } else { 0.0 });
}
