//! A scene under test.

use crate::scene::{Case, Scene, Settings};

/// A scene that carries its own answers.
pub(crate) struct Subject {
    pub name: String,
    pub scene: Scene,
    pub settings: Settings,
}

impl Subject {
    pub fn case(&self) -> Case {
        self.scene.0.notes.case.clone().unwrap_or_default()
    }
}
