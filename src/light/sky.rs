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

use super::daylight::{Dome, SunDisc};
use super::drift::Drift;
use super::extent::LightBounds;
use super::opening::{self, Opening};
use super::panorama::Layout;
use super::portal::Portal;
use super::sample::LightSample;
use super::sky_map::SkyMap;
use crate::lanes::{Color, Float, Float2, Float3, Isa, Lanes, Mask, kernel};
use crate::math::{Bounds, Rgb, Vector};
use crate::picture::Raster;
use crate::sampling::{SolidAnglePdf, decide, warp};

#[derive(Clone, Debug)]
pub(crate) struct Sky {
    pub radiance: Rgb,
    pub form: SkyForm,
    /// From the image's directions to the world's: a rotation, which may mirror.
    pub orientation: Mat3A,
    pub portal: Option<Portal>,
}

/// What multiplies a sky's radiance.
#[derive(Clone, Debug)]
pub(crate) enum SkyForm {
    Even,
    Image(Arc<Raster>, Layout),
    Dome(Arc<Dome>),
    Disc(SunDisc),
}

impl Sky {
    pub fn uniform(radiance: Rgb) -> Self {
        Self { radiance, form: SkyForm::Even, orientation: Mat3A::IDENTITY, portal: None }
    }
}

pub(crate) struct SkyLight {
    radiance: Rgb,
    /// As it was described.
    source: SkyForm,
    form: Form,
    orientation: Mat3A,
    drift: Option<Drift>,
    portal: Option<Portal>,
    /// Empty if it has a portal.
    openings: Vec<Opening>,
}

#[derive(Clone)]
enum Form {
    Even,
    Image(Arc<SkyMap>),
    /// The map only samples it.
    Dome(Arc<Dome>, Arc<SkyMap>),
    Disc(SunDisc),
}

const SPHERE: f32 = 4.0 * PI;

impl SkyForm {
    fn shares_its_map_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Image(ours, layout), Self::Image(theirs, other)) => {
                Arc::ptr_eq(ours, theirs) && layout == other
            }
            (Self::Dome(ours), Self::Dome(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        }
    }

    fn mapped(&self) -> Form {
        match self {
            Self::Even => Form::Even,
            Self::Image(raster, layout) => Form::Image(SkyMap::new(raster, *layout).into()),
            Self::Dome(dome) => Form::Dome(
                dome.clone(),
                SkyMap::new(&dome.sketch().into(), Layout::LatitudeLongitude).into(),
            ),
            Self::Disc(disc) => Form::Disc(*disc),
        }
    }
}

/// The nearest orthonormal matrix that keeps the poles.
fn orthonormal(matrix: Mat3A) -> Mat3A {
    let up = matrix.y_axis.normalize_or(Vector::Y);
    let right = matrix.x_axis.reject_from_normalized(up).normalize_or(up.any_orthonormal_vector());
    let back = right.cross(up);
    Mat3A::from_cols(right, up, back * back.dot(matrix.z_axis).signum())
}

impl SkyLight {
    /// The skies of an `earlier` frame lend their maps.
    pub(super) fn new(sky: &Sky, drift: Option<Drift>, earlier: &[(u32, Self)]) -> Self {
        let alike = earlier.iter().find(|(_, other)| other.source.shares_its_map_with(&sky.form));
        let form = alike.map_or_else(|| sky.form.mapped(), |(_, other)| other.form.clone());
        let orientation = orthonormal(sky.orientation);
        let Sky { radiance, portal, form: source, .. } = sky.clone();
        Self { radiance, source, form, orientation, drift, portal, openings: Vec::new() }
    }

    /// A sun is smaller than any window.
    pub(super) fn aim_at(&mut self, openings: &[Opening]) {
        if self.portal.is_none() && !matches!(self.form, Form::Disc(_)) {
            self.openings = openings.into();
        }
    }

    /// The radiance that a point gets from `direction`, and the density with which sampling finds it.
    #[inline(always)]
    pub fn look<S: Isa>(
        &self,
        from: &Float3<S>,
        direction: &Float3<S>,
        time: &Float<S>,
    ) -> (Color<S>, SolidAnglePdf<S>) {
        let (radiance, pdf) = self.look_in_the_open(direction, time);
        if !self.openings.is_empty() {
            return (radiance, self.pdf_with_openings(from, direction, &pdf));
        }
        let Some(portal) = &self.portal else { return (radiance, pdf) };
        let by_portal = portal.pdf(*from, *direction);
        let mixture = pdf.0.lerp(by_portal, self.portal_probability().into());
        (radiance.only(by_portal.gt(0.0)), SolidAnglePdf(mixture))
    }

    fn pdf_with_openings<S: Isa>(
        &self,
        from: &Float3<S>,
        direction: &Float3<S>,
        in_the_open: &SolidAnglePdf<S>,
    ) -> SolidAnglePdf<S> {
        kernel!(S, {
            let (by_openings, is_served) = opening::pdf(&self.openings, *from, *direction);
            let probability = Float::from(self.opening_probability()).only(is_served);
            SolidAnglePdf(in_the_open.0.lerp(by_openings, probability))
        })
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
        if matches!(self.form, Form::Even) { 1.0 } else { 0.5 }
    }

    /// Likewise for the openings. The rest of the sky may be in sight too.
    fn opening_probability(&self) -> f32 {
        if matches!(self.form, Form::Image(_)) { 0.5 } else { 15.0 / 16.0 }
    }

    pub(super) fn sample<S: Isa>(
        &self,
        from: &Float3<S>,
        u: &Float2<S>,
        time: &Float<S>,
    ) -> LightSample<S> {
        if self.portal.is_none() && self.openings.is_empty() {
            return self.sample_in_the_open(u, time);
        }
        kernel!(S, {
            let probability = match self.portal {
                Some(_) => self.portal_probability().into(),
                None => Float::from(self.opening_probability())
                    .only(opening::serve(&self.openings, *from)),
            };
            let mut u = *u;
            let is_aimed = decide(probability, &mut u.x);
            let mut direction = match &self.portal {
                Some(portal) => portal.sample(*from, u),
                None => opening::sample(&self.openings, *from, u),
            };
            if !is_aimed.all() {
                direction = is_aimed.select(direction, self.sample_in_the_open(&u, time).direction);
            }
            let (radiance, pdf) = self.look(from, &direction, time);
            LightSample::distant(direction, (radiance * pdf.0.recip()).only(pdf.0.gt(0.0)), pdf)
        })
    }

    pub(super) fn look_in_the_open<S: Isa>(
        &self,
        direction: &Float3<S>,
        time: &Float<S>,
    ) -> (Color<S>, SolidAnglePdf<S>) {
        let Some(drift) = &self.drift else { return self.look_without_drift(direction) };
        kernel!(S, {
            let (direction, gain) = drift.turned(*direction, time, true);
            let (radiance, pdf) = self.look_without_drift(&direction);
            (radiance * gain, pdf)
        })
    }

    pub(super) fn sample_in_the_open<S: Isa>(
        &self,
        u: &Float2<S>,
        time: &Float<S>,
    ) -> LightSample<S> {
        let Some(drift) = &self.drift else { return self.sample_without_drift(u) };
        kernel!(S, {
            let sample = self.sample_without_drift(u);
            let (direction, gain) = drift.turned(sample.direction, time, false);
            LightSample::distant(direction, sample.weight * gain, sample.pdf)
        })
    }

    fn look_without_drift<S: Isa>(&self, direction: &Float3<S>) -> (Color<S>, SolidAnglePdf<S>) {
        kernel!(S, {
            let local = direction.transformed(&self.orientation.transpose());
            let (radiance, pdf) = match &self.form {
                Form::Even => (Color::white(), SolidAnglePdf(SPHERE.recip().into())),
                Form::Image(map) | Form::Dome(_, map) => map.look(local),
                Form::Disc(disc) => {
                    let is_on = disc.holds(local);
                    let pdf = Float::from(disc.solid_angle().recip()).only(is_on);
                    (Color::white().only(is_on), SolidAnglePdf(pdf))
                }
            };
            (self.exactly(radiance, local), pdf)
        })
    }

    fn sample_without_drift<S: Isa>(&self, u: &Float2<S>) -> LightSample<S> {
        kernel!(S, {
            let (local, radiance, pdf) = match &self.form {
                Form::Even => {
                    let weight = Color::splat(self.radiance) * SPHERE;
                    let pdf = SolidAnglePdf(SPHERE.recip().into());
                    return LightSample::distant(warp::sphere(*u), weight, pdf);
                }
                Form::Image(map) | Form::Dome(_, map) => map.sample(*u),
                Form::Disc(disc) => (
                    disc.sample(*u),
                    Color::white(),
                    SolidAnglePdf(disc.solid_angle().recip().into()),
                ),
            };
            let weight = (self.exactly(radiance, local) * pdf.0.recip()).only(pdf.0.gt(0.0));
            LightSample::distant(local.transformed(&self.orientation), weight, pdf)
        })
    }

    /// The radiance in a direction of its own, where its map has `mapped`.
    #[inline(always)]
    fn exactly<S: Isa>(&self, mapped: Color<S>, local: Float3<S>) -> Color<S> {
        let level =
            if let Form::Dome(dome, _) = &self.form { dome.luminance(local) } else { mapped };
        level * Color::splat(self.radiance)
    }

    pub(super) fn extent(&self) -> LightBounds {
        let all_round = Bounds { min: Vector::NEG_ONE, max: Vector::ONE };
        let (directions, irradiance) = match &self.form {
            Form::Even => (all_round, PI),
            Form::Image(map) | Form::Dome(_, map) => (all_round, PI * map.mean),
            Form::Disc(disc) => {
                let chord = (disc.solid_angle() / PI).sqrt();
                (Bounds::around([self.orientation.y_axis]).grown(chord), disc.irradiance())
            }
        };
        LightBounds::distant(directions, self.radiance.mean() * irradiance)
    }
}
