//! Each accelerator against the BVH.

use glam::{Quat, Vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::{Accelerator, Search, Structure};
use crate::bvh::{Bvh, Object, ObjectForm, Occlusion, Soup};
use crate::error::Named;
use crate::lanes::{Isa, Table, dispatch};
use crate::math::{Bounds, Ray, Track, Transform, Vector};

fn point(random: &mut Pcg32) -> Vector {
    Vector::from([(); 3].map(|()| random.random_range(-1.0..1.0)))
}

/// From specks to triangles that span it.
fn soup(random: &mut Pcg32, count: usize) -> Soup {
    let mut triangle = || {
        let (middle, size) = (point(random), random.random::<f32>().powi(8) + 0.01);
        [(); 3].map(|()| middle + point(random) * size)
    };
    Soup((0..count).map(|_| triangle()).collect())
}

/// Squares in the planes of a lattice, where the partitions put their own.
fn walls() -> Soup {
    let square = |number: usize| {
        let corner = Vector::from(
            [number % 8, number / 8 % 8, number / 64 % 8].map(|it| it as f32 / 4.0 - 1.0),
        );
        let [u, v] = [0, 1].map(|turn| Vector::AXES[(number / 512 + turn) % 3] / 4.0);
        [[corner, corner + u, corner + u + v], [corner, corner + u + v, corner + v]]
    };
    Soup((0..1536).step_by(5).flat_map(square).collect())
}

/// Some aim at corners of the lattice, and some run along an axis.
fn rays(random: &mut Pcg32) -> Table<Ray> {
    let ray = |number: usize| {
        let (origin, target) = (2.0 * point(random), point(random));
        let direction = match number % 4 {
            0 => (4.0 * target).round() / 4.0 - origin,
            1 => Vector::AXES[number % 3] * -origin[number % 3].signum(),
            _ => target - origin,
        };
        let reach = if number.is_multiple_of(5) { 0.8 } else { f32::MAX };
        Ray { origin, direction, reach, time: random.random() }
    };
    (0..20_000).map(ray).collect()
}

/// Of a ball of radius 0.2 at the origin.
fn ball(_: usize, ray: &Ray) -> Option<(f32, u32)> {
    let middle = -ray.origin.dot(ray.direction) / ray.direction.length_squared();
    let half = ((0.04 - ray.at(middle).length_squared()) / ray.direction.length_squared()).sqrt();
    [middle - half, middle + half].into_iter().find(|&t| t > 0.0 && t < ray.reach).map(|t| (t, 0))
}

type Findings = (Vec<(f32, u32, u32)>, Vec<Occlusion>);

fn findings<S: Isa>(_: S, bvh: &Bvh, chosen: Option<&Structure>, rays: &Table<Ray>) -> Findings {
    let mut search = Search::<S>::new(bvh, chosen);
    let hits = search.closest(rays, 0..rays.len(), false, &ball).iter();
    let hits = hits.map(|hit| (hit.distance, hit.object, hit.triangle)).collect();
    (hits, search.occlusion(rays, &ball).to_vec())
}

/// Gives each accelerator's steps per ray.
fn assert_all_agree(bvh: &Bvh, random: &mut Pcg32) -> Vec<f64> {
    let rays = rays(random);
    let (hits, occlusions) = dispatch!(isa => findings(isa, bvh, None, &rays));
    let steps = |&(name, kind): &(&str, Accelerator)| {
        let structure = Structure::new(kind, bvh);
        let found = dispatch!(isa => findings(isa, bvh, Some(&structure), &rays));
        for place in 0..rays.len() {
            let ray = rays.get(place);
            assert_eq!(found.0[place], hits[place], "{name}: {ray:?}");
            assert_eq!(found.1[place], occlusions[place], "{name}: {ray:?}");
        }
        let [rays, steps] = structure.counts();
        steps as f64 / rays as f64
    };
    Accelerator::NAMES.iter().map(steps).collect()
}

#[test]
fn each_finds_the_hits_of_the_bvh_in_a_soup_and_among_walls() {
    let random = &mut Pcg32::seed_from_u64(1);
    for soup in [soup(random, 0), soup(random, 1), soup(random, 5000), walls()] {
        assert_all_agree(&soup.tree(), random);
    }
}

#[test]
fn each_finds_them_in_instances_exact_shapes_and_what_moves() {
    let random = &mut Pcg32::seed_from_u64(2);
    let (prototype, before) = (soup(random, 300), soup(random, 200));
    let after = Soup(
        before.0.iter().map(|corners| corners.map(|it| it + 0.1 * it.cross(Vector::Y))).collect(),
    );
    let mut place = || {
        let turn = Quat::from_scaled_axis(point(random).into());
        Transform::from_scale_rotation_translation(Vec3::splat(0.3), turn, point(random).into())
    };
    let mut forms = vec![ObjectForm::Exact(Bounds::around([Vector::ZERO]).grown(0.2001))];
    forms.extend((0..40).map(|_| place()).map(|transform| {
        let to_local = transform.matrix3.inverse();
        ObjectForm::Instance { prototype: 0, transform, to_local, clearance: 1e-5 }
    }));
    let blurred = [0, 1].map(|prototype| ObjectForm::Blurred {
        prototype,
        transforms: Track::from_iter([place(), place()]),
        clearance: 1e-5,
    });
    let objects = |forms: &[ObjectForm]| {
        let numbered = forms.iter().cloned().enumerate();
        Vec::from_iter(numbered.map(|(number, form)| Object { form, is_opaque: number % 4 != 1 }))
    };
    let bvh = Bvh::build(&soup(random, 500), &[&prototype], objects(&forms));
    assert_all_agree(
        &bvh.with_moving(&[Track::from_iter([&before, &after])], objects(&blurred)),
        random,
    );
}

#[test]
fn none_is_fooled_by_a_teapot_in_a_stadium_or_by_copies_of_one_triangle() {
    let random = &mut Pcg32::seed_from_u64(3);
    let mut stadium = soup(random, 3000);
    stadium.0.push([[-1e4, -1.0, -1e4], [1e4, -1.0, -1e4], [0.0, -1.0, 1e4]].map(Vector::from));
    // More than one step shows that the teapot is cut up.
    assert!(
        assert_all_agree(&stadium.tree(), random).iter().all(|steps| (2.0..100.0).contains(steps))
    );
    assert_all_agree(&Soup(vec![Vector::AXES; 500]).tree(), random);
}
