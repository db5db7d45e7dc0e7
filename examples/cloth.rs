//! A cloth of masses and springs (Provot 1995) that falls over a ball. Each frame is a new mesh.

mod support;

use glam::Vec3;
use lucerna::{Result, Scene, table};
use support::{FPS, film, paint, stage};

/// Masses along a side, and the gap between them.
const SIDE: usize = 36;
const SPACING: f32 = 2.4 / (SIDE - 1) as f32;
const BALL: Vec3 = Vec3::new(0.1, 0.65, 0.05);
const RADIUS: f32 = 0.65;
const THICKNESS: f32 = 0.015;

const GRAVITY: Vec3 = Vec3::new(0.0, -9.81, 0.0);
/// The air takes this share of a velocity each second.
const DRAG: f32 = 2.0;
/// Each kind's offset in columns and rows, and its stiffness per unit of mass: against stretching, shearing and bending.
const SPRINGS: [([isize; 2], f32); 6] =
    [([1, 0], 4e4), ([0, 1], 4e4), ([1, 1], 1e3), ([-1, 1], 1e3), ([2, 0], 600.0), ([0, 2], 600.0)];
/// A step must be shorter than 1 / √stiffness, or the springs blow up.
const STEPS_PER_FRAME: u32 = 24;

struct Spring {
    ends: [usize; 2],
    length: f32,
    stiffness: f32,
}

struct Cloth {
    positions: Vec<Vec3>,
    velocities: Vec<Vec3>,
    springs: Vec<Spring>,
}

impl Cloth {
    /// Flat, above the ball.
    fn new() -> Self {
        let cells = || (0..SIDE * SIDE).map(|mass| (mass % SIDE, mass / SIDE));
        let place = |(x, z)| Vec3::new(x as f32 * SPACING - 1.2, 2.0, z as f32 * SPACING - 1.2);
        let positions = Vec::from_iter(cells().map(place));
        let spring = |(x, z): (usize, usize), ([across, down], stiffness): ([isize; 2], f32)| {
            let moved = |from: usize, by| from.checked_add_signed(by).filter(|&to| to < SIDE);
            let ends = [z * SIDE + x, moved(z, down)? * SIDE + moved(x, across)?];
            Some(Spring {
                ends,
                length: positions[ends[0]].distance(positions[ends[1]]),
                stiffness,
            })
        };
        let springs =
            cells().flat_map(|cell| SPRINGS.map(|kind| spring(cell, kind))).flatten().collect();
        Self { velocities: vec![Vec3::ZERO; positions.len()], positions, springs }
    }

    /// By the semi-implicit Euler method.
    fn step(&mut self, seconds: f32) {
        for &Spring { ends: [a, b], length, stiffness } in &self.springs {
            let (along, stretched) = (self.positions[b] - self.positions[a]).normalize_and_length();
            let pull = along * stiffness * (stretched - length) * seconds;
            self.velocities[a] += pull;
            self.velocities[b] -= pull;
        }
        for (position, velocity) in self.positions.iter_mut().zip(&mut self.velocities) {
            *velocity += (GRAVITY - DRAG * *velocity) * seconds;
            *position += *velocity * seconds;
            let mut free = BALL + (*position - BALL).clamp_length_min(RADIUS + THICKNESS);
            free.y = free.y.max(THICKNESS);
            // Where it touches, friction stops it.
            if free.distance(*position) > 1e-6 {
                (*position, *velocity) = (free, Vec3::ZERO);
            }
        }
    }

    fn advance_a_frame(&mut self) {
        (0..STEPS_PER_FRAME).for_each(|_| self.step(1.0 / (FPS * STEPS_PER_FRAME as f32)));
    }

    fn scene(&self) -> Result<Scene> {
        let corners = (0..SIDE * (SIDE - 1)).filter(|mass| mass % SIDE < SIDE - 1);
        let uv = |mass: usize| [mass % SIDE, mass / SIDE].map(|it| it as f32 / (SIDE - 1) as f32);
        let checks =
            table! { type: "checker", colors: [[0.7, 0.04, 0.04], [0.8, 0.75, 0.7]], uv_scale: 5 };
        let cloth = table! {
            type: "mesh",
            name: "cloth",
            positions: Vec::from_iter(self.positions.iter().map(Vec3::to_array)),
            faces: Vec::from_iter(corners.map(|it| [it, it + SIDE, it + SIDE + 1, it + 1])),
            uvs: Vec::from_iter((0..SIDE * SIDE).map(uv)),
            smooth: true,
            material: table! { type: "diffuse", color: checks },
        };
        let blue = paint([0.05, 0.2, 0.8]);
        let ball =
            table! { type: "sphere", center: BALL.to_array(), radius: RADIUS, material: blue };
        stage(Vec3::new(2.2, 2.8, 4.6), Vec3::Y * 0.9, vec![cloth, ball])
    }
}

fn main() -> Result<()> {
    let mut cloth = Cloth::new();
    film("cloth", 72, |_| {
        cloth.advance_a_frame();
        cloth.scene()
    })
}

#[test]
fn the_cloth_comes_to_hang_on_the_ball_and_keeps_its_size() {
    let mut cloth = Cloth::new();
    (0..144).for_each(|_| cloth.advance_a_frame());
    assert!(cloth.velocities.iter().all(|velocity| velocity.length() < 0.2));
    assert!(cloth.positions[0].y < BALL.y);
    for Spring { ends: [a, b], length, .. } in cloth.springs.iter().filter(|it| it.stiffness > 1e4)
    {
        assert!((cloth.positions[*a].distance(cloth.positions[*b]) / length - 1.0).abs() < 0.15);
    }
    let scene = cloth.scene().unwrap();
    let (shape, height) = support::below(&scene, BALL + Vec3::Y);
    assert_eq!(shape, "cloth");
    assert!((height - (BALL.y + RADIUS + THICKNESS)).abs() < 0.01);
}
