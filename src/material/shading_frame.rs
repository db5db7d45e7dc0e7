//! The shading frame, and the care that shading normals need: bending them, and the shadow terminator.

use super::arrival::Arrivals;
use super::closure::BsdfKind;
use super::detail::Detail;
use super::relief::ShadingNormals;
use super::scattering::Scattering;
use crate::geometry::SurfacePoints;
use crate::lanes::{Float, Float3, Frames, Isa, Mask, kernel};

impl<S: Isa> Scattering<'_, S> {
    /// Sets the frame.
    pub(super) fn orient(&mut self, arrivals: &Arrivals<'_, S>, detail: Option<&Detail<S>>) {
        kernel!(S, {
            let view = arrivals.outgoing;
            let is_from_behind = arrivals.is_from_behind();
            self.point = SurfacePoints {
                normal: arrivals.points.normal.negated(is_from_behind),
                shading_normal: arrivals.points.shading_normal.negated(is_from_behind),
                ..*arrivals.points
            };
            self.is_corrected = arrivals.convention == ShadingNormals::Corrected;
            self.casts_shadows = Mask::default();
            self.is_bent = Mask::default();

            let mut normal = self.point.shading_normal;
            if let Some(detail) = detail {
                let mapped = detail.mapped_normal.negated(is_from_behind);
                self.first_normal = detail.first_normal.negated(is_from_behind);
                let followed = self.follow_map(mapped, arrivals, detail.is_mapped);
                normal = detail.is_mapped.select(followed, normal);
            }
            if self.is_corrected && !self.is_adjoint {
                self.is_bent = self.would_leak(normal, view, self.point.normal);
                if self.is_bent.any() {
                    let bent = reflecting_above(normal, view, self.point.normal);
                    normal = self.is_bent.select(bent, normal);
                }
            }
            self.frame = Frames::around(normal);
            if let Some(detail) = detail {
                self.frame = self.frame.turned_towards(detail.tangent, self.bsdf.is_anisotropic());
            }
            self.outgoing = self.frame.to_local(view);
            self.outgoing.z = self.outgoing.z.max(1e-6);
            self.bsdf.face(&self.outgoing);
        })
    }

    /// Whether a shading normal faces away from `view`, or mirrors it into the true surface.
    #[inline(always)]
    pub(super) fn would_leak(
        &self,
        normal: Float3<S>,
        view: Float3<S>,
        true_normal: Float3<S>,
    ) -> Mask<S> {
        let is_tilted = (normal - true_normal).length_squared().gt(0.0);
        if !is_tilted.any() {
            return is_tilted;
        }
        let sinks = missing_height(view.reflect(normal), view, true_normal).gt(0.0);
        is_tilted & (normal.dot(view).le(0.0) | sinks & !self.bsdf.is(BsdfKind::Diffuse))
    }

    /// The normal that the convention makes of a mapped one. Also settles where its tilt casts shadows.
    #[inline(always)]
    fn follow_map(
        &mut self,
        mapped: Float3<S>,
        arrivals: &Arrivals<'_, S>,
        is_mapped: Mask<S>,
    ) -> Float3<S> {
        let smooth = self.point.shading_normal;
        self.tilt = tilt(self.first_normal.dot(smooth));
        let has_two = (mapped - self.first_normal).length_squared().gt(0.0);
        self.second_tilt = tilt(mapped.dot(self.first_normal)).only(has_two);
        let is_averted = mapped.dot(arrivals.outgoing).le(0.0) & Mask::splat(!self.is_adjoint);
        let facing = is_averted.select(mapped.reflect(smooth), mapped);
        self.is_bent = is_averted & is_mapped;
        match arrivals.convention {
            ShadingNormals::Corrected => {
                self.casts_shadows = is_mapped & self.bsdf.is(BsdfKind::Diffuse);
                mapped
            }
            ShadingNormals::Raw => facing,
            ShadingNormals::Mitsuba => {
                self.casts_shadows = is_mapped;
                facing
            }
        }
    }

    /// How much of a direction the bumps around a mapped normal leave open (Conty Estevez, Lecocq
    /// and Stein 2019).
    #[inline(always)]
    pub(super) fn unshadowed(&self, incoming: Float3<S>, mapped_cos: Float<S>) -> Float<S> {
        let cos = incoming.dot(self.point.shading_normal);
        let mut open = masking(self.tilt, cos);
        let has_two = self.second_tilt.gt(0.0);
        if has_two.any() {
            let first_cos = incoming.dot(self.first_normal);
            open *= masking(self.second_tilt, first_cos)
                .only((first_cos * cos).gt(0.0))
                .replaced(!has_two, 1.0);
        }
        open.only((cos * mapped_cos).gt(0.0)).replaced(!self.casts_shadows, 1.0)
    }
}

/// How far the mirror image of `view` is from clearing the true surface.
#[inline(always)]
fn missing_height<S: Isa>(
    mirrored: Float3<S>,
    view: Float3<S>,
    true_normal: Float3<S>,
) -> Float<S> {
    (0.5 * view.dot(true_normal)).min(0.02) - mirrored.dot(true_normal)
}

/// Bends a shading normal just so far that the mirror image of `view` clears the true surface.
#[inline(always)]
fn reflecting_above<S: Isa>(
    normal: Float3<S>,
    view: Float3<S>,
    true_normal: Float3<S>,
) -> Float3<S> {
    let mirrored = view.reflect(normal);
    let missing = missing_height(mirrored, view, true_normal).max(0.0);
    let lifted = true_normal.mul_add(missing, mirrored).normalize_or(true_normal);
    (view + lifted).normalize_or(true_normal)
}

/// α² of the roughness that a tilt with this cosine amounts to.
#[inline(always)]
fn tilt<S: Isa>(cos: Float<S>) -> Float<S> {
    (0.125 * (cos.square().recip() - 1.0)).clamp(0.0, 1.0)
}

/// GGX's G₁.
#[inline(always)]
fn masking<S: Isa>(alpha_squared: Float<S>, cos: Float<S>) -> Float<S> {
    2.0 / (1.0 + (1.0 + alpha_squared * (cos.square().recip() - 1.0)).sqrt())
}
