//! The scattering function at one point, in a frame where +z is the normal on the viewer's side.
//!
//! `outgoing` points to the viewer and `incoming` to the light. Values include the cosine of
//! `incoming`.

use glam::Vec2;

use super::conductor::ConductorBsdf;
use super::diffuse::DiffuseBsdf;
use super::glass::GlassBsdf;
use super::phong::PhongBsdf;
use super::plastic::PlasticBsdf;
use super::sheet::SheetBsdf;
use crate::math::{Rgb, Vector};
use crate::sampling::SolidAnglePdf;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Bsdf<'a> {
    Diffuse(DiffuseBsdf),
    Phong(PhongBsdf),
    Conductor(ConductorBsdf),
    Glass(GlassBsdf),
    Sheet(SheetBsdf),
    Plastic(PlasticBsdf<'a>),
}

/// f · |cos θ| for a pair of directions, and the density with which sampling finds `incoming`.
/// Specular lobes have no part in either.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Response {
    pub value: Rgb,
    pub pdf: SolidAnglePdf,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BsdfSample {
    pub incoming: Vector,
    /// f · |cos θ| / pdf.
    pub weight: Rgb,
    /// `None` for a specular lobe.
    pub pdf: Option<SolidAnglePdf>,
}

/// What every kind of BSDF can do.
pub(super) trait Lobes {
    fn evaluate(&self, outgoing: Vector, incoming: Vector) -> Response;

    /// `u` chooses the lobe too, unless that choice depends on the facet that `u` has picked.
    fn sample(&self, outgoing: Vector, u: Vec2, lobe: f32) -> Option<BsdfSample>;

    /// The specular lobes, each with its full weight.
    fn specular(&self, _outgoing: Vector) -> [Option<BsdfSample>; 2] {
        [None, None]
    }

    /// Roughly the share of light that is scattered.
    fn albedo(&self) -> Rgb;

    /// The width of the widest lobe: 0 if all are specular, 1 if one is diffuse.
    fn spread(&self) -> f32;
}

impl Response {
    pub const NONE: Self = Self::new(Rgb::BLACK, 0.0);

    #[inline(always)]
    pub const fn new(value: Rgb, pdf: f32) -> Self {
        Self { value, pdf: SolidAnglePdf(pdf) }
    }

    /// The sample, given that `incoming` was drawn with this density.
    #[inline(always)]
    pub fn sampled(self, incoming: Vector) -> Option<BsdfSample> {
        (self.pdf.0 > 0.0).then(|| BsdfSample {
            incoming,
            weight: self.value / self.pdf.0,
            pdf: Some(self.pdf),
        })
    }
}

impl BsdfSample {
    #[inline(always)]
    pub(super) fn specular(incoming: Vector, weight: Rgb) -> Option<Self> {
        Some(Self { incoming, weight, pdf: None })
    }

    #[inline(always)]
    pub(super) fn mirror(outgoing: Vector, weight: Rgb) -> Option<Self> {
        Self::specular(outgoing * Vector::new(-1.0, -1.0, 1.0), weight)
    }
}

macro_rules! each_kind {
    ($bsdf:expr, $lobes:ident => $call:expr) => {
        match $bsdf {
            Bsdf::Diffuse($lobes) => $call,
            Bsdf::Phong($lobes) => $call,
            Bsdf::Conductor($lobes) => $call,
            Bsdf::Glass($lobes) => $call,
            Bsdf::Sheet($lobes) => $call,
            Bsdf::Plastic($lobes) => $call,
        }
    };
}

impl Bsdf<'_> {
    pub const BLACK: Self = Self::matte(Rgb::BLACK);

    pub const fn matte(color: Rgb) -> Self {
        Self::Diffuse(DiffuseBsdf::opaque(color))
    }

    #[inline(always)]
    pub fn evaluate(&self, outgoing: Vector, incoming: Vector) -> Response {
        each_kind!(self, lobes => lobes.evaluate(outgoing, incoming))
    }

    #[inline(always)]
    pub fn sample(&self, outgoing: Vector, u: Vec2, lobe: f32) -> Option<BsdfSample> {
        each_kind!(self, lobes => lobes.sample(outgoing, u, lobe))
    }

    pub fn specular(&self, outgoing: Vector) -> [Option<BsdfSample>; 2] {
        each_kind!(self, lobes => lobes.specular(outgoing))
    }

    #[inline(always)]
    pub fn albedo(&self) -> Rgb {
        each_kind!(self, lobes => lobes.albedo())
    }

    #[inline(always)]
    pub fn spread(&self) -> f32 {
        each_kind!(self, lobes => lobes.spread())
    }

    /// Whether light from the far side can be scattered to the viewer.
    #[inline(always)]
    pub fn transmits(&self) -> bool {
        match self {
            Self::Diffuse(diffuse) => diffuse.transmits(),
            Self::Glass(_) | Self::Sheet(_) => true,
            Self::Phong(_) | Self::Conductor(_) | Self::Plastic(_) => false,
        }
    }

    /// Whether the lobes turn with the frame's tangent.
    #[inline(always)]
    pub(super) fn is_anisotropic(&self) -> bool {
        let facets = match self {
            Self::Conductor(conductor) => conductor.facets,
            Self::Glass(glass) => glass.facets,
            Self::Sheet(sheet) => Some(sheet.facets),
            Self::Diffuse(_) | Self::Phong(_) | Self::Plastic(_) => None,
        };
        facets.is_some_and(|facets| facets.is_anisotropic())
    }
}
