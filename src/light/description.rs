//! The lights that are no surface, as plain data.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::Mat3A;

use super::daylight::{Dome, SunDisc};
use super::directional::Directional;
use super::luminaire::Luminaire;
use super::point::Point;
use super::sky::{Sky, SkyForm};
use crate::math::{Frame, Rgb, Transform, Vector};
use crate::sampling::digest_of;

/// The light group of the lamps that name none.
pub(crate) const LAMPS: &str = "lamps";

/// A light that is no surface.
///
/// ```
/// let bulb = lucerna::Light::point([1.0, 2.0, 1.0], 50.0);
/// ```
#[derive(Clone, Debug)]
pub struct Light {
    pub(crate) source: Source,
    pub(crate) name: Option<Arc<str>>,
    /// The light group that it is put in.
    pub(crate) group: Option<Arc<str>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Point(Point),
    Luminaire(Luminaire),
    Directional(Directional),
    Sky(Sky),
}

impl From<Source> for Light {
    fn from(source: Source) -> Self {
        Self { source, name: None, group: None }
    }
}

impl Light {
    /// Shines `power` watts in each channel evenly all round.
    pub fn point(position: [f32; 3], power: impl Into<Rgb>) -> Self {
        Self::from(Source::Point(Point::new(position.into(), power.into() / (4.0 * PI))))
    }

    /// Parallel light that travels along `direction` and gives `irradiance` to a surface facing it.
    pub fn directional(direction: [f32; 3], irradiance: impl Into<Rgb>) -> Self {
        Self::from(Source::Directional(Directional {
            direction: Vector::from(direction).normalize_or_zero(),
            irradiance: irradiance.into(),
        }))
    }

    /// The same radiance from every direction.
    pub fn sky(radiance: impl Into<Rgb>) -> Self {
        Self::from(Source::Sky(Sky::uniform(radiance.into())))
    }

    /// A sun of this radius in degrees, which gives `irradiance` to a surface that faces it.
    pub(crate) fn sun(towards: Vector, irradiance: Rgb, radius: f32) -> Self {
        if radius == 0.0 {
            return Self::directional((-towards).into(), irradiance);
        }
        let disc = SunDisc::new(radius);
        let frame = Frame::around(towards);
        Self::from(Source::Sky(Sky {
            form: SkyForm::Disc(disc),
            orientation: Mat3A::from_cols(frame.bitangent, towards, frame.tangent),
            ..Sky::uniform(irradiance / disc.irradiance())
        }))
    }

    /// Its sky, if that is a model of daylight.
    pub(crate) fn dome(&self) -> Option<&Dome> {
        match &self.source {
            Source::Sky(Sky { form: SkyForm::Dome(dome), .. }) => Some(dome),
            _ => None,
        }
    }

    pub(crate) fn is_sky(&self) -> bool {
        matches!(self.source, Source::Sky(_))
    }

    /// The name of its light group.
    pub(crate) fn group(&self) -> Arc<str> {
        let usual = match &self.source {
            Source::Directional(_) | Source::Sky(Sky { form: SkyForm::Disc(_), .. }) => "sun",
            Source::Sky(_) => "sky",
            Source::Point(_) | Source::Luminaire(_) => LAMPS,
        };
        self.group.clone().unwrap_or_else(|| usual.into())
    }

    /// Tells apart those that the public constructors make.
    pub(crate) fn digest(&self) -> u64 {
        let (kind, place, strength) = match &self.source {
            Source::Point(point) => (0.0, point.position, point.intensity),
            Source::Luminaire(luminaire) => (1.0, luminaire.position, luminaire.tint),
            Source::Directional(sun) => (2.0, sun.direction, sun.irradiance),
            Source::Sky(sky) => (3.0, Vector::ZERO, sky.radiance),
        };
        digest_of([kind].into_iter().chain(place.to_array()).chain(strength.to_array()))
    }

    /// `None` if it is infinitely far away.
    pub(crate) fn position(&self) -> Option<Vector> {
        match &self.source {
            Source::Point(point) => Some(point.position),
            Source::Luminaire(luminaire) => Some(luminaire.position),
            _ => None,
        }
    }

    /// Whether it is the same however it is turned.
    pub(crate) fn shines_evenly(&self) -> bool {
        matches!(self.source, Source::Point(Point { cone: None, pattern: None, .. }))
    }

    /// The colour that all of its light is in proportion to.
    pub(crate) fn strength_mut(&mut self) -> &mut Rgb {
        match &mut self.source {
            Source::Point(point) => &mut point.intensity,
            Source::Luminaire(luminaire) => &mut luminaire.tint,
            Source::Directional(sun) => &mut sun.irradiance,
            Source::Sky(sky) => &mut sky.radiance,
        }
    }

    /// About the origin. A sky's portal stays where it is.
    pub(crate) fn turn(&mut self, rotation: Mat3A) {
        match &mut self.source {
            Source::Sky(sky) => sky.orientation = rotation * sky.orientation,
            _ => self.transform(&Transform { matrix3: rotation, translation: Vector::ZERO }),
        }
    }

    /// The transform must be rigid.
    pub(crate) fn transform(&mut self, transform: &Transform) {
        match &mut self.source {
            Source::Point(point) => point.transform(transform),
            Source::Luminaire(luminaire) => luminaire.transform(transform),
            Source::Directional(sun) => sun.direction = transform.transform_vector3a(sun.direction),
            Source::Sky(sky) => {
                sky.orientation = transform.matrix3 * sky.orientation;
                if let Some(portal) = &mut sky.portal {
                    portal.corner = transform.transform_point3a(portal.corner);
                    portal.edges = portal.edges.map(|edge| transform.transform_vector3a(edge));
                }
            }
        }
    }
}
