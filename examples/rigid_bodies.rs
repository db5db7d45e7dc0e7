//! Blocks that fall into a heap. `rapier3d` moves them; the scene is built once, and follows.

mod support;

use glam::{Affine3A, Quat, Vec3};
use lucerna::{Result, Scene, Value, table};
use rapier3d::prelude::{ColliderBuilder, PhysicsWorld, RigidBodyBuilder, RigidBodyHandle, Vector};
use support::{FPS, film, matrix, paint, stage};

const HALF_SIDE: f32 = 0.25;
const STEPS_PER_FRAME: u32 = 4;
const COLORS: [[f32; 3]; 4] =
    [[0.8, 0.1, 0.05], [0.9, 0.6, 0.05], [0.1, 0.5, 0.15], [0.05, 0.2, 0.8]];

struct Heap {
    world: PhysicsWorld,
    blocks: Vec<RigidBodyHandle>,
}

impl Heap {
    /// In a spiral above the floor, each askew.
    fn new(count: usize) -> Self {
        let mut world = PhysicsWorld::new();
        world.integration_parameters.dt = 1.0 / (FPS * STEPS_PER_FRAME as f32);
        let floor = ColliderBuilder::cuboid(50.0, 1.0, 50.0).friction(0.8);
        world.insert(RigidBodyBuilder::fixed().translation(-Vector::Y), floor);
        let block = |number: usize| {
            let number = number as f32;
            let (sin, cos) = (2.4 * number).sin_cos();
            let body = RigidBodyBuilder::dynamic()
                .translation(Vector::new(0.6 * cos, 2.0 + 0.45 * number, 0.6 * sin))
                .rotation(Vector::new(sin, number, cos));
            let cube = ColliderBuilder::cuboid(HALF_SIDE, HALF_SIDE, HALF_SIDE).friction(0.8);
            world.insert(body, cube).0
        };
        let blocks = (0..count).map(block).collect();
        Self { world, blocks }
    }

    fn advance_a_frame(&mut self) {
        (0..STEPS_PER_FRAME).for_each(|_| self.world.step());
    }

    fn pose(&self, block: usize) -> Affine3A {
        let body = &self.world.bodies[self.blocks[block]];
        let turn = Quat::from_array(body.rotation().to_array());
        Affine3A::from_rotation_translation(turn, body.translation().to_array().into())
    }

    /// With all blocks at the origin.
    fn scene(&self) -> Result<Scene> {
        let cube = |block: usize| {
            let paint = paint(COLORS[block % COLORS.len()]);
            table! { type: "cube", name: format!("block {block}"), scale: HALF_SIDE, material: paint }
        };
        stage(Vec3::new(2.0, 4.0, 9.0), Vec3::Y * 1.2, (0..self.blocks.len()).map(cube).collect())
    }

    fn posed(&self, scene: &Scene) -> Result<Scene> {
        let placed =
            |block| (format!("block {block}"), table! { matrix: matrix(self.pose(block)) });
        scene.changed(&table! { shapes: Value::from_iter((0..self.blocks.len()).map(placed)) })
    }
}

fn main() -> Result<()> {
    let mut heap = Heap::new(28);
    let scene = heap.scene()?;
    film("rigid_bodies", 108, |_| {
        heap.advance_a_frame();
        heap.posed(&scene)
    })
}

#[test]
fn a_block_falls_as_galileo_says_and_comes_to_rest_on_a_face() {
    let mut heap = Heap::new(1);
    (0..12).for_each(|_| heap.advance_a_frame());
    let fallen = 0.5 * 9.81 * (12.0 / FPS).powi(2);
    assert!((heap.pose(0).translation.y - (2.0 - fallen)).abs() < 0.02);

    (0..96).for_each(|_| heap.advance_a_frame());
    let scene = heap.posed(&heap.scene().unwrap()).unwrap();
    let (shape, top) = support::below(&scene, Vec3::from(heap.pose(0).translation) + Vec3::Y);
    assert_eq!(shape, "block 0");
    assert!((top - 2.0 * HALF_SIDE).abs() < 0.01);
}
