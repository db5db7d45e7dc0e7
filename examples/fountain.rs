//! A fountain of particles (Reeves 1983). Each drop is born, flies, bounces and dies.

mod support;

use std::f32::consts::TAU;

use glam::Vec3;
use lucerna::{Result, Scene, table};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use support::{FPS, film, paint, stage};

const NOZZLE: Vec3 = Vec3::new(0.0, 0.3, 0.0);
const SPEED: f32 = 7.0;
/// The widest angle from the vertical, in radians.
const SPREAD: f32 = 0.17;
const GRAVITY: Vec3 = Vec3::new(0.0, -9.81, 0.0);
/// The share of its speed that a drop keeps in a bounce.
const RESTITUTION: f32 = 0.4;
const RADIUS: f32 = 0.025;
const BIRTHS_PER_FRAME: usize = 40;
const FRAMES_OF_LIFE: usize = 54;

struct Drop {
    position: Vec3,
    velocity: Vec3,
}

impl Drop {
    fn fly(&mut self, seconds: f32) {
        self.position += self.velocity * seconds + 0.5 * GRAVITY * seconds * seconds;
        self.velocity += GRAVITY * seconds;
        if self.position.y < RADIUS {
            self.position.y = RADIUS;
            self.velocity *= Vec3::new(1.0, -1.0, 1.0) * RESTITUTION;
        }
    }
}

struct Fountain {
    /// The oldest first.
    drops: Vec<Drop>,
    random: Pcg64,
}

impl Fountain {
    fn new() -> Self {
        Self { drops: Vec::new(), random: Pcg64::seed_from_u64(0) }
    }

    fn advance_a_frame(&mut self) {
        self.drops.iter_mut().for_each(|drop| drop.fly(1.0 / FPS));
        for _ in 0..BIRTHS_PER_FRAME {
            let [tilt, heading, age]: [f32; 3] = [(); 3].map(|()| self.random.random());
            let (out, up) = (SPREAD * tilt.sqrt()).sin_cos();
            let (sin, cos) = (TAU * heading).sin_cos();
            let mut drop =
                Drop { position: NOZZLE, velocity: SPEED * Vec3::new(out * cos, up, out * sin) };
            // Born at any time within the frame, or they would rise in rings.
            drop.fly(age / FPS);
            self.drops.push(drop);
        }
        self.drops.drain(..self.drops.len().saturating_sub(BIRTHS_PER_FRAME * FRAMES_OF_LIFE));
    }

    fn scene(&self) -> Result<Scene> {
        let water = paint([0.03, 0.25, 0.85]);
        let sphere = |drop: &Drop| {
            table! { type: "sphere", center: drop.position.to_array(), radius: RADIUS, material: water.clone() }
        };
        let brass = table! { type: "conductor", metal: "gold", roughness: 0.2 };
        let nozzle =
            table! { type: "cylinder", end: NOZZLE.to_array(), radius: 0.09, material: brass };
        let shapes = self.drops.iter().map(sphere).chain([nozzle]).collect();
        stage(Vec3::new(0.0, 3.0, 7.0), Vec3::Y * 1.2, shapes)
    }
}

fn main() -> Result<()> {
    let mut fountain = Fountain::new();
    film("fountain", 96, |_| {
        fountain.advance_a_frame();
        fountain.scene()
    })
}

#[test]
fn the_jet_rises_as_high_as_its_energy_allows_and_its_drops_die() {
    let mut fountain = Fountain::new();
    (0..2 * FRAMES_OF_LIFE).for_each(|_| fountain.advance_a_frame());
    assert_eq!(fountain.drops.len(), BIRTHS_PER_FRAME * FRAMES_OF_LIFE);
    assert!(fountain.drops.iter().all(|drop| drop.position.y >= RADIUS));

    let positions = fountain.drops.iter().map(|drop| drop.position);
    let highest = positions.max_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
    let peak = NOZZLE.y + SPEED * SPEED / (2.0 * 9.81);
    assert!((0.98 * peak..=peak + 1e-4).contains(&highest.y));
    let (_, top) = support::below(&fountain.scene().unwrap(), highest + Vec3::Y);
    assert!((top - highest.y - RADIUS).abs() < 1e-4);
}
