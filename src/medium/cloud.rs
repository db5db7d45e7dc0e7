//! A cumulus made of noise, for scenes that bring no grid of their own.

use glam::UVec3;
use rayon::prelude::*;

use super::grid::{Border, Grid, lattice};
use crate::error::Result;
use crate::math::Vector;
use crate::sampling::{fraction, hash};
use crate::texture::Grain;

const SIDE: u32 = 96;
const PUFFS: u64 = 14;

/// Of the box from −1 to 1: the flat base's height, and the width over which the density rises to one.
const BASE: f32 = -0.7;
const EDGE: f32 = 0.05;

/// Its density runs from 0 to 1. Each `seed` gives another.
pub(crate) fn cloud(seed: u64) -> Result<Grid> {
    let random = |puff: u64, part: u64| fraction(hash(hash(seed, puff), part));
    let puffs = Vec::from_iter((0..PUFFS).map(|puff| {
        let height = random(puff, 0).powi(2);
        let aside =
            (Vector::new(random(puff, 1), 0.5, random(puff, 2)) - 0.5) * (1.1 - 0.8 * height);
        (aside.with_y(BASE + 0.25 + 0.85 * height), 0.24 + 0.12 * random(puff, 3))
    }));
    let density = |cell: UVec3| {
        let point = (cell.as_vec3a() + 0.5) * (2.0 / SIDE as f32) - 1.0;
        let depths = puffs.iter().map(|&(center, radius)| radius - point.distance(center));
        let depth = depths.fold(f32::MIN, f32::max).min(2.0 * (point.y - BASE));
        if depth < -0.2 {
            return 0.0;
        }
        let billow = 0.4 * (Grain::Clouds.at(4.5 * point + random(PUFFS, 0) * 50.0) - 0.5);
        let room = 1.0 - point.abs().max_element();
        ((depth + billow).min(room - 0.02) / EDGE).clamp(0.0, 1.0)
    };
    let cells = Vec::from_iter(lattice(UVec3::splat(SIDE)));
    Grid::dense([SIDE; 3], &cells.into_par_iter().map(density).collect::<Vec<_>>(), Border::Zero)
}
