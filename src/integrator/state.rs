//! What a path carries from one vertex to the next.

use super::roulette::Effort;
use crate::learning::Region;
use crate::light::{Preferences, Receiver};
use crate::material::{Bsdf, BsdfSample, Scattering};
use crate::math::{Ray, Rgb, Vector, square};
use crate::sampling::{Randoms, Site, SolidAnglePdf};
use crate::scene::{Hit, World};

#[derive(Clone, Copy)]
pub(super) struct Path<'a> {
    pub ray: Ray,
    /// How much light along `ray` counts in the sample, leaving out refraction's η², which a path
    /// gets back on its way out. It steers roulette and nothing else.
    pub throughput: Rgb,
    /// The light found before `ray`, in units of the light along it.
    pub credit: Rgb,
    /// How many paths like this one the camera ray has become, on average.
    pub branching: f32,
    pub bounces: u32,
    /// Cut-outs and panes passed since the last bounce.
    pub veils: u32,
    /// Names the random numbers of the next vertex.
    pub site: Site,
    /// Per unit of length, of the glass that `ray` travels in.
    pub absorption: Rgb,
    /// The last bounce, if light sampling could have found `ray` from there too.
    pub departure: Option<Departure<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Departure<'a> {
    pub receiver: Receiver<'a>,
    pub pdf: SolidAnglePdf,
}

/// A point where a path scatters.
#[derive(Clone, Copy)]
pub(super) struct Vertex<'v, 'a> {
    /// As it arrived.
    pub path: &'v Path<'a>,
    pub scattering: &'v Scattering<'a>,
    /// Names this branch of the path, and `randoms` with it.
    pub site: Site,
    pub randoms: Randoms,
    pub region: Option<&'a Region>,
}

impl Path<'_> {
    #[inline(always)]
    pub fn new(ray: Ray, site: Site) -> Self {
        Self {
            ray,
            throughput: Rgb::WHITE,
            credit: Rgb::BLACK,
            branching: 1.0,
            bounces: 0,
            veils: 0,
            site,
            absorption: Rgb::BLACK,
            departure: None,
        }
    }

    /// The path straight on through `hit`. Its departure stays that of the last real bounce.
    pub fn passing(&self, hit: &Hit<'_>, tint: Rgb, world: &World) -> Self {
        Self {
            ray: Ray {
                origin: world.beyond(hit, self.ray.direction),
                reach: (self.ray.reach - hit.distance).max(0.0),
                ..self.ray
            },
            throughput: self.throughput * tint,
            bounces: self.bounces + u32::from(world.conventions.passing_bounces),
            veils: self.veils + 1,
            site: self.site.next(),
            ..*self
        }
    }
}

/// Beer and Lambert's law.
#[inline(always)]
pub(super) fn unabsorbed(absorption: Rgb, distance: f32) -> Rgb {
    if absorption.is_black() { Rgb::WHITE } else { absorption.map(|rate| (-rate * distance).exp()) }
}

impl<'v, 'a> Vertex<'v, 'a> {
    #[inline(always)]
    pub fn new(path: &'v Path<'a>, scattering: &'v Scattering<'a>, randoms: Randoms) -> Self {
        Self { path, scattering, site: path.site, randoms, region: None }
    }

    /// Roughly what a path that scatters here will count for.
    #[inline(always)]
    pub fn throughput(&self) -> f32 {
        (self.path.throughput * self.scattering.bsdf.albedo()).peak()
    }

    /// The brightness that reflected `light` would have on a white surface, so that all the
    /// materials of a region can learn together.
    #[inline(always)]
    pub fn as_if_white(&self, light: Rgb) -> f32 {
        light.peak() / (self.scattering.bsdf.albedo().peak() + 1e-3)
    }

    #[inline(always)]
    pub fn receiver(&self, by_power: bool, preferences: Option<&'a Preferences>) -> Receiver<'a> {
        let Scattering { point, frame, bsdf, .. } = self.scattering;
        Receiver {
            position: point.position,
            normal: frame.normal,
            two_sided: bsdf.transmits(),
            by_power,
            preferences,
        }
    }

    /// The absorption on the side where `direction` leads, and the relative index there.
    #[inline(always)]
    pub fn medium_towards(&self, direction: Vector) -> (Rgb, f32) {
        match &self.scattering.bsdf {
            Bsdf::Glass(glass) if self.scattering.is_transmitted(direction) => {
                (glass.absorption_beyond, glass.eta)
            }
            _ => (self.path.absorption, 1.0),
        }
    }

    /// The path onwards along `sample`.
    #[inline(always)]
    pub fn onwards(
        &self,
        sample: &BsdfSample,
        effort: &Effort,
        receiver: Option<Receiver<'a>>,
    ) -> Path<'a> {
        let (absorption, eta) = self.medium_towards(sample.incoming);
        Path {
            ray: Ray::new(self.scattering.origin(sample.incoming), sample.incoming),
            throughput: self.path.throughput * sample.weight * (square(eta) * effort.share),
            credit: effort.credit / sample.weight.max(Rgb::grey(1e-3)),
            branching: self.path.branching / effort.share,
            bounces: self.path.bounces + 1,
            veils: 0,
            site: self.site.next(),
            absorption,
            departure: receiver.zip(sample.pdf).map(|(receiver, pdf)| Departure { receiver, pdf }),
        }
    }
}
