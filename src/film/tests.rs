//! The film's tiles, rows and sums, at sizes that are no multiple of the tile.

use glam::UVec2;

use super::{Batch, Film, Pixel, TILE};
use crate::math::Rgb;

const SIZES: [[usize; 2]; 5] = [[1, 1], [7, 9], [16, 8], [19, 29], [35, 3]];

/// Two samples of equal weight: the value is their mean, and the error half their difference.
fn pair(value: f32, error: f32, position: u32) -> Pixel {
    let mut pixel = Pixel::default();
    for sample in [value - error, value + error] {
        let mut batch = Batch::default();
        batch.add(Rgb::grey(sample), 1.0);
        pixel.merge(&batch.weighted(1.0, position));
    }
    pixel
}

/// A film with each pixel made from its index in reading order.
fn filled([width, height]: [usize; 2], pixel_at: impl Fn(usize) -> Pixel) -> Film {
    let film = Film::new(width, height, 0.0);
    for tile in 0..film.tile_count() {
        film.update(tile, |_, place, pixel| {
            pixel.merge(&pixel_at(place.y as usize * width + place.x as usize));
        });
    }
    film
}

#[test]
fn tiles_lie_in_reading_order_and_end_at_the_edges() {
    let film = Film::new(2 * TILE + 3, 3 * TILE + 2, 0.0);
    assert_eq!(film.tile_count(), 12);
    let corner = UVec2::new(2, 3) * TILE as u32;
    let places = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)];
    let expected = places.map(|(x, y)| (y * TILE + x, corner + UVec2::new(x as u32, y as u32)));
    assert_eq!(Vec::from_iter(film.places(11)), expected);
    assert_eq!(film.places(4).count(), TILE * TILE);
}

#[test]
fn every_pixel_is_written_once_and_read_back_at_its_place() {
    for [width, height] in SIZES {
        let pixel_at = |index: usize| pair(index as f32, 1.0, 2);
        let film = filled([width, height], pixel_at);
        let expected = Vec::from_iter((0..width * height).map(pixel_at));
        assert_eq!(film.map(|pixel| *pixel), expected);
        for (y, row) in expected.chunks(width).enumerate() {
            let mut read = Vec::new();
            film.read_row(y, |x, pixel| read.push((x, *pixel)));
            assert_eq!(read, Vec::from_iter(row.iter().copied().enumerate()));
            assert_eq!(Vec::from_iter((0..width).map(|x| film.pixel(x, y))), row);
        }
    }
}

#[test]
fn the_summary_counts_the_pixels_within_the_edges() {
    for size in SIZES {
        let count = size[0] * size[1];
        let summary = filled(size, |index| pair(0.3, 0.2, (5 + count - index) as u32)).summary();
        assert_eq!(summary.samples, 2 * count as u64);
        assert_eq!(summary.position, 6);
        // 0.2² / (0.3² + 0.01) for each pixel.
        assert!((summary.relative_variance / count as f64 - 0.4).abs() < 1e-6);
    }
}

#[test]
fn one_lit_pixel_makes_a_film_lit() {
    for (lit, is_lit) in [(Some(0), true), (Some(62), true), (None, false)] {
        let film = filled([7, 9], |index| pair(f32::from(Some(index) == lit), 0.0, 2));
        assert_eq!(film.summary().is_lit, is_lit);
    }
}

#[test]
fn the_error_is_unknown_while_a_pixel_has_none() {
    let blank = Film::new(7, 9, 0.0).summary();
    assert_eq!((blank.samples, blank.position, blank.is_lit), (0, 0, false));
    assert!(blank.relative_variance.is_nan());
    let film =
        filled([7, 9], |index| if index == 62 { Pixel::default() } else { pair(1.0, 0.5, 2) });
    assert_eq!(film.summary().relative_error(63.0), None);
}

#[test]
fn the_relative_error_follows_the_exposure() {
    let film = filled([7, 9], |_| pair(0.3, 0.2, 2));
    for (stops, floor) in
        [(-2.0, 0.16), (1.0, 0.0025), (100.0, 0.0), (-100.0, 0.01 * 4f64.powi(100))]
    {
        film.set_exposure(stops);
        assert_eq!(film.exposure(), stops);
        let expected = 0.2 / f64::sqrt(0.09 + floor);
        let error = film.summary().relative_error(63.0).unwrap();
        assert!((error / expected - 1.0).abs() < 1e-6, "{stops}: {error}");
    }
}
