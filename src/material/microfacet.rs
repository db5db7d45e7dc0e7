//! Rough surfaces as distributions of tiny mirrors (Walter et al. 2007; Heitz 2014).

use std::f32::consts::PI;

use glam::Vec2;

use super::{beckmann, fresnel};
use crate::error::Named;
use crate::lanes::{Float, Float2, Float3, Isa, Mask, kernel, record};
use crate::sampling::warp;

/// Below this α a lobe is narrower than `f32` directions can resolve, and counts as specular.
pub(super) const SMOOTHEST: f32 = 5e-4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Distribution {
    #[default]
    Ggx,
    Beckmann,
    /// With pbrt's masking, in which a facet that is hidden one way is more often hidden the other.
    CorrelatedGgx,
    /// With the light that bounces from facet to facet; see `multiscatter.rs`.
    MultipleGgx,
}

impl Named for Distribution {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("ggx", Self::Ggx),
        ("beckmann", Self::Beckmann),
        ("correlated_ggx", Self::CorrelatedGgx),
    ];
}

record! {
    pub(super) struct Facets, FacetLanes {
        /// Along the tangent and the bitangent; zero on a smooth surface.
        pub alpha: Vec2,
        distribution: u32,
    }
}

impl Facets {
    pub const SMOOTH: Self = Self { alpha: Vec2::ZERO, distribution: Distribution::Ggx as u32 };

    #[inline(always)]
    pub fn new(distribution: Distribution, alpha: Vec2) -> Self {
        if alpha.max_element() >= SMOOTHEST {
            Self::rough(distribution, alpha)
        } else {
            Self::SMOOTH
        }
    }

    #[inline(always)]
    pub fn rough(distribution: Distribution, alpha: Vec2) -> Self {
        let alpha = alpha.clamp(Vec2::splat(SMOOTHEST), Vec2::splat(10.0));
        Self { alpha, distribution: distribution as u32 }
    }

    #[inline(always)]
    pub fn is_anisotropic(&self) -> bool {
        self.alpha.x != self.alpha.y
    }

    #[inline(always)]
    pub fn multiscatters(&self) -> bool {
        self.distribution == Distribution::MultipleGgx as u32
    }

    #[inline(always)]
    pub fn lobe_width(&self) -> f32 {
        self.alpha.min_element().min(1.0)
    }
}

impl<S: Isa> FacetLanes<S> {
    #[inline(always)]
    pub fn new(distribution: Distribution, alpha: Float2<S>) -> Self {
        Self { alpha, distribution: (distribution as u32).into() }
    }

    /// In the other lanes, what the methods below give has no meaning.
    #[inline(always)]
    pub fn is_rough(&self) -> Mask<S> {
        self.alpha.x.gt(0.0)
    }

    #[inline(always)]
    fn is_beckmann(&self) -> Mask<S> {
        self.distribution.eq(Distribution::Beckmann as u32)
    }

    /// The normal distribution function D: the area of the facets with this normal, per steradian and unit of flat area.
    #[inline(always)]
    pub fn ndf(&self, facet: Float3<S>) -> Float<S> {
        let tilt = (facet.xy() / self.alpha).length_squared();
        let cos2 = facet.z.square();
        let scale = PI * self.alpha.x * self.alpha.y;
        let ggx = (scale * (tilt + cos2).square()).recip();
        if !self.is_beckmann().any() {
            return ggx;
        }
        let beckmann = (-tilt / cos2).exp() / (scale * cos2.square());
        self.is_beckmann().select(beckmann.only(tilt.lt(40.0 * cos2)), ggx)
    }

    /// Smith's G₁: the share of the facets turned towards `direction` that no other facet hides.
    #[inline(always)]
    pub fn smith_g1(&self, direction: Float3<S>) -> Float<S> {
        let sideways2 = (direction.xy() * self.alpha).length_squared();
        let cos = direction.z.abs();
        let ggx = 2.0 * cos / (cos + (cos.square() + sideways2).sqrt());
        let mut masking = ggx.replaced(self.is_beckmann(), 1.0);
        // From any steeper, Beckmann's facets hide less than a rounding error of each other.
        let is_low = self.is_beckmann() & cos.square().le(12.0 * sideways2);
        if is_low.any() {
            let tangent = sideways2.sqrt() / cos;
            masking = is_low.select(beckmann::smith_g1(tangent), masking);
        }
        masking
    }

    /// G₂ / G₁: of the facets that `outgoing` sees, the share that `incoming` sees too.
    #[inline(always)]
    pub fn shadowing(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Float<S> {
        let lit = self.smith_g1(incoming);
        let is_correlated = self.distribution.eq(Distribution::CorrelatedGgx as u32);
        if !is_correlated.any() {
            return lit;
        }
        let seen = self.smith_g1(outgoing);
        is_correlated.select(lit / (lit + seen - lit * seen), lit)
    }

    /// For one visible facet of a dielectric, the shares that leave by reflection and by refraction.
    #[inline(always)]
    pub fn leaving_glass(&self, outgoing: Float3<S>, u: Float2<S>, eta: Float<S>) -> Float2<S> {
        let facet = self.sample(outgoing, u);
        let (reflectance, cos_far) = fresnel::dielectric(outgoing.dot(facet).max(0.0), eta);
        let reflected = outgoing.reflect(facet);
        let refracted = fresnel::refract(outgoing, facet, cos_far, eta);
        Float2::new(
            (reflectance * self.smith_g1(reflected)).only(reflected.z.gt(0.0)),
            ((1.0 - reflectance) * self.smith_g1(refracted)).only(refracted.z.lt(0.0)),
        )
    }

    /// The density of `facet` among those that `outgoing` sees, divided by their mutual cosine.
    #[inline(always)]
    pub fn visible_density(&self, outgoing: Float3<S>, facet: Float3<S>) -> Float<S> {
        self.ndf(facet) * self.smith_g1(outgoing) / outgoing.z
    }

    /// The density of the reflection about a visible facet: dω_facet / dω = 1 / (4 outgoing · facet).
    #[inline(always)]
    pub fn reflection_density(&self, outgoing: Float3<S>, facet: Float3<S>) -> Float<S> {
        0.25 * self.visible_density(outgoing, facet)
    }

    /// The facet of glass that reflects or refracts one direction into the other, and the density of
    /// `incoming` if all visible facets did that. It is zero where no facet can.
    #[inline(always)]
    pub fn refracting(
        &self,
        outgoing: Float3<S>,
        incoming: Float3<S>,
        eta: Float<S>,
    ) -> (Float3<S>, Float<S>) {
        let reflects = incoming.z.gt(0.0);
        let half = incoming.mul_add(eta.replaced(reflects, 1.0), outgoing).normalize();
        let facet = half * half.z.sign();
        let (cos_out, cos_in) = (outgoing.dot(facet), incoming.dot(facet));
        // The Jacobian dω_facet / dω (Walter et al., equations 14 and 17), times `cos_out`.
        let of_refraction = eta.square() * -cos_in * cos_out / (cos_out + eta * cos_in).square();
        let density =
            self.visible_density(outgoing, facet) * of_refraction.replaced(reflects, 0.25);
        (facet, density.only(cos_out.gt(0.0) & (cos_in * incoming.z).gt(0.0)))
    }

    /// A facet in proportion to its area as seen from `outgoing`: visible normal sampling.
    pub fn sample(&self, outgoing: Float3<S>, u: Float2<S>) -> Float3<S> {
        kernel!(S, {
            // Stretched by α, every surface has roughness one.
            let stretch = self.alpha.extend(1.0);
            let view = (outgoing * stretch).normalize();
            // GGX's reflections fill a spherical cap evenly (Dupuy and Benyoub 2023).
            let cos = 1.0 - u.x * (1.0 + view.z);
            let mut facet = warp::polar(cos.complement(), cos, u.y) + view;
            if self.is_beckmann().any() {
                let visible = beckmann::visible_normal(view, u, self.is_beckmann());
                facet = self.is_beckmann().select(visible, facet);
            }
            (facet * stretch).normalize()
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::lanes::{Lanes, on_every_isa};

    /// By the midpoint rule over the hemisphere.
    fn integral<S: Isa>(function: impl Fn(Float3<S>) -> Float<S>) -> f64 {
        let at = |step: u32| (f64::from(step) + 0.5) / 300.0;
        let term = |cell: u32| {
            let (sin, cos) = (at(cell / 300) * TAU / 4.0).sin_cos();
            let turns = at(cell % 300) as f32;
            sin * f64::from(
                function(warp::polar((sin as f32).into(), (cos as f32).into(), turns.into()))[0],
            )
        };
        (0..90_000).map(term).sum::<f64>() * TAU * TAU / 4.0 / 90_000.0
    }

    on_every_isa! {
        /// The two laws of Heitz (2014), sections 2.2 and 5.2.
        fn facets_cover_the_surface_once_from_every_side<S>() {
            for distribution in [Distribution::Ggx, Distribution::Beckmann] {
                let facets = FacetLanes::<S>::splat(Facets::new(distribution, Vec2::new(0.3, 0.6)));
                assert!((integral(|facet| facets.ndf(facet) * facet.z) - 1.0).abs() < 1e-3);
                for view in [Float3::new(0.0, 0.6, 0.8), Float3::new(0.7, -0.7, 0.02f32.sqrt())] {
                    let seen = |facet: Float3<S>| facets.visible_density(view, facet) * facet.dot(view).max(0.0);
                    assert!((integral(seen) - 1.0).abs() < 1e-3);
                }
            }
        }
    }
}
