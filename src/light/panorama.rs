//! The ways in which an image covers the sphere of directions. All become latitude-longitude.

use std::f32::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use glam::Vec2;
use rayon::prelude::*;

use crate::error::Named;
use crate::math::{Rgb, Vector};
use crate::picture::{Raster, Samples};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Layout {
    #[default]
    LatitudeLongitude,
    /// The same with its first and last rows on the poles, as in Mitsuba.
    PoleToPole,
    /// Clarberg's equal-area square (2008), as in pbrt-v4: +z in the middle, +x right, +y down.
    EqualArea,
    /// Six faces: a cross lying or standing, or a row or column of +x, −x, +y, −y, +z, −z.
    Cube,
    /// A photograph of a mirror ball, taken looking along −z.
    MirrorBall,
}

impl Named for Layout {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("latitude_longitude", Self::LatitudeLongitude),
        ("pole_to_pole", Self::PoleToPole),
        ("equal_area", Self::EqualArea),
        ("cube", Self::Cube),
        ("mirror_ball", Self::MirrorBall),
    ];
}

/// A texel as light: what is negative or not finite counts as zero.
#[inline(always)]
pub(super) fn radiance(raster: &Raster, x: usize, y: usize) -> Rgb {
    let texel = match &raster.samples {
        Samples::Floats(floats) if raster.channels >= 3 => {
            Vector::from_slice(&floats[(y * raster.width + x) * raster.channels..])
        }
        _ => Vector::from_vec4(raster.texel(x, y, true)),
    };
    Rgb(Vector::select(
        texel.cmpgt(Vector::ZERO) & texel.cmplt(Vector::INFINITY),
        texel,
        Vector::ZERO,
    ))
}

impl Layout {
    /// Whether an image of these proportions can have this layout.
    pub fn fits(self, raster: &Raster) -> bool {
        self != Self::Cube || cube_grid(raster).is_some()
    }

    pub(super) fn unwrapped(self, raster: &Arc<Raster>) -> Arc<Raster> {
        if matches!(self, Self::LatitudeLongitude | Self::PoleToPole) {
            return raster.clone();
        }
        // Half as fine again as the source at the equator, and four taps to a texel, so that a
        // small sun keeps its power.
        let height =
            ((1.35 * ((raster.width * raster.height) as f32).sqrt()) as usize).clamp(64, 8192);
        let tap = |x: f32, y: f32| {
            let (sin_polar, cos_polar) = (PI * y / height as f32).sin_cos();
            let (sin, cos) = (PI * x / height as f32).sin_cos();
            self.look(raster, Vector::new(-sin * sin_polar, cos_polar, cos * sin_polar))
        };
        let texel = |index: usize| {
            let (x, y) = ((index % (2 * height)) as f32, (index / (2 * height)) as f32);
            let taps = [(0.125, 0.625), (0.375, 0.125), (0.625, 0.875), (0.875, 0.375)];
            taps.iter()
                .fold(Rgb::BLACK, |sum, (right, down)| sum + tap(x + right, y + down) * 0.25)
                .to_array()
        };
        let texels: Vec<[f32; 3]> = (0..2 * height * height).into_par_iter().map(texel).collect();
        Arc::new(Raster {
            width: 2 * height,
            height,
            channels: 3,
            samples: Samples::Floats(texels.into_flattened()),
        })
    }

    fn look(self, raster: &Raster, direction: Vector) -> Rgb {
        let whole = |place: Vec2| bilinear(raster, [1, 1], [0, 0], place);
        match (self, cube_grid(raster)) {
            (Self::Cube, Some(grid)) => {
                let (tile, place) = cube_face(direction, grid);
                bilinear(raster, grid, tile, place)
            }
            (Self::EqualArea, _) => whole(equal_area(direction)),
            _ => whole(mirror_ball(direction)),
        }
    }
}

/// At a place in [−1, 1]² on one tile of a grid, and never across the tile's edge.
fn bilinear(raster: &Raster, grid: [usize; 2], tile: [usize; 2], place: Vec2) -> Rgb {
    let sides = [raster.width / grid[0], raster.height / grid[1]];
    let neighbours = |axis: usize| {
        let side = sides[axis];
        let at = ((place[axis] * 0.5 + 0.5) * side as f32 - 0.5).clamp(0.0, (side - 1) as f32);
        let texels = [at as usize, (at as usize + 1).min(side - 1)];
        (texels.map(|texel| tile[axis] * side + texel), at.fract())
    };
    let ([left, right], across) = neighbours(0);
    let (rows, down) = neighbours(1);
    let [top, bottom] =
        rows.map(|y| radiance(raster, left, y).lerp(radiance(raster, right, y), across));
    top.lerp(bottom, down)
}

/// The place in the unit disc, y down.
fn mirror_ball(direction: Vector) -> Vec2 {
    (direction + Vector::Z).normalize_or(Vector::X).truncate() * Vec2::new(1.0, -1.0)
}

/// The place in [−1, 1]², y down.
pub(super) fn equal_area(direction: Vector) -> Vec2 {
    let radius = (1.0 - direction.z.abs()).max(0.0).sqrt();
    let along = radius * direction.y.abs().atan2(direction.x.abs()) / FRAC_PI_2;
    let place = if direction.z >= 0.0 {
        Vec2::new(radius - along, along)
    } else {
        Vec2::new(1.0 - along, 1.0 - radius + along)
    };
    place.copysign(direction.truncate())
}

/// How many faces lie across and down.
fn cube_grid(raster: &Raster) -> Option<[usize; 2]> {
    [[4, 3], [3, 4], [6, 1], [1, 6]]
        .into_iter()
        .find(|[across, down]| raster.width * down == raster.height * across)
}

/// The tile and the place on it. The middle of a cross lies towards −z, seen from inside; a row
/// or column has OpenGL's faces, with z reversed to match.
fn cube_face(direction: Vector, grid: [usize; 2]) -> ([usize; 2], Vec2) {
    let axis = direction.abs().max_position();
    let [x, y, z] = (direction / direction[axis].abs()).to_array();
    let (face, in_cross, place) = match (axis, direction[axis] > 0.0) {
        (0, true) => (0, [2, 1], Vec2::new(z, -y)),
        (0, false) => (1, [0, 1], Vec2::new(-z, -y)),
        (1, true) => (2, [1, 0], Vec2::new(x, -z)),
        (1, false) => (3, [1, 2], Vec2::new(x, z)),
        (_, false) => (4, [1, 1], Vec2::new(x, -y)),
        (_, true) => (5, [3, 1], Vec2::new(-x, -y)),
    };
    match grid {
        [6, 1] => ([face, 0], place),
        [1, 6] => ([0, face], place),
        [3, 4] if face == 5 => ([1, 3], -place),
        _ => (in_cross, place),
    }
}
