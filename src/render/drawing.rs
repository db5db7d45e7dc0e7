//! The passes of the methods that are rasterised.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use glam::{UVec2, Vec4};

use super::pool::Pool;
use super::shot::Shot;
use crate::film::{Film, Pixel, TILE};
use crate::math::{Rgb, Vector};
use crate::radiosity::Solver;
use crate::raster::{Baked, Drawn, Rasterizer, Scenery};
use crate::scene::{Integrator, Settings, World};
use crate::sync::lock;

/// Of a render's time, radiosity may take this share to solve.
const SOLVING_SHARE: f64 = 0.8;

/// A solution that is under way is drawn at most so often, and for no more than one part in so many of the time.
const SKETCH_INTERVAL: Duration = Duration::from_millis(80);
const SKETCH_PARTS: u32 = 8;

/// If a sketch is saved and merged, it counts only where there is nothing else.
const SKETCH_WEIGHT: f64 = 1e-9;

pub(super) struct Drawing {
    rasterizer: Mutex<Rasterizer>,
    pub solver: Option<Arc<Solver>>,
    next_sketch: Mutex<Instant>,
}

impl Drawing {
    /// `None` for a method that traces its pictures.
    pub fn new(world: &World, settings: &Settings, pool: &Pool) -> Option<Self> {
        if !settings.integrator.is_rasterised() {
            return None;
        }
        let time = settings.time.map(|time| time.mul_f64(SOLVING_SHARE));
        Some(Self {
            rasterizer: pool.install(|| Rasterizer::new(world)).into(),
            solver: (settings.integrator == Integrator::Radiosity)
                .then(|| Solver::of(world, settings, time)),
            next_sketch: Instant::now().into(),
        })
    }

    /// Roughly what it needs beside the film.
    pub fn bytes(world: &World, settings: &Settings) -> u64 {
        // From the peaks on a scene of 1.4 million triangles.
        const OF_A_TRIANGLE: [u64; 2] = [80, 700];
        let sharp_lights =
            world.lights.kinds().iter().filter(|kind| kind.is_delta()).count().min(16) as u64;
        let shadow_maps = sharp_lights * 8 * 4 * u64::from(settings.raster.shadow_size).pow(2);
        match settings.integrator {
            Integrator::Raster => {
                OF_A_TRIANGLE[0] * world.census.triangles.min(1 << 24)
                    + shadow_maps * u64::from(settings.raster.has_shadows)
            }
            Integrator::Radiosity => OF_A_TRIANGLE[1] * world.census.triangles,
            _ => 0,
        }
    }

    /// What the method leaves out of this scene.
    pub fn warnings(world: &World, settings: &Settings) -> Vec<String> {
        let name = match settings.integrator {
            Integrator::Radiosity => "radiosity",
            Integrator::Raster => "the rasteriser",
            _ => return Vec::new(),
        };
        let is_radiosity = settings.integrator == Integrator::Radiosity;
        let is_matte = || Scenery::of(world).models.iter().all(|model| model.shader.is_matte());
        let omissions = [
            (
                is_radiosity && !is_matte(),
                "takes every surface for matte: the scene's other materials count by their albedo",
            ),
            (
                is_radiosity && world.light_changes,
                "does not blur shapes or lights: they stand as the shutter opens",
            ),
            (world.media.is_some(), "leaves out media and subsurface scattering"),
            (world.bare_set.is_some(), "takes a shadow catcher for a holdout"),
        ];
        omissions
            .into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, what)| format!("{name} {what}"))
            .collect()
    }

    /// Takes an unfinished solution a step on, and says whether there is one. A draft shows it as it is.
    pub fn solve(&self, shot: Shot<'_>, pool: &Pool, cancelled: &AtomicBool) -> bool {
        let Some(solver) =
            self.solver.as_ref().filter(|it| !it.is_done() && !shot.settings.is_draft)
        else {
            return false;
        };
        shot.count(solver.step(shot.world, pool), 0);
        let (start, mut next_sketch) = (Instant::now(), lock(&self.next_sketch));
        if start >= *next_sketch && shot.film.summary().foremost == 0 {
            self.draw(shot, pool, 0..0, cancelled);
            *next_sketch = Instant::now() + SKETCH_INTERVAL.max(SKETCH_PARTS * start.elapsed());
        }
        true
    }

    /// Adds the frames at these places of the schedule, as one batch, to the pixels that lack them. A frame that takes no
    /// place is a sketch, which the next batch replaces.
    pub fn draw(&self, shot: Shot<'_>, pool: &Pool, places: Range<u32>, cancelled: &AtomicBool) {
        if let Some(solver) = &self.solver {
            pool.install(|| solver.prepare(shot.world));
        }
        let solution = self.solver.as_ref().map(|solver| solver.solution(shot.world));
        let baked = solution.as_deref().map(|it| it as &dyn Baked);
        let rasterizer = &mut *lock(&self.rasterizer);
        // The film is too large for any cache, so it takes only the sums.
        let sums = Vec::from_iter((0..Drawn::count(shot.settings)).map(|_| Mutex::new(Vec::new())));
        let last = places.end.max(places.start + 1) - 1;
        for number in (places.start..=last).take_while(|_| !cancelled.load(Relaxed)) {
            let deliver = |drawn: Drawn<'_>| {
                let mut sums = lock(&sums[drawn.number]);
                add_frame(shot, &drawn, &mut sums);
                if number == last {
                    add_batch(shot.film, &drawn, &std::mem::take(&mut *sums), &places);
                }
            };
            pool.install(|| {
                rasterizer.draw((shot.context(), shot.view), number, baked, cancelled, &deliver)
            });
        }
    }
}

fn add_frame(shot: Shot<'_>, drawn: &Drawn<'_>, sums: &mut Vec<Vec4>) {
    sums.resize((drawn.side * drawn.side) as usize, Vec4::ZERO);
    let mut discarded = 0;
    for (y, row) in sums.chunks_mut(drawn.side as usize).enumerate().take(drawn.size.y as usize) {
        for (x, sum) in row.iter_mut().enumerate().take(drawn.size.x as usize) {
            let mut value = drawn.at(x, y);
            if !value.is_finite() {
                discarded += 1;
                value = Vec4::W;
            }
            *sum += shot.settings.clamped(Rgb(Vector::from_vec4(value))).0.extend(value.w);
        }
    }
    shot.count(0, discarded);
}

fn add_batch(film: &Film, drawn: &Drawn<'_>, sums: &[Vec4], places: &Range<u32>) {
    let frames = places.len().max(1) as u32;
    let weight = if places.is_empty() { SKETCH_WEIGHT } else { frames.into() };
    for y in (0..drawn.size.y).step_by(TILE) {
        for x in (0..drawn.size.x).step_by(TILE) {
            film.update(film.locate(drawn.corner + UVec2::new(x, y)).0, |_, at, pixel| {
                let sum =
                    sums[((at.y - drawn.corner.y) * drawn.side + at.x - drawn.corner.x) as usize];
                let batch =
                    Pixel::of_batch((sum / frames as f32).as_dvec4(), weight, frames, places.end);
                match pixel.position {
                    0 => *pixel = batch,
                    position if position <= places.start => pixel.merge(&batch),
                    _ => {}
                }
            });
        }
    }
}
