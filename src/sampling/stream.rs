//! The random numbers that a seed gives to each kind of work, apart from the camera paths'.

use super::hash;

#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Probe = 1,
    Pilot = 2,
    Rehearsal = 3,
    Survey = 4,
    PhotonTrial = 5,
    LightPaths = 6,
    PhotonGuide = 7,
    PhotonMaps = 8,
    ProbeLights = 9,
    RasterFrames = 10,
    RasterSamples = 11,
}

impl Stream {
    pub fn of(self, seed: u64) -> u64 {
        hash(self as u64, seed)
    }
}
