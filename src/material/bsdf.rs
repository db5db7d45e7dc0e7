//! Eight closures in lanes. Each kind among them is evaluated once, for all its lanes.

use super::closure::{
    ANISOTROPIC, BsdfKind, BsdfSummaries, Closure, MULTISCATTERS, PARAMETER_QUADS, REFRACTS,
    TRANSMITS,
};
use super::coat::Coat;
use super::coating::Coating;
use super::conductor::ConductorBsdf;
use super::diffuse::{DiffuseBsdf, DiffuseParameters};
use super::finish::{FinishParameters, Finishes};
use super::glass::{GlassBsdf, GlassLanes};
use super::glazed::GlazedBsdf;
use super::glossy::GlossyBsdf;
use super::hair::HairBsdf;
use super::lobes::{BsdfSample, Lobes, Microsurfaces, Response};
use super::multiscatter::Multiscatter;
use super::overlays::Overlays;
use super::phong::PhongBsdf;
use super::plastic::PlasticBsdf;
use super::polished::PolishedBsdf;
use super::principled::PrincipledBsdf;
use super::sheen::{SheenLobe, Sheens};
use super::sheet::SheetBsdf;
use super::thin_principled::ThinPrincipledBsdf;
use crate::geometry::SurfaceParameters;
use crate::lanes::{
    Color, Float, Float2, Float3, Isa, LANES, Lanes, Mask, PerLane, Uint, Words, gather_quads,
    kernel, set_bits,
};
use crate::medium::Phases;

type Parameters<S> = [[Float<S>; 4]; PARAMETER_QUADS];

#[derive(Clone, Default)]
#[repr(C)]
pub(crate) struct Bsdf<'a, S: Isa> {
    summary: BsdfSummaries<S>,
    flags: Uint<S>,
    /// The flags of all lanes together.
    any_flags: u32,
    /// In each lane, the record of that lane's kind.
    parameters: Parameters<S>,
    pub(super) coats: [Option<&'a Coat>; LANES],
    /// If any lane has one.
    pub(super) finish: Option<Finishes<S>>,
    sheen: Option<Sheens<S>>,
    overlays: Overlays<S>,
}

/// Asks each kind that is present, and puts their lanes together.
macro_rules! each_kind {
    ($bsdf:ident, $lobes:ident => $question:expr) => {
        kernel!(S, {
            let kinds = $bsdf.any_flags % BsdfKind::Null.flag();
            let is_mixed = !($bsdf.any_flags % TRANSMITS).is_power_of_two();
            let finish = $bsdf.finish.as_ref();
            let mut answers = Default::default();
            for kind in set_bits(kinds.into()).map(|place| BsdfKind::ALL[place]) {
                let own;
                let columns = if is_mixed {
                    own = $bsdf.parameters_of(kind);
                    own.as_flattened()
                } else {
                    $bsdf.parameters.as_flattened()
                };
                let answer = match kind {
                    BsdfKind::Diffuse => ask!(DiffuseBsdf::read(columns), $lobes => $question),
                    BsdfKind::Phong => ask!(PhongBsdf::read(columns), $lobes => $question),
                    BsdfKind::Conductor => ask!(ConductorBsdf::read(columns, finish), $lobes => $question),
                    BsdfKind::Glass => ask!(GlassBsdf::read(columns, finish), $lobes => $question),
                    BsdfKind::Sheet => ask!(SheetBsdf::read(columns, finish), $lobes => $question),
                    BsdfKind::Plastic => ask!(PlasticBsdf::read(columns, &$bsdf.coats), $lobes => $question),
                    BsdfKind::Glazed => ask!(GlazedBsdf::read(columns, finish), $lobes => $question),
                    BsdfKind::Glossy => ask!(GlossyBsdf::read(columns), $lobes => $question),
                    BsdfKind::Polished => ask!(PolishedBsdf::read(columns), $lobes => $question),
                    BsdfKind::Principled => ask!(PrincipledBsdf::read(columns), $lobes => $question),
                    BsdfKind::ThinPrincipled => ask!(ThinPrincipledBsdf::read(columns), $lobes => $question),
                    BsdfKind::Hair => ask!(HairBsdf::read(columns), $lobes => $question),
                    BsdfKind::Phase => ask!(Phases::read(columns), $lobes => $question),
                    BsdfKind::Null => continue,
                };
                if !is_mixed {
                    return answer;
                }
                answers = $bsdf.is(kind).select(answer, answers);
            }
            answers
        })
    };
}

macro_rules! ask {
    ($bsdf:expr, $lobes:ident => $question:expr) => {{
        let $lobes = $bsdf;
        $question
    }};
}

impl<S: Isa> Bsdf<'_, S> {
    #[inline(always)]
    pub(super) fn load(&mut self, closures: [&Closure; LANES]) {
        self.summary = Lanes::gather(closures.each(|closure| &closure.summary[..]));
        self.flags = closures.each(|closure| closure.flags).into();
        self.any_flags = closures.iter().fold(0, |flags, closure| flags | closure.flags);
        let is_matte = self.any_flags % TRANSMITS == BsdfKind::Diffuse.flag();
        let quads = if is_matte { DiffuseParameters::QUADS } else { PARAMETER_QUADS };
        for quad in 0..quads {
            self.parameters[quad] = gather_quads(closures.each(|closure| closure.parameters[quad]));
        }
    }

    /// A flight's weight holds σs, so these lose no light.
    #[inline(always)]
    pub(super) fn load_phases(&mut self, phases: Phases<S>) {
        self.summary = BsdfSummaries { albedo: Color::white(), lobe_width: 1.0.into() };
        self.any_flags = BsdfKind::Phase.flag() | TRANSMITS;
        self.flags = self.any_flags.into();
        phases.write(self.parameters.as_flattened_mut());
        self.strip();
        self.overlays.clear();
    }

    #[inline(always)]
    pub fn as_phases(&self) -> Phases<S> {
        Lanes::read(self.parameters.as_flattened())
    }

    /// Takes off the last closures' finish and sheen.
    #[inline(always)]
    pub(super) fn strip(&mut self) {
        (self.finish, self.sheen) = (None, None);
    }

    /// Before the closures are loaded, coats one lane's.
    #[cold]
    pub(super) fn coat(&mut self, lane: usize, coating: &Coating, point: &SurfaceParameters) {
        if !coating.finish.is_plain() {
            let plain = || Lanes::splat(FinishParameters::PLAIN);
            self.finish.get_or_insert_with(plain).set_lane(lane, coating.finish.at(point));
        }
        if let Some(sheen) = &coating.sheen {
            self.sheen.get_or_insert_default().set_lane(lane, sheen.at(point));
        }
    }

    /// Settles what depends on the direction to the viewer alone.
    #[inline(always)]
    pub(super) fn face(&mut self, outgoing: &Float3<S>) {
        self.overlays.clear();
        if self.any_flags & MULTISCATTERS != 0 {
            let active = self.flags.has_any(MULTISCATTERS);
            self.overlays.multiscatter =
                Some(Multiscatter::new(&self.microsurface(), outgoing, &active));
        }
        if let Some(sheen) = &self.sheen {
            self.overlays.sheen = Some(SheenLobe::new(sheen, outgoing, &self.summary.albedo));
            let summary = &mut self.summary;
            summary.albedo = summary.albedo.max(sheen.color * 0.3);
            summary.lobe_width = summary.lobe_width.replaced(!sheen.color.is_black(), 1.0);
        }
    }

    fn microsurface(&self) -> Microsurfaces<S> {
        each_kind!(self, lobes => lobes.microsurface())
    }

    /// With one of the kind's own lanes standing in for the others, whose numbers it would misread.
    #[inline(always)]
    fn parameters_of(&self, kind: BsdfKind) -> Parameters<S> {
        let is_own = self.is(kind);
        let stand_in = is_own.bits().trailing_zeros() as usize % LANES;
        let mut parameters = self.parameters;
        for column in parameters.as_flattened_mut() {
            *column = is_own.select(*column, column[stand_in].into());
        }
        parameters
    }

    #[inline(always)]
    pub(super) fn evaluate(&self, outgoing: &Float3<S>, incoming: &Float3<S>) -> Response<S> {
        let below = self.evaluate_kinds(outgoing, incoming);
        if self.overlays.is_empty() { below } else { self.overlays.evaluate(&below, incoming).0 }
    }

    /// The share of its response that is matte, for `incoming` on the viewer's side.
    pub(super) fn diffuse_share(&self, outgoing: &Float3<S>, incoming: &Float3<S>) -> Color<S> {
        let diffuse = self.diffuse(outgoing, incoming);
        kernel!(S, {
            let (whole, left) =
                self.overlays.evaluate(&self.evaluate_kinds(outgoing, incoming), incoming);
            let share = diffuse * left / whole.value.max(f32::MIN_POSITIVE);
            share.max(0.0).min(1.0).only(share.mean().lt(f32::INFINITY))
        })
    }

    fn diffuse(&self, outgoing: &Float3<S>, incoming: &Float3<S>) -> Color<S> {
        each_kind!(self, lobes => lobes.diffuse(*outgoing, *incoming))
    }

    fn evaluate_kinds(&self, outgoing: &Float3<S>, incoming: &Float3<S>) -> Response<S> {
        each_kind!(self, lobes => lobes.evaluate(*outgoing, *incoming))
    }

    #[inline(always)]
    pub(super) fn sample(
        &self,
        outgoing: &Float3<S>,
        u: &Float2<S>,
        lobe: &Float<S>,
    ) -> BsdfSample<S> {
        if self.overlays.is_empty() {
            return self.sample_kinds(outgoing, u, lobe);
        }
        let sample = |u: &Float2<S>| self.sample_kinds(outgoing, u, lobe);
        let evaluate = |incoming: &Float3<S>| self.evaluate_kinds(outgoing, incoming);
        self.overlays.sample(u, lobe, &sample, &evaluate)
    }

    fn sample_kinds(&self, outgoing: &Float3<S>, u: &Float2<S>, lobe: &Float<S>) -> BsdfSample<S> {
        each_kind!(self, lobes => lobes.sample(*outgoing, *u, *lobe))
    }

    pub(super) fn specular(&self, outgoing: &Float3<S>, transmitted: bool) -> BsdfSample<S> {
        each_kind!(self, lobes => lobes.specular(*outgoing, transmitted))
    }

    #[inline(always)]
    pub fn is(&self, kind: BsdfKind) -> Mask<S> {
        self.flags.has_any(kind.flag())
    }

    /// The lanes that are sure to look the same from all directions on one side.
    #[inline(always)]
    pub fn is_lambertian(&self) -> Mask<S> {
        self.is(BsdfKind::Diffuse) & Mask::splat(self.sheen.is_none())
    }

    /// Whether any lane is of this kind.
    #[inline(always)]
    pub fn has(&self, kind: BsdfKind) -> bool {
        self.any_flags & kind.flag() != 0
    }

    /// Roughly the share of light that is scattered.
    #[inline(always)]
    pub fn albedo(&self) -> Color<S> {
        self.summary.albedo
    }

    /// The width of the widest lobe: 0 if all are specular, 1 if one is diffuse.
    #[inline(always)]
    pub fn lobe_width(&self) -> Float<S> {
        self.summary.lobe_width
    }

    /// Whether light from the far side can be scattered to the viewer.
    #[inline(always)]
    pub fn transmits(&self) -> Mask<S> {
        self.flags.has_any(TRANSMITS)
    }

    #[inline(always)]
    pub(super) fn is_anisotropic(&self) -> Mask<S> {
        self.flags.has_any(ANISOTROPIC)
    }

    /// The far side's index over the viewer's side's; one where there is no other medium.
    #[inline(always)]
    pub(super) fn eta(&self) -> Float<S> {
        self.flags.has_any(REFRACTS).select(self.parameters[0][0], 1.0.into())
    }

    /// Whether any lane's transmitted light changes its medium.
    #[inline(always)]
    pub fn refracts(&self) -> bool {
        self.any_flags & REFRACTS != 0
    }

    /// It has a meaning in the lanes of that kind alone.
    #[inline(always)]
    pub fn as_glass(&self) -> GlassLanes<S> {
        Lanes::read(self.parameters.as_flattened())
    }

    #[inline(always)]
    pub fn as_phong(&self) -> PhongBsdf<S> {
        Lanes::read(self.parameters.as_flattened())
    }
}
