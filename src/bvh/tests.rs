//! The tree against brute force, on every instruction set that the machine has.

use glam::{DVec3, Quat};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::primitives::{Object, ObjectForm};
use super::shaft::Fan;
use super::soup::Soup;
use super::traversal::{Occlusion, Traversal};
use super::tree::Bvh;
use crate::lanes::{InstructionSet, Isa, LANES, Lanes, Table, dispatch};
use crate::math::{Ray, Track, Transform, Vector};

/// Each ray's closest distance on each instruction set, or infinity. Packets and shadow rays must agree.
fn distances(bvh: &Bvh, rays: &[Ray]) -> Vec<(Ray, f32)> {
    fn trace<S: Isa>(_: S, bvh: &Bvh, rays: &[Ray]) -> Vec<(Ray, f32)> {
        let (mut traversal, table) = (Traversal::<S>::new(bvh), Table::from_iter(rays.to_vec()));
        let hits = traversal.closest(&table, 0..rays.len(), &|_, _| None).to_vec();
        let in_packets = traversal.closest_in_packets(&table, 0..rays.len(), &|_, _| None);
        for (alone, together) in hits.iter().zip(in_packets) {
            assert_eq!(alone.is_miss(), together.is_miss());
            assert!((alone.distance - together.distance).abs() <= 1e-4 * alone.distance);
        }
        for (hit, occlusion) in hits.iter().zip(traversal.occlusion(&table, &|_, _| None)) {
            assert_eq!(hit.is_miss(), occlusion == Occlusion::Clear);
        }
        for (hit, ray) in hits.iter().zip(rays).step_by(7) {
            let first = bvh.all_hits::<S>(ray, &|_, _| None).first().map(|first| first.distance);
            assert_eq!(first, (!hit.is_miss()).then_some(hit.distance));
        }
        let distances =
            hits.iter().map(|hit| if hit.is_miss() { f32::INFINITY } else { hit.distance });
        rays.iter().copied().zip(distances).collect()
    }
    let sets = InstructionSet::available().into_iter();
    sets.flat_map(|set| dispatch!(set, isa => trace(isa, bvh, rays))).collect()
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

fn scattered_triangles(count: usize, size: f32, random: &mut Pcg32) -> Soup {
    let triangle = |_| [point(random); 3].map(|center| center + point(random) * size);
    Soup((0..count).map(triangle).collect())
}

/// Rays that go every way, some along an axis; and then bundles of eight that make packets.
fn assert_equals_brute_force(bvh: &Bvh, soup: &Soup) {
    assert_equals_brute_force_at(0.0, bvh, soup);
}

fn assert_equals_brute_force_at(time: f32, bvh: &Bvh, soup: &Soup) {
    let random = &mut Pcg32::seed_from_u64(1);
    let mut rays = Vec::new();
    for index in 0..3000 {
        let direction =
            if index % 8 == 0 { -Vector::AXES[index % 3] } else { point(random).normalize() };
        rays.push(Ray::new(point(random), direction));
    }
    for _ in 0..200 {
        let (origin, heading) = (point(random), point(random).normalize());
        let near = |_| Ray::new(origin + point(random) * 0.01, heading + point(random) * 0.01);
        rays.extend((0..LANES).map(near));
    }
    rays.iter_mut().for_each(|ray| ray.time = time);
    for (ray, found) in distances(bvh, &rays) {
        // A ray within rounding of an edge may go either way.
        let (soonest, latest) = (brute_force(soup, &ray, 1e-3), brute_force(soup, &ray, -1e-3));
        let found = f64::from(found);
        assert!(
            soonest - 1e-4 <= found && found <= latest + 1e-4,
            "{ray:?}: {soonest} ≤ {found} ≤ {latest}"
        );
    }
}

#[test]
fn random_triangles_equal_brute_force() {
    let random = &mut Pcg32::seed_from_u64(2);
    for (count, size) in [(0, 1.0), (1, 1.0), (5, 1.0), (300, 1.0), (6000, 0.08)] {
        let soup = scattered_triangles(count, size, random);
        assert_equals_brute_force(&soup.tree(), &soup);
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
    for soup in [copies, without_area, in_one_plane, ever_smaller, needles].map(Soup) {
        assert_equals_brute_force(&soup.tree(), &soup);
    }
}

#[test]
fn instances_equal_brute_force_on_their_copied_triangles() {
    let random = &mut Pcg32::seed_from_u64(6);
    let own = scattered_triangles(40, 0.2, random);
    let prototype = scattered_triangles(60, 0.4, random);
    let mut copied = own.0.clone();
    let mut objects = Vec::new();
    for _ in 0..20 {
        let transform = Transform::from_scale_rotation_translation(
            (point(random) * 0.1 + 0.3).into(),
            Quat::from_scaled_axis((point(random) * 3.0).into()),
            point(random).into(),
        );
        let place =
            |corners: &[Vector; 3]| corners.map(|corner| transform.transform_point3a(corner));
        copied.extend(prototype.0.iter().map(place));
        let to_local = transform.matrix3.inverse();
        let form = ObjectForm::Instance { prototype: 0, transform, to_local, clearance: 1e-6 };
        objects.push(Object { form, is_opaque: true });
    }
    assert_equals_brute_force(&Bvh::build(&own, &[&prototype], objects), &Soup(copied));
}

#[test]
fn carried_and_deformed_meshes_equal_brute_force_at_each_time_and_leave_no_trace_in_the_next_frame()
{
    let random = &mut Pcg32::seed_from_u64(7);
    let (own, rigid) =
        (scattered_triangles(300, 0.1, random), scattered_triangles(60, 0.4, random));
    let keys = [(); 3].map(|()| scattered_triangles(200, 0.3, random));
    let mut place = || {
        let turn = Quat::from_scaled_axis((point(random) * 0.5).into());
        Transform::from_scale_rotation_translation([0.5; 3].into(), turn, point(random).into())
    };
    let tracks = [(); 10].map(|()| Track::from_iter([place(), place(), place(), place()]));
    let objects = tracks.iter().enumerate().map(|(number, transforms)| Object {
        form: ObjectForm::Blurred {
            prototype: number % 2,
            transforms: transforms.clone(),
            clearance: 1e-6,
        },
        is_opaque: true,
    });
    let still = Bvh::build(&own, &[&rigid], Vec::new());
    let bvh = still.with_moving(&[Track::from_iter(&keys)], objects.collect());

    for (time, key, blend) in [(0.0, 0, 0.0), (0.2, 0, 0.4), (0.9, 1, 0.8)] {
        let pairs = keys[key].0.iter().zip(&keys[key + 1].0);
        let deformed = Vec::from_iter(
            pairs.map(|(from, to)| [0, 1, 2].map(|at| from[at].lerp(to[at], blend))),
        );
        let mut all = own.0.clone();
        for (track, mesh) in tracks.iter().zip([&rigid.0, &deformed].into_iter().cycle()) {
            let transform = track.at(time);
            all.extend(
                mesh.iter().map(|corners| corners.map(|at| transform.transform_point3a(at))),
            );
        }
        assert_equals_brute_force_at(time, &bvh, &Soup(all));
    }
    assert_equals_brute_force(&bvh.with_moving::<Soup>(&[], Vec::new()), &own);
}

#[test]
fn no_ray_leaves_a_closed_mesh() {
    let mut random = Pcg32::seed_from_u64(4);
    for (scale, shift) in [(1.0, 0.0), (1e-4, 0.0), (1e4, 0.0), (1.0, 1000.0)] {
        let vertex = |i: u32, j: u32| {
            let height = 1.0 - i as f32 / 12.0;
            let (sin, cos) = ((j % 24) as f32 * std::f32::consts::TAU / 24.0).sin_cos();
            let radius = (1.0 - height * height).sqrt();
            Vector::new(radius * cos, radius * sin, height) * scale + shift
        };
        let quad = |i, j| {
            [
                [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)],
                [vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)],
            ]
        };
        let soup = Soup((0..24 * 24).flat_map(|n| quad(n / 24, n % 24)).collect());
        let mut rays = Vec::new();
        for &[a, b, _] in soup.0.iter().cycle().take(20_000) {
            // Cracks open at vertices and along edges, so aim there.
            for target in [a, a.lerp(b, random.random())] {
                let origin = point(&mut random) * 0.5 * scale + shift;
                rays.push(Ray::new(origin, (target - origin).normalize()));
            }
        }
        // Eight of a kind travel as a packet.
        let packets = Vec::from_iter(rays[..8000].iter().flat_map(|&ray| [ray; LANES]));
        for (ray, distance) in distances(&soup.tree(), &[rays, packets].concat()) {
            assert!(distance.is_finite(), "{ray:?} escaped");
        }
    }
}

#[test]
fn spatial_splits_lose_no_part_of_a_triangle() {
    let random = &mut Pcg32::seed_from_u64(5);
    let mut soup = scattered_triangles(20_000, 0.01, random);
    for _ in 0..300 {
        let (a, b) = (point(random), point(random));
        soup.0.push([a, b, b + 0.05 * point(random).normalize()]);
    }
    let bvh = soup.tree();
    fn references<S: Isa>(_: S, bvh: &Bvh) -> usize {
        bvh.leaves.iter().map(|leaf| leaf.count::<S>()).sum()
    }
    assert!(dispatch!(isa => references(isa, &bvh)) > soup.0.len() + 300, "the slivers are cut");

    let mut rays = Vec::new();
    let slivers = soup.0[20_000..].iter().cycle().take(30_000);
    for &[a, b, c] in soup.0.iter().chain(slivers) {
        let normal = (b - a).cross(c - a).normalize();
        let inside = a.lerp(b.lerp(c, 0.5), random.random_range(0.1..0.9));
        rays.push(Ray { reach: 2e-3, ..Ray::new(inside + normal * 1e-3, -normal) });
    }
    assert!(distances(&bvh, &rays).iter().all(|(_, distance)| distance.is_finite()));
}

#[test]
fn clusters_of_eight_within_clusters_of_eight_make_a_full_tree() {
    let corner = |bits: usize| Vector::from([0, 1, 2].map(|axis| (bits >> axis & 1) as f32));
    let triangle = |number: usize| {
        let at_level = |level: usize| corner(number >> (3 * level)) * 5f32.powi(level as i32);
        let center: Vector = (1..4).map(at_level).sum();
        Vector::AXES.map(|axis| center + axis + 0.01 * corner(number))
    };
    let bvh = Soup((0..8usize.pow(4)).map(triangle).collect()).tree();
    assert_eq!((bvh.nodes.len(), bvh.leaves.len()), (1 + 8 + 64, 512));
    assert_eq!(bvh.stack_depth, 3 * LANES + 1);
}

/// The bits of the `ends` that can be seen from the apex, on each instruction set.
fn open_ends(bvh: &Bvh, apex: Vector, ends: &[Vector; 64]) -> Vec<u64> {
    fn trace<S: Isa>(_: S, bvh: &Bvh, apex: Vector, ends: &[Vector; 64]) -> u64 {
        let mut fan = Fan::<S> { apex, open: u64::MAX, ..Fan::default() };
        for (number, &end) in ends.iter().enumerate() {
            fan.spokes[number / LANES].set_lane(number % LANES, end - apex);
        }
        Traversal::new(bvh).close(&mut fan, &|_, _| None);
        fan.open
    }
    let sets = InstructionSet::available().into_iter();
    sets.map(|set| dispatch!(set, isa => trace(isa, bvh, apex, ends))).collect()
}

#[test]
fn narrow_and_wide_fans_agree_with_brute_force_in_a_tree_and_in_an_instance() {
    let mut random = Pcg32::seed_from_u64(11);
    let triangle = |_| {
        let center = point(&mut random);
        [(); 3].map(|()| center + 0.1 * point(&mut random))
    };
    let prototype = Soup((0..600).map(triangle).collect());
    let transform = Transform::from_scale_rotation_translation(
        Vector::new(1.0, -1.2, 0.8).into(),
        Quat::from_rotation_y(0.7),
        Vector::splat(0.1).into(),
    );
    let placed = |corners: &[Vector; 3]| corners.map(|corner| transform.transform_point3a(corner));
    let soup = Soup(prototype.0.iter().map(placed).collect());
    let to_local = transform.matrix3.inverse();
    let form = ObjectForm::Instance { prototype: 0, transform, to_local, clearance: 1e-6 };
    let instanced =
        Bvh::build(&Soup(Vec::new()), &[&prototype], vec![Object { form, is_opaque: true }]);

    let mut counts = [0; 2];
    for bvh in [soup.tree(), instanced] {
        for width in [0.01, 0.1, 1.0].repeat(20) {
            let (apex, center) = (point(&mut random), point(&mut random));
            let ends = [(); 64].map(|()| center + width * point(&mut random));
            for open in open_ends(&bvh, apex, &ends) {
                for (number, &end) in ends.iter().enumerate() {
                    let is_open = open >> number & 1 == 1;
                    let margin = if is_open { -1e-3 } else { 1e-3 };
                    let distance = brute_force(&soup, &Ray::new(apex, end - apex), margin);
                    assert_eq!(is_open, distance > 1.0 + margin, "{distance}");
                    counts[usize::from(is_open)] += 1;
                }
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

#[test]
fn no_ray_of_a_fan_passes_between_two_triangles() {
    let mut random = Pcg32::seed_from_u64(12);
    for _ in 0..200 {
        let (center, along) = (point(&mut random), point(&mut random).normalize());
        let (aside, normal) = along.any_orthonormal_pair();
        let (a, b) = (center - along, center + along);
        let bvh = Soup(vec![[a, b, center + aside], [b, a, center - aside]]).tree();
        let apex = center + normal + 0.3 * point(&mut random);
        let ends = [(); 64].map(|()| apex.lerp(a.lerp(b, random.random_range(0.1..0.9)), 2.0));
        assert!(open_ends(&bvh, apex, &ends).iter().all(|&open| open == 0));
    }
}

#[test]
fn a_fan_is_stopped_by_slivers_and_vast_triangles_that_its_ends_almost_touch() {
    for (length, width) in [(40.0, 0.002), (1e4, 1e4)] {
        let wall = [(-length, -width), (length, -width), (0.0, width)];
        let bvh = Soup(vec![wall.map(|(y, z)| Vector::new(0.0, y, z))]).tree();
        for (before, behind) in [(1.0, 1e-3), (1e-3, 1.0)] {
            let ends = [Vector::X * behind; 64];
            assert!(open_ends(&bvh, Vector::X * -before, &ends).iter().all(|&open| open == 0));
        }
    }
}
