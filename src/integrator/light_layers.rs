//! The layers that sort a picture's light: by its last bounce before the camera, and by its light group.
//! Each of the two sorts sums to the picture.

use crate::film::LayerSet;
use crate::material::{Lobe, LobeShares};
use crate::math::Rgb;
use crate::scene::LightGroups;

pub(crate) struct LightLayers {
    pub has_lobes: bool,
    pub groups: Option<LightGroups>,
}

/// How light comes to the camera.
#[derive(Clone, Copy)]
pub(crate) enum Way {
    /// Straight from a lamp, or from a medium that glows.
    Emission,
    Background,
    /// It is direct if it has bounced nowhere else.
    Scattered {
        lobes: LobeShares,
        is_direct: bool,
    },
}

impl LightLayers {
    fn first_group(&self) -> usize {
        LayerSet::LIGHT * usize::from(self.has_lobes)
    }

    pub(super) fn group_count(&self) -> usize {
        self.groups.as_ref().map_or(0, |groups| groups.names.len())
    }

    pub(super) fn count(&self) -> usize {
        self.first_group() + self.group_count()
    }

    /// `None` if there are no layers of groups.
    pub fn group_of(&self, emitter: u32) -> Option<usize> {
        self.groups.as_ref().map(|groups| groups.of_emitter(emitter))
    }

    /// The layers that get some of such light, each with its share.
    pub fn shares(
        &self,
        way: Option<Way>,
        group: Option<usize>,
    ) -> impl Iterator<Item = (usize, Rgb)> {
        let by_way = match way.filter(|_| self.has_lobes) {
            None => [None, None],
            Some(Way::Emission) => [Some((LayerSet::EMISSION, Rgb::WHITE)), None],
            Some(Way::Background) => [Some((LayerSet::BACKGROUND, Rgb::WHITE)), None],
            Some(Way::Scattered { lobes, is_direct }) => {
                [(Lobe::Diffuse, lobes.diffuse), (lobes.rest, Rgb::WHITE - lobes.diffuse)]
                    .map(|(lobe, share)| Some((LayerSet::scattered(lobe, is_direct), share)))
            }
        };
        let by_group = group.map(|group| (self.first_group() + group, Rgb::WHITE));
        by_way.into_iter().flatten().filter(|(_, share)| !share.is_black()).chain(by_group)
    }
}
