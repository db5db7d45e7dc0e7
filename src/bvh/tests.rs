//! The tree against brute force, on every instruction set that the machine has.

use fearless_simd::{Level, dispatch, prelude::*};
use glam::{DVec3, Vec2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::*;
use crate::math::Ray;
use crate::sampling::warp;

struct Soup(Vec<[Vector; 3]>);

impl Primitives for Soup {
    fn triangle_counts(&self) -> Vec<u32> {
        vec![self.0.len() as u32]
    }

    fn corners(&self, key: Key) -> [Vector; 3] {
        self.0[key.triangle as usize]
    }

    fn is_opaque(&self, _: u32) -> bool {
        true
    }

    fn object_bounds(&self) -> Vec<Bounds> {
        Vec::new()
    }
}

fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let lesser = [
        best.as_avx2().map(Simd::level),
        best.as_sse4_2().map(Simd::level),
        best.as_sse2().map(Simd::level),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let lesser: [Option<Level>; 0] = [];
    lesser.into_iter().flatten().chain([best]).collect()
}

/// The closest distance on each instruction set, which the any-hit walk must agree with.
fn distances(bvh: &Bvh, ray: Ray) -> impl Iterator<Item = Option<f32>> {
    levels().into_iter().map(move |level| {
        let (mut stack, mut shortened) = (Stack::new(), ray);
        let hit = dispatch!(level, simd => bvh.closest(simd, &mut shortened, &mut stack, |_, _| false).is_some());
        let occlusion = dispatch!(level, simd => bvh.occlusion(simd, &ray, &mut stack, |_| Occlusion::Clear));
        assert_eq!(hit, occlusion == Occlusion::Blocked);
        hit.then_some(shortened.reach)
    })
}

/// Möller and Trumbore's test in double precision, on triangles grown by `margin`.
fn brute_force(soup: &Soup, ray: &Ray, margin: f64) -> f64 {
    let (origin, direction) = (ray.origin.as_dvec3(), ray.direction.as_dvec3());
    let distance = |corners: &[Vector; 3]| {
        let [a, b, c]: [DVec3; 3] = corners.map(|corner| corner.as_dvec3());
        let (p, q) = (direction.cross(c - a), (origin - a).cross(b - a));
        let [u, v, t] =
            [(origin - a).dot(p), direction.dot(q), (c - a).dot(q)].map(|x| x / (b - a).dot(p));
        (u >= -margin && v >= -margin && u + v <= 1.0 + margin && t > 0.0).then_some(t)
    };
    soup.0.iter().filter_map(distance).fold(f64::INFINITY, f64::min)
}

fn point(random: &mut Pcg32) -> Vector {
    Vector::new(random.random(), random.random(), random.random()) * 2.0 - 1.0
}

fn assert_equals_brute_force(soup: &Soup) {
    let (bvh, mut random) = (Bvh::build(soup), Pcg32::seed_from_u64(1));
    for index in 0..3000 {
        let direction =
            if index % 8 == 0 { -Vector::AXES[index % 3] } else { point(&mut random).normalize() };
        let ray = Ray::new(point(&mut random), direction);
        // A ray within rounding of an edge may go either way.
        let (soonest, latest) = (brute_force(soup, &ray, 1e-3), brute_force(soup, &ray, -1e-3));
        for found in distances(&bvh, ray).map(|found| found.map_or(f64::INFINITY, f64::from)) {
            assert!(
                soonest - 1e-4 <= found && found <= latest + 1e-4,
                "{ray:?}: {soonest} ≤ {found} ≤ {latest}"
            );
        }
    }
}

#[test]
fn random_triangles_equal_brute_force() {
    let mut random = Pcg32::seed_from_u64(2);
    for (count, size) in [(0, 1.0), (1, 1.0), (5, 1.0), (300, 1.0), (6000, 0.08)] {
        let triangle = |_| [point(&mut random); 3].map(|center| center + point(&mut random) * size);
        assert_equals_brute_force(&Soup((0..count).map(triangle).collect()));
    }
}

#[test]
fn degenerate_meshes_equal_brute_force() {
    let mut random = Pcg32::seed_from_u64(3);
    let (x, y, z) = (Vector::X, Vector::Y, Vector::Z);
    let copies = vec![[x, y, z]; 500];
    let without_area = (0..200)
        .map(|_| point(&mut random))
        .flat_map(|p| [[p, p, p], [p, p, x]])
        .chain([[x, y, z]])
        .collect();
    let in_one_plane =
        (0..500).map(|_| [(); 3].map(|()| point(&mut random).with_z(0.25))).collect();
    let ever_smaller =
        (0..120).map(|level| [x, y, z].map(|corner| corner * 0.8f32.powi(level))).collect();
    let needles = (0..800)
        .map(|_| (point(&mut random), point(&mut random)))
        .map(|(a, b)| [a, b, b + 0.01 * y])
        .collect();
    for triangles in [copies, without_area, in_one_plane, ever_smaller, needles] {
        assert_equals_brute_force(&Soup(triangles));
    }
}

#[test]
fn no_ray_leaves_a_closed_mesh() {
    let mut random = Pcg32::seed_from_u64(4);
    for (scale, shift) in [(1.0, 0.0), (1e-4, 0.0), (1e4, 0.0), (1.0, 1000.0)] {
        let vertex = |i: u32, j: u32| {
            warp::sphere(Vec2::new(i as f32, (j % 24) as f32) / 24.0) * scale + shift
        };
        let quad = |i, j| {
            [
                [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)],
                [vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)],
            ]
        };
        let soup = Soup((0..24 * 24).flat_map(|n| quad(n / 24, n % 24)).collect());
        let bvh = Bvh::build(&soup);
        for &[a, b, _] in soup.0.iter().cycle().take(20_000) {
            // Cracks open at vertices and along edges, so aim there.
            for target in [a, a.lerp(b, random.random())] {
                let origin = point(&mut random) * 0.5 * scale + shift;
                let ray = Ray::new(origin, (target - origin).normalize());
                assert!(distances(&bvh, ray).all(|hit| hit.is_some()), "{ray:?} escaped");
            }
        }
    }
}

#[test]
fn every_box_holds_its_children_and_every_triangle_is_in_a_leaf() {
    let mut random = Pcg32::seed_from_u64(5);
    let triangle = |_| [point(&mut random); 3].map(|center| center + point(&mut random) * 0.01);
    let soup = Soup((0..20_000).map(triangle).collect());
    let bvh = Bvh::build(&soup);
    for (outer, child) in
        bvh.nodes.iter().flat_map(Node::slots).filter(|(_, child)| child.is_node())
    {
        assert!(bvh.nodes[child.index()].slots().all(|(inner, _)| outer.union(inner) == outer));
    }
    for [a, b, c] in &soup.0 {
        let normal = (b - a).cross(c - a).normalize();
        let ray =
            Ray { origin: (a + b + c) / 3.0 + normal * 1e-3, direction: -normal, reach: 2e-3 };
        assert!(distances(&bvh, ray).all(|hit| hit.is_some()));
    }
}
