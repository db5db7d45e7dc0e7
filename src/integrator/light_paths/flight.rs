//! What is asked of a batch of light paths, and what they bring back.

use std::ops::Range;

use glam::Vec2;

use crate::geometry::SurfacePoint;
use crate::learning::{Aim, Lesson};
use crate::material::LobeShares;
use crate::math::{Located, Rgb, Vector};
use crate::scene::Lens;

/// By about this factor, guiding and splitting lower a camera path's variance at each rough bounce.
const GUIDING_GAIN: f32 = 4.0;

/// Stands for that of light which camera paths cannot find.
const MOST_RELIEF: f32 = 1000.0;

#[derive(Clone)]
pub(crate) struct Flight<'a> {
    pub aim: &'a Aim,
    pub light: Carried,
    pub destination: Destination<'a>,
    /// Names its random numbers, and which points of their sequence it takes.
    pub stream: u64,
    pub indices: Range<u64>,
}

/// Which light the paths carry.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Carried {
    /// All whose first bounce is specular or sharp. Camera paths find it too, and MIS divides it.
    Caustics,
    /// That whose first bounce is specular, unless a light sample finds it through glass: a probe's.
    Unreachable,
    /// That which has had specular bounces and no others: a caustic photon map's.
    Specular,
    /// That which has had specular or sharp bounces and no others, and which a caustic ray can find.
    Sharp,
    /// All that has bounced: a global photon map's.
    Indirect,
}

#[derive(Clone, Copy)]
pub(crate) enum Destination<'a> {
    /// Each vertex is connected to the camera, if it lies between these corners of the picture.
    Camera(&'a Lens, [Vec2; 2]),
    Probe(SurfacePoint),
    /// Each vertex is kept as a photon.
    Surfaces,
    /// The paths that fall on a disc of this radius around a probe are counted.
    Disc(SurfacePoint, f32),
}

/// Its light is in the mean all that there is, so it must be divided by the number of paths.
#[derive(Default)]
pub(crate) struct Haul {
    pub photons: Vec<Photon>,
    pub splats: Vec<Splat>,
    /// For each path. The variance is left for whoever knows what its light counts for.
    pub lessons: Vec<Lesson>,
    /// What camera paths alone would have had beyond that, once the splats are appraised.
    pub variance_spared: f32,
    pub rays: u64,
    /// Contributions that were NaN or infinite, and were left out.
    pub discarded: u64,
}

impl Haul {
    /// `importance` says what a splat's light counts for.
    pub fn appraise_splats(&mut self, importance: impl Fn(&Splat) -> f32) {
        // With its weight squared, a target that has few paths would seem to deserve fewer still.
        for splat in &self.splats {
            let deviation = splat.light.mean() * importance(splat);
            self.lessons[splat.path as usize].variance += deviation * deviation / splat.mis_weight;
            self.variance_spared += deviation * deviation * splat.relief();
        }
    }

    /// `importance` says what a photon's flux counts for.
    pub fn appraise_photons(&mut self, importance: impl Fn(&Photon) -> f32) {
        for photon in &self.photons {
            let deviation = photon.flux.mean() * importance(photon);
            self.lessons[photon.path as usize].variance += deviation * deviation;
        }
    }
}

impl Located for Photon {
    fn position(&self) -> Vector {
        self.position
    }
}

/// A light path as it meets a rough surface.
#[derive(Clone, Copy)]
pub(crate) struct Photon {
    pub position: Vector,
    /// The true surface's, on the photon's side.
    pub normal: Vector,
    /// Back along its way.
    pub incoming: Vector,
    pub flux: Rgb,
    pub bounces: u32,
    /// Since its last bounce.
    pub distance: f32,
    /// Of its group of lamps, as the first surface saw it and as sharp bounces have blurred it.
    pub solid_angle: f32,
    /// Its path's place among the lessons.
    pub path: u32,
}

/// Light that has reached a camera or a probe.
#[derive(Clone, Copy)]
pub(crate) struct Splat {
    /// In pixels from the picture's top left corner.
    pub point: Vec2,
    /// Radiance times pixels, or irradiance; with its MIS weight.
    pub light: Rgb,
    pub mis_weight: f32,
    pub rough_bounces: u32,
    pub path: u32,
    /// For the light layers, if there are any.
    pub emitter: u32,
    pub lobes: LobeShares,
}

impl Splat {
    /// The variance that it takes off camera paths, less its own, over its own.
    ///
    /// With the weight w, they would find its light c / l = √((1 − w) / w) times as often, and are left (1 − w)²
    /// of their variance.
    fn relief(&self) -> f32 {
        let w = self.mis_weight;
        if w == 1.0 {
            return MOST_RELIEF;
        }
        let unguided = (2.0 - w) / (w * (1.0 - w)).sqrt();
        (unguided / GUIDING_GAIN.powi(self.rough_bounces as i32)).min(MOST_RELIEF) - 1.0
    }
}
