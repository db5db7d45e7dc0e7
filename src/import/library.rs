//! The library's ways from files and tables to scenes and settings.

use std::path::Path;

use super::{LoadOptions, Loader, Up, native};
use crate::error::Result;
use crate::math::Vector;
use crate::scene::{Description, Notes, Scene, Settings};
use crate::value::Value;

impl Description {
    /// Reads a scene or a model, in the format that its extension names: Lucerna's TOML, OBJ, PLY,
    /// STL, BPT, glTF, GLB, BVH, OpenVDB, IES, EULUMDAT, Mitsuba XML or pbrt. One in a foreign format that has no light gets a neutral sky.
    /// A built-in scene's name will do too.
    ///
    /// ```
    /// let scene = lucerna::Description::load("scenes/cornell-box.toml")?.build()?;
    /// # Ok::<(), lucerna::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new(LoadOptions::default()).scene(path.as_ref())
    }

    /// The same with a table of options, which mean what the program's do: `sky`, `default_sky`, `up`, `camera`,
    /// `variant`, `frame`, `fps`, `shutter`, `clip`, `capture`, `skinning`, and a table `define`. A glTF model keeps its
    /// animation, for [`Scene::at_frame`].
    ///
    /// ```
    /// let options = lucerna::table! { frame: 12, shutter: 0.5 };
    /// let scene = lucerna::Description::load_with("whirl", &options)?.build()?;
    /// # Ok::<(), lucerna::Error>(())
    /// ```
    pub fn load_with(path: impl AsRef<Path>, options: &Value) -> Result<Self> {
        Loader::new(native::load_options(options)?).scene(path.as_ref())
    }

    /// Reads a scene from TOML text. Its paths are relative to the working directory.
    ///
    /// ```
    /// let text = "[[lights]]\ntype = 'sky'\nradiance = 0.1";
    /// let scene = lucerna::Description::from_toml(text)?.build()?;
    /// # Ok::<(), lucerna::Error>(())
    /// ```
    pub fn from_toml(text: &str) -> Result<Self> {
        Loader::new(LoadOptions::default()).scene_from_toml(Path::new("scene.toml"), text)
    }

    /// Reads a scene from a [table](crate::table), which can hold all that a scene file can. Its paths are
    /// relative to the working directory.
    pub fn from_table(table: &Value) -> Result<Self> {
        let loader = Loader::new(playing(Up::Y));
        let mut description = native::read_table(&loader, table)?;
        take_notes(&loader, &mut description.notes);
        Ok(description)
    }
}

impl Scene {
    /// A scene with the changes in a [table](crate::table). The scene's file is not read again, and what stands still keeps its tree.
    ///
    /// | Key | Holds |
    /// |---|---|
    /// | `camera` | Keys of `[camera]`. The others stay as they are. |
    /// | `materials`, `lights` | Tables by name. One with a `type` replaces the old one, and any other alters its keys. |
    /// | `shapes` | Tables by name, with `material`, `emission` and the keys that go with it, `holdout` or `shadow_catcher`. `scale`, `rotate`, `translate` and `matrix` move it from where it was loaded; each holds until it is given again. |
    /// | `textures`, `media`, `nodes` | New ones, for those to name. |
    ///
    /// `false` in place of a light's or a shape's table removes it. A list in place of `lights` or `shapes` adds new ones.
    ///
    /// ```
    /// use lucerna::{Description, table};
    ///
    /// let ball = table! { type: "sphere", name: "ball" };
    /// let scene = Description::from_table(&table! { shapes: [ball] })?.build()?;
    /// let lifted = scene.changed(&table! { shapes: table! { ball: table! { translate: [0, 2, 0] } } })?;
    /// assert!(lifted.cast(&[[0.0, 2.0, 5.0]], &[[0.0, 0.0, -1.0]])?[0].is_some());
    /// # Ok::<(), lucerna::Error>(())
    /// ```
    pub fn changed(&self, changes: &Value) -> Result<Self> {
        let moves_shapes = changes.get("shapes").is_some_and(|shapes| shapes.entries().is_some());
        let keeps_view =
            changes.get("camera").is_some() || moves_shapes && self.0.timeline.is_none();
        self.rebuilt(keeps_view, |description| {
            let is_upright = description.file_to_world.matrix3.y_axis == Vector::Y;
            let loader = Loader::recalling(
                playing(if is_upright { Up::Y } else { Up::Z }),
                &description.notes,
            );
            native::change(&loader, description, changes)?;
            take_notes(&loader, &mut description.notes);
            Ok(())
        })
    }
}

impl Settings {
    /// With the keys of a scene file's `[render]` that a [table](crate::table) holds, and `shard`. Any stop rule there
    /// replaces all of its own. `shutter` belongs to the scene, and is refused.
    ///
    /// ```
    /// let table = lucerna::table! { spp: 64, crop: [0, 0, 400, 300], layers: ["light", "cryptomatte"] };
    /// let settings = lucerna::Settings::default().with(&table)?;
    /// # Ok::<(), lucerna::Error>(())
    /// ```
    pub fn with(self, table: &Value) -> Result<Self> {
        native::changed_settings(self, table)
    }
}

fn playing(up: Up) -> LoadOptions {
    LoadOptions { up, plays: true, ..LoadOptions::default() }
}

/// Of what a table from code has made the loader read.
fn take_notes(loader: &Loader, notes: &mut Notes) {
    let Notes { inputs, mended, warnings, recall, .. } = loader.finish(Description::new()).notes;
    let mut digests = Vec::from_iter(inputs.iter().map(|input| input.digest));
    digests.sort_unstable();
    digests.into_iter().for_each(|digest| notes.add_to_code_digest(digest));
    notes.recall = recall;
    notes.mended.extend(mended);
    notes.warnings.extend(warnings);
}
