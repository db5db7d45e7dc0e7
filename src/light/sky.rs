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

use glam::Mat3A;

use super::extent::LightBounds;
use super::panorama::Layout;
use super::portal::Portal;
use super::sample::LightSample;
use super::sky_map::SkyMap;
use crate::lanes::{Color, Float2, Float3, Isa, Lanes, Mask, kernel};
use crate::math::{Bounds, Rgb, Vector};
use crate::picture::Raster;
use crate::sampling::{SolidAnglePdf, decide, warp};

#[derive(Clone, Debug)]
pub(crate) struct Sky {
    pub radiance: Rgb,
    pub image: Option<(Arc<Raster>, Layout)>,
    /// From the image's directions to the world's: a rotation, which may mirror.
    pub orientation: Mat3A,
    pub portal: Option<Portal>,
}

impl Sky {
    pub fn uniform(radiance: Rgb) -> Self {
        Self { radiance, image: None, orientation: Mat3A::IDENTITY, portal: None }
    }
}

pub(crate) struct SkyLight {
    radiance: Rgb,
    map: Option<Box<SkyMap>>,
    orientation: Mat3A,
    portal: Option<Portal>,
}

const SPHERE: f32 = 4.0 * PI;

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
        let orientation = Mat3A::from_cols(right, up, back);
        Self { radiance: sky.radiance, map, orientation, portal: sky.portal }
    }

    /// The radiance that a point gets from `direction`, and the density with which sampling finds it.
    #[inline(always)]
    pub fn look<S: Isa>(
        &self,
        from: &Float3<S>,
        direction: &Float3<S>,
    ) -> (Color<S>, SolidAnglePdf<S>) {
        let (radiance, pdf) = self.look_in_the_open(direction);
        let Some(portal) = &self.portal else { return (radiance, pdf) };
        let by_portal = portal.pdf(*from, *direction);
        let mixture = pdf.0.lerp(by_portal, self.portal_probability().into());
        (radiance.only(by_portal.gt(0.0)), SolidAnglePdf(mixture))
    }

    /// Whether a portal lets a point have the light from `direction`.
    #[inline(always)]
    pub(super) fn reaches<S: Isa>(&self, from: Float3<S>, direction: Float3<S>) -> Mask<S> {
        match &self.portal {
            Some(portal) => portal.pdf(from, direction).gt(0.0),
            None => Mask::splat(true),
        }
    }

    /// For a ray that glass or a mirror has passed on: a point of its line that lies before the portal.
    #[inline(always)]
    pub fn indoors<S: Isa>(&self, origin: Float3<S>, direction: Float3<S>) -> Float3<S> {
        let Some(portal) = &self.portal else { return origin };
        let reach = portal.edges[0].length() + portal.edges[1].length();
        origin - direction * ((origin - Float3::splat(portal.corner)).length() + reach)
    }

    /// How often a portal is sampled, and not the map, in which there may be a sun.
    fn portal_probability(&self) -> f32 {
        if self.map.is_some() { 0.5 } else { 1.0 }
    }

    pub(super) fn sample<S: Isa>(&self, from: &Float3<S>, u: &Float2<S>) -> LightSample<S> {
        let Some(portal) = &self.portal else { return self.sample_in_the_open(u) };
        kernel!(S, {
            let mut u = *u;
            let takes_portal = decide(self.portal_probability().into(), &mut u.x);
            let direction =
                takes_portal.select(portal.sample(*from, u), self.sample_in_the_open(&u).direction);
            let (radiance, pdf) = self.look(from, &direction);
            LightSample::distant(direction, (radiance * pdf.0.recip()).only(pdf.0.gt(0.0)), pdf)
        })
    }

    pub(super) fn look_in_the_open<S: Isa>(
        &self,
        direction: &Float3<S>,
    ) -> (Color<S>, SolidAnglePdf<S>) {
        kernel!(S, {
            let tint = Color::splat(self.radiance);
            let Some(map) = &self.map else { return (tint, SolidAnglePdf(SPHERE.recip().into())) };
            let (radiance, pdf) = map.look(direction.transformed(&self.orientation.transpose()));
            (radiance * tint, pdf)
        })
    }

    pub(super) fn sample_in_the_open<S: Isa>(&self, u: &Float2<S>) -> LightSample<S> {
        kernel!(S, {
            let tint = Color::splat(self.radiance);
            let Some(map) = &self.map else {
                return LightSample::distant(
                    warp::sphere(*u),
                    tint * SPHERE,
                    SolidAnglePdf(SPHERE.recip().into()),
                );
            };
            let (direction, radiance, pdf) = map.sample(*u);
            let weight = (radiance * tint * pdf.0.recip()).only(pdf.0.gt(0.0));
            LightSample::distant(direction.transformed(&self.orientation), weight, pdf)
        })
    }

    pub(super) fn extent(&self) -> LightBounds {
        let mean = self.radiance.mean() * self.map.as_ref().map_or(1.0, |map| map.mean);
        LightBounds::distant(Bounds { min: Vector::NEG_ONE, max: Vector::ONE }, PI * mean)
    }
}
