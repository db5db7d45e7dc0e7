//! What a render holds for its layers, and those of them that need no samples.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{UVec2, Vec2, Vec3};
use rayon::prelude::*;

use super::cryptomatte;
use crate::error::{Error, Named, Result};
use crate::film::{Film, LayerSet};
use crate::integrator::LightLayers;
use crate::scene::{Camera, Flow, Integrator, Layer, Lens, Scene, Settings, Sight, World};

pub(super) struct Compositing {
    pub light: Option<Arc<LightLayers>>,
    /// For each surface, if there is Cryptomatte; and its entries in a header.
    pub ids: Vec<[u32; 2]>,
    pub attributes: Arc<BTreeMap<String, String>>,
    /// To the next frame and to the last.
    flows: [Option<Flow>; 2],
}

impl Compositing {
    /// With the layers that its film needs.
    pub fn new(scene: &Scene, camera: &Camera, settings: &Settings) -> Result<(Self, LayerSet)> {
        let (world, has) = (&*scene.0, |layer| settings.has_layer(layer));
        if settings.integrator != Integrator::Path && (has(Layer::Light) || has(Layer::LightGroups))
        {
            return Err(Error::new(format!(
                "the integrator {} has no layers of light or light groups; use path, or ask only for cryptomatte, position, motion and aov",
                settings.integrator.name()
            )));
        }
        if settings.integrator.is_rasterised() && has(Layer::Cryptomatte) {
            return Err(Error::new(format!(
                "the integrator {} has no Cryptomatte; ask only for position, motion and aov",
                settings.integrator.name()
            )));
        }
        let groups = has(Layer::LightGroups).then(|| world.light_groups()).transpose()?;
        let layers = LayerSet {
            light: has(Layer::Light),
            light_groups: groups.as_ref().map_or(Vec::new(), |groups| groups.names.clone()),
            shadow_catcher: world.bare_set.is_some()
                && !settings.is_draft
                && !settings.integrator.is_rasterised(),
            position: has(Layer::Position),
            motion: has(Layer::Motion),
            cryptomatte: has(Layer::Cryptomatte),
        };
        let light = LightLayers {
            has_lobes: layers.light,
            groups: groups.filter(|it| !it.names.is_empty()),
        };
        let attributes = layers.cryptomatte.then(|| cryptomatte::attributes(world));
        let compositing = Self {
            light: (layers.light_count() > 0).then(|| light.into()),
            ids: if layers.cryptomatte { cryptomatte::ids(world) } else { Vec::new() },
            attributes: attributes.unwrap_or_default().into(),
            flows: if layers.motion {
                Flow::around(scene, camera, settings.size)?
            } else {
                [None, None]
            },
        };
        Ok((compositing, layers))
    }

    /// Fills in position and motion. They do not mix, so each is that of a pixel's centre.
    pub fn look_through_centres(&self, world: &World, lens: &Lens, corner: UVec2, film: &Film) {
        if film.layers.count() == film.layers.sampled_count() {
            return;
        }
        let fill = |tile: usize| {
            let centre = |place: UVec2| (corner + place).as_vec2() + 0.5;
            let rays = film.places(tile).map(|(_, place)| lens.chief_ray(centre(place))).collect();
            let mut strikes = world.strikes(Sight::Camera, &rays).into_iter().enumerate();
            film.update_layered(tile, |_, place, _, layers| {
                let Some((number, strike)) = strikes.next() else { return };
                let position = strike.map_or(Vec3::ZERO, |it| (it.position + world.origin).into());
                let motion = |flow: &Option<Flow>| {
                    let seen = flow
                        .as_ref()
                        .and_then(|it| it.seen(world, &rays.get(number), strike.as_ref()));
                    // Compositors count rows from the bottom.
                    let shift = seen.map(|seen| (seen - centre(place)) * Vec2::new(1.0, -1.0));
                    shift.filter(|shift| shift.is_finite()).unwrap_or_default().extend(0.0)
                };
                let values = film
                    .layers
                    .position
                    .then_some(position)
                    .into_iter()
                    .chain(self.flows.iter().map(motion));
                let places = layers.values[film.layers.sampled_count()..].iter_mut();
                places.zip(values).for_each(|(place, value)| *place = value);
            });
        };
        (0..film.tile_count()).into_par_iter().for_each(fill);
    }
}
