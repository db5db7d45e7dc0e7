//! `lucerna render`.

#[cfg(feature = "window")]
use std::ops::ControlFlow;
use std::time::Instant;

use super::headless::{converge, with_stop_rule};
use super::render_arguments::Arguments;
use super::render_report::report;
use super::signals::Signals;
use super::{Console, Outcome, sequence};
use crate::error::Result;
use crate::import::Surroundings;

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    if arguments.is_sequence() {
        return sequence::run(arguments, console);
    }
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
    let settings = with_stop_rule(arguments.settings(&scene));
    let render = arguments.start(&scene, settings, &delivery, console)?;
    let load_time = start.elapsed();
    let signals = Signals::catch()?;
    converge(&render, &delivery, arguments.checkpoint, &signals, console, |progress| {
        console
            .progress(progress.share(), render.activity().unwrap_or_else(|| progress.to_string()));
    });
    console.end_progress();
    delivery.save(&render, render.settings.display(), &signals, console)?;
    report(&render, load_time, &delivery, console);
    Ok(signals.outcome())
}
