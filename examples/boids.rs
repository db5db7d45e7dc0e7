//! A flock of boids (Reynolds 1987). Each bird avoids, follows and nears its neighbours, and knows nothing of the flock.

mod support;

use glam::{Affine3A, Mat3, Vec3};
use lucerna::{Result, Scene, table};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use support::{FPS, film, matrix, paint, stage};

const ROOST: Vec3 = Vec3::new(0.0, 2.6, 0.0);
const SPEED: f32 = 2.5;
/// How far a bird sees, and how near it lets others come.
const SIGHT: f32 = 2.5;
const ELBOW_ROOM: f32 = 0.6;

#[derive(Clone, Copy)]
struct Bird {
    position: Vec3,
    heading: Vec3,
}

fn scattered(count: usize, seed: u64) -> Vec<Bird> {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut vector = || Vec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)));
    let bird = |_| Bird {
        position: ROOST + vector() * Vec3::new(3.0, 1.2, 3.0),
        heading: vector().normalize(),
    };
    (0..count).map(bird).collect()
}

impl Bird {
    /// Towards where it would rather fly.
    fn steering(&self, flock: &[Bird]) -> Vec3 {
        let (mut separation, mut alignment, mut cohesion) = (Vec3::ZERO, Vec3::ZERO, Vec3::ZERO);
        for other in flock {
            let (towards, distance) = (other.position - self.position).normalize_and_length();
            if 0.0 < distance && distance < SIGHT {
                separation -= towards * (ELBOW_ROOM / distance - 1.0).max(0.0);
                alignment += other.heading;
                cohesion += towards;
            }
        }
        let homing = (ROOST - self.position) * Vec3::new(0.5, 3.0, 0.5);
        6.0 * separation
            + 5.0 * alignment.normalize_or_zero()
            + 1.5 * cohesion.normalize_or_zero()
            + homing
    }
}

fn fly(flock: &mut [Bird], seconds: f32) {
    let steerings = Vec::from_iter(flock.iter().map(|bird| bird.steering(flock)));
    for (bird, steering) in flock.iter_mut().zip(steerings) {
        bird.heading = (bird.heading + steering * seconds).normalize();
        bird.position += bird.heading * SPEED * seconds;
    }
}

fn scene(flock: &[Bird]) -> Result<Scene> {
    // A paper dart that points along −Z.
    let corners = [[0.0, 0.0, -0.2], [-0.13, 0.04, 0.12], [0.0, -0.02, 0.06], [0.13, 0.04, 0.12]];
    let faces = [[0, 1, 2], [0, 2, 3]];
    let dart = |bird: &Bird| {
        let right = bird.heading.cross(Vec3::Y).normalize();
        let axes = Mat3::from_cols(right, right.cross(bird.heading), -bird.heading);
        let pose = Affine3A::from_mat3_translation(axes, bird.position);
        let red = paint([0.8, 0.1, 0.05]);
        table! { type: "mesh", positions: corners, faces: faces, matrix: matrix(pose), material: red }
    };
    stage(Vec3::new(0.0, 8.0, 11.0), ROOST - Vec3::Y, flock.iter().map(dart).collect())
}

fn main() -> Result<()> {
    let mut flock = scattered(150, 0);
    film("boids", 120, |_| {
        fly(&mut flock, 1.0 / FPS);
        scene(&flock)
    })
}

#[test]
fn scattered_birds_come_to_fly_one_way_without_touching() {
    let order = |flock: &[Bird]| flock.iter().map(|it| it.heading).sum::<Vec3>().length() / 150.0;
    for seed in 0..3 {
        let mut flock = scattered(150, seed);
        // Random headings sum to about 1 / √150.
        assert!(order(&flock) < 0.3);
        (0..480).for_each(|_| fly(&mut flock, 1.0 / FPS));
        assert!(order(&flock) > 0.7, "{}", order(&flock));
        for (number, bird) in flock.iter().enumerate() {
            assert!(bird.position.y > 0.0);
            assert!(flock[..number].iter().all(|it| it.position.distance(bird.position) > 0.1));
        }
        let highest =
            flock.iter().map(|it| it.position).max_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
        let (_, height) = support::below(&scene(&flock).unwrap(), highest + Vec3::Y);
        assert!((height - highest.y).abs() < 0.2);
    }
}
