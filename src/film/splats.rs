//! The light that paths from the lamps bring to the film in one pass. Each pixel adds it to its batch.

use glam::{DVec3, IVec2, UVec2, Vec2, Vec3};

use super::Film;
use crate::math::Rgb;
use crate::sampling::{Profile, hash};

/// The filter is tabulated at so many steps over its radius.
const STEPS: usize = 512;

pub(crate) struct Splats {
    /// Of the film, within the picture.
    corner: Vec2,
    size: IVec2,
    radius: f32,
    /// Along one axis, where the filter integrates to one.
    weights: Vec<f32>,
    /// Otherwise each splat goes to one pixel, drawn by the filter, so that no two have noise in common.
    is_shared: bool,
    sums: Vec<DVec3>,
    /// For each layer that sorts the light; empty until it gets any.
    layers: Vec<Vec<Vec3>>,
}

impl Splats {
    pub fn new(film: &Film, corner: Vec2, filter: &Profile, is_shared: bool) -> Self {
        let step = filter.radius / STEPS as f32;
        let heights = (0..STEPS).map(|index| filter.at((index as f32 + 0.5) * step));
        let area = 2.0 * step * heights.clone().sum::<f32>();
        Self {
            corner,
            size: IVec2::new(film.width as i32, film.height as i32),
            radius: filter.radius,
            weights: heights.map(|height| height / area).collect(),
            is_shared,
            sums: vec![DVec3::ZERO; film.width * film.height],
            layers: vec![Vec::new(); film.layers.light_count()],
        }
    }

    /// `light` is radiance times the pixels that it covers. Some layers each get their share of it.
    pub fn add(&mut self, point: Vec2, light: Rgb, shares: &[(usize, Rgb)]) {
        let Self { corner, size, radius, ref weights, ref mut sums, ref mut layers, .. } = *self;
        shares.iter().for_each(|&(layer, _)| layers[layer].resize(sums.len(), Vec3::ZERO));
        let taps = |place: f32| {
            let weight = move |pixel: i32| {
                let step = (pixel as f32 + 0.5 - place).abs() / radius * STEPS as f32;
                weights.get(step as usize).copied().unwrap_or(0.0)
            };
            let pixels =
                (place - 0.5 - radius).ceil() as i32..=(place - 0.5 + radius).floor() as i32;
            pixels.map(move |pixel| (pixel, weight(pixel)))
        };
        let mut add = |(x, across): (i32, f32), (y, down): (i32, f32)| {
            if (0..size.x).contains(&x) && (0..size.y).contains(&y) {
                let (pixel, light) =
                    (y as usize * size.x as usize + x as usize, light * (across * down));
                sums[pixel] += light.0.as_dvec3();
                for &(layer, share) in shares {
                    layers[layer][pixel] += Vec3::from((light * share).0);
                }
            }
        };
        let place = point - corner;
        if self.is_shared {
            taps(place.y).for_each(|row| taps(place.x).for_each(|column| add(column, row)));
        } else {
            let digits = hash(point.x.to_bits().into(), point.y.to_bits().into());
            let [u, v] =
                [digits, digits >> 32].map(|digits| (digits & 0xff_ffff) as f32 / 16_777_216.0);
            add(drawn(taps(place.x), u), drawn(taps(place.y), v));
        }
    }

    pub fn at(&self, x: usize, y: usize) -> DVec3 {
        self.sums[y * self.size.x as usize + x]
    }

    pub fn in_layer(&self, layer: usize, place: UVec2) -> Vec3 {
        let pixel = place.y as usize * self.size.x as usize + place.x as usize;
        self.layers.get(layer).and_then(|sums| sums.get(pixel)).copied().unwrap_or_default()
    }

    /// In reading order.
    pub fn brightnesses(&self) -> impl Iterator<Item = f32> {
        self.sums.iter().map(|sum| sum.max_element() as f32)
    }
}

/// One pixel, in proportion to its weight, with the weight of them all.
fn drawn(taps: impl Iterator<Item = (i32, f32)> + Clone, u: f32) -> (i32, f32) {
    let total: f32 = taps.clone().map(|(_, weight)| weight).sum();
    let mut sum = 0.0;
    let mut passed = taps.skip_while(|(_, weight)| {
        sum += weight;
        sum <= u * total
    });
    passed.next().map_or((0, 0.0), |(pixel, _)| (pixel, total))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampling::Filter;

    #[test]
    fn even_light_gives_each_pixel_its_radiance_under_every_filter() {
        let filters = [
            (Filter::Box, None),
            (Filter::Box, Some(1.3)),
            (Filter::Tent, None),
            (Filter::Gaussian, None),
        ];
        for ((filter, radius), is_shared) in
            filters.into_iter().flat_map(|it| [(it, true), (it, false)])
        {
            let (film, corner) = (Film::new(2, 2, 0.0), Vec2::new(5.0, 7.0));
            let mut splats =
                Splats::new(&film, corner, &Profile::new(filter, radius, None), is_shared);
            for index in 0..1200 * 1200 {
                let point =
                    (Vec2::new((index % 1200) as f32, (index / 1200) as f32) + 0.5) / 200.0 - 2.0;
                splats.add(corner + point, Rgb::grey(1.0 / 40_000.0), &[]);
            }
            assert!(splats.brightnesses().all(|value| (value - 1.0).abs() < 0.02), "{filter:?}");
        }
    }
}
