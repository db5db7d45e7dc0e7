//! A BSDF set on a surface: directions in the world, and where the rays along them start.

use super::arrival::{Arrival, Arrivals};
use super::bsdf::Bsdf;
use super::closure::{BsdfKind, Closure};
use super::detail::Detail;
use super::lobes::{BsdfSample, Response};
use super::shader::Shader;
use super::substance::Boundary;
use crate::geometry::{Needs, SurfaceParameters, SurfacePoints};
use crate::lanes::{Float, Float2, Float3, Frames, Isa, LANES, Mask};
use crate::medium::Phases;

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
    pub(super) tilt: Float<S>,
    /// The same for a second map, against the normal that the first has left.
    pub(super) second_tilt: Float<S>,
    pub(super) first_normal: Float3<S>,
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
        self.casts_shadows = Mask::default();
        self.is_bent = Mask::default();
        self.is_corrected = false;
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
