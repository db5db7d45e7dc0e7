//! Where paths start: at a camera or at a probe.

use glam::{IVec2, Vec2, Vec3};

use crate::bvh::FAN_EIGHTS;
use crate::geometry::SurfacePoint;
use crate::lanes::{LANES, Table, record};
use crate::math::{ROUNDING, Ray, Vector};
use crate::sampling::{FilterSampler, SamplerKey};
use crate::scene::{Camera, Lens, Settings, World};

/// The most samples that reuse each other's paths.
pub(crate) const GROUP_SIZE: usize = FAN_EIGHTS * LANES;

/// The samples that an estimator is to take in one go.
pub(crate) struct Source<'a> {
    pub origin: Origin<'a>,
    pub starts: Table<Start>,
    /// If samples reuse each other's paths: where each group of them ends among the starts.
    pub group_ends: Vec<usize>,
    /// If paths may split: for each pixel, how many light samples and scattered rays its first
    /// vertices have taken so far.
    pub counters: Vec<[u32; 2]>,
    /// The thread whose statistics these paths are to train, if any.
    pub trainer: Option<usize>,
    /// What the path tracer leaves here if there are light layers: their values, sample by sample.
    pub light_layers: Vec<Vec3>,
}

#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Camera(&'a View, Jitter),
    /// A white matte surface. The irradiance there is π times the radiance that it reflects.
    Probe(SurfacePoint),
}

/// How far from its start's point of the picture a camera ray passes.
#[derive(Clone, Copy)]
pub(crate) enum Jitter {
    /// As the pixel filter says.
    Filter,
    /// Anywhere in a square of this side.
    Square(f32),
}

record! {
    /// One sample that is to be taken.
    pub(crate) struct Start, Starts {
        /// In pixels from the picture's top left corner.
        pub point: Vec2,
        pub key: SamplerKey,
        /// How many samples a unit of noise per root of cost deserves there; zero if that is unknown.
        pub importance: f32,
        /// Its pixel's place among the source's counters.
        pub counter: u32,
    }
}

impl<'a> Source<'a> {
    pub fn new(origin: Origin<'a>) -> Self {
        Self {
            origin,
            starts: Table::default(),
            group_ends: Vec::new(),
            counters: Vec::new(),
            trainer: None,
            light_layers: Vec::new(),
        }
    }

    pub(super) fn may_split(&self) -> bool {
        !self.counters.is_empty()
    }

    pub fn is_camera(&self) -> bool {
        matches!(self.origin, Origin::Camera(..))
    }
}

/// A camera with its pixel filter.
pub(crate) struct View {
    pub lens: Lens,
    pub filter: FilterSampler,
    width: u32,
}

impl View {
    pub fn new(world: &World, camera: &Camera, settings: &Settings) -> Self {
        let filter = FilterSampler::new(&settings.profile());
        Self { lens: world.lens(camera, settings.size), filter, width: settings.size[0] }
    }

    /// A pixel's first sample in a stream of random numbers. It may lie just outside the picture.
    #[inline]
    pub fn start(&self, stream: u64, pixel: IVec2) -> Start {
        let [x, y] = pixel.to_array().map(|coordinate| u64::from(coordinate.cast_unsigned()));
        let is_beside = x >= u64::from(self.width);
        let number =
            if is_beside { !(y << 32 | x) ^ 1 << 62 } else { y * u64::from(self.width) + x };
        Start {
            point: pixel.as_vec2() + 0.5,
            key: SamplerKey::new(stream, number),
            ..Start::default()
        }
    }
}

impl Start {
    /// Another sample of the same pixel.
    #[inline(always)]
    pub fn at_index(self, index: u32) -> Self {
        Self { key: self.key.at_index(index), ..self }
    }
}

/// A probe is often put right on a surface. It then counts as lying on top of it.
pub(crate) fn probe_point(world: &World, position: Vector, normal: Vector) -> SurfacePoint {
    let search = 1e-5 * world.census.bounds.magnitude().min(1e12)
        + 8.0 * ROUNDING * position.abs().max_element();
    let downwards = Ray { reach: 2.0 * search, ..Ray::new(position + normal * search, -normal) };
    let clearance = match world.first_hit(downwards) {
        Some((distance, below)) if (search - distance).abs() <= 4.0 * below.clearance => {
            6.0 * below.clearance
        }
        _ => 0.0,
    };
    SurfacePoint::flat(position, normal, clearance)
}
