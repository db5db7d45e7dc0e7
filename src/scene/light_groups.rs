//! The groups that a scene's lights are put in, each of which gets a layer.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::media::Media;
use super::world::World;
use crate::error::Result;
use crate::light::{LAMPS, NO_EMITTER};
use crate::limits;

/// The group of all that glows in media.
const MEDIA: &str = "media";

pub(crate) struct LightGroups {
    /// In the order of the alphabet.
    pub names: Vec<String>,
    of_emitters: Vec<u8>,
    pub of_media: usize,
}

impl LightGroups {
    pub fn of_emitter(&self, emitter: u32) -> usize {
        self.of_emitters.get(emitter as usize).map_or(0, |&group| group.into())
    }
}

impl World {
    pub fn light_groups(&self) -> Result<LightGroups> {
        let lamps = || {
            self.surfaces.all.iter().filter_map(|surface| {
                let group = surface.emission.as_ref()?.group.as_deref();
                Some((group.unwrap_or(LAMPS), &surface.emitters))
            })
        };
        let of_lights = self.groups_of_lights.iter().map(Arc::as_ref);
        let glow = self.media.as_ref().is_some_and(Media::glows).then_some(MEDIA);
        let names = of_lights.clone().chain(lamps().map(|(name, _)| name)).chain(glow);
        let names = Vec::from_iter(BTreeSet::from_iter(names));
        limits::LIGHT_GROUPS.check(names.len() as u64)?;
        let number = |name: &str| names.binary_search(&name).unwrap_or(0);

        // The lights are the first emitters.
        let mut of_emitters = Vec::from_iter(of_lights.map(|name| number(name) as u8));
        of_emitters.resize(self.lights.kinds().len(), 0);
        for (name, emitters) in lamps() {
            let group = number(name) as u8;
            for &emitter in emitters.iter().filter(|&&emitter| emitter != NO_EMITTER) {
                of_emitters[emitter as usize] = group;
            }
        }
        let of_media = number(MEDIA);
        Ok(LightGroups {
            names: names.into_iter().map(String::from).collect(),
            of_emitters,
            of_media,
        })
    }
}
