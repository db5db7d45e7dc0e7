//! A render in the window.

use std::time::Instant;

use super::delivery::Delivery;
use super::render::{Arguments, report};
use super::signals::Signals;
use super::{Console, Outcome};
use crate::error::Result;

/// `None` if no window can be opened.
pub(super) fn run(
    arguments: &Arguments,
    delivery: &Delivery,
    console: &Console,
) -> Result<Option<Outcome>> {
    let start = Instant::now();
    let scene = arguments.source.load(console)?;
    let render = arguments.start(&scene, arguments.settings(&scene), delivery)?;
    let (load_time, signals) = (start.elapsed(), Signals::catch()?);
    if !crate::preview::watch(&render, || signals.received()) {
        return Ok(None);
    }
    delivery.save(&render, render.settings.display(), console)?;
    report(&render, load_time, delivery, console);
    Ok(Some(signals.outcome()))
}
