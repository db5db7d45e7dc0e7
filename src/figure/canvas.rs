//! Rectangles and lines. What falls outside the bitmap is left out.

use glam::Vec2;

use crate::picture::Bitmap;

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Area {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    pub fn new(left: usize, top: usize, width: usize, height: usize) -> Self {
        Self { left, top, width, height }
    }

    pub fn right(self) -> usize {
        self.left + self.width
    }

    pub fn bottom(self) -> usize {
        self.top + self.height
    }

    pub fn corner(self) -> Vec2 {
        Vec2::new(self.left as f32, self.top as f32)
    }

    pub fn size(self) -> Vec2 {
        Vec2::new(self.width as f32, self.height as f32)
    }

    pub fn pixels(self) -> impl Iterator<Item = (usize, usize)> {
        (self.top..self.bottom()).flat_map(move |y| (self.left..self.right()).map(move |x| (x, y)))
    }
}

/// `color` over `ground`, as far as its alpha times `cover` / 256 says.
#[inline]
fn over(ground: u32, color: u32, cover: u32) -> u32 {
    let share = (((color >> 24) + 1) * cover) >> 8;
    let mix = |mask: u32| (((color & mask) * share + (ground & mask) * (256 - share)) >> 8) & mask;
    0xff00_0000 | mix(0x00ff_00ff) | mix(0x0000_ff00)
}

impl Bitmap {
    pub fn filled(width: usize, height: usize, color: u32) -> Self {
        Self { width, height, pixels: vec![color; width * height] }
    }

    #[inline]
    pub(super) fn blend(&mut self, x: i32, y: i32, color: u32, cover: f32) {
        if (0..self.width as i32).contains(&x) && (0..self.height as i32).contains(&y) {
            let pixel = &mut self.pixels[y as usize * self.width + x as usize];
            *pixel = over(*pixel, color, (cover.clamp(0.0, 1.0) * 256.0) as u32);
        }
    }

    pub fn fill(&mut self, area: Area, color: u32) {
        let columns = area.left.min(self.width)..area.right().min(self.width);
        for row in self.pixels.chunks_mut(self.width.max(1)).take(area.bottom()).skip(area.top) {
            row[columns.clone()].iter_mut().for_each(|pixel| *pixel = over(*pixel, color, 256));
        }
    }

    pub fn frame(&mut self, area: Area, color: u32) {
        for top in [area.top, area.bottom().saturating_sub(1)] {
            self.fill(Area { top, height: 1, ..area }, color);
        }
        for left in [area.left, area.right().saturating_sub(1)] {
            self.fill(Area { left, width: 1, ..area }, color);
        }
    }

    /// With soft edges and round ends.
    pub fn line(&mut self, from: Vec2, to: Vec2, thickness: f32, color: u32) {
        let limit = Vec2::new(self.width as f32, self.height as f32);
        let [low, high] = [from.min(to) - thickness, from.max(to) + thickness]
            .map(|corner| corner.max(Vec2::ZERO).min(limit).as_ivec2());
        for (x, y) in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| (x, y))) {
            let offset = Vec2::new(x as f32, y as f32) + 0.5 - from;
            let along =
                (offset.dot(to - from) / from.distance_squared(to).max(1e-9)).clamp(0.0, 1.0);
            let cover = 0.5 * thickness + 0.5 - offset.distance((to - from) * along);
            if cover > 0.0 {
                self.blend(x, y, color, cover);
            }
        }
    }

    pub fn paste(&mut self, other: &Self, left: usize, top: usize) {
        let rows = self.pixels.chunks_mut(self.width.max(1)).skip(top);
        for (row, source) in rows.zip(other.pixels.chunks(other.width.max(1))) {
            row.iter_mut().skip(left).zip(source).for_each(|(pixel, new)| *pixel = *new);
        }
    }
}
