//! Panels of text over a picture.

use glam::Vec2;

use crate::figure::{Area, INK, Pen};
use crate::picture::Bitmap;

pub(super) const GLASS: u32 = 0xc80e_1014;

/// A place in the window, as shares of the room that a panel leaves.
pub(super) const TOP_LEFT: Vec2 = Vec2::ZERO;
pub(super) const TOP_RIGHT: Vec2 = Vec2::X;
pub(super) const BOTTOM_LEFT: Vec2 = Vec2::Y;
pub(super) const BOTTOM_RIGHT: Vec2 = Vec2::ONE;
pub(super) const MIDDLE: Vec2 = Vec2::splat(0.5);

/// Text and its colour.
pub(super) type Line = (String, u32);

/// Lays panels on a bitmap.
pub(super) struct Sheet {
    pub bitmap: Bitmap,
    pub pen: Pen,
    /// Rows at the bottom that are taken.
    pub footer: f32,
}

impl Sheet {
    pub fn new(bitmap: Bitmap) -> Self {
        let size =
            (bitmap.width / 46).min(bitmap.height / 42).clamp(12, 16).max(bitmap.height / 64);
        Self { bitmap, pen: Pen { size, color: INK }, footer: 0.0 }
    }

    pub fn size(&self) -> Vec2 {
        Vec2::new(self.bitmap.width as f32, self.bitmap.height as f32)
    }

    /// A ground with room for so many letters and lines. Gives that room.
    pub fn panel(&mut self, place: Vec2, [letters, lines]: [usize; 2], ground: u32) -> Area {
        let margin = self.pen.size * 3 / 5;
        let room = [letters * self.pen.advance() as usize, lines * self.pen.line_height()];
        let free = self.size()
            - Vec2::from(room.map(|side| (side + 4 * margin) as f32))
            - Vec2::Y * self.footer;
        let [left, top] = (free * place).to_array().map(|offset| offset as usize + margin);
        self.bitmap.fill(Area::new(left, top, room[0] + 2 * margin, room[1] + 2 * margin), ground);
        Area::new(left + margin, top + margin, room[0], room[1])
    }

    pub fn text(&mut self, place: Vec2, lines: &[Line], ground: u32) -> Area {
        let letters = lines.iter().map(|(text, _)| text.chars().count()).max().unwrap_or(0);
        let area = self.panel(place, [letters, lines.len()], ground);
        for (row, (text, color)) in lines.iter().enumerate() {
            self.pen.with(*color).write(
                &mut self.bitmap,
                area.corner() + Vec2::Y * (row * self.pen.line_height()) as f32,
                text,
            );
        }
        area
    }

    /// At the bottom, under all later panels, broken into lines that fit.
    pub fn message(&mut self, text: &str, ground: u32) {
        let room = ((self.size().x / self.pen.advance()) as usize).max(16) - 6;
        let mut lines = Vec::<Line>::new();
        let letters = Vec::from_iter(
            text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }),
        );
        let mut rest = &letters[..];
        while !rest.is_empty() && lines.len() < 8 {
            let space = rest.get(..room).map(|line| {
                line.iter().rposition(|&letter| letter == ' ').map_or(room, |at| at + 1)
            });
            lines.push((
                String::from_iter(
                    rest.split_off(..space.unwrap_or(rest.len())).unwrap_or_default(),
                ),
                INK,
            ));
        }
        let area = self.text(Vec2::new(0.5, 1.0), &lines, ground);
        self.footer = self.size().y - (area.top - self.pen.size * 3 / 5) as f32;
    }
}
