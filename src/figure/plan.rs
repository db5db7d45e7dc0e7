//! A plan of a grid of probes: false colours, with labelled contours.

use glam::Vec2;

use super::lattice::Lattice;
use super::legend::label;
use super::{Area, BACKDROP, INK, Pen, Scale};
use crate::picture::Bitmap;

/// In pixels.
const LONGER_SIDE: f32 = 720.0;

/// Probes are marked where each has so many pixels to itself.
const ROOM_FOR_A_MARK: usize = 200;

const SHADE: u32 = 0xb000_0000;

/// From a plane's coordinates to a picture's.
struct Viewport {
    top_left: Vec2,
    zoom: f32,
    size: [usize; 2],
}

impl Viewport {
    fn onto([low, high]: [Vec2; 2]) -> Self {
        let zoom = LONGER_SIDE / (high - low).max_element().max(1e-20);
        let size = ((high - low) * zoom)
            .to_array()
            .map(|side| (side.round() as usize).clamp(1, LONGER_SIDE as usize));
        Self { top_left: Vec2::new(low.x, high.y), zoom, size }
    }

    fn pixel(&self, place: Vec2) -> Vec2 {
        (place - self.top_left) * Vec2::new(self.zoom, -self.zoom)
    }

    fn place(&self, x: usize, y: usize) -> Vec2 {
        self.top_left + Vec2::new(x as f32 + 0.5, -0.5 - y as f32) / self.zoom
    }
}

/// Round values between the least and the greatest: even steps, or 1, 2, 3, 5 and 7.5 of each decade.
fn levels(scale: &Scale, [least, most]: [f32; 2]) -> Vec<f32> {
    let all = match *scale {
        Scale::Decades(from, to) => {
            let steps =
                if most < 300.0 * least { &[1.0, 2.0, 3.0, 5.0, 7.5][..] } else { &[1.0, 3.0] };
            Vec::from_iter(
                (from..=to)
                    .flat_map(|decade| steps.iter().map(move |step| step * 10f32.powi(decade))),
            )
        }
        Scale::Linear(top) | Scale::Signed(top) => {
            let rough = (most.min(top) - least).max(0.1 * top) / 8.0;
            let decade = 10f32.powf(rough.log10().floor());
            let step = [1.0, 2.0, 2.5, 5.0]
                .into_iter()
                .find(|step| step * decade >= rough)
                .unwrap_or(10.0)
                * decade;
            (1..=(top / step) as usize).map(|count| count as f32 * step).collect()
        }
    };
    all.into_iter().filter(|level| least < *level && *level < most).collect()
}

/// Draws where `field` crosses a level, and gives the pixels that the line runs through.
fn contour(picture: &mut Bitmap, field: &[Option<f32>], level: f32) -> Vec<[usize; 2]> {
    let width = picture.width;
    let mut pixels = Vec::new();
    for (x, y) in Area::new(0, 0, width - 1, picture.height - 1).pixels() {
        let [Some(here), Some(right), Some(below)] =
            [0, 1, width].map(|offset| field[y * width + x + offset])
        else {
            continue;
        };
        let distance = (here - level).abs() / (right - here).hypot(below - here);
        if distance < 1.1 {
            picture.blend(x as i32, y as i32, INK, 1.1 - distance);
            if distance < 0.5 {
                pixels.push([x, y]);
            }
        }
    }
    pixels
}

/// Writes a contour's level on it, as near the middle of the plan as the other labels allow.
fn write_level(picture: &mut Bitmap, line: &[[usize; 2]], level: f32, taken: &mut Vec<Area>) {
    let pen = Pen { size: 13, color: INK };
    let text = label(level);
    let (width, height) = (pen.width(&text) as usize + 6, pen.line_height() + 1);
    let around = |&[x, y]: &[usize; 2]| {
        Some(Area::new(x.checked_sub(width / 2)?, y.checked_sub(height / 2)?, width, height))
    };
    let are_apart = |a: &Area, b: &Area| {
        a.right() + 8 < b.left
            || b.right() + 8 < a.left
            || a.bottom() + 4 < b.top
            || b.bottom() + 4 < a.top
    };
    let is_free = |area: &Area| {
        area.right() <= picture.width
            && area.bottom() <= picture.height
            && taken.iter().all(|other| are_apart(area, other))
    };
    let off_centre = |area: &Area| {
        area.left.abs_diff(picture.width / 2).pow(2) + area.top.abs_diff(picture.height / 2).pow(2)
    };
    if let Some(area) = line.iter().filter_map(around).filter(is_free).min_by_key(off_centre) {
        picture.fill(area, SHADE);
        pen.write(picture, area.corner() + Vec2::new(3.0, 0.0), &text);
        taken.push(area);
    }
}

impl Lattice {
    /// In the units of its coordinates.
    pub fn size(&self) -> Vec2 {
        let [low, high] = self.extent();
        high - low
    }

    pub fn plan(&self, scale: &Scale) -> Bitmap {
        let view = Viewport::onto(self.extent());
        let [width, height] = view.size;
        let field = Vec::from_iter(
            Area::new(0, 0, width, height).pixels().map(|(x, y)| self.at(view.place(x, y))),
        );
        let mut picture = Bitmap::from_fn(width, height, |x, y| {
            field[y * width + x].map_or(BACKDROP, |value| scale.color(value))
        });
        if self.points().count() * ROOM_FOR_A_MARK <= width * height {
            self.points().for_each(|(place, _)| {
                picture.line(view.pixel(place), view.pixel(place), 2.5, 0x70a0_a0a0)
            });
        }
        let range = [f32::min, f32::max]
            .map(|pick| self.points().map(|(_, value)| value).reduce(pick).unwrap_or(0.0));
        let lines = Vec::from_iter(
            levels(scale, range)
                .into_iter()
                .map(|level| (contour(&mut picture, &field, level), level)),
        );
        let mut taken = Vec::new();
        lines.iter().for_each(|(line, level)| write_level(&mut picture, line, *level, &mut taken));
        picture
    }
}

/// For points that lie on no grid: a dot for each.
pub(crate) fn dots(points: &[Vec2], values: &[f32], scale: &Scale) -> Bitmap {
    let [low, high] =
        [Vec2::min, Vec2::max].map(|pick| points.iter().copied().fold(Vec2::ZERO, pick));
    let margin = (0.03 * (high - low).max_element()).max(1e-6);
    let view = Viewport::onto([low - margin, high + margin]);
    let mut picture = Bitmap::filled(view.size[0], view.size[1], 0xff30_343c);
    let diameter = (0.7 * LONGER_SIDE / (points.len() as f32).sqrt()).clamp(2.0, 18.0);
    for (&place, &value) in points.iter().zip(values) {
        picture.line(view.pixel(place), view.pixel(place), diameter, scale.color(value));
    }
    picture
}
