//! Where the picture lies in the window.

use glam::Vec2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Viewport {
    /// Sizes in their own pixels.
    pub window: Vec2,
    pub picture: Vec2,
    /// 1 fits the whole picture in.
    pub zoom: f32,
    /// The point of the picture, in shares of its size, that is in the window's middle.
    middle: Vec2,
}

impl Viewport {
    pub fn new(window: Vec2, picture: Vec2) -> Self {
        Self { window, picture, zoom: 1.0, middle: Vec2::splat(0.5) }
    }

    /// Pixels of the window to one of the picture.
    pub fn scale(&self) -> f32 {
        (self.window / self.picture).min_element() * self.zoom
    }

    /// The point of the picture, in shares of its size, at a point of the window.
    pub fn share(&self, point: Vec2) -> Vec2 {
        self.middle + (point - 0.5 * self.window) / (self.scale() * self.picture)
    }

    /// The same in the picture's pixels, if it lies within.
    pub fn pixel(&self, point: Vec2) -> Option<Vec2> {
        let pixel = self.share(point) * self.picture;
        (pixel.cmpge(Vec2::ZERO) & pixel.cmplt(self.picture)).all().then_some(pixel)
    }

    /// Keeps what is at `point` in its place, as far as the picture's edges allow.
    pub fn magnify(&mut self, factor: f32, point: Vec2) {
        let before = self.share(point);
        self.zoom = (self.zoom * factor.min(64.0 / self.scale())).max(1.0);
        let reach = (0.5 * self.window / (self.scale() * self.picture)).min(Vec2::splat(0.5));
        self.middle = (self.middle + before - self.share(point)).max(reach).min(1.0 - reach);
    }
}
