//! An arm that reaches for a ball, by FABRIK (Aristidou and Lasenby 2011). The scene is built once, and its parts are moved.

mod support;

use std::f32::consts::TAU;

use glam::{Affine3A, Quat, Vec3};
use lucerna::{Result, Scene, Value, table};
use support::{film, matrix, paint, stage};

const SHOULDER: Vec3 = Vec3::new(0.0, 0.35, 0.0);
const LINKS: [f32; 4] = [1.0, 0.85, 0.65, 0.4];
const FRAMES: u32 = 96;

/// From the shoulder to the hand.
type Joints = [Vec3; LINKS.len() + 1];

/// Bent, so that it knows which way to fold.
fn at_rest() -> Joints {
    let mut joints = [SHOULDER; _];
    for (link, length) in LINKS.into_iter().enumerate() {
        joints[link + 1] =
            joints[link] + Quat::from_rotation_z(-0.6 * link as f32) * Vec3::Y * length;
    }
    joints
}

/// Drags the chain by its hand to `target`, then by its shoulder back into place, until both hold.
fn reach(joints: &mut Joints, target: Vec3) {
    let follow =
        |leader: Vec3, follower: Vec3, length| leader + (follower - leader).normalize() * length;
    for _ in 0..100 {
        joints[LINKS.len()] = target;
        for link in (0..LINKS.len()).rev() {
            joints[link] = follow(joints[link + 1], joints[link], LINKS[link]);
        }
        joints[0] = SHOULDER;
        for link in 0..LINKS.len() {
            joints[link + 1] = follow(joints[link], joints[link + 1], LINKS[link]);
        }
    }
}

/// Each part that moves lies at the origin, and a link points up.
fn workshop() -> Result<Scene> {
    let steel = table! { type: "conductor", color: 0.7, roughness: 0.2 };
    let mut shapes = vec![
        table! { type: "cube", scale: [0.35, 0.12, 0.35], translate: [0.0, 0.12, 0.0], material: steel.clone() },
        table! { type: "sphere", name: "ball", radius: 0.14, material: paint([0.05, 0.2, 0.8]) },
    ];
    for (link, length) in LINKS.into_iter().enumerate() {
        let name = format!("link {link}");
        let radius = 0.11 - 0.02 * link as f32;
        let end = [0.0, length, 0.0];
        let orange = paint([0.9, 0.35, 0.03]);
        shapes.push(
            table! { type: "cylinder", name: &*name, end: end, radius: radius, material: orange },
        );
        shapes.push(
            table! { type: "sphere", name: name, radius: 1.5 * radius, material: steel.clone() },
        );
    }
    stage(Vec3::new(1.5, 3.0, 6.5), Vec3::new(0.5, 1.0, 0.0), shapes)
}

fn posed(workshop: &Scene, joints: &Joints, ball: Vec3) -> Result<Scene> {
    let link = |(link, ends): (usize, &[Vec3])| {
        let turn = Quat::from_rotation_arc(Vec3::Y, (ends[1] - ends[0]).normalize());
        let pose = Affine3A::from_rotation_translation(turn, ends[0]);
        (format!("link {link}"), table! { matrix: matrix(pose) })
    };
    let ball = ("ball".into(), table! { translate: ball.to_array() });
    let moves = Value::from_iter(joints.windows(2).enumerate().map(link).chain([ball]));
    workshop.changed(&table! { shapes: moves })
}

/// A figure of eight.
fn ball_at(frame: u32) -> Vec3 {
    let phase = TAU * frame as f32 / FRAMES as f32;
    Vec3::new(1.6 + 0.5 * (2.0 * phase).cos(), 1.1 + 0.7 * (2.0 * phase).sin(), 1.4 * phase.sin())
}

fn main() -> Result<()> {
    let workshop = workshop()?;
    film("arm", FRAMES, |frame| {
        // Each frame starts from the same pose, so that the animation loops.
        let mut joints = at_rest();
        reach(&mut joints, ball_at(frame));
        posed(&workshop, &joints, ball_at(frame))
    })
}

#[test]
fn the_hand_gets_as_near_as_its_links_allow() {
    for target in (0..FRAMES).map(ball_at).chain([SHOULDER + Vec3::new(3.0, 4.0, 0.0)]) {
        let mut joints = at_rest();
        reach(&mut joints, target);
        let least_gap = (target.distance(SHOULDER) - LINKS.iter().sum::<f32>()).max(0.0);
        assert!((joints[LINKS.len()].distance(target) - least_gap).abs() < 1e-3);
        assert_eq!(joints[0], SHOULDER);
        assert!(
            joints
                .windows(2)
                .zip(LINKS)
                .all(|(it, length)| (it[0].distance(it[1]) - length).abs() < 1e-5)
        );
    }
}

#[test]
fn the_links_are_drawn_between_their_joints() {
    let joints = at_rest();
    let scene = posed(&workshop().unwrap(), &joints, Vec3::splat(9.0)).unwrap();
    assert_eq!(support::below(&scene, joints[2].midpoint(joints[3]) + Vec3::Y).0, "link 2");
}
