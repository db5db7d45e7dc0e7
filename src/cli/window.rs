//! A render in the window.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use super::delivery::Delivery;
use super::outputs::unused_name;
use super::render_arguments::Arguments;
use super::render_report::report;
use super::signals::Signals;
use super::{Console, Outcome};
use crate::error::Result;
use crate::import::{Loader, Surroundings};
use crate::picture::{Measured, Tone};
use crate::preview::{Ending, Host, SaveKind, watch};
use crate::render::Render;
use crate::scene::{Scene, Settings};

struct Program {
    arguments: Arguments,
    delivery: Delivery,
    console: Console,
    signals: Signals,
    reference: Option<Measured>,
}

/// Goes on if no window can be opened: with the loaded scene, unless that has the sky of a window.
pub(super) fn run(
    arguments: &Arguments,
    delivery: &Delivery,
    console: &Console,
    signals: &Signals,
) -> Result<ControlFlow<Outcome, Option<Scene>>> {
    let reference = arguments.reference.as_deref().map(Measured::open).transpose()?;
    let program = Program {
        arguments: arguments.clone(),
        delivery: delivery.clone(),
        console: console.clone(),
        signals: signals.clone(),
        reference,
    };
    match watch(&(Arc::new(program) as Arc<dyn Host>))? {
        Ending::NoDisplay(scene) => {
            let is_in_studio = scene.0.notes.choices.contains(&("sky", "studio".into()));
            return Ok(ControlFlow::Continue((!is_in_studio).then_some(scene)));
        }
        Ending::Closed(render, load_time) => report(&render, load_time, delivery, console),
        Ending::ClosedWhileLoading => console.notice("Nothing was rendered, so nothing is saved."),
    }
    Ok(ControlFlow::Break(signals.outcome()))
}

impl Host for Program {
    fn loader(&self) -> Loader {
        let is_blind = cfg!(target_os = "linux")
            && std::env::var_os("DISPLAY").is_none_or(|name| name.is_empty());
        self.arguments.loader(
            &self.delivery,
            if is_blind { Surroundings::Uniform } else { Surroundings::Studio },
        )
    }

    fn load(&self, loader: &Loader) -> Result<Scene> {
        let scene = self.arguments.source.load_with(loader, &self.console)?;
        self.arguments.check_outputs(&scene, &self.delivery).map(|()| scene)
    }

    fn settings(&self, scene: &Scene) -> Settings {
        self.arguments.settings(scene)
    }

    fn first_render(&self, scene: &Scene) -> Result<Render> {
        self.arguments.start(scene, self.settings(scene), &self.delivery, &self.console)
    }

    fn reference(&self) -> Option<&Measured> {
        self.reference.as_ref()
    }

    fn wants_checkpoint(&self, after: Duration) -> bool {
        after >= self.arguments.checkpoint.max(Duration::from_secs(1))
    }

    fn save(&self, render: &Render, tone: Tone, kind: SaveKind) -> Result<String> {
        let mut delivery = self.arguments.delivery_at(&self.delivery, render.settings.frame);
        if kind == SaveKind::Backup {
            let stem = delivery.files().next().map(|it| it.with_extension("")).unwrap_or_default();
            delivery = Delivery::plain(vec![unused_name(stem, "-kept", "exr")]);
        }
        match kind {
            SaveKind::Checkpoint => delivery.checkpoint(render, tone, &self.console)?,
            _ => delivery.save(render, tone, &self.signals, &self.console)?,
        }
        Ok(Vec::from_iter(delivery.files().map(|path| path.to_string_lossy())).join(", "))
    }

    fn print(&self, text: &str) {
        self.console.document(text);
    }

    fn is_interrupted(&self) -> bool {
        self.signals.received()
    }
}
