//! Which layers a film has, and where each lies among a pixel's values.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::material::Lobe;

/// Each layer is three numbers. Those that are means of samples come first, and then those of the pixel's centre.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct LayerSet {
    /// [`LayerSet::LIGHT`] layers: direct and indirect light for each lobe, emission, and the background.
    pub light: bool,
    pub light_groups: Vec<String>,
    /// Three layers: a shadow catcher's light with the objects and without them, and its coverage.
    pub shadow_catcher: bool,
    pub position: bool,
    /// Two layers: to the next frame, and to the last.
    pub motion: bool,
    /// Not among the values: a matte of the objects, and one of the materials.
    pub cryptomatte: bool,
}

impl LayerSet {
    pub const EMISSION: usize = 8;
    pub const BACKGROUND: usize = 9;
    pub const LIGHT: usize = 10;

    pub fn scattered(lobe: Lobe, is_direct: bool) -> usize {
        2 * lobe as usize + usize::from(!is_direct)
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Those that sort the picture's light.
    pub fn light_count(&self) -> usize {
        Self::LIGHT * usize::from(self.light) + self.light_groups.len()
    }

    pub fn sampled_count(&self) -> usize {
        self.light_count() + 3 * usize::from(self.shadow_catcher)
    }

    pub fn count(&self) -> usize {
        self.sampled_count() + usize::from(self.position) + 2 * usize::from(self.motion)
    }

    pub fn matte_count(&self) -> usize {
        2 * usize::from(self.cryptomatte)
    }
}

/// As `--layers` takes them.
impl fmt::Display for LayerSet {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = [
            (self.light, "light"),
            (!self.light_groups.is_empty(), "light-groups"),
            (self.cryptomatte, "cryptomatte"),
            (self.position, "position"),
            (self.motion, "motion"),
        ];
        let names =
            Vec::from_iter(all.into_iter().filter(|(is_there, _)| *is_there).map(|it| it.1));
        out.write_str(&if names.is_empty() { "none".into() } else { names.join(",") })
    }
}
