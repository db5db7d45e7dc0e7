//! `lucerna render`.

use std::ops::ControlFlow;
use std::time::Instant;

use super::render_arguments::Arguments;
use super::render_report::report;
use super::signals::Signals;
use super::{Console, Outcome};
use crate::error::Result;
use crate::import::Surroundings;

/// The stop rule of a headless render that has none.
const HEADLESS_SAMPLES: u32 = 256;

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    let delivery = arguments.delivery()?;
    let (start, mut loaded) = (Instant::now(), None);
    #[cfg(feature = "window")]
    if !arguments.headless {
        let signals = Signals::catch()?;
        match super::window::run(arguments, &delivery, console, &signals)? {
            ControlFlow::Break(outcome) => return Ok(outcome),
            ControlFlow::Continue(_) if signals.received() => return Ok(signals.outcome()),
            ControlFlow::Continue(scene) => loaded = scene,
        }
    }
    let load =
        || arguments.source.load_with(&arguments.loader(&delivery, Surroundings::Uniform), console);
    let scene = loaded.take().map_or_else(load, Ok)?;
    if !arguments.headless {
        console.notice("No window can be opened, so this render is headless.");
    }
    let mut settings = arguments.settings(&scene);
    if !settings.has_stop_rule() {
        settings.spp = Some(HEADLESS_SAMPLES);
    }
    let render = arguments.start(&scene, settings, &delivery, console)?;
    let load_time = start.elapsed();
    let signals = Signals::catch()?;
    let tone = render.settings.display();

    let mut last_saved = Instant::now();
    render.run(|progress| {
        if signals.received() {
            return ControlFlow::Break(());
        }
        console.progress(progress.share(), progress);
        if last_saved.elapsed() >= arguments.checkpoint && !progress.finished {
            _ = delivery.checkpoint(&render, tone, console);
            last_saved = Instant::now();
        }
        if signals.received() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    console.end_progress();
    delivery.save(&render, tone, &signals, console)?;
    report(&render, load_time, &delivery, console);
    Ok(signals.outcome())
}
