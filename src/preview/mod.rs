//! The window.

use std::ops::ControlFlow;

use minifb::{Key, ScaleMode, Window, WindowOptions};

use crate::render::Render;

/// Shows the render as it runs, until the window is closed. False if none can be opened.
pub(crate) fn watch(render: &Render, interrupted: impl Fn() -> bool) -> bool {
    let (width, height, tone) = (render.film.width, render.film.height, render.settings.display());
    let options = WindowOptions {
        resize: true,
        scale_mode: ScaleMode::AspectRatioStretch,
        ..WindowOptions::default()
    };
    let Ok(mut window) = Window::new("Lucerna", width, height, options) else { return false };
    render.run(|progress| {
        window.set_title(&format!("Lucerna: {progress}"));
        let shown = window.update_with_buffer(
            &render.film.map(|pixel| tone.encode(pixel.value())),
            width,
            height,
        );
        let goes_on =
            shown.is_ok() && window.is_open() && !window.is_key_down(Key::Escape) && !interrupted();
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    true
}
