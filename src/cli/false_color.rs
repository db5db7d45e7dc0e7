//! A render's luminance in false colours, with a legend.

use crate::figure::{Scale, with_legend};
use crate::picture::Bitmap;
use crate::render::Output;

pub(super) fn luminance(output: &Output<'_>, is_photometric: bool) -> Bitmap {
    let (width, height) = (output.film.width, output.film.height);
    let levels = output.shown(|radiance, _| radiance.luminance());
    let scale = Scale::decades(&levels);
    let picture = Bitmap::from_fn(width, height, |x, y| scale.color(levels[y * width + x]));
    with_legend(
        &picture,
        &scale,
        if is_photometric { "luminance, cd/m²" } else { "luminance" },
        &[],
    )
}
