//! Text in Hack, a font whose figures are all one width and so stand still as they change.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use ab_glyph::{Font, FontRef};
use glam::Vec2;

use crate::picture::Bitmap;
use crate::sync::lock;

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR)
        .expect("the font is part of the program")
});

/// The pixels that a letter covers, from its origin on the baseline, and by how much.
type Glyph = Vec<(i32, i32, f32)>;

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    /// The font's height in pixels.
    pub size: usize,
    pub color: u32,
}

impl Pen {
    /// From one letter to the next.
    pub fn advance(self) -> f32 {
        (self.size as f32 * FONT.h_advance_unscaled(FONT.glyph_id('0')) / FONT.height_unscaled())
            .round()
    }

    pub fn width(self, text: &str) -> f32 {
        text.chars().count() as f32 * self.advance()
    }

    pub fn line_height(self) -> usize {
        self.size * 5 / 4
    }

    pub fn with(self, color: u32) -> Self {
        Self { color, ..self }
    }

    /// One line, with its top left corner at `place`.
    pub fn write(self, bitmap: &mut Bitmap, place: Vec2, text: &str) {
        static GLYPHS: LazyLock<Mutex<HashMap<(char, usize), Glyph>>> =
            LazyLock::new(Mutex::default);
        let mut glyphs = lock(&GLYPHS);
        let baseline = (place.y + 0.92 * self.size as f32).round() as i32;
        let advance = self.advance() as usize;
        for (left, letter) in
            (place.x.round() as i32..bitmap.width as i32).step_by(advance.max(1)).zip(text.chars())
        {
            for &(x, y, cover) in
                glyphs.entry((letter, self.size)).or_insert_with(|| self.glyph(letter)).iter()
            {
                bitmap.blend(left + x, baseline + y, self.color, cover);
            }
        }
    }

    fn glyph(self, letter: char) -> Glyph {
        let mut pixels = Vec::new();
        if let Some(outline) =
            FONT.outline_glyph(FONT.glyph_id(letter).with_scale(self.size as f32))
        {
            let corner = outline.px_bounds().min;
            // Blending is not in linear light, which would leave light letters too thin.
            outline.draw(|x, y, cover| {
                pixels.push((
                    corner.x as i32 + x as i32,
                    corner.y as i32 + y as i32,
                    cover.powf(0.75),
                ))
            });
        }
        pixels
    }
}
