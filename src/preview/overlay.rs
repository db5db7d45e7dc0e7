//! What is drawn over the picture. It never reaches a saved file.

use std::sync::Arc;

use glam::Vec2;

use super::buffers::Buffers;
use super::controls::HELP;
use super::session::Session;
use super::sheet::{BOTTOM_LEFT, BOTTOM_RIGHT, GLASS, Line, MIDDLE, Sheet, TOP_LEFT, TOP_RIGHT};
use super::views::View;
use crate::error::Named;
use crate::figure::{Area, BACKDROP, CURVE_COLORS, FAINT_INK, INK, Plot};
use crate::picture::Bitmap;
use crate::render::clock;

const ALARM: u32 = 0xf08c_1c1c;

pub(super) fn loading_screen(size: Vec2, progress: &str) -> Bitmap {
    let mut sheet = Sheet::new(Bitmap::filled(size.x as usize, size.y as usize, BACKDROP));
    sheet.text(
        MIDDLE,
        &[("Lucerna".into(), CURVE_COLORS[0]), (format!("{progress:44}"), FAINT_INK)],
        0,
    );
    sheet.bitmap
}

fn draw_divider(sheet: &mut Sheet, share: f32) {
    let x = (share * sheet.size().x).floor();
    let height = sheet.size().y;
    sheet.bitmap.fill(Area::new((x as usize).saturating_sub(1), 0, 2, height as usize), INK);
    let [top, bottom] = [-16.0, 16.0].map(|offset| Vec2::new(x, 0.5 * height + offset));
    sheet.bitmap.line(top, bottom, 9.0, INK);
}

fn draw_help(sheet: &mut Sheet) {
    let effects = HELP.map(|(_, effect)| (format!("{:9}{effect}", ""), INK));
    let area = sheet.text(MIDDLE, &effects, GLASS | 0xe800_0000);
    for (row, (keys, _)) in HELP.iter().enumerate() {
        let place = area.corner() + Vec2::Y * (row * sheet.pen.line_height()) as f32;
        sheet.pen.with(CURVE_COLORS[0]).write(&mut sheet.bitmap, place, keys);
    }
}

impl Session {
    pub fn title(&self) -> String {
        let progress =
            self.job.main().map_or("0 spp".into(), |render| render.progress().to_string());
        let methods =
            Vec::from_iter(self.methods.iter().map(ToString::to_string)).join(" against ");
        let moment = self.moment().unwrap_or_default();
        let states = [
            (!moment.is_empty(), moment.as_str()),
            (self.view != View::Picture, self.view.title()),
            (self.job.is_paused(), "paused"),
            (self.is_finished(), "done"),
            (self.mistake.is_some(), "mistake in the scene"),
        ];
        states
            .iter()
            .filter(|(holds, _)| *holds)
            .fold(format!("Lucerna: {progress} | {methods}"), |title, (_, state)| {
                format!("{title} | {state}")
            })
    }

    /// `None` if nothing in the scene moves.
    fn moment(&self) -> Option<String> {
        let last = self.scene.0.timeline.as_ref()?.last_frame();
        let place = self
            .settings
            .frame
            .map_or("at rest".into(), |frame| format!("frame {frame} of {last}"));
        Some(format!("{place}, {}", if self.playback.is_playing() { "playing" } else { "K plays" }))
    }

    pub fn with_overlay(&self, picture: Bitmap) -> Bitmap {
        let mut sheet = Sheet::new(picture);
        if self.methods.len() == 2 {
            draw_divider(&mut sheet, self.divider);
        }
        if let Some(mistake) = &self.mistake {
            sheet.message(mistake, ALARM);
        }
        if let Some(loading) = &self.reloading {
            sheet.message(&loading.progress(), GLASS);
        }
        if self.shows_help {
            draw_help(&mut sheet);
        } else if self.shows_overlay {
            if let Some((notice, _)) = &self.notice {
                sheet.message(notice, GLASS);
            }
            self.draw_figures(&mut sheet);
            self.draw_scale_and_plot(&mut sheet);
            self.draw_pixel(&mut sheet);
        }
        sheet.bitmap
    }

    fn sides(&self) -> &[Arc<Buffers>] {
        self.job.sides.get().map_or(&[], Vec::as_slice)
    }

    fn draw_figures(&self, sheet: &mut Sheet) {
        for (number, (method, place)) in self.methods.iter().zip([TOP_LEFT, TOP_RIGHT]).enumerate()
        {
            let mut lines = vec![(method.to_string(), CURVE_COLORS[number])];
            if let Some(side) = self.sides().get(number) {
                lines.extend(self.figures(side).into_iter().map(|text| (text, INK)));
            }
            if number == 0 {
                lines.extend(self.moment().map(|moment| (moment, INK)));
                lines.push((self.manner(), FAINT_INK));
            }
            sheet.text(place, &lines, GLASS);
        }
    }

    fn draw_scale_and_plot(&self, sheet: &mut Sheet) {
        let sides = self.sides();
        let is_roomy = sheet.size().x >= 64.0 * sheet.pen.advance()
            && sheet.size().y >= 20.0 * sheet.pen.line_height() as f32;
        if let Some(scale) = self.scale {
            let area = sheet.panel(BOTTOM_LEFT, [28, 3], GLASS);
            scale.draw(&mut sheet.bitmap, area, sheet.pen, self.view.title());
        }
        let is_split = sides.len() == 2;
        let curve = |side: &Buffers| {
            Vec::from_iter(side.readings().iter().map(|reading| {
                [if is_split { reading.seconds } else { reading.spp }, reading.error]
            }))
        };
        let title = format!(
            "{}error by {}",
            if self.job.has_reference { "true " } else { "" },
            if is_split { "seconds" } else { "samples" }
        );
        let plot = Plot { title, curves: sides.iter().map(|side| curve(side)).collect() };
        if (is_roomy || self.scale.is_none())
            && plot.curves.iter().any(|curve| !curve.is_empty())
            && sheet.size().y >= 240.0
        {
            let area = sheet.panel(BOTTOM_RIGHT, if is_roomy { [28, 8] } else { [22, 6] }, GLASS);
            plot.draw(&mut sheet.bitmap, area, sheet.pen);
        }
    }

    fn draw_pixel(&self, sheet: &mut Sheet) {
        if self.gesture.is_none()
            && let Some(pointer) = self.pointer
            && let Some(lines) = self.under(pointer)
        {
            // Beside the pointer, on the side with more room.
            let size = Vec2::new(26.0 * sheet.pen.advance(), 6.0 * sheet.pen.line_height() as f32);
            let corner = Vec2::select(
                (pointer + size + 8.0).cmplt(sheet.size()),
                pointer + 8.0,
                pointer - size,
            );
            sheet.footer = 0.0;
            sheet.text(
                (corner / (sheet.size() - size).max(Vec2::ONE)).clamp(Vec2::ZERO, Vec2::ONE),
                &lines,
                GLASS,
            );
        }
    }

    fn figures(&self, side: &Buffers) -> Vec<String> {
        let progress = side.render.progress();
        let seconds = progress.elapsed.as_secs_f64().max(1e-3);
        let mut lines = vec![
            format!("{:.0} spp in {}", progress.spp.floor(), clock(progress.elapsed)),
            match side.render.settings.integrator.is_rasterised() && progress.position > 0 {
                true => format!("{:.1} frames/s", progress.spp / seconds),
                false => format!("{:.1} Mrays/s", progress.rays as f64 / seconds / 1e6),
            },
        ];
        lines.extend(side.render.activity());
        lines.extend(progress.relative_error.map(|error| format!("error {:.2}%", 100.0 * error)));
        if self.job.has_reference
            && let Some(last) = side.readings().last()
        {
            lines.push(format!("truly {:.2}%", 100.0 * last.error));
        }
        lines.extend(match progress.remaining {
            _ if progress.finished => Some("done".into()),
            _ if self.job.is_paused() => Some("paused".into()),
            remaining => remaining.map(|left| format!("{} left", clock(left))),
        });
        lines
    }

    /// How the picture is shown, where that is not the plain way.
    fn manner(&self) -> String {
        let parts = [
            (self.view != View::Picture && self.scale.is_none()).then(|| self.view.title().into()),
            (self.stops != 0.0).then(|| format!("{:+} EV", self.stops)),
            (self.curve != self.settings.tone).then(|| self.curve.name().into()),
            (self.viewport.zoom > 1.0).then(|| format!("{:.0}×", self.viewport.zoom)),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        if parts.is_empty() { "H for keys".into() } else { parts.join(", ") }
    }

    /// The pixel's radiance and error.
    pub fn under(&self, pointer: Vec2) -> Option<Vec<Line>> {
        let is_inside = (pointer.cmpge(Vec2::ZERO) & pointer.cmplt(self.viewport.window)).all();
        if !is_inside {
            return None;
        }
        let film = &self.job.sides.get()?.get(self.side_at(pointer))?.render.film;
        let place = self.viewport.pixel(pointer)?.as_uvec2();
        if place.x as usize >= film.width || place.y as usize >= film.height {
            return None;
        }
        let pixel = film.pixel(place.x as usize, place.y as usize);
        let value = pixel.value().0;
        let error = pixel.error().0;
        let decimals = (3.0 - value.max_element().log10().floor()).clamp(0.0, 5.0) as usize;
        let channels =
            [("R", 0xffff_9c94), ("G", 0xff9c_e5a0), ("B", 0xff9c_c4ff)].into_iter().enumerate();
        let channels = channels.map(|(i, (name, color))| {
            (format!("{name} {:.decimals$} ± {:.decimals$}", value[i], error[i]), color)
        });
        Some(
            [(format!("{}, {}: {} spp", place.x, place.y, pixel.samples), FAINT_INK)]
                .into_iter()
                .chain(channels)
                .collect(),
        )
    }
}
