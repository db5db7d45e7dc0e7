//! A pixel filter as the weights that one sample has in the pixels around it.

use glam::Vec4;

use super::filter::Profile;

/// Pixels along each axis that a sample can count for.
pub(crate) const TAPS: usize = 4;

/// The weights are tabulated at so many steps between two pixels' centres.
const STEPS: usize = 64;

/// Of the filter's peak, half a pixel from it. A narrower filter is better sampled by each pixel alone.
const LEAST_AT_EDGE: f32 = 0.3;

pub(crate) struct Footprint {
    /// They add up to one, in the mean over the steps.
    weights: Vec<Vec4>,
    /// How many pixels beyond its own a sample reaches.
    pub reach: u32,
    /// 1 / ∫ f²: how many pixels' worth of samples a pixel gets.
    pub sharing: f32,
}

impl Footprint {
    /// `None` for a filter that is too narrow to gain from it, or too wide for the taps.
    pub fn of(filter: &Profile) -> Option<Self> {
        let half_width = TAPS as f32 / 2.0;
        if !(1.0..=half_width).contains(&filter.radius)
            || !filter.is_continuous()
            || filter.at(0.5) < LEAST_AT_EDGE * filter.at(0.0)
        {
            return None;
        }
        let taps = |step: usize| {
            let past_centre = step as f32 / STEPS as f32;
            Vec4::new(-1.0, 0.0, 1.0, 2.0).map(|centre| filter.at(centre - past_centre))
        };
        let area = (0..STEPS).map(taps).sum::<Vec4>().element_sum() / STEPS as f32;
        let weights = Vec::from_iter((0..=STEPS).map(|step| taps(step) / area));
        let square_area =
            weights[..STEPS].iter().map(|taps| taps.length_squared()).sum::<f32>() / STEPS as f32;
        Some(Self {
            weights,
            reach: (filter.radius - 0.5).ceil() as u32,
            sharing: square_area.powi(-2),
        })
    }

    /// Along one axis, for a sample that lies the share `u` of the way across its pixel: the first pixel
    /// that it counts for, as 0 or 1 after the second before its own, and its weights from there on.
    #[inline(always)]
    pub fn taps(&self, u: f32) -> (usize, Vec4) {
        let place = (u + 0.5) * STEPS as f32;
        let step = place as usize;
        let (first, within) = (step / STEPS, step % STEPS);
        (first, self.weights[within].lerp(self.weights[within + 1], place - step as f32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampling::Filter;

    #[test]
    fn a_tent_parts_a_sample_between_its_two_nearest_pixels() {
        let tent = Footprint::of(&Profile::new(Filter::Tent, None, None)).unwrap();
        assert_eq!(tent.taps(0.25), (0, Vec4::new(0.0, 0.25, 0.75, 0.0)));
        assert_eq!(tent.taps(0.875), (1, Vec4::new(0.0, 0.625, 0.375, 0.0)));
        // ∫ f² is 2/3 along each axis.
        assert!((tent.sharing - 2.25).abs() < 1e-3 && tent.reach == 1);
    }

    #[test]
    fn a_gaussian_shares_among_four_pi_sigma_squared_pixels() {
        let gaussian = Footprint::of(&Profile::new(Filter::Gaussian, None, None)).unwrap();
        assert!((gaussian.sharing - std::f32::consts::PI).abs() < 0.02 && gaussian.reach == 2);
    }

    #[test]
    fn boxes_and_very_narrow_or_wide_filters_share_nothing() {
        for (filter, radius, sigma) in [
            (Filter::Box, 1.0, None),
            (Filter::Tent, 3.0, None),
            (Filter::Gaussian, 2.0, Some(0.2)),
        ] {
            assert!(Footprint::of(&Profile::new(filter, Some(radius), sigma)).is_none());
        }
    }
}
