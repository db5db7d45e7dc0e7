//! Eight closures in lanes. Each kind among them is evaluated once, for all its lanes.

use super::closure::{ANISOTROPIC, BsdfKind, BsdfSummaries, Closure, PARAMETER_QUADS, TRANSMITS};
use super::coat::Coat;
use super::conductor::ConductorBsdf;
use super::diffuse::{DiffuseBsdf, DiffuseParameters};
use super::glass::GlassBsdf;
use super::lobes::{BsdfSample, Lobes, Response};
use super::phong::PhongBsdf;
use super::plastic::PlasticBsdf;
use super::sheet::SheetBsdf;
use crate::lanes::{
    Color, Float, Float2, Float3, Isa, LANES, Lanes, Mask, PerLane, Uint, Words, gather_quads,
    kernel, set_bits,
};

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
}

/// Asks each kind that is present, and puts their lanes together.
macro_rules! each_kind {
    ($bsdf:ident, $lobes:ident => $question:expr) => {
        kernel!(S, {
            let kinds = $bsdf.any_flags % BsdfKind::Null.flag();
            let is_mixed = !($bsdf.any_flags % TRANSMITS).is_power_of_two();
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
                    BsdfKind::Conductor => ask!(ConductorBsdf::read(columns), $lobes => $question),
                    BsdfKind::Glass => ask!(GlassBsdf::read(columns), $lobes => $question),
                    BsdfKind::Sheet => ask!(SheetBsdf::read(columns), $lobes => $question),
                    BsdfKind::Plastic => ask!(PlasticBsdf::read(columns, &$bsdf.coats), $lobes => $question),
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

    pub(super) fn evaluate(&self, outgoing: &Float3<S>, incoming: &Float3<S>) -> Response<S> {
        each_kind!(self, lobes => lobes.evaluate(*outgoing, *incoming))
    }

    pub(super) fn sample(
        &self,
        outgoing: &Float3<S>,
        u: &Float2<S>,
        lobe: &Float<S>,
    ) -> BsdfSample<S> {
        each_kind!(self, lobes => lobes.sample(*outgoing, *u, *lobe))
    }

    pub(super) fn specular(&self, outgoing: &Float3<S>, transmitted: bool) -> BsdfSample<S> {
        each_kind!(self, lobes => lobes.specular(*outgoing, transmitted))
    }

    #[inline(always)]
    pub fn is(&self, kind: BsdfKind) -> Mask<S> {
        self.flags.has_any(kind.flag())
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

    /// It has a meaning in the lanes of that kind alone.
    #[inline(always)]
    pub fn as_glass(&self) -> GlassBsdf<S> {
        Lanes::read(self.parameters.as_flattened())
    }

    #[inline(always)]
    pub fn as_phong(&self) -> PhongBsdf<S> {
        Lanes::read(self.parameters.as_flattened())
    }
}
