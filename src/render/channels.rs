//! The EXR channels that a checkpoint is written to and read back from.

use glam::Vec3;

use crate::film::Pixel;

pub(super) const FEATURES: [&str; 7] =
    ["albedo.R", "albedo.G", "albedo.B", "normal.X", "normal.Y", "normal.Z", "depth.Z"];

/// The channels that hold what a pixel is beyond its colour and alpha.
pub(super) const STATE: [&str; 10] = [
    "state.weight",
    "state.square_weight",
    "state.centre_r",
    "state.centre_g",
    "state.centre_b",
    "state.scatter_r",
    "state.scatter_g",
    "state.scatter_b",
    "state.samples",
    "state.position",
];

pub(super) fn state(pixel: &Pixel) -> [f32; 10] {
    // Counts beyond 2²⁴ round up, so that no sample is ever taken twice.
    let count = |count: u32| {
        if (count as f32 as u32) < count { (count as f32).next_up() } else { count as f32 }
    };
    let (centre, scatter) = (pixel.centre, pixel.scatter.min(Vec3::MAX));
    [
        pixel.weight as f32,
        pixel.square_weight,
        centre.x,
        centre.y,
        centre.z,
        scatter.x,
        scatter.y,
        scatter.z,
        count(pixel.samples),
        count(pixel.position),
    ]
}

pub(super) fn pixel([red, green, blue, alpha]: [f32; 4], state: [f32; 10]) -> Pixel {
    Pixel {
        mean: Vec3::new(red, green, blue).as_dvec3(),
        alpha,
        weight: state[0].into(),
        square_weight: state[1],
        centre: Vec3::from_slice(&state[2..]),
        scatter: Vec3::from_slice(&state[5..]),
        samples: state[8] as u32,
        position: (state[9] as u32).min(crate::limits::SAMPLES.most as u32),
    }
}
