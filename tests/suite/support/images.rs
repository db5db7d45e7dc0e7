//! A rendered EXR, and ways to hold it against the truth.

use std::collections::BTreeMap;
use std::path::Path;

pub const RGB: [&str; 3] = ["R", "G", "B"];

pub struct Image {
    pub width: usize,
    pub height: usize,
    pub channels: BTreeMap<String, Vec<f32>>,
    pub header: BTreeMap<String, String>,
}

impl Image {
    pub fn read(path: &Path) -> Self {
        let layer = exr::prelude::read_first_flat_layer_from_file(path).unwrap().layer_data;
        let channels = layer.channel_data.list.iter();
        let channels = channels.map(|channel| {
            (channel.name.to_string(), channel.sample_data.values_as_f32().collect())
        });
        let header = layer.attributes.other.iter().filter_map(|(name, value)| {
            Some((name.to_string(), value.to_text().ok()?.to_string()))
        });
        Self {
            width: layer.size.x(),
            height: layer.size.y(),
            channels: channels.collect(),
            header: header.collect(),
        }
    }

    pub fn at(&self, x: usize, y: usize) -> [f32; 3] {
        RGB.map(|name| self.channels[name][y * self.width + x])
    }

    /// The red, green and blue of every pixel.
    pub fn values(&self) -> impl Iterator<Item = f32> {
        RGB.into_iter().flat_map(|name| self.channels[name].iter().copied())
    }

    /// The mean of any channel, even of one that states no error.
    pub fn average(&self, channel: &str) -> f64 {
        let values = &self.channels[channel];
        values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len() as f64
    }

    /// A channel's mean, and the standard error of that.
    pub fn mean(&self, channel: &str) -> (f64, f64) {
        let count = (self.width * self.height) as f64;
        let sharing = self.header.get("lucerna.sharing").map_or(1.0, |text| text.parse().unwrap());
        let variance: f64 = self.channels[&format!("error.{channel}")]
            .iter()
            .map(|&error| f64::from(error).powi(2))
            .sum();
        (self.average(channel), (sharing * variance).sqrt() / count)
    }

    /// The mean of each channel, within five standard errors and a thousandth.
    #[track_caller]
    pub fn assert_mean_is(&self, expected: [f64; 3], about: &str) {
        for (channel, expected) in RGB.into_iter().zip(expected) {
            let (mean, error) = self.mean(channel);
            let scale = expected.max(0.1);
            assert!(error <= 0.01 * scale, "{mean} ± {error} is too noisy to tell: {about}");
            assert!(
                (mean - expected).abs() <= 5.0 * error + 1e-3 * scale,
                "{channel} is {mean} ± {error}, not {expected}: {about}"
            );
        }
    }

    pub fn mean_alpha(&self) -> f64 {
        self.average("A")
    }

    /// Within five standard errors and float rounding.
    #[track_caller]
    pub fn assert_mean_agrees(&self, other: &Self) {
        for channel in RGB {
            let ((ours, our_error), (theirs, their_error)) =
                (self.mean(channel), other.mean(channel));
            let error = our_error.hypot(their_error);
            assert!(
                (ours - theirs).abs() <= 5.0 * error + 1e-4 * ours,
                "{channel}: {ours} against {theirs} ± {error}"
            );
            assert!(error <= 0.01 * ours, "{channel}: {ours} ± {error} is too noisy to tell");
        }
    }

    /// For each block of 8×8 pixels, from the least: its worst channel's gap to `truth`, over that and a hundredth of the mean.
    pub fn block_gaps(&self, truth: &Self) -> Vec<f64> {
        assert_eq!((self.width, self.height), (truth.width, truth.height));
        let floor = 0.01 * truth.average("G");
        let gap = |[left, top]: [usize; 2], channel: usize| {
            let mean = |image: &Self| {
                (0..64)
                    .map(|it| f64::from(image.at(left + it % 8, top + it / 8)[channel]) / 64.0)
                    .sum::<f64>()
            };
            (mean(self) - mean(truth)).abs() / (mean(truth) + floor)
        };
        let corners =
            (0..self.height / 8).flat_map(|y| (0..self.width / 8).map(move |x| [8 * x, 8 * y]));
        let mut gaps = Vec::from_iter(
            corners.map(|corner| (0..3).map(|it| gap(corner, it)).fold(0.0, f64::max)),
        );
        gaps.sort_by(f64::total_cmp);
        gaps
    }

    /// This share of those blocks is within 3%.
    #[track_caller]
    pub fn assert_blocks_agree(&self, truth: &Self, share: f64, about: &str) {
        let gaps = self.block_gaps(truth);
        let gap = gaps[((share * gaps.len() as f64).ceil() as usize).max(1) - 1];
        assert!(gap <= 0.03, "{about}: {gap}, and at worst {}", gaps[gaps.len() - 1]);
    }

    /// Pixel by pixel, to a relative `tolerance`.
    #[track_caller]
    pub fn assert_equals(&self, other: &Self, channels: &[&str], tolerance: f32) {
        assert_eq!((self.width, self.height), (other.width, other.height));
        for &name in channels {
            for (index, (ours, theirs)) in
                self.channels[name].iter().zip(&other.channels[name]).enumerate()
            {
                assert!(
                    ours == theirs || (ours - theirs).abs() <= tolerance * (ours.abs() + 0.01),
                    "{name}[{index}]: {ours} against {theirs}"
                );
            }
        }
    }
}
