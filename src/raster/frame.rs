//! All that the tiles of one frame share.

use glam::{Mat3A, Vec2};

use super::environment::Environments;
use super::lighting::Lamp;
use super::scenery::{Facet, Scenery};
use crate::geometry::{Projection, TextureFilter};
use crate::lanes::LANES;
use crate::math::Rgb;
use crate::scene::{RasterSettings, Settings, World};

/// Light that is known beforehand at every point.
pub(crate) trait Baked: Sync {
    /// Each point is a facet, whether its back, and the weights of its second and third corner.
    fn irradiances(&self, points: [(Facet, bool, Vec2); LANES]) -> [Rgb; LANES];
}

pub(super) enum Illumination<'a> {
    /// Without environment maps, mirrors show the sky alone.
    Local(&'a [Lamp], Option<&'a Environments>),
    /// Every surface is matte.
    Baked(&'a dyn Baked),
}

pub(super) struct Frame<'a> {
    pub world: &'a World,
    pub settings: &'a Settings,
    pub raster: RasterSettings,
    pub scenery: &'a Scenery,
    pub illumination: Illumination<'a>,
    /// Its place in the schedule.
    pub number: u32,
    pub time: f32,
    /// Onto samples, and from those to directions.
    pub projection: Projection,
    pub to_direction: Mat3A,
    pub texture_filter: Option<TextureFilter>,
}
