//! A scene under test.

use std::sync::LazyLock;

use crate::scene::{Case, Scene, Settings};

/// A scene that carries its own answers.
pub(crate) struct Subject {
    pub name: String,
    pub scene: Scene,
    pub settings: Settings,
}

impl Subject {
    pub fn case(&self) -> &Case {
        static BLANK: LazyLock<Case> = LazyLock::new(Case::default);
        self.scene.0.notes.case.as_ref().unwrap_or(&BLANK)
    }
}
