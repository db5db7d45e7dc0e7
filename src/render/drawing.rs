//! The passes of the methods that are rasterised: one frame each.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use glam::UVec2;

use super::lock::lock;
use super::pool::Pool;
use super::shot::Shot;
use crate::film::{Pixel, TILE};
use crate::math::{Rgb, Vector};
use crate::radiosity::Solver;
use crate::raster::{Baked, Drawn, Rasterizer, Scenery};
use crate::scene::{Integrator, Settings, World};

/// Of a render's time, radiosity may take this share to solve.
const SOLVING_SHARE: f64 = 0.8;

/// A solution that is under way is drawn at most so often, and for no more than one part in so many of the time.
const SKETCH_INTERVAL: Duration = Duration::from_millis(80);
const SKETCH_PARTS: u32 = 8;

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

    /// Adds the frame at this place of the schedule to the pixels that lack it. One that takes no place is a sketch, which
    /// the next frame replaces.
    pub fn draw(&self, shot: Shot<'_>, pool: &Pool, place: Range<u32>, cancelled: &AtomicBool) {
        let (film, discarded) = (shot.film, AtomicU64::new(0));
        let deliver = |drawn: Drawn<'_>| {
            let end =
                (drawn.corner + drawn.side).min(UVec2::new(film.width as u32, film.height as u32));
            for y in (drawn.corner.y..end.y).step_by(TILE) {
                for x in (drawn.corner.x..end.x).step_by(TILE) {
                    film.update(film.locate(UVec2::new(x, y)).0, |_, at, pixel| {
                        let value = Some(drawn.at(at))
                            .filter(|value| value.is_finite())
                            .unwrap_or_else(|| {
                                discarded.fetch_add(1, Relaxed);
                                glam::Vec4::W
                            });
                        let radiance = shot.settings.clamped(Rgb(Vector::from_vec4(value)));
                        let frame = Pixel::of_batch(
                            radiance.0.extend(value.w).as_dvec4(),
                            1.0,
                            1,
                            place.end,
                        );
                        match pixel.position {
                            0 => *pixel = frame,
                            position if position <= place.start => pixel.merge(&frame),
                            _ => {}
                        }
                    });
                }
            }
        };
        if let Some(solver) = &self.solver {
            pool.install(|| solver.prepare(shot.world));
        }
        let solution = self.solver.as_ref().map(|solver| solver.solution(shot.world));
        let (baked, rasterizer) =
            (solution.as_deref().map(|it| it as &dyn Baked), &mut *lock(&self.rasterizer));
        pool.install(|| {
            rasterizer.draw((shot.context(), shot.view), place.start, baked, cancelled, &deliver)
        });
        shot.count(0, discarded.into_inner());
    }
}
