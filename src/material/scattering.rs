//! A BSDF set on a surface: directions in the world, and the care that shading normals need.

use super::arrival::Arrival;
use super::bsdf::Bsdf;
use super::closure::{BsdfKind, Closure};
use super::lobes::{BsdfSample, Response};
use super::relief::{Relief, ShadingNormals};
use super::shader::{Shaded, Shader};
use super::substance::Boundary;
use crate::geometry::{Needs, SurfaceParameters, SurfacePoints};
use crate::lanes::{Float, Float2, Float3, Frames, Isa, LANES, Lanes, Mask, kernel};
use crate::medium::Phases;

/// Eight rays as they arrive at surfaces.
#[derive(Clone, Copy)]
pub(crate) struct Arrivals<'a, S: Isa> {
    pub points: &'a SurfacePoints<S>,
    /// Back along the rays, the way that light leaves.
    pub outgoing: Float3<S>,
    pub convention: ShadingNormals,
}

impl<S: Isa> Arrivals<'_, S> {
    #[inline(always)]
    pub fn is_from_behind(&self) -> Mask<S> {
        let is_corrected = self.convention == ShadingNormals::Corrected;
        let normal = if is_corrected { self.points.normal } else { self.points.shading_normal };
        self.outgoing.dot(normal).lt(0.0)
    }

    #[inline(always)]
    pub fn cos(&self) -> Float<S> {
        self.outgoing.dot(self.points.shading_normal).abs()
    }
}

/// What textures add to the shading frame.
#[derive(Default)]
struct Detail<S: Isa> {
    /// From a bump map or a normal map, on the front.
    mapped_normal: Float3<S>,
    is_mapped: Mask<S>,
    /// From the first alone, of two maps that are shadowed each by itself; otherwise `mapped_normal`.
    first_normal: Float3<S>,
    /// ∂position/∂u.
    tangent: Float3<S>,
}

impl<S: Isa> Detail<S> {
    #[inline(always)]
    fn add(
        &mut self,
        lane: usize,
        shaded: &Shaded<'_>,
        point: &SurfaceParameters,
        arrivals: &Arrivals<'_, S>,
    ) {
        let smooth = arrivals.points.shading_normal.lane(lane);
        let brushing = shaded.coating.and_then(|coating| coating.brushing.as_ref());
        let tangent = brushing.map_or(point.along[0], |brushing| brushing.tangent(smooth, point));
        self.tangent.set_lane(lane, tangent);
        if let Some(relief) = shaded.relief {
            let from_behind = arrivals.is_from_behind().has(lane);
            let tilted =
                |relief: &Relief| relief.normal(smooth, point, arrivals.convention, from_behind);
            let mapped = tilted(relief);
            self.mapped_normal.set_lane(lane, mapped);
            self.first_normal.set_lane(
                lane,
                match relief {
                    Relief::Both(both) if arrivals.convention == ShadingNormals::Mitsuba => {
                        tilted(&both[0])
                    }
                    _ => mapped,
                },
            );
            self.is_mapped |= Mask::from_bits(1 << lane);
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Scattering<'a, S: Isa> {
    pub bsdf: Bsdf<'a, S>,
    /// About the shading normal on the viewer's side.
    pub frame: Frames<S>,
    /// In `frame`.
    pub outgoing: Float3<S>,
    /// With both normals turned to the viewer's side.
    pub point: SurfacePoints<S>,
    /// Where a mapped normal's bumps cast shadows: α² of the roughness that its tilt amounts to.
    tilt: Float<S>,
    /// The same for a second map, against the normal that the first has left.
    second_tilt: Float<S>,
    first_normal: Float3<S>,
    pub(super) casts_shadows: Mask<S>,
    pub(super) is_corrected: bool,
    /// Where the frame's normal has been turned to suit the viewer.
    pub(super) is_bent: Mask<S>,
    /// Set beforehand if the viewer is a light. Its frames are never bent.
    pub is_adjoint: bool,
}

impl<'a, S: Isa> Scattering<'a, S> {
    /// Becomes what each lane's shader makes of its arrival. `u` serves the stochastic ones.
    #[inline(always)]
    pub fn shade(
        &mut self,
        shaders: &[&'a Shader; LANES],
        arrivals: &Arrivals<'_, S>,
        parameters: &dyn Fn(usize, Needs) -> SurfaceParameters,
        boundaries: Option<&[Option<Boundary>; LANES]>,
        u: Float<S>,
    ) {
        let is_from_behind = arrivals.is_from_behind().bits();
        self.bsdf.strip();
        let cos = arrivals.cos();
        let mut detail = None;
        let mut made = [const { None }; LANES];
        let mut closures = [&Closure::BLANK; LANES];
        for (lane, made) in made.iter_mut().enumerate() {
            let shader = shaders[lane];
            let side = (is_from_behind >> lane & 1) as usize;
            let boundary = boundaries.and_then(|boundaries| boundaries[lane]);
            (closures[lane], self.bsdf.coats[lane]) = if let Some(sides) = &shader.fixed
                && boundary.is_none()
            {
                (&sides[side].0, sides[side].1.as_deref())
            } else {
                let point = &parameters(lane, shader.needs);
                let arrival =
                    Arrival { point, cos: cos[lane], is_from_behind: side == 1, boundary };
                let shaded = shader.shade(arrival, u[lane]);
                if let Some(coating) = shaded.coating {
                    self.bsdf.coat(lane, coating, point);
                }
                if shader.needs == Needs::Everything {
                    let detail: &mut Detail<S> = detail.get_or_insert_default();
                    detail.add(lane, &shaded, point, arrivals);
                }
                (&*made.insert(shaded.closure), shaded.coat.map(|coat| &**coat))
            };
        }
        self.bsdf.load(closures);
        self.orient(arrivals, detail.as_ref());
    }

    /// Becomes the phase functions at points of media, where rays along `direction` have ended.
    #[inline(always)]
    pub fn enter_media(&mut self, position: Float3<S>, direction: Float3<S>, phases: Phases<S>) {
        self.bsdf.load_phases(phases);
        self.frame = Frames::around(direction);
        self.outgoing = -Float3::unit_z();
        self.point = SurfacePoints { position, ..Default::default() };
        (self.casts_shadows, self.is_bent, self.is_corrected) = Default::default();
    }

    /// It holds of all lanes or of none. Its point then has no normal.
    #[inline(always)]
    pub fn is_in_medium(&self) -> bool {
        self.bsdf.has(BsdfKind::Phase)
    }

    /// The same BSDF at other points, without what its textures did to the frame.
    pub fn moved_to(&self, arrivals: &Arrivals<'_, S>) -> Self {
        let mut moved = self.clone();
        moved.orient(arrivals, None);
        moved
    }

    /// Faces other viewers on the same side, if no texture has changed the frame.
    #[inline(always)]
    pub fn turn_to(&mut self, arrivals: &Arrivals<'_, S>) {
        self.orient(arrivals, None);
    }

    /// Sets the frame.
    fn orient(&mut self, arrivals: &Arrivals<'_, S>, detail: Option<&Detail<S>>) {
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
                normal = detail
                    .is_mapped
                    .select(self.follow_map(mapped, arrivals, detail.is_mapped), normal);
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

    #[inline(always)]
    pub fn evaluate(&self, incoming: Float3<S>) -> Response<S> {
        let local = self.frame.to_local(incoming);
        let mut response = self.bsdf.evaluate(&self.outgoing, &local);
        if self.casts_shadows.any() {
            response.value *= self.unshadowed(incoming, local.z);
        }
        response
    }

    #[inline(always)]
    pub fn sample(&self, u: Float2<S>, lobe: Float<S>) -> BsdfSample<S> {
        self.in_world(self.bsdf.sample(&self.outgoing, &u, &lobe))
    }

    /// The specular reflection or, if `transmitted`, the specular refraction, with its full weight.
    #[inline(always)]
    pub fn specular(&self, transmitted: bool) -> BsdfSample<S> {
        self.in_world(self.bsdf.specular(&self.outgoing, transmitted))
    }

    #[inline(always)]
    fn in_world(&self, mut sample: BsdfSample<S>) -> BsdfSample<S> {
        let incoming = self.frame.to_world(sample.incoming);
        // One Newton step towards unit length, so that rounding does not build up over bounces.
        let incoming = incoming * incoming.length_squared().mul_add(-0.5, 1.5);
        if self.casts_shadows.any() {
            sample.weight *= self.unshadowed(incoming, sample.incoming.z);
        }
        BsdfSample { incoming, ..sample }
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

    /// Whether light from `incoming` comes through the surface.
    #[inline(always)]
    pub fn is_transmitted(&self, incoming: Float3<S>) -> Mask<S> {
        if self.is_in_medium() { Mask::default() } else { incoming.dot(self.frame.normal).lt(0.0) }
    }

    /// Whether a ray towards `incoming` passes into or out of glass.
    #[inline(always)]
    pub fn is_refracted(&self, incoming: Float3<S>) -> Mask<S> {
        self.bsdf.is(BsdfKind::Glass) & self.is_transmitted(incoming)
    }

    /// The square of the relative index on the side where `incoming` leads. Radiance from there is
    /// divided by it; importance, which travels the other way, is not.
    #[inline(always)]
    pub fn eta_squared(&self, incoming: Float3<S>) -> Float<S> {
        if !self.bsdf.refracts() {
            return 1.0.into();
        }
        self.is_transmitted(incoming).select(self.bsdf.eta(), 1.0.into()).square()
    }

    /// How far [`Scattering::origin`] may lift a ray off the flat triangle.
    #[inline(always)]
    pub fn greatest_lift(&self) -> Float<S> {
        self.point.bulge.dot(self.point.normal).max(0.0).only(Mask::splat(self.is_corrected))
    }

    /// Whether [`Scattering::origin`] lies behind the point's true normal.
    #[inline(always)]
    pub fn starts_behind(&self, incoming: Float3<S>) -> Mask<S> {
        let is_below = incoming.dot(self.point.normal).lt(0.0);
        if self.is_corrected { self.is_transmitted(incoming) } else { is_below }
    }

    /// Where a ray towards `incoming` starts.
    #[inline(always)]
    pub fn origin(&self, incoming: Float3<S>) -> Float3<S> {
        let point = &self.point;
        if !self.is_corrected {
            return point.leaving(incoming);
        }
        let is_transmitted = self.is_transmitted(incoming);
        let lift = self.lift(incoming).only(!is_transmitted & Mask::splat(!self.is_adjoint));
        point.bulge.mul_add(
            lift,
            point.normal.mul_add(point.clearance.negated(is_transmitted), point.position),
        )
    }

    /// The share of the bulge by which a reflected ray towards the light is lifted.
    ///
    /// A grazing ray starts on the smooth surface, or neighbouring facets would cast a jagged shadow. Others
    /// do not, since the smooth surface may poke through something else.
    #[inline(always)]
    pub fn lift(&self, light: Float3<S>) -> Float<S> {
        let point = &self.point;
        let grazing = light.dot(point.normal).mul_add(-5.0, 1.5).clamp(0.0, 1.0);
        grazing.only(point.bulge.dot(point.normal).gt(0.0) & Mask::splat(self.is_corrected))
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
