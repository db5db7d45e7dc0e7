//! Where the views stand. In the array's own space x points to the picture's right, y down and z ahead.

use glam::{UVec2, Vec2};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::lanes::{InstructionSet, Isa};
use crate::limits;
use crate::scene::{Camera, Lens};

/// Without a lens, the array's radius is this share of the depth in focus.
const RADIUS: f32 = 0.03;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Array {
    /// Along each side. Each stands in the middle of its cell.
    pub views: u32,
    /// Of each, in pixels.
    pub size: [u32; 2],
    /// Half the square's side, and so the radius of the widest lens.
    pub radius: f32,
    /// The depth at which the views agree.
    pub focus: f32,
    /// For the middle of the array, at a depth of one: the picture's top left corner, and a pixel's size.
    corner: [f32; 2],
    pixel: [f32; 2],
}

impl Array {
    /// The radius defaults to that of the camera's lens.
    pub fn new(
        camera: &Camera,
        size: [u32; 2],
        views: u32,
        radius: Option<f32>,
        focus: f32,
    ) -> Result<Self> {
        fn screen<S: Isa>(_: S, lens: &Lens) -> (Vec2, Vec2) {
            let projection = lens.projection::<S>(None, 0.0);
            let pixel = Vec2::from([0, 1].map(|row| projection.matrix.row(row).length().recip()));
            (-projection.shift * pixel, pixel)
        }
        let lens = Lens::new(camera, size);
        if lens.is_parallel {
            return Err(Error::new(
                "a light field needs a perspective camera, and this one is orthographic",
            ));
        }
        let (corner, pixel) = screen(InstructionSet::baseline(), &lens);
        let radius =
            radius.unwrap_or(if lens.has_aperture { camera.aperture } else { RADIUS * focus });
        let array = Self { views, size, radius, focus, corner: corner.into(), pixel: pixel.into() };
        array.check().map(|()| array)
    }

    pub(super) fn check(&self) -> Result<()> {
        let [width, height] = self.size.map(|side| u64::from(side) * u64::from(self.views));
        limits::RENDER_PIXELS
            .check_area(width, height)
            .map_err(|error| Error::new(format!("all views together have {error}")))?;
        let lengths = [self.radius, self.focus, self.pixel[0], self.pixel[1]];
        let is_sound = lengths.iter().all(|it| it.is_normal() && *it > 0.0)
            && Vec2::from(self.corner).is_finite();
        if !is_sound {
            return Err(Error::new(
                "a light field's aperture and focus must be finite, and above zero",
            ));
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        (self.views * self.views) as usize
    }

    pub fn spacing(&self) -> f32 {
        2.0 * self.radius / self.views as f32
    }

    /// In reading order.
    pub(super) fn cell(&self, view: usize) -> UVec2 {
        UVec2::new(view as u32 % self.views, view as u32 / self.views)
    }

    #[inline]
    pub(super) fn position(&self, cell: UVec2) -> Vec2 {
        (cell.as_vec2() + 0.5) * self.spacing() - self.radius
    }

    /// From a point of the middle's picture to its ray's slope.
    #[inline]
    pub(super) fn slope(&self, point: Vec2) -> Vec2 {
        Vec2::from(self.corner) + point * Vec2::from(self.pixel)
    }

    /// Where the view at `position` sees a point with these x and y, and this depth.
    #[inline]
    pub(super) fn seen_from(&self, position: Vec2, (across, depth): (Vec2, f32)) -> Vec2 {
        ((across - position) / depth + position / self.focus - Vec2::from(self.corner))
            / Vec2::from(self.pixel)
    }

    /// That of one view, from the camera in the middle. It is shifted, and not turned.
    pub fn camera(&self, middle: &Camera, view: usize) -> Camera {
        let ([right, up, _], position) = (middle.axes(), self.position(self.cell(view)));
        let offset = right * position.x - up * position.y;
        let shift =
            position / (self.focus * Vec2::from(self.pixel) * UVec2::from(self.size).as_vec2());
        Camera {
            position: middle.position + offset,
            look_at: middle.look_at + offset,
            shift: middle.shift + Vec2::new(-shift.x, shift.y),
            aperture: 0.0,
            ..middle.clone()
        }
    }
}
