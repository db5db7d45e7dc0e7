//! A photographer's studio as a sky: three round soft boxes in a dim dome.
//!
//! ```toml
//! type = "studio"
//! radiance = 1     # multiplies all of it
//! ground = true    # a matte floor under the shapes
//! ```

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use super::panorama::Layout;
use super::sky::{Sky, SkyForm};
use crate::math::{Rgb, Vector, lerp};
use crate::picture::{Raster, Samples};

pub(crate) const GROUND_ALBEDO: f32 = 0.4;

/// The levels were set by eye, so that a white model just stays below one.
const DOME: f32 = 0.22;

/// In degrees. The azimuth runs from +z, where the framing camera stands, towards +x.
struct SoftBox {
    azimuth: f32,
    elevation: f32,
    radius: f32,
    radiance: f32,
}

const KEY: SoftBox = SoftBox { azimuth: -35.0, elevation: 42.0, radius: 20.0, radiance: 6.0 };
const FILL: SoftBox = SoftBox { azimuth: 70.0, elevation: 26.0, radius: 24.0, radiance: 1.2 };
const RIM: SoftBox = SoftBox { azimuth: 150.0, elevation: 40.0, radius: 13.0, radiance: 6.0 };

const WIDTH: usize = 512;
const HEIGHT: usize = WIDTH / 2;

impl SoftBox {
    fn towards(&self, direction: Vector) -> f32 {
        let angle =
            direction.angle_between(unit(self.azimuth.to_radians(), self.elevation.to_radians()));
        self.radiance * (1.0 - smoothstep(0.85, 1.15, angle / self.radius.to_radians()))
    }
}

fn unit(azimuth: f32, elevation: f32) -> Vector {
    Vector::new(azimuth.sin() * elevation.cos(), elevation.sin(), azimuth.cos() * elevation.cos())
}

fn smoothstep(from: f32, to: f32, x: f32) -> f32 {
    let t = ((x - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

fn direction_of(texel: usize) -> Vector {
    let u = ((texel % WIDTH) as f32 + 0.5) / WIDTH as f32;
    let v = ((texel / WIDTH) as f32 + 0.5) / HEIGHT as f32;
    unit(-TAU * u, PI * (0.5 - v))
}

pub(crate) fn sky() -> Sky {
    let directions = Vec::from_iter((0..WIDTH * HEIGHT).map(direction_of));
    let boxes =
        |direction| [KEY, FILL, RIM].iter().map(|light| light.towards(direction)).sum::<f32>();
    let boxes = Vec::from_iter(directions.iter().copied().map(boxes));

    // Towards the horizon the dome takes the radiance of the lit ground, so that the ground has no edge.
    let solid_angle =
        |direction: &Vector| TAU * PI / (WIDTH * HEIGHT) as f32 * direction.x.hypot(direction.z);
    let on_ground = |(direction, radiance): (&Vector, &f32)| {
        (radiance + DOME) * direction.y.max(0.0) * solid_angle(direction)
    };
    let ground = GROUND_ALBEDO / PI * directions.iter().zip(&boxes).map(on_ground).sum::<f32>();
    let radiance = |(direction, boxes): (&Vector, &f32)| {
        boxes + lerp(ground, DOME, smoothstep(0.0, 0.4, direction.y))
    };

    let samples = Samples::Floats(
        directions.iter().zip(&boxes).map(radiance).flat_map(|grey| [grey; 3]).collect(),
    );
    let raster = Raster { width: WIDTH, height: HEIGHT, channels: 3, samples };
    Sky {
        form: SkyForm::Image(Arc::new(raster), Layout::LatitudeLongitude),
        ..Sky::uniform(Rgb::WHITE)
    }
}
