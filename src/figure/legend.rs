//! False colours, and the legend that reads them.

use glam::Vec2;

use super::{Area, BACKDROP, FAINT_INK, INK, Pen};
use crate::math::{Rgb, lerp};
use crate::picture::{Bitmap, Tone, false_color};

/// From numbers to colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    /// From zero to this.
    Linear(f32),
    /// Between these powers of ten.
    Decades(i32, i32),
    /// Blue below zero and orange above, this far either way.
    Signed(f32),
}

/// The least of 1, 2, 4, 6, 8 and 10 times a power of ten that is at least `number`.
fn round_up(number: f32) -> f32 {
    let number = if number > 1e-30 { number.min(1e30) } else { 1.0 };
    let decade = 10f32.powf(number.log10().floor());
    [1.0, 2.0, 4.0, 6.0, 8.0].into_iter().find(|step| step * decade >= number).unwrap_or(10.0)
        * decade
}

/// The size that all but a hundredth of the values stay within.
fn bulk(values: &[f32]) -> f32 {
    percentile(values, 99)
}

/// Of the values' sizes.
fn percentile(values: &[f32], percent: usize) -> f32 {
    let mut sizes =
        Vec::from_iter(values.iter().map(|value| value.abs()).filter(|size| size.is_finite()));
    let rank = sizes.len() * percent / 100;
    if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f32::total_cmp).1 }
}

/// Three significant digits at most.
pub(super) fn label(value: f32) -> String {
    let rounded: f32 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

impl Scale {
    pub fn linear(values: &[f32]) -> Self {
        Self::Linear(round_up(bulk(values)))
    }

    /// Up to five decades, which hold all but the darkest and the brightest hundredth.
    pub fn decades(values: &[f32]) -> Self {
        let most = round_up(bulk(values)).log10().ceil() as i32;
        let least = percentile(values, 1).max(1e-30).log10().floor() as i32;
        Self::Decades(least.clamp(most - 5, most - 1), most)
    }

    /// Linear, unless most of the values would then be lost in its darkest fifth.
    pub fn for_light(values: &[f32]) -> Self {
        let median = percentile(values, 50);
        if median > 0.0 && 5.0 * median < bulk(values) {
            Self::decades(values)
        } else {
            Self::linear(values)
        }
    }

    pub fn signed(values: &[f32]) -> Self {
        Self::Signed(round_up(bulk(values)))
    }

    pub fn color(&self, value: f32) -> u32 {
        self.ramp(match *self {
            Self::Linear(most) => value / most,
            Self::Decades(least, most) => {
                (value.max(1e-30).log10() - least as f32) / (most - least) as f32
            }
            Self::Signed(most) => 0.5 + 0.5 * value / most,
        })
    }

    fn ramp(&self, share: f32) -> u32 {
        let Self::Signed(_) = self else { return false_color(share) };
        let hue = if share < 0.5 { Rgb::new(0.05, 0.4, 1.0) } else { Rgb::new(1.0, 0.35, 0.03) };
        Tone::PLAIN.encode(hue * (2.0 * share - 1.0).powi(2).min(1.0))
    }

    /// Labels at even steps from end to end.
    fn labels(&self) -> Vec<String> {
        let quarters = |from: f32, to: f32| {
            (0..=4).map(|step| label(lerp(from, to, step as f32 / 4.0))).collect()
        };
        match *self {
            Self::Linear(most) => quarters(0.0, most),
            Self::Decades(least, most) => (least..=most)
                .map(|decade| label(10f32.powi(decade)).replace("0.0", ".0"))
                .collect(),
            Self::Signed(most) => quarters(-most, most),
        }
    }

    /// A title, the colours and their numbers, in three lines of `pen`.
    pub fn draw(&self, bitmap: &mut Bitmap, area: Area, pen: Pen, title: &str) {
        let line = pen.line_height();
        pen.write(bitmap, area.corner(), title);
        for x in 0..area.width {
            bitmap.fill(
                Area::new(area.left + x, area.top + line + line / 5, 1, line * 3 / 5),
                self.ramp(x as f32 / area.width as f32),
            );
        }
        let labels = self.labels();
        for (step, label) in labels.iter().enumerate() {
            let x = area.width as f32 * step as f32 / (labels.len() - 1) as f32;
            let width = pen.width(label);
            let left = (x - 0.5 * width).min(area.width as f32 - width).max(0.0);
            pen.with(FAINT_INK).write(
                bitmap,
                area.corner() + Vec2::new(left, 2.0 * line as f32),
                label,
            );
        }
    }
}

/// The picture with a margin, and its legend and any lines of a caption below it.
pub(crate) fn with_legend(
    picture: &Bitmap,
    scale: &Scale,
    title: &str,
    caption: &[String],
) -> Bitmap {
    const MARGIN: usize = 16;
    let pen = Pen { size: 15, color: INK };
    let texts = caption.iter().map(String::as_str).chain([title]);
    let width = texts
        .map(|text| (pen.width(text) as usize).min(1200))
        .fold(picture.width.max(400), usize::max);
    let legend = Area::new(MARGIN, picture.height + MARGIN * 3 / 2, width, 3 * pen.line_height());
    let mut sheet = Bitmap::filled(
        legend.right() + MARGIN,
        legend.bottom() + caption.len() * pen.line_height() + MARGIN / 2,
        BACKDROP,
    );
    for (number, line) in caption.iter().enumerate() {
        pen.write(
            &mut sheet,
            Vec2::new(MARGIN as f32, (legend.bottom() + number * pen.line_height() + 2) as f32),
            line,
        );
    }
    sheet.paste(picture, MARGIN + (width - picture.width) / 2, MARGIN);
    scale.draw(&mut sheet, legend, pen, title);
    sheet
}
