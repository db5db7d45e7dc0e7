//! Where light comes from, and how a point finds it.

mod ball;
mod directional;
mod extent;
mod panorama;
mod patch;
mod point;
mod shell;
mod sky;
mod sky_map;
mod tree;

use std::f32::consts::PI;

use fearless_simd::Simd;
use glam::Vec2;

use crate::geometry::{Chart, SurfacePoint};
use crate::math::{ROUNDING, Ray, Rgb, Vector};
use crate::sampling::{AreaPdf, SolidAnglePdf};
use crate::texture::Texture;

pub(crate) use directional::Directional;
pub(crate) use panorama::Layout;
pub(crate) use point::{Cone, Falloff, Point};
pub(crate) use sky::{Sky, SkyLight};
pub(crate) use tree::{BRANCHES, Choice, Preferences, Receiver};

pub(crate) use {ball::Ball, patch::Patch, shell::Shell};
use {extent::Extent, tree::Tree};

/// A light that is no surface.
///
/// ```
/// let bulb = lucerna::Light::point([1.0, 2.0, 1.0], 50.0);
/// ```
#[derive(Clone, Debug)]
pub struct Light(pub(crate) Source);

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Point(Point),
    Directional(Directional),
    Sky(Sky),
}

impl Light {
    /// Shines `power` watts in each channel evenly all round.
    pub fn point(position: [f32; 3], power: impl Into<Rgb>) -> Self {
        Self(Source::Point(Point {
            position: position.into(),
            intensity: power.into() / (4.0 * PI),
            cone: None,
        }))
    }

    /// Parallel light that travels along `direction` and gives `irradiance` to a surface facing it.
    pub fn directional(direction: [f32; 3], irradiance: impl Into<Rgb>) -> Self {
        Self(Source::Directional(Directional {
            direction: Vector::from(direction).normalize_or_zero(),
            irradiance: irradiance.into(),
        }))
    }

    /// The same radiance from every direction.
    pub fn sky(radiance: impl Into<Rgb>) -> Self {
        Self(Source::Sky(Sky::uniform(radiance.into())))
    }
}

/// The light that a surface gives off.
#[derive(Clone, Debug)]
pub(crate) struct Emission {
    pub radiance: Texture,
    pub two_sided: bool,
}

impl Emission {
    /// `None` for black.
    pub fn front(radiance: impl Into<Texture>) -> Option<Self> {
        Some(Self { radiance: radiance.into(), two_sided: false })
            .filter(|emission| !emission.radiance.is(0.0))
    }

    /// The radiance at an angle with this cosine to the front's normal.
    #[inline(always)]
    pub fn towards(&self, cosine: f32, chart: impl FnOnce() -> Chart) -> Rgb {
        match &self.radiance {
            _ if cosine <= 0.0 && !self.two_sided => Rgb::BLACK,
            Texture::Constant(radiance) => *radiance,
            texture => Rgb(texture.color(&chart()).0.max(Vector::ZERO)),
        }
    }
}

/// Anything that can be sampled for light.
pub(crate) enum Emitter {
    Point(Point),
    Directional(Directional),
    Sky(SkyLight),
    Patch(Patch),
    Ball(Ball),
    Shell(Shell),
}

/// Light that would reach a point, were nothing in its way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LightSample {
    /// Towards the light.
    pub direction: Vector,
    /// Radiance / pdf or, from a light without area, the irradiance that faces it.
    pub weight: Rgb,
    /// `None` for a light that no ray can hit.
    pub pdf: Option<SolidAnglePdf>,
    /// Where the shadow ray ends; `None` at infinity.
    pub end: Option<Vector>,
}

impl LightSample {
    /// A point of a surface, drawn with the density `pdf`.
    #[inline(always)]
    fn on_surface(
        from: Vector,
        point: &SurfacePoint,
        pdf: AreaPdf,
        radiance: impl FnOnce(f32) -> Rgb,
    ) -> Option<Self> {
        let offset = point.position - from;
        let distance = offset.length();
        let direction = offset / distance;
        let cosine = -direction.dot(point.normal);
        let (pdf, radiance) =
            (pdf.to_solid_angle(distance * distance, cosine.abs()), radiance(cosine));
        let end = Some(shadow_end(point, distance, cosine));
        (!radiance.is_black() && pdf.0 > 0.0 && pdf.0 < f32::MAX).then(|| Self {
            direction,
            weight: radiance / pdf.0,
            pdf: Some(pdf),
            end,
        })
    }

    #[inline(always)]
    pub fn shadow_ray(&self, origin: Vector) -> Ray {
        match self.end {
            Some(end) => Ray { origin, direction: end - origin, reach: 1.0 },
            None => Ray::new(origin, self.direction),
        }
    }
}

/// Just short of a light's surface, on the side that `cosine` says; rounding grows with the ray.
#[inline(always)]
fn shadow_end(point: &SurfacePoint, distance: f32, cosine: f32) -> Vector {
    point.position
        + point.normal * (2.0 * point.clearance + 16.0 * ROUNDING * distance).copysign(cosine)
}

/// An area density at `point`, per steradian as seen from `from`.
#[inline(always)]
fn seen_from(from: Vector, point: &SurfacePoint, pdf: AreaPdf) -> SolidAnglePdf {
    let offset = point.position - from;
    pdf.to_solid_angle(
        offset.length_squared(),
        offset.normalize_or_zero().dot(point.normal).abs().max(1e-20),
    )
}

impl Emitter {
    #[inline(always)]
    pub fn sample<S: Simd>(
        &self,
        simd: S,
        receiver: &Receiver<'_>,
        u: Vec2,
    ) -> Option<LightSample> {
        let from = receiver.position;
        match self {
            Self::Point(point) => point.sample(from),
            Self::Directional(directional) => Some(directional.sample()),
            Self::Sky(sky) => sky.sample(u),
            Self::Patch(patch) => patch.sample(simd, receiver, u),
            Self::Ball(ball) => ball.sample(from, u),
            Self::Shell(shell) => shell.sample(from, u),
        }
    }

    /// The density with which [`Emitter::sample`] finds `point`, which a scattered ray has hit.
    #[inline(always)]
    pub fn pdf<S: Simd>(
        &self,
        simd: S,
        receiver: &Receiver<'_>,
        point: &SurfacePoint,
    ) -> SolidAnglePdf {
        let from = receiver.position;
        match self {
            Self::Point(_) | Self::Directional(_) | Self::Sky(_) => SolidAnglePdf(0.0),
            Self::Patch(patch) => patch.pdf(simd, receiver, point),
            Self::Ball(ball) => ball.pdf(from, point),
            Self::Shell(shell) => shell.pdf(from, point),
        }
    }

    fn extent(&self) -> Extent {
        match self {
            Self::Point(point) => point.extent(),
            Self::Directional(directional) => directional.extent(),
            Self::Sky(sky) => sky.extent(),
            Self::Patch(patch) => patch.extent(),
            Self::Ball(ball) => ball.shell.extent(),
            Self::Shell(shell) => shell.extent(),
        }
    }
}

impl From<&Light> for Emitter {
    fn from(light: &Light) -> Self {
        match &light.0 {
            Source::Point(point) => Self::Point(*point),
            Source::Directional(directional) => Self::Directional(*directional),
            Source::Sky(sky) => Self::Sky(SkyLight::new(sky)),
        }
    }
}

/// All of a scene's emitters, and the means to choose among them.
pub(crate) struct Lights {
    pub emitters: Vec<Emitter>,
    skies: Vec<u32>,
    tree: Tree,
}

impl Lights {
    pub fn new(emitters: Vec<Emitter>) -> Self {
        let skies = (0..)
            .zip(&emitters)
            .filter(|(_, emitter)| matches!(emitter, Emitter::Sky(_)))
            .map(|(index, _)| index)
            .collect();
        Self { tree: Tree::new(emitters.iter().map(Emitter::extent).collect()), skies, emitters }
    }

    /// Picks an emitter by the light that it is likely to bring to `receiver`.
    #[inline(always)]
    pub fn choose<S: Simd>(&self, simd: S, receiver: &Receiver<'_>, u: f32) -> Option<Choice> {
        self.tree.choose(simd, receiver, u)
    }

    /// How often [`Lights::choose`] picks this emitter.
    #[inline(always)]
    pub fn chance<S: Simd>(&self, simd: S, receiver: &Receiver<'_>, emitter: u32) -> f32 {
        self.tree.chance(simd, receiver, emitter)
    }

    #[inline(always)]
    pub fn skies(&self) -> impl Iterator<Item = (u32, &SkyLight)> {
        self.skies.iter().filter_map(|&index| {
            if let Emitter::Sky(sky) = &self.emitters[index as usize] {
                Some((index, sky))
            } else {
                None
            }
        })
    }
}
