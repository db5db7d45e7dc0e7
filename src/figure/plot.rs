//! Error against effort, on logarithmic axes.

use glam::{DVec2, Vec2};

use super::{Area, FAINT_INK, Pen};
use crate::picture::Bitmap;

/// Of the first curve and the second.
pub(crate) const CURVE_COLORS: [u32; 2] = [0xffff_b347, 0xff5c_c8ff];
const RULE: u32 = 0x28ff_ffff;

pub(crate) struct Plot {
    pub title: String,
    /// Pairs of effort and relative error, all above zero.
    pub curves: Vec<Vec<[f64; 2]>>,
}

/// A power of ten, briefly.
fn decade(exponent: i32) -> String {
    match exponent {
        -3..3 => 10f64.powi(exponent).to_string(),
        3..6 => format!("{}k", 10i32.pow(exponent as u32 - 3)),
        _ => format!("1e{exponent}"),
    }
}

impl Plot {
    /// With a dashed line that falls as N^−½ from the first point.
    pub fn draw(&self, bitmap: &mut Bitmap, area: Area, pen: Pen) {
        pen.write(bitmap, area.corner(), &self.title);
        let log = |point: &[f64; 2]| DVec2::from(point.map(f64::log10)).as_vec2();
        let Some(first) = self.curves.iter().flatten().next().map(log) else { return };
        let (low, high) = self
            .curves
            .iter()
            .flatten()
            .map(log)
            .fold((first, first), |(low, high), point| (low.min(point), high.max(point)));
        let (low, high) = (low.floor(), (high + 0.05).ceil());

        let line = pen.line_height() as f32;
        let faint = pen.with(FAINT_INK);
        let inset = Vec2::new(5.6 * pen.advance(), 1.6 * line);
        let corner = area.corner() + inset;
        let size = area.size() - inset - Vec2::new(1.5 * pen.advance(), 1.1 * line);
        let place = |point: Vec2| {
            corner + size * Vec2::new(point.x - low.x, high.y - point.y) / (high - low)
        };
        let decades =
            |from: f32, to: f32| (from as i32..=to as i32).step_by(1 + (to - from) as usize / 5);
        for exponent in decades(low.x, high.x) {
            let foot = place(Vec2::new(exponent as f32, low.y)).floor() + 0.5;
            let label = decade(exponent);
            bitmap.line(foot, foot.with_y(corner.y), 1.0, RULE);
            faint.write(bitmap, foot + Vec2::new(-0.5 * pen.width(&label), 0.15 * line), &label);
        }
        for exponent in decades(low.y, high.y) {
            let start = place(Vec2::new(low.x, exponent as f32)).floor() + 0.5;
            let label = decade(exponent + 2) + "%";
            bitmap.line(start, start + Vec2::X * size.x, 1.0, RULE);
            faint.write(bitmap, start - Vec2::new(pen.width(&label) + 4.0, 0.5 * line), &label);
        }

        let reach = (high.x - first.x).min(2.0 * (first.y - low.y));
        let [from, to] = [first, first + Vec2::new(reach, -0.5 * reach)].map(place);
        let along = |pixels: usize| from.move_towards(to, pixels as f32);
        (0..from.distance(to) as usize)
            .step_by(9)
            .for_each(|pixels| bitmap.line(along(pixels), along(pixels + 4), 1.0, FAINT_INK));
        faint.write(
            bitmap,
            corner + Vec2::new(size.x - pen.width("-- 1/√N") - 4.0, 2.0),
            "-- 1/√N",
        );
        for (curve, color) in self.curves.iter().zip(CURVE_COLORS) {
            let points = Vec::from_iter(curve.iter().map(|point| place(log(point))));
            points.windows(2).for_each(|ends| bitmap.line(ends[0], ends[1], 1.8, color));
            if let Some(&tip) = points.last() {
                bitmap.line(tip, tip, 6.0, color);
            }
        }
    }
}
