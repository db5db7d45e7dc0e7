//! When the picture is painted, and from what.

use std::time::{Duration, Instant};

use glam::Vec2;

use super::buffers::Buffers;
use super::session::Session;
use super::views::{Painter, View};
use crate::figure::BACKDROP;
use crate::film::DarkFloor;
use crate::picture::Bitmap;

/// Numbers that change whenever there is more to show.
fn state(buffers: &Buffers) -> [u64; 6] {
    let progress = buffers.render.progress();
    let denoised_spp = buffers.denoised().map_or(0.0, |(spp, _)| spp);
    [
        progress.spp.to_bits(),
        // A radiosity solution changes while the samples stay at one.
        progress.elapsed.as_millis() as u64 * u64::from(progress.position == 0),
        progress.finished.into(),
        buffers.features.get().is_some().into(),
        denoised_spp.to_bits(),
        buffers.readings().len() as u64,
    ]
}

impl Session {
    /// Paints the picture anew if there is more to show. Painting takes time from rendering, so mere
    /// samples wait their turn.
    pub fn repaint(&mut self) {
        let job = self.job.clone();
        let Some(proxies) = job.proxies.get() else { return };
        let denoises = self.view == View::Denoised;
        if self.view.is_geometric() || denoises {
            job.buffers().for_each(|buffers| buffers.derive(denoises, &job.cancelled));
        }
        if self.view.is_geometric() && proxies.iter().any(|proxy| proxy.features.get().is_none()) {
            return;
        }
        let start = Instant::now();
        let is_urgent = self.picture_is_stale || self.painted.is_empty();
        if !is_urgent && start < self.next_paint {
            return;
        }
        let states = Vec::from_iter(job.buffers().flat_map(|buffers| state(buffers)));
        if !is_urgent && states == self.painted {
            self.next_paint = start + Duration::from_millis(50);
            return;
        }

        self.scale = job.buffers().rev().find_map(|buffers| self.view.scale(buffers, self.stops));
        self.picture = self.paint(proxies.len());
        self.painted = states;
        self.picture_is_stale = false;
        self.overlay_is_stale = true;

        let age = job.main().map_or(Duration::ZERO, |render| render.progress().elapsed);
        let longest_rest = (30 * start.elapsed()).max(Duration::from_millis(200));
        self.next_paint = Instant::now() + (age / 8).clamp(Duration::from_millis(60), longest_rest);

        if denoises && let Some(error) = job.buffers().find_map(|each| each.denoised()?.1.err()) {
            self.view = View::Picture;
            self.tell(error.to_string());
        }
    }

    /// Each of so many sides in its columns, over its proxy as long as that shows through.
    fn paint(&self, sides: usize) -> Bitmap {
        let painter = Painter {
            view: self.view,
            tone: self.tone(),
            floor: DarkFloor::at(self.stops),
            scale: self.scale,
            viewport: self.viewport,
        };
        let [width, height] = self.viewport.window.to_array().map(|side| side as usize);
        let divider = if sides == 2 { (self.divider * width as f32) as usize } else { width };
        let columns = [0..divider, divider..width];
        let is_covered = !self.view.is_geometric()
            && self.job.sides.get().is_some()
            && self.job.buffers().all(|each| each.render.progress().position > 0);
        let hidden = if is_covered { sides } else { 0 };
        let mut picture = Bitmap::filled(width, height, BACKDROP);
        for (number, buffers) in self.job.buffers().enumerate().skip(hidden) {
            painter.paint(&mut picture, columns[number % sides].clone(), buffers);
        }
        picture
    }

    /// The window's content, if it has changed.
    pub fn frame(&mut self, window: Vec2) -> Option<Bitmap> {
        self.picture_is_stale |= std::mem::replace(&mut self.viewport.window, window) != window;
        self.repaint();
        if self.picture.pixels.is_empty() || !self.overlay_is_stale {
            return None;
        }
        self.overlay_is_stale = false;
        Some(self.with_overlay(self.picture.clone()))
    }
}
