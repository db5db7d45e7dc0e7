//! Applies what is chosen from outside a scene's file: its sky, its up axis, its frame and its probes.

use std::path::Path;

use super::options::{Casting, Surroundings, Up, choose};
use super::{Colors, Loader};
use crate::animation::Skinning;
use crate::error::{Error, Named, Place, Result};
use crate::light::{Layout, Light, Sky, SkyForm, Source, studio};
use crate::math::{Rgb, Vector};
use crate::scene::{Description, Notes, Probe, Turntable};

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
        self.replace_probes(&mut scene.notes)?;
        scene.settings.frame = options.frame;
        scene.settings.fps = options.fps.unwrap_or(scene.settings.fps);
        scene.settings.shutter = options.shutter.unwrap_or(scene.settings.shutter);
        scene.turntable = options.turntable;
        scene.notes.definitions = options.defines.clone();
        if options.up == Up::Z {
            if scene.notes.has_world_textures {
                return Err(
                    file.error("--up cannot turn a scene whose textures lie in the world's space")
                );
            }
            scene.stand_upright(options.up.axes());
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

    /// For a scene that is no glTF model.
    pub(super) fn refuse_casting(&self, path: &Path) -> Result<()> {
        if self.options.casting == Casting::default() {
            return Ok(());
        }
        let cause = "--clip, --capture and --skinning are for a glTF model; a scene file's mesh has keys of those names";
        Err(Error::in_file(path, cause))
    }

    fn replace_probes(&self, notes: &mut Notes) -> Result<()> {
        if !self.options.points.is_empty() {
            notes.probes.clear();
            notes.grids.clear();
        }
        for path in &self.options.points {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            self.add_points(
                path,
                &Place::default(),
                &Probe::new(&name, Vector::ZERO, Vector::Y),
                notes,
            )?;
        }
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
        let Casting { clip, skinning, .. } = &self.options.casting;
        if let Some(wanted) = clip {
            let chosen = choose("clip", wanted, &notes.clips)?;
            notes.choices.push(("clip", format!("{chosen}, {}", notes.clips[chosen])));
        }
        if *skinning != Skinning::default() {
            notes.choices.push(("skinning", skinning.name().into()));
        }
        if let Some(Turntable { first, frames }) = self.options.turntable {
            notes.choices.push(("turntable", format!("{frames} frames from {first}")));
        }
        Ok(())
    }

    fn surround(&self, scene: &mut Description, surroundings: &Surroundings) -> Result<()> {
        let had_sky = scene.all_lights().any(Light::is_sky);
        scene.lights.retain(|light| !light.is_sky());
        scene.moving_lights.retain(|moving| !moving.light.is_sky());
        scene.has_ground = *surroundings == Surroundings::Studio;
        let (name, sky) = match surroundings {
            Surroundings::Uniform => ("uniform", Sky::uniform(Rgb::WHITE)),
            Surroundings::Studio => ("studio", studio::sky()),
            Surroundings::Panorama(path) => {
                let raster = self.sky(path, &Place::default(), Colors::AsDeclared)?;
                (
                    "file",
                    Sky {
                        form: SkyForm::Image(raster, Layout::LatitudeLongitude),
                        ..Sky::uniform(Rgb::WHITE)
                    },
                )
            }
        };
        scene.lights.push(Light::from(Source::Sky(sky)));
        scene.notes.default_sky = *surroundings == Surroundings::Uniform && !had_sky;
        if !scene.notes.default_sky {
            scene.notes.choices.push(("sky", name.into()));
        }
        Ok(())
    }
}
