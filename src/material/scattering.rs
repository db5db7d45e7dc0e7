//! A BSDF set on a surface: directions in the world, and the care that shading normals need.

use glam::Vec2;

use super::{Arrival, Bsdf, BsdfSample, Relief, Response};
use crate::error::Named;
use crate::geometry::SurfacePoint;
use crate::math::{Frame, Vector, reflect, square};

/// How the gap between a shading normal and the true surface is handled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum ShadingNormals {
    /// No light leaks through, reflections stay above the surface, and shadow edges are smooth.
    #[default]
    Corrected,
    /// Taken as they are, as in pbrt.
    Raw,
    /// As `Raw`; a mapped normal that faces away is mirrored, and its shadow edge is softened.
    Mitsuba,
}

impl Named for ShadingNormals {
    const NAMES: &'static [(&'static str, Self)] =
        &[("corrected", Self::Corrected), ("raw", Self::Raw), ("mitsuba", Self::Mitsuba)];
}

#[derive(Clone, Copy)]
pub(crate) struct Scattering<'a> {
    pub bsdf: Bsdf<'a>,
    /// About the shading normal on the viewer's side.
    pub frame: Frame,
    /// In `frame`.
    pub outgoing: Vector,
    /// With both normals turned to the viewer's side.
    pub point: SurfacePoint,
    /// For a mapped normal: α² of the roughness that its tilt amounts to.
    tilt: Option<f32>,
    corrected: bool,
}

impl<'a> Scattering<'a> {
    #[inline(always)]
    pub fn new(
        bsdf: Bsdf<'a>,
        arrival: &Arrival<'_>,
        from_behind: bool,
        relief: Option<&Relief>,
    ) -> Self {
        let (side, view) = (if from_behind { -1.0 } else { 1.0 }, arrival.outgoing);
        let point = SurfacePoint {
            normal: arrival.point.normal * side,
            shading_normal: arrival.point.shading_normal * side,
            ..*arrival.point
        };
        let (mut normal, mut tilt) = (point.shading_normal, None);
        if let Some(relief) = relief {
            (normal, tilt) = mapped_normal(relief, arrival, side, &bsdf);
        }
        let corrected = arrival.normals == ShadingNormals::Corrected;
        if corrected
            && normal != point.normal
            && (normal.dot(view) <= 0.0 || !matches!(bsdf, Bsdf::Diffuse(_)))
        {
            normal = reflecting_above(normal, view, point.normal);
        }
        let frame = if bsdf.is_anisotropic() {
            Frame::along(normal, arrival.chart.along[0])
        } else {
            Frame::around(normal)
        };
        let outgoing = frame.to_local(view).max(Vector::new(-1.0, -1.0, 1e-6));
        Self { bsdf, frame, outgoing, point, tilt, corrected }
    }

    #[inline(always)]
    pub fn evaluate(&self, incoming: Vector) -> Response {
        let local = self.frame.to_local(incoming);
        let response = self.bsdf.evaluate(self.outgoing, local);
        Response { value: response.value * self.unshadowed(incoming, local.z), ..response }
    }

    #[inline(always)]
    pub fn sample(&self, u: Vec2, lobe: f32) -> Option<BsdfSample> {
        Some(self.in_world(self.bsdf.sample(self.outgoing, u, lobe)?))
    }

    pub fn specular(&self) -> impl Iterator<Item = BsdfSample> {
        self.bsdf.specular(self.outgoing).into_iter().flatten().map(|sample| self.in_world(sample))
    }

    #[inline(always)]
    fn in_world(&self, sample: BsdfSample) -> BsdfSample {
        let incoming = self.frame.to_world(sample.incoming);
        // One Newton step towards unit length, so that rounding does not build up over bounces.
        let incoming = incoming * (1.5 - 0.5 * incoming.length_squared());
        BsdfSample {
            incoming,
            weight: sample.weight * self.unshadowed(incoming, sample.incoming.z),
            ..sample
        }
    }

    /// How much of a direction the bumps around a mapped normal leave open (Conty Estevez, Lecocq
    /// and Stein 2019).
    #[inline(always)]
    fn unshadowed(&self, incoming: Vector, mapped_cos: f32) -> f32 {
        let Some(alpha_squared) = self.tilt else { return 1.0 };
        let cos = incoming.dot(self.point.shading_normal);
        if cos * mapped_cos > 0.0 {
            2.0 / (1.0 + (1.0 + alpha_squared * (square(cos).recip() - 1.0)).sqrt())
        } else {
            0.0
        }
    }

    /// Whether light from `incoming` comes through the surface.
    #[inline(always)]
    pub fn is_transmitted(&self, incoming: Vector) -> bool {
        incoming.dot(self.frame.normal) < 0.0
    }

    /// Where a ray towards `incoming` starts.
    #[inline(always)]
    pub fn origin(&self, incoming: Vector) -> Vector {
        let point = &self.point;
        if !self.corrected {
            return point.leaving(incoming);
        }
        if self.is_transmitted(incoming) {
            return point.position - point.normal * point.clearance;
        }
        // A grazing ray starts on the smooth surface, or neighbouring facets would cast a jagged
        // shadow. Others do not, since the smooth surface may poke through something else.
        let grazing = (1.5 - 5.0 * incoming.dot(point.normal)).clamp(0.0, 1.0);
        let lift = if point.bulge.dot(point.normal) > 0.0 { grazing } else { 0.0 };
        point.position + point.normal * point.clearance + point.bulge * lift
    }
}

/// The normal of a bump or normal map on the viewer's side, and its tilt if that casts shadows.
fn mapped_normal(
    relief: &Relief,
    arrival: &Arrival<'_>,
    side: f32,
    bsdf: &Bsdf<'_>,
) -> (Vector, Option<f32>) {
    let (smooth, mapped) = (arrival.point.shading_normal * side, relief.normal(arrival) * side);
    let tilt = (0.125 * (square(mapped.dot(smooth)).recip() - 1.0)).clamp(0.0, 1.0);
    let facing = if mapped.dot(arrival.outgoing) > 0.0 { mapped } else { reflect(mapped, smooth) };
    match arrival.normals {
        ShadingNormals::Corrected => (mapped, matches!(bsdf, Bsdf::Diffuse(_)).then_some(tilt)),
        ShadingNormals::Raw => (facing, None),
        ShadingNormals::Mitsuba => (facing, Some(tilt)),
    }
}

/// Bends a shading normal just so far that the mirror image of `view` clears the true surface.
#[inline(always)]
fn reflecting_above(normal: Vector, view: Vector, true_normal: Vector) -> Vector {
    let mirrored = reflect(view, normal);
    let missing = (0.5 * view.dot(true_normal)).min(0.02) - mirrored.dot(true_normal);
    if missing <= 0.0 && normal.dot(view) > 0.0 {
        return normal;
    }
    (view + (mirrored + true_normal * missing.max(0.0)).normalize_or(true_normal))
        .normalize_or(true_normal)
}
