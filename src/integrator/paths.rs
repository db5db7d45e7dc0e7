//! What a path carries from one vertex to the next, and the paths that wait for their turn.

use std::ops::Range;

use super::cones::{Cone, Cones};
use super::context::Context;
use super::trail::Trail;
use crate::lanes::{Color, Isa, Mask, Rays, Table, Uint, record};
use crate::learning::NONE;
use crate::light::Receiver;
use crate::math::{Ray, Rgb};
use crate::sampling::{SamplerKey, SamplerKeys, SolidAnglePdf};
use crate::scene::{Immersion, Immersions, Interior, Interiors, Media, NO_CASTER, World};

/// So many paths go through the stages together. From 256 to 1,024 they were equally quick, in a
/// Cornell box, a hall and a field of teapots.
pub(super) const BATCH: usize = 1024;

record! {
    /// What every path has beside its ray.
    pub(crate) struct PathState, PathStates {
        /// What the light along the ray counts for in the sample.
        pub throughput: Rgb,
        /// The sample's place among the source's starts.
        pub sample: u32,
        /// Names the random numbers of the next vertex.
        pub key: SamplerKey,
        pub bounces: u32,
        pub trail: Trail,
        /// The last bounce as light sampling saw it, and its BSDF's density for the ray: what MIS needs.
        pub last_bounce: Receiver,
        pub bsdf_pdf: f32,
    }
}

record! {
    /// What refractions have led a path into, in a scene that has glass.
    pub(crate) struct Dielectric, Dielectrics {
        /// Per unit of length.
        pub absorption: Rgb,
        /// The η² that refractions have taken from the throughput, which the path gets back on its
        /// way out.
        pub eta_squared: f32,
    }
}

record! {
    /// What a path carries in a render that learns.
    pub(crate) struct Guidance, Guidances {
        /// The light that it has added to its sample. Control variates may take away no more.
        pub light_so_far: Rgb,
        /// How many paths like this one the camera ray has become, on average.
        pub branching: f32,
        /// As in its [start](super::source::Start).
        pub importance: f32,
        pub counter: u32,
        /// The region of the last bounce.
        pub region: u32,
        /// The index at which the last vertex is recorded.
        pub parent: u32,
    }
}

record! {
    /// What a path carries where other techniques find caustics too. See `caustic_mis.rs`.
    pub(crate) struct MisState, MisStates {
        /// How densely camera paths like this one leave their first vertex; infinite if no light path could
        /// come this way.
        pub camera_density: f32,
        /// What stands for that if its light may be reused; negative before its second bounce.
        pub reused_density: f32,
        /// The sample that it has started for.
        pub own_sample: u32,
        /// The caster of the last bounce, if that was sharp, and the solid angle of its lobe.
        pub caster: u32,
        pub lobe: f32,
        /// Its MIS weights against caustic rays: for the light that its ray finds, and for that which a sharp bounce
        /// leads on to.
        pub hit_weight: f32,
        pub caustic_weight: f32,
        /// Of a caustic ray: how many times as often such rays go its way as scattered rays do.
        pub advantage: f32,
    }
}

/// Eight paths. A part that the render does not use holds no meaning.
#[derive(Clone, Copy, Default)]
pub(crate) struct Path<S: Isa> {
    pub ray: Rays<S>,
    pub state: PathStates<S>,
    pub dielectric: Dielectrics<S>,
    pub interior: Interiors<S>,
    pub immersion: Immersions<S>,
    pub guidance: Guidances<S>,
    pub mis: MisStates<S>,
    pub cone: Cones<S>,
}

impl<S: Isa> Path<S> {
    /// In clear air.
    #[inline(always)]
    pub fn new(ray: Rays<S>, sample: Uint<S>, key: SamplerKeys<S>) -> Self {
        Self {
            ray,
            state: PathStates {
                throughput: Color::white(),
                sample,
                key,
                // No light sample could have found what it sees first.
                bsdf_pdf: SolidAnglePdf::delta().0,
                ..Default::default()
            },
            dielectric: Dielectrics { absorption: Color::black(), eta_squared: 1.0.into() },
            interior: Default::default(),
            immersion: Default::default(),
            cone: Default::default(),
            guidance: Guidances {
                branching: 1.0.into(),
                parent: NONE.into(),
                ..Default::default()
            },
            mis: MisStates {
                camera_density: f32::INFINITY.into(),
                own_sample: sample,
                caster: NO_CASTER.into(),
                hit_weight: 1.0.into(),
                caustic_weight: 1.0.into(),
                ..Default::default()
            },
        }
    }

    #[inline(always)]
    pub fn bsdf_pdf(&self) -> SolidAnglePdf<S> {
        SolidAnglePdf(self.state.bsdf_pdf)
    }

    /// The throughput as it will be once the path is out of all glass again.
    #[inline(always)]
    pub fn unrefracted_throughput(&self, world: &World) -> Color<S> {
        let throughput = self.state.throughput;
        if world.has_glass { throughput * self.dielectric.eta_squared } else { throughput }
    }

    /// Whether it is on a walk that belongs to the bounce which led it in.
    #[inline(always)]
    pub(super) fn is_under_surface(&self, media: &Media) -> Mask<S> {
        media.volumes.is_subsurface(self.immersion.volume) & !self.state.bounces.eq(0)
    }

    /// Whether it has met nothing but null surfaces.
    #[inline(always)]
    pub fn is_from_camera(&self, world: &World) -> Mask<S> {
        self.state.bounces.eq(if world.conventions.passing_bounces {
            self.state.trail.crossings()
        } else {
            0.into()
        })
    }
}

/// A stack, from whose top each batch is taken. Splitting can therefore pile up no more paths than one
/// batch has branches, for each bounce.
///
/// Each part of a path has a table of its own, so a part that is not used is never stored or loaded.
pub(crate) struct Paths {
    pub(super) rays: Table<Ray>,
    states: Table<PathState>,
    dielectrics: Option<Table<Dielectric>>,
    interiors: Option<Table<Interior>>,
    immersions: Option<Table<Immersion>>,
    guidance: Option<Table<Guidance>>,
    mis: Option<Table<MisState>>,
    cones: Option<Table<Cone>>,
    /// How many of the source's starts have become paths.
    pub(super) started: usize,
    /// The places of the paths whose turn it is.
    pub(super) batch: Range<usize>,
    /// Whether the batch has only just started.
    pub(super) is_fresh: bool,
    /// Where its runs end, counted from its start. No vertex holds paths of two runs.
    pub(super) run_ends: Vec<usize>,
}

impl Paths {
    pub(super) fn new(context: &Context<'_>) -> Self {
        let world = context.world;
        Self {
            rays: Table::default(),
            states: Table::default(),
            dielectrics: world.has_glass.then(Table::default),
            interiors: world.solids.is_some().then(Table::default),
            immersions: world.media.is_some().then(Table::default),
            guidance: context.field.is_some().then(Table::default),
            mis: context.has_caustic_mis().then(Table::default),
            cones: context.texture_filter.map(|_| Table::default()),
            started: 0,
            batch: 0..0,
            is_fresh: false,
            run_ends: Vec::new(),
        }
    }

    pub(super) fn reset(&mut self) {
        self.truncate(0);
        self.started = 0;
    }

    pub(super) fn len(&self) -> usize {
        self.rays.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.rays.truncate(len);
        self.states.truncate(len);
        self.dielectrics.iter_mut().for_each(|dielectrics| dielectrics.truncate(len));
        self.interiors.iter_mut().for_each(|interiors| interiors.truncate(len));
        self.immersions.iter_mut().for_each(|immersions| immersions.truncate(len));
        self.guidance.iter_mut().for_each(|guidance| guidance.truncate(len));
        self.mis.iter_mut().for_each(|mis| mis.truncate(len));
        self.cones.iter_mut().for_each(|cones| cones.truncate(len));
    }

    /// Makes a batch of the paths on top, and says whether there are any.
    pub(super) fn take_waiting(&mut self) -> bool {
        self.is_fresh = false;
        self.batch = self.len().saturating_sub(BATCH)..self.len();
        self.run_ends.clear();
        self.run_ends.push(self.batch.len());
        !self.batch.is_empty()
    }

    pub(super) fn put_inside(&mut self, place: usize, dielectric: Dielectric, interior: Interior) {
        self.dielectrics.iter_mut().for_each(|dielectrics| dielectrics.set(place, dielectric));
        self.interiors.iter_mut().for_each(|interiors| interiors.set(place, interior));
    }

    /// In a scene with media.
    #[inline(always)]
    pub(super) fn change(
        &mut self,
        place: usize,
        ray: Ray,
        change: impl FnOnce(&mut PathState, &mut Immersion),
    ) {
        let Some(immersions) = &mut self.immersions else { return };
        let (mut state, mut immersion) = (self.states.get(place), immersions.get(place));
        change(&mut state, &mut immersion);
        self.rays.set(place, ray);
        self.states.set(place, state);
        immersions.set(place, immersion);
    }

    pub(super) fn immerse(&mut self, place: usize, immersion: Immersion) {
        self.immersions.iter_mut().for_each(|immersions| immersions.set(place, immersion));
    }

    #[inline(always)]
    pub fn push<S: Isa>(&mut self, keep: Mask<S>, path: &Path<S>) {
        self.rays.append(keep, path.ray);
        self.states.append(keep, path.state);
        if let Some(dielectrics) = &mut self.dielectrics {
            dielectrics.append(keep, path.dielectric);
        }
        if let Some(interiors) = &mut self.interiors {
            interiors.append(keep, path.interior);
        }
        if let Some(immersions) = &mut self.immersions {
            immersions.append(keep, path.immersion);
        }
        if let Some(guidance) = &mut self.guidance {
            guidance.append(keep, path.guidance);
        }
        if let Some(mis) = &mut self.mis {
            mis.append(keep, path.mis);
        }
        if let Some(cones) = &mut self.cones {
            cones.append(keep, path.cone);
        }
    }

    #[inline(always)]
    pub(super) fn load<S: Isa>(&self, places: Uint<S>, path: &mut Path<S>) {
        path.ray = self.rays.gather(places);
        path.state = self.states.gather(places);
        if let Some(dielectrics) = &self.dielectrics {
            path.dielectric = dielectrics.gather(places);
        }
        if let Some(interiors) = &self.interiors {
            path.interior = interiors.gather(places);
        }
        if let Some(immersions) = &self.immersions {
            path.immersion = immersions.gather(places);
        }
        if let Some(guidance) = &self.guidance {
            path.guidance = guidance.gather(places);
        }
        if let Some(mis) = &self.mis {
            path.mis = mis.gather(places);
        }
        if let Some(cones) = &self.cones {
            path.cone = cones.gather(places);
        }
    }
}
