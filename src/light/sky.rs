//! Light from all round, infinitely far away.
//!
//! ```toml
//! type = "sky"
//! radiance = 1                       # multiplies the file, if there is one
//! file = "sunrise.hdr"
//! layout = "latitude_longitude"
//! rotate = [0, 0, 0]
//! ```

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Mat3A, Vec2};

use super::sky_map::SkyMap;
use super::{Extent, Layout, LightSample};
use crate::math::{Bounds, Rgb, Vector};
use crate::picture::Raster;
use crate::sampling::{SolidAnglePdf, warp};

#[derive(Clone, Debug)]
pub(crate) struct Sky {
    pub radiance: Rgb,
    pub image: Option<(Arc<Raster>, Layout)>,
    /// From the image's directions to the world's: a rotation, which may mirror.
    pub orientation: Mat3A,
}

impl Sky {
    pub fn uniform(radiance: Rgb) -> Self {
        Self { radiance, image: None, orientation: Mat3A::IDENTITY }
    }
}

pub(crate) struct SkyLight {
    radiance: Rgb,
    map: Option<Box<SkyMap>>,
    orientation: Mat3A,
}

const UNIFORM: SolidAnglePdf = SolidAnglePdf(0.25 / PI);

impl SkyLight {
    pub(super) fn new(sky: &Sky) -> Self {
        let map = sky.image.as_ref().map(|(raster, layout)| Box::new(SkyMap::new(raster, *layout)));
        // The nearest orthonormal matrix that keeps the poles.
        let up = sky.orientation.y_axis.normalize_or(Vector::Y);
        let right = sky
            .orientation
            .x_axis
            .reject_from_normalized(up)
            .normalize_or(up.any_orthonormal_vector());
        let back = right.cross(up) * right.cross(up).dot(sky.orientation.z_axis).signum();
        Self { radiance: sky.radiance, map, orientation: Mat3A::from_cols(right, up, back) }
    }

    /// The radiance from `direction`, and the density with which sampling finds it.
    #[inline]
    pub fn look(&self, direction: Vector) -> (Rgb, SolidAnglePdf) {
        let Some(map) = &self.map else { return (self.radiance, UNIFORM) };
        let (radiance, pdf) = map.look(self.orientation.transpose() * direction);
        (radiance * self.radiance, pdf)
    }

    pub(super) fn sample(&self, u: Vec2) -> Option<LightSample> {
        let (direction, radiance, pdf) = match &self.map {
            Some(map) => map
                .sample(u)
                .map(|(direction, radiance, pdf)| (self.orientation * direction, radiance, pdf))?,
            None => (warp::sphere(u), Rgb::WHITE, UNIFORM),
        };
        Some(LightSample {
            direction,
            weight: radiance * self.radiance / pdf.0,
            pdf: Some(pdf),
            end: None,
        })
    }

    pub(super) fn extent(&self) -> Extent {
        let mean = self.radiance.mean() * self.map.as_ref().map_or(1.0, |map| map.mean);
        Extent::distant(Bounds { min: Vector::NEG_ONE, max: Vector::ONE }, PI * mean)
    }
}
