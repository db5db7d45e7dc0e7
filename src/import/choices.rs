//! Applies what is chosen from outside a scene's file: its sky and its up axis.

use std::path::Path;

use super::options::{Surroundings, Up, choose};
use super::{Colors, Loader};
use crate::error::{Place, Result};
use crate::light::{Layout, Light, Sky, Source, studio};
use crate::math::Rgb;
use crate::scene::Description;

impl Loader {
    /// `needs_light` says whether the scene is to get the default sky.
    pub(super) fn apply_options(
        &self,
        scene: &mut Description,
        path: &Path,
        needs_light: bool,
    ) -> Result<()> {
        let (options, file) = (&self.options, &Place::file(path));
        self.record_choices(scene).map_err(|error| error.or_at(file))?;
        if options.up == Up::Z {
            if scene.notes.has_world_textures {
                return Err(
                    file.error("--up cannot turn a scene whose textures lie in the world's space")
                );
            }
            scene.stand_upright();
            scene.notes.choices.push(("up axis", "z".into()));
        }
        match (&options.sky, &options.default_sky) {
            (Some(sky), _) => self.surround(scene, sky)?,
            (None, Some(sky)) if needs_light => {
                self.warn(file, match sky {
                    Surroundings::Studio => "the scene has no light, so it stands in a studio; --sky chooses another sky, and --no-default-sky none",
                    _ => "the scene has no light, so it gets a neutral sky; --sky studio lights it better, and --no-default-sky turns that off",
                });
                self.surround(scene, sky)?;
            }
            _ => {}
        }
        scene.has_ground &= options.allows_ground && !scene.settings.transparent;
        Ok(())
    }

    /// The readers have followed them; this refuses those that no reader knew.
    fn record_choices(&self, scene: &mut Description) -> Result<()> {
        let notes = &mut scene.notes;
        if let Some(wanted) = &self.options.camera {
            choose("camera", wanted, &notes.cameras)?;
        }
        if let Some(wanted) = &self.options.variant {
            let chosen = choose("variant", wanted, &notes.variants)?;
            notes.choices.push(("variant", notes.variants[chosen].clone()));
        }
        Ok(())
    }

    fn surround(&self, scene: &mut Description, surroundings: &Surroundings) -> Result<()> {
        let had_sky = scene.lights.iter().any(Light::is_sky);
        scene.lights.retain(|light| !light.is_sky());
        scene.has_ground = *surroundings == Surroundings::Studio;
        let (name, sky) = match surroundings {
            Surroundings::Uniform => ("uniform", Sky::uniform(Rgb::WHITE)),
            Surroundings::Studio => ("studio", studio::sky()),
            Surroundings::Panorama(path) => {
                let raster = self.sky(path, &Place::default(), Colors::AsDeclared)?;
                (
                    "file",
                    Sky {
                        image: Some((raster, Layout::LatitudeLongitude)),
                        ..Sky::uniform(Rgb::WHITE)
                    },
                )
            }
        };
        scene.lights.push(Light(Source::Sky(sky)));
        scene.notes.default_sky = *surroundings == Surroundings::Uniform && !had_sky;
        if !scene.notes.default_sky {
            scene.notes.choices.push(("sky", name.into()));
        }
        Ok(())
    }
}
