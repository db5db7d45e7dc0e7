//! The loop of a render's window.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::overlay::loading_screen;
use super::screen::{ALERT_POLL, CALM_POLL, Screen};
use super::session::Session;
use super::{Host, Loading};
use crate::error::Result;
use crate::render::Render;
use crate::scene::Scene;

/// A scene that loads within this time gets a window of its own shape.
const PATIENCE: Duration = Duration::from_millis(200);

pub(crate) enum Ending {
    /// And saved. With the time that loading took.
    Closed(Arc<Render>, Duration),
    ClosedWhileLoading,
    NoDisplay(Scene),
}

/// Shows the scene as it loads and converges, until the window is closed.
pub(crate) fn watch(host: &Arc<dyn Host>) -> Result<Ending> {
    let loading = Loading::start(host);
    let mut scene = loading.wait(PATIENCE).transpose()?;
    let size = scene
        .as_ref()
        .map_or([960, 600], |scene| [2, 3].map(|side| host.settings(scene).region()[side].max(1)));
    let Some(mut screen) = Screen::open(glam::UVec2::from(size).as_vec2()) else {
        loop {
            match scene {
                Some(scene) => return Ok(Ending::NoDisplay(scene)),
                None => scene = loading.wait(PATIENCE).transpose()?,
            }
        }
    };
    let scene = loop {
        if let Some(scene) = scene {
            break scene;
        }
        screen.show(Some(loading_screen(screen.size(), &loading.progress())));
        if screen.poll(Duration::ZERO).is_none() || host.is_interrupted() {
            return Ok(Ending::ClosedWhileLoading);
        }
        scene = loading.wait(2 * CALM_POLL).transpose()?;
    };
    let load_time = loading.started.elapsed();
    let mut session = Session::new(host, scene, &loading)?;
    let mut last_action = Instant::now();
    let rest = |last_action: Instant| {
        if last_action.elapsed() < Duration::from_millis(400) { ALERT_POLL } else { CALM_POLL }
    };
    while let Some(input) = screen.poll(rest(last_action))
        && !host.is_interrupted()
    {
        if !input.is_idle() || session.needs_restart {
            last_action = Instant::now();
        }
        session.handle(&input);
        session.advance();
        let frame = session.frame(screen.size());
        if frame.is_some() {
            screen.entitle(session.title());
        }
        screen.show(frame);
    }
    drop(screen);
    Ok(Ending::Closed(session.close()?, load_time))
}
