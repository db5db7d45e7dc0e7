//! The means of images and checkers over a ray's footprint.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use glam::{DVec2, Vec2, Vec4};

use super::mipmap::{MipMap, SIGMA, probes};
use super::summed_area::SummedArea;
use super::texels::Texels;
use crate::geometry::{TextureFilter, TextureFootprint};
use crate::picture::Raster;
use crate::sync::lock;

/// What the filters keep of an image, once they first meet it.
pub(crate) struct Prefiltered {
    raster: Arc<Raster>,
    /// As plain numbers, and as sRGB.
    tables: [(OnceLock<MipMap>, OnceLock<SummedArea>); 2],
}

impl std::fmt::Debug for Prefiltered {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("Prefiltered")
    }
}

impl Prefiltered {
    /// All textures of one image get the same.
    pub(super) fn of(raster: &Arc<Raster>) -> Arc<Self> {
        static IN_USE: Mutex<Vec<Weak<Prefiltered>>> = Mutex::new(Vec::new());
        let mut in_use = lock(&IN_USE);
        in_use.retain(|known| known.strong_count() > 0);
        let known =
            in_use.iter().filter_map(Weak::upgrade).find(|it| Arc::ptr_eq(&it.raster, raster));
        known.unwrap_or_else(|| {
            let new = Arc::new(Self { raster: raster.clone(), tables: Default::default() });
            in_use.push(Arc::downgrade(&new));
            new
        })
    }

    /// `None` where the image is magnified, and its own interpolation holds.
    pub(super) fn mean(
        &self,
        image: &Texels<'_>,
        uv: Vec2,
        footprint: TextureFootprint,
    ) -> Option<Vec4> {
        let footprint = footprint.map(|diameter| diameter * image.size() * Vec2::new(1.0, -1.0));
        let point = Vec2::new(uv.x, 1.0 - uv.y);
        let length = footprint.principal_axes().0.length();
        if !(1.0..1e12).contains(&length) || !point.is_finite() {
            return None;
        }
        let (levels, table) = &self.tables[usize::from(image.srgb)];
        let levels = || levels.get_or_init(|| MipMap::of(image));
        Some(match footprint.filter {
            TextureFilter::Unfiltered => return None,
            TextureFilter::Trilinear => levels().trilinear(image, point, length),
            TextureFilter::Anisotropic => levels().anisotropic(image, point, &footprint),
            TextureFilter::Ewa => levels().ewa(image, point, &footprint),
            TextureFilter::SummedArea => {
                table.get_or_init(|| SummedArea::of(image)).mean(image, point, footprint.size())
            }
        })
    }
}

/// A checker's exact mean over a box. It is ½ − ½ times the product of two square waves, whose integrals are triangular.
fn checker_in_box(center: Vec2, sides: Vec2) -> f32 {
    let (center, sides) = (center.as_dvec2(), sides.as_dvec2().max(DVec2::splat(1e-7)));
    let integral = |x: DVec2| -(x - x.floor() - 0.5).abs();
    let waves = (integral(center + 0.5 * sides) - integral(center - 0.5 * sides)) / sides;
    (0.5 - 0.5 * waves.element_product()) as f32
}

/// A checker needs no levels: boxes in closed form take their place. For EWA they lie in a row, with a Gaussian's weights.
pub(super) fn checker_mean(point: Vec2, footprint: TextureFootprint) -> f32 {
    // A box of this many σ has the Gaussian's variance.
    const BOX: f32 = 3.464;
    let (major, _) = footprint.principal_axes();
    let row = |stretch: f32, weight: &dyn Fn(Vec2) -> f32| {
        let (offsets, width) = probes(&footprint);
        let count = offsets.len() as f32;
        // Each box has the spread of its share of the row.
        let [along, across] = [
            major * stretch / count,
            major.normalize_or(Vec2::X).perp() * width * stretch.min(BOX * SIGMA),
        ];
        let sides = TextureFootprint { diameters: [along, across], ..footprint }.size();
        let term = |offset: Vec2| {
            Vec2::new(checker_in_box(point + offset * stretch, sides), 1.0) * weight(offset)
        };
        let sum: Vec2 = offsets.map(term).sum();
        sum.x / sum.y
    };
    match footprint.filter {
        TextureFilter::Unfiltered => checker_in_box(point, Vec2::ZERO),
        TextureFilter::Trilinear => checker_in_box(point, Vec2::splat(major.length())),
        TextureFilter::SummedArea => checker_in_box(point, footprint.size()),
        TextureFilter::Anisotropic => row(1.0, &|_| 1.0),
        TextureFilter::Ewa => row(4.0 * SIGMA, &|offset| {
            (-8.0 * offset.length_squared() / major.length_squared().max(f32::MIN_POSITIVE)).exp()
        }),
    }
}

#[cfg(test)]
mod tests {
    use glam::IVec2;

    use super::super::texels::Wrap;
    use super::*;
    use crate::picture::Samples;

    const FILTERS: [TextureFilter; 4] = [
        TextureFilter::Trilinear,
        TextureFilter::SummedArea,
        TextureFilter::Anisotropic,
        TextureFilter::Ewa,
    ];

    fn raster(width: usize, height: usize, value: impl Fn(usize, usize) -> f32) -> Arc<Raster> {
        let values = (0..width * height).map(|number| value(number % width, number / width));
        Raster { width, height, channels: 1, samples: Samples::Floats(values.collect()) }.into()
    }

    fn mean(
        raster: &Arc<Raster>,
        srgb: bool,
        filter: TextureFilter,
        uv: Vec2,
        diameters: [Vec2; 2],
    ) -> f32 {
        let image = Texels { raster, srgb, wrap: [Wrap::Repeat; 2], border: Vec4::ZERO };
        Prefiltered::of(raster).mean(&image, uv, TextureFootprint { filter, diameters }).unwrap().x
    }

    #[test]
    fn a_wide_footprint_gives_the_mean_of_the_linear_values_at_any_size() {
        let ramp = raster(37, 11, |x, y| (x + y) as f32);
        let codes = (0..64 * 64).map(|n| if (n ^ n >> 6) & 1 == 0 { 0 } else { 255 }).collect();
        let checks =
            Arc::new(Raster { width: 64, height: 64, channels: 1, samples: Samples::Bytes(codes) });
        for filter in FILTERS {
            let of = |raster, srgb| {
                mean(raster, srgb, filter, Vec2::splat(0.3), [Vec2::X * 9.0, Vec2::Y * 9.0])
            };
            assert!((of(&ramp, false) - 23.0).abs() < 1e-3, "{filter:?}");
            assert!((of(&checks, true) - 0.5).abs() < 5e-3, "{filter:?}");
        }
    }

    #[test]
    fn only_the_anisotropic_filters_keep_stripes_that_run_along_a_slanted_footprint() {
        let stripes = raster(256, 256, |x, y| f32::from((x + y + 8) / 16 % 2 == 0));
        let diameters = [Vec2::new(24.0, 24.0) / 256.0, Vec2::new(1.5, -1.5) / 256.0];
        let found =
            FILTERS.map(|filter| mean(&stripes, false, filter, Vec2::splat(0.5), diameters));
        assert!(
            found[0] < 0.7 && found[1] < 0.7 && found[2] > 0.99 && found[3] > 0.99,
            "{found:?}"
        );
    }

    #[test]
    fn a_summed_area_table_adds_up_the_texels_under_every_wrap() {
        let raster = &raster(5, 3, |x, y| (x * x + 7 * y) as f32);
        for wrap in
            [[Wrap::Repeat, Wrap::Mirror], [Wrap::Clamp, Wrap::Border], [Wrap::Mirror, Wrap::Clamp]]
        {
            let image = Texels { raster, srgb: false, wrap, border: Vec4::splat(3.0) };
            let texels = (-8..13).flat_map(|x| (-4..5).map(move |y| IVec2::new(x, y)));
            let expected = texels.map(|texel| image.at(texel).x).sum::<f32>() / (21.0 * 9.0);
            let found = SummedArea::of(&image).mean(
                &image,
                Vec2::new(0.5, 0.5 / 3.0),
                Vec2::new(21.0, 9.0),
            );
            assert!((found.x - expected).abs() < 1e-4, "{wrap:?}: {found} against {expected}");
        }
    }

    #[test]
    fn a_checker_s_mean_is_the_share_of_the_box_that_its_second_colour_covers() {
        assert!(checker_in_box(Vec2::splat(0.25), Vec2::splat(0.4)).abs() < 1e-6);
        assert!((checker_in_box(Vec2::new(0.55, -0.75), Vec2::splat(0.2)) - 0.75).abs() < 1e-6);
        assert!((checker_in_box(Vec2::new(0.1, 7.3), Vec2::new(3.0, 0.1)) - 0.5).abs() < 1e-6);
    }
}
