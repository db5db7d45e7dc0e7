//! A scene's volumes by number, for eight rays at once.

use super::homogeneous::{FARTHEST, Flights, Homogeneous, HomogeneousLanes};
use super::phase::{Phase, Phases};
use super::volume::Volume;
use crate::lanes::{Color, Float, Float3, Isa, Lanes, Mask, Rays, Table, Uint, kernel, record};
use crate::math::{Bounds, Rgb, Vector};
use crate::sampling::SamplerKeys;

const IS_FILLED: u32 = 1;
const VARIES: u32 = 2;
const IS_BOUNDED: u32 = 4;
const IS_SUBSURFACE: u32 = 8;
const IS_ENCLOSED: u32 = 16;

record! {
    /// What lanes know of a volume. For one that varies, the coefficients are typical ones.
    struct Summary, Summaries {
        coefficients: Homogeneous,
        phase: Phase,
        flags: u32,
    }
}

record! {
    struct Extent, Extents {
        low: Vector,
        high: Vector,
    }
}

pub(crate) struct Volumes {
    /// `None` is a vacuum.
    all: Vec<Option<Volume>>,
    summaries: Table<Summary>,
    extents: Table<Extent>,
    pub has_enclosed: bool,
}

/// Eight rays of unit length, each in one volume up to its reach.
pub(crate) struct Segments<'a, S: Isa> {
    volumes: &'a Volumes,
    numbers: Uint<S>,
    summary: Summaries<S>,
    rays: Rays<S>,
    /// The lanes that meet any medium, and those of them in which it varies.
    pub is_filled: Mask<S>,
    pub varies: Mask<S>,
    /// The distances between which they do.
    pub span: [Float<S>; 2],
}

impl Volumes {
    pub fn new(all: Vec<Option<Volume>>) -> Self {
        let extent = |volume: &Option<Volume>| {
            let bounds = volume.as_ref().map_or(Self::EVERYWHERE, |volume| volume.bounds);
            Extent { low: bounds.min, high: bounds.max }
        };
        Self {
            summaries: all.iter().map(|it| it.as_ref().map(summary).unwrap_or_default()).collect(),
            extents: all.iter().map(extent).collect(),
            all,
            has_enclosed: false,
        }
    }

    pub const EVERYWHERE: Bounds =
        Bounds { min: Vector::splat(-FARTHEST), max: Vector::splat(FARTHEST) };

    /// For a volume that glass cuts off from all lights. It counts only if it is homogeneous, scatters every colour
    /// and does not glow.
    pub fn enclose(&mut self, number: u32) {
        let mut summary = self.summaries.get(number as usize);
        let Homogeneous { scattering, glow, .. } = summary.coefficients;
        let is_plain = summary.flags & !IS_SUBSURFACE == IS_FILLED && glow.is_black();
        if is_plain && scattering.0.min_element() > 0.0 {
            summary.flags |= IS_ENCLOSED;
            self.summaries.set(number as usize, summary);
            self.has_enclosed = true;
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn get(&self, number: u32) -> Option<&Volume> {
        self.all[number as usize].as_ref()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Volume> {
        self.all.iter().flatten()
    }

    #[inline(always)]
    pub fn is_vacuum<S: Isa>(&self, numbers: Uint<S>) -> Mask<S> {
        !self.summaries.gather(numbers).flags.has_any(IS_FILLED)
    }

    #[inline(always)]
    pub fn is_subsurface<S: Isa>(&self, numbers: Uint<S>) -> Mask<S> {
        self.summaries.gather(numbers).flags.has_any(IS_SUBSURFACE)
    }

    #[inline(always)]
    pub fn is_enclosed<S: Isa>(&self, numbers: Uint<S>) -> Mask<S> {
        self.summaries.gather(numbers).flags.has_any(IS_ENCLOSED)
    }

    /// The optical depth of a length in the clearest colour; zero where a grid may be empty.
    #[inline(always)]
    pub fn least_depth<S: Isa>(&self, numbers: Uint<S>, length: Float<S>) -> Float<S> {
        let summary = self.summaries.gather(numbers);
        let Color { r, g, b } = summary.coefficients.extinction;
        (r.min(g).min(b) * length).only(!summary.flags.has_any(VARIES | IS_BOUNDED))
    }

    /// Of homogeneous ones.
    #[inline(always)]
    pub fn coefficients<S: Isa>(&self, numbers: Uint<S>) -> HomogeneousLanes<S> {
        self.summaries.gather(numbers).coefficients
    }

    #[inline(always)]
    pub fn phases<S: Isa>(&self, numbers: Uint<S>) -> Phases<S> {
        self.summaries.gather(numbers).phase
    }

    #[inline(always)]
    pub fn segments<S: Isa>(
        &self,
        numbers: Uint<S>,
        rays: Rays<S>,
        active: Mask<S>,
    ) -> Segments<'_, S> {
        let summary = self.summaries.gather(numbers);
        let mut span = [Float::default(), rays.reach.min(FARTHEST)];
        if summary.flags.has_any(IS_BOUNDED).any() {
            let [entry, exit] = self.extents.gather(numbers).crossing(&rays);
            span = [span[0].max(entry), span[1].min(exit)];
        }
        let is_filled = active & summary.flags.has_any(IS_FILLED) & span[0].lt(span[1]);
        let varies = is_filled & summary.flags.has_any(VARIES);
        let span = [span[0].only(is_filled), span[1].only(is_filled)];
        Segments { volumes: self, numbers, summary, rays, is_filled, varies, span }
    }
}

fn summary(volume: &Volume) -> Summary {
    let there = volume.at(Vector::ZERO);
    let coefficients = Homogeneous {
        extinction: volume.typical_extinction(),
        scattering: there.scattering,
        glow: volume.glow_at(Vector::ZERO, &there),
    };
    let flags = [
        (IS_FILLED, coefficients.extinction != Rgb::BLACK && !volume.bounds.is_empty()),
        (VARIES, !volume.is_homogeneous()),
        (IS_BOUNDED, !volume.bounds.contains(&Volumes::EVERYWHERE)),
        (IS_SUBSURFACE, volume.medium.is_subsurface),
    ];
    let flags = flags.into_iter().filter(|(_, holds)| *holds).map(|(flag, _)| flag).sum();
    Summary { coefficients, phase: volume.medium.phase, flags }
}

impl<S: Isa> Extents<S> {
    #[inline(always)]
    fn crossing(&self, rays: &Rays<S>) -> [Float<S>; 2] {
        let Float3 { x, y, z } = rays.direction;
        let least = rays.direction.abs().max(1e-20);
        let direction = Float3::new(least.x.copysign(x), least.y.copysign(y), least.z.copysign(z));
        let (low, high) =
            ((self.low - rays.origin) / direction, (self.high - rays.origin) / direction);
        let (near, far) = (low.min(high), low.max(high));
        [near.x.max(near.y).max(near.z), far.x.min(far.y).min(far.z)]
    }
}

impl<S: Isa> Segments<'_, S> {
    #[inline(always)]
    fn coefficients(&self) -> &HomogeneousLanes<S> {
        &self.summary.coefficients
    }

    /// σt in the mean of the channels; a typical one where it varies.
    #[inline(always)]
    pub fn extinction(&self) -> Float<S> {
        self.coefficients().extinction.mean()
    }

    #[inline(always)]
    pub fn is_enclosed(&self) -> Mask<S> {
        self.summary.flags.has_any(IS_ENCLOSED)
    }

    #[inline(always)]
    pub fn may_scatter(&self) -> Mask<S> {
        self.varies | self.is_filled & !self.coefficients().scattering.is_black()
    }

    #[inline(always)]
    fn each_varying(&self) -> impl Iterator<Item = (usize, &Volume)> {
        self.varies.lanes().filter_map(|lane| Some((lane, self.volumes.get(self.numbers[lane])?)))
    }

    /// It is an unbiased estimate where the medium varies.
    pub fn transmittance(&self, keys: &SamplerKeys<S>) -> Color<S> {
        kernel!(S, {
            let mut transmittance = self.coefficients().transmittance(self.span[1] - self.span[0]);
            for (lane, volume) in self.each_varying() {
                let tracked =
                    volume.track_transmittance(&self.rays.lane(lane), keys.lane(lane).seed());
                transmittance.set_lane(lane, tracked);
            }
            transmittance
        })
    }

    /// σs at the rays' ends.
    #[inline(always)]
    pub fn scattering_at_end(&self) -> Color<S> {
        let mut scattering = self.coefficients().scattering;
        for (lane, volume) in self.each_varying() {
            let ray = self.rays.lane(lane);
            let ([_, end], ..) = volume.majorants(&ray);
            let there = volume.at(ray.at(ray.reach)).scattering;
            scattering.set_lane(lane, if end < ray.reach { Rgb::BLACK } else { there });
        }
        scattering.only(self.is_filled)
    }

    /// Draws where each ray scatters, if it does.
    pub fn fly(
        &self,
        throughput: &Color<S>,
        u: &[Float<S>; 2],
        keys: &SamplerKeys<S>,
    ) -> Flights<S> {
        kernel!(S, {
            let throughput = *throughput * throughput.peak().max(1e-30).recip();
            let mut flights =
                Flights { weight: Color::white(), distance: f32::MAX.into(), glow: Color::black() };
            let is_homogeneous = self.is_filled & !self.varies;
            if is_homogeneous.any() {
                let mut own = self.coefficients().fly(self.span[1] - self.span[0], throughput, *u);
                own.distance = (own.distance + self.span[0]).min(f32::MAX);
                flights = is_homogeneous.select(own, flights);
            }
            for (lane, volume) in self.each_varying() {
                let ray = self.rays.lane(lane);
                let u = [u[1][lane], u[0][lane]];
                let seed = keys.lane(lane).seed();
                flights.set_lane(lane, volume.track_flight(&ray, throughput.lane(lane), u, seed));
            }
            flights
        })
    }
}
