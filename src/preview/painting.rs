//! When the picture is painted, and from what.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::Vec2;

use super::session::Session;
use super::take::Exposure;
use super::views::{Painter, View};
use crate::figure::BACKDROP;
use crate::picture::Bitmap;

impl Session {
    /// Paints the picture anew if there is more to show. Painting takes time from rendering, so mere
    /// samples wait their turn.
    pub fn repaint(&mut self) {
        let Some(sketches) = self.take.sketches.get() else { return };
        let exposures = || sketches.iter().chain(self.take.sides.get().into_iter().flatten());
        if self.view.is_geometric() || self.view == View::Denoised {
            exposures().for_each(|exposure| {
                exposure.derive(self.view == View::Denoised, &self.take.dropped)
            });
        }
        if self.view.is_geometric() && sketches.iter().any(|sketch| sketch.features.get().is_none())
        {
            return;
        }
        let is_urgent = self.picture_is_stale || self.painted.0.is_empty();
        if !is_urgent && Instant::now() < self.painted.1 {
            return;
        }
        let state = |exposure: &Arc<Exposure>| {
            let (progress, denoised) =
                (exposure.render.progress(), exposure.denoised().map_or(0.0, |(spp, _)| spp));
            [
                progress.spp.to_bits(),
                progress.finished.into(),
                exposure.features.get().is_some().into(),
                denoised.to_bits(),
                exposure.readings().len() as u64,
            ]
        };
        let (start, states) = (Instant::now(), Vec::from_iter(exposures().flat_map(state)));
        if !is_urgent && states == self.painted.0 {
            self.painted.1 = start + Duration::from_millis(50);
            return;
        }
        self.scale = exposures().rev().find_map(|exposure| self.view.scale(exposure, self.stops));
        let painter = Painter {
            view: self.view,
            tone: self.tone(),
            scale: self.scale,
            viewport: self.viewport,
        };
        let (size, sides) = (self.viewport.window.as_uvec2(), sketches.len());
        self.picture = Bitmap::filled(size.x as usize, size.y as usize, BACKDROP);
        let edges = [
            0,
            if sides == 2 { (self.divider * size.x as f32) as usize } else { size.x as usize },
            size.x as usize,
        ];
        let is_covered = !self.view.is_geometric()
            && exposures().count() > sides
            && exposures().all(|each| each.render.progress().position > 0);
        for (number, exposure) in exposures().enumerate().skip(if is_covered { sides } else { 0 }) {
            painter.paint(
                &mut self.picture,
                edges[number % sides]..edges[number % sides + 1],
                exposure,
            );
        }
        let age = self.take.main().map_or(Duration::ZERO, |render| render.progress().elapsed);
        let rest = (age / 8).clamp(
            Duration::from_millis(60),
            (30 * start.elapsed()).max(Duration::from_millis(200)),
        );
        let failure = exposures()
            .find_map(|exposure| exposure.denoised()?.1.err())
            .filter(|_| self.view == View::Denoised);
        (self.painted, self.picture_is_stale, self.overlay_is_stale) =
            ((states, Instant::now() + rest), false, true);
        if let Some(error) = failure {
            self.view = View::Picture;
            self.tell(error.to_string());
        }
    }

    /// The window's content, if it has changed.
    pub fn frame(&mut self, window: Vec2) -> Option<Bitmap> {
        self.picture_is_stale |= std::mem::replace(&mut self.viewport.window, window) != window;
        self.repaint();
        (!self.picture.pixels.is_empty() && std::mem::take(&mut self.overlay_is_stale))
            .then(|| self.with_overlay(self.picture.clone()))
    }
}
