use std::f32::consts::PI;
use std::sync::Arc;

use glam::{DVec3, DVec4, UVec3, Vec3, Vec4};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::form::Query;
use super::*;
use crate::geometry::{Basis, Mesh, Quadric};
use crate::lanes::on_every_isa;
use crate::math::{Ray, Transform, Vector};

/// Lines that are even over a ball, so that their chords measure volumes.
fn lines(radius: f32, count: usize) -> impl Iterator<Item = Ray> {
    let mut random = Pcg64::seed_from_u64(1);
    let mut in_ball = move |flat: bool| loop {
        let point = Vector::new(random.random(), random.random(), random.random()) * 2.0 - 1.0;
        let point = if flat { point.with_z(0.0) } else { point };
        if (1e-4..1.0).contains(&point.length_squared()) {
            return point;
        }
    };
    (0..count).map(move |_| {
        let (direction, offset) = (in_ball(false).normalize(), in_ball(true) * radius);
        let (right, up) = direction.any_orthonormal_pair();
        Ray::new(right * offset.x + up * offset.y - direction * 2.0 * radius, direction)
    })
}

/// Follows lines from hit to hit as a path would, and gives the volume, the area (Cauchy and Crofton), and the share of
/// lines that do not enter and leave by turns.
fn measure(form: Arc<dyn FreeForm>) -> (f32, f32, f32) {
    const COUNT: usize = 60_000;
    let radius = form.bounds().corners().map(Vector::length).into_iter().fold(0.0, f32::max);
    let placed = PlacedForm::new(form, &[Transform::IDENTITY], false).unwrap();
    let (mut chords, mut hits, mut leaks) = (0.0, 0, 0);
    for mut ray in lines(radius, COUNT) {
        let (mut is_inside, mut is_sound) = (false, true);
        for _ in 0..100 {
            let Some((distance, part)) = placed.intersect(&ray, false) else { break };
            let point = placed.point(&placed.locate(&ray, distance, part), 0.0);
            assert!(point.position.distance(ray.at(distance)) < 1e-4 * radius);
            let cos = point.normal.dot(ray.direction);
            is_sound &= (cos > 0.0) == is_inside;
            chords += if is_inside { f64::from(distance) } else { 0.0 };
            (is_inside, hits) = (cos < 0.0, hits + 1);
            ray.origin = point.position + point.normal * point.clearance.copysign(cos);
        }
        leaks += u32::from(is_inside || !is_sound);
    }
    let per_line = PI * radius * radius / COUNT as f32;
    (chords as f32 * per_line, 2.0 * hits as f32 * per_line, leaks as f32 / COUNT as f32)
}

/// The lines leave an error of up to 1%.
#[track_caller]
fn assert_measures(form: impl FreeForm + 'static, volume: f32, area: f32) {
    let (found_volume, found_area, leaks) = measure(Arc::new(form));
    assert!((found_volume / volume - 1.0).abs() < 0.04, "volume {found_volume}, not {volume}");
    assert!((found_area / area - 1.0).abs() < 0.04, "area {found_area}, not {area}");
    assert!(leaks < 3e-4, "{leaks} of the lines leak");
}

fn implicit(field: Field) -> Implicit {
    Implicit::new(field, Implicit::STEPS).unwrap()
}

fn solid(kind: Quadric, transform: Transform) -> (Arc<dyn Solid>, Transform) {
    let (sector, own) = Sector::of_quadric(kind);
    (Arc::new(sector).solid().unwrap(), transform * own)
}

fn cube(transform: Transform) -> (Arc<dyn Solid>, Transform) {
    (Arc::new(Polyhedron::new(Mesh::cube()).unwrap()), transform)
}

fn curves(basis: Basis, points: &[[f32; 4]]) -> Curves {
    let mut strands = Strands::new(basis);
    strands.add(&mut points.iter().copied().map(Vec4::from).collect()).unwrap();
    Curves::new(strands, Dialect::Own)
}

#[test]
fn fields_have_the_volumes_and_areas_of_their_shapes() {
    let ball = |radius| Field::Sphere { radius };
    assert_measures(implicit(ball(1.0)), 4.0 / 3.0 * PI, 4.0 * PI);
    assert_measures(
        implicit(Field::Torus { radius: 1.0, tube: 0.5 }),
        0.5 * PI * PI,
        2.0 * PI * PI,
    );
    assert_measures(implicit(Field::Cylinder { radius: 1.0, half_height: 0.5 }), PI, 4.0 * PI);
    let capsule = Field::Capsule { ends: [-DVec3::X, DVec3::X], radius: 1.0 };
    assert_measures(implicit(capsule), 10.0 / 3.0 * PI, 8.0 * PI);
    // Steiner's formula.
    let rounded = Field::Grown { of: Field::Box { half_size: DVec3::splat(0.5) }.into(), by: 0.5 };
    assert_measures(implicit(rounded), 4.0 + 0.75 * PI + PI / 6.0, 6.0 + 3.0 * PI + PI);
    let shell = Field::Shell { of: ball(0.75).into(), thickness: 0.5 };
    assert_measures(implicit(shell), 7.0 / 6.0 * PI, 5.0 * PI);
    let aside = ball(0.45).placed(Transform::from_translation(Vec3::X * 0.5)).unwrap();
    let rows = aside.repeated(DVec3::ONE, UVec3::new(3, 2, 1)).unwrap();
    assert_measures(implicit(rows), 8.0 * PI * 0.45f32.powi(3), 24.0 * PI * 0.45 * 0.45);
    let half = Field::Combined {
        operation: Operation::Intersection,
        blend: 0.0,
        parts: vec![ball(1.0), Field::Plane],
    };
    assert_measures(implicit(half), 2.0 / 3.0 * PI, 3.0 * PI);
    let brick = Field::Box { half_size: DVec3::ONE }
        .placed(Transform::from_scale(Vec3::new(1.0, 0.5, 0.25)));
    assert_measures(implicit(brick.unwrap()), 1.0, 7.0);
}

#[test]
fn a_lone_metaball_has_its_radius_and_a_blend_swells_by_a_quarter_of_its_width() {
    let first_hit = |field| {
        let ray = Ray::new(Vector::X * 5.0, Vector::NEG_X);
        5.0 - implicit(field).intersect(&ray, Query::default()).unwrap().distance
    };
    let lone = Metaballs::new(&[DVec4::new(0.0, 0.0, 0.0, 0.7)]);
    assert!((first_hit(Field::Metaballs(lone)) - 0.7).abs() < 1e-5);
    let parts = vec![Field::Sphere { radius: 1.0 }, Field::Sphere { radius: 1.0 }];
    let twins = Field::Combined { operation: Operation::Union, blend: 0.4, parts };
    assert!((first_hit(twins) - 1.1).abs() < 1e-5);
}

#[test]
fn a_grid_of_any_steepness_gives_its_level_set() {
    let value = |n: u32| {
        let point = UVec3::new(n % 33, n / 33 % 33, n / 33 / 33).as_vec3() / 32.0;
        40.0 * (point.distance(Vec3::splat(0.5)) - 0.45)
    };
    let grid = DistanceGrid::new([33; 3], (0..33 * 33 * 33).map(value).collect()).unwrap();
    let centred = Field::Grid(grid.into()).placed(Transform::from_translation(Vec3::splat(-0.5)));
    assert_measures(
        implicit(centred.unwrap()),
        4.0 / 3.0 * PI * 0.45f32.powi(3),
        4.0 * PI * 0.45 * 0.45,
    );
}

#[test]
fn csg_has_the_volumes_and_areas_of_geometry() {
    let shift = |x: f32| Transform::from_translation(Vec3::X * x);
    let balls = |operation| {
        let both = [-0.5, 0.5].map(|x| solid(Quadric::Sphere, shift(x)));
        Csg::new(operation, both.into()).unwrap()
    };
    // Each cap of the lens has the height ½.
    let (ball, lens) = (4.0 / 3.0 * PI, 5.0 / 12.0 * PI);
    assert_measures(balls(Operation::Intersection), lens, 2.0 * PI);
    assert_measures(balls(Operation::Union), 2.0 * ball - lens, 6.0 * PI);
    assert_measures(balls(Operation::Difference), ball - lens, 4.0 * PI);

    // The drill ends flush with both faces.
    let drill =
        Transform::from_translation(-Vec3::Z) * Transform::from_scale(Vec3::new(0.5, 0.5, 2.0));
    let parts = vec![cube(Transform::IDENTITY), solid(Quadric::Cylinder, drill)];
    let drilled = Csg::new(Operation::Difference, parts).unwrap();
    assert_measures(drilled, 8.0 - 0.5 * PI, 24.0 + 1.5 * PI);
    let halved = Csg::new(Operation::Difference, vec![cube(shift(0.0)), cube(shift(1.0))]).unwrap();
    assert_measures(halved, 4.0, 16.0);
    let joined = Csg::new(Operation::Union, vec![cube(shift(-1.0)), cube(shift(1.0))]).unwrap();
    assert_measures(joined, 16.0, 40.0);
}

#[test]
fn a_ray_through_the_edges_of_a_mesh_crosses_it_once_each_way() {
    let (cube, _) = cube(Transform::IDENTITY);
    for direction in [Vector::X, Vector::NEG_Z, Vector::new(1.0, 1.0, 0.0), Vector::ONE] {
        let mut crossings = Vec::new();
        cube.crossings(&Ray::new(-3.0 * direction, direction), &mut crossings);
        let found = Vec::from_iter(crossings.iter().map(|it| (it.distance, it.enters)));
        assert_eq!(found, [(2.0, true), (4.0, false)]);
    }
}

#[test]
fn partial_quadrics_have_their_areas() {
    let cone = Profile::Line([Vec3::X, Vec3::Z]);
    let hyperboloid = Profile::Line([Vec3::new(1.0, -1.0, -1.0), Vec3::ONE]);
    for (profile, degrees, area) in [
        (Profile::Arc([-0.5, 0.75]), 270.0, 0.75 * 2.5 * PI),
        (cone, 180.0, 0.5 * 2f32.sqrt() * PI),
        (Profile::Line([Vec3::X, Vec3::X * 0.5]), 300.0, 0.625 * PI),
        (Profile::Parabola([0.0, 1.0]), 360.0, PI / 6.0 * (5f32.powf(1.5) - 1.0)),
        // 2π ∫ √(1 + 2z²) dz.
        (hyperboloid, 180.0, PI * (3f32.sqrt() + 2f32.sqrt().asinh() / 2f32.sqrt())),
    ] {
        let (_, found, _) = measure(Arc::new(Sector::new(profile, degrees)));
        assert!((found / area - 1.0).abs() < 0.04, "{profile:?}: {found}, not {area}");
    }
}

#[test]
fn curves_have_the_volumes_and_areas_of_tubes() {
    let rod = [[-1.0, 0.0, 0.0, 0.5], [0.2, 0.0, 0.0, 0.5], [1.0, 0.0, 0.0, 0.5]];
    assert_measures(curves(Basis::Linear, &rod), 0.5 * PI + PI / 6.0, 3.0 * PI);
    let cone = [-3.0, -1.0, 1.0, 3.0].map(|x| [x, 0.0, 0.0, 0.5 - 0.25 * x]);
    let side = PI * 4.25f32.sqrt();
    assert_measures(curves(Basis::BSpline, &cone), 2.0 / 3.0 * PI * 0.8125, side + 0.625 * PI);

    // Three quarters of a ring, by Pappus's theorems. These Bézier arcs are within 0.03% of a circle.
    const K: f32 = 0.552_285;
    let arc = [
        [1.0, 0.0],
        [1.0, K],
        [K, 1.0],
        [0.0, 1.0],
        [-K, 1.0],
        [-1.0, K],
        [-1.0, 0.0],
        [-1.0, -K],
        [-K, -1.0],
        [0.0, -1.0],
    ];
    for radius in [0.2, 0.6] {
        let (length, disc) = (1.5 * PI, PI * radius * radius);
        let ring = curves(Basis::Bezier, &arc.map(|[x, y]| [x, y, 0.0, radius]));
        assert_measures(ring, disc * length, 2.0 * PI * radius * length + 2.0 * disc);
    }
}

#[test]
fn a_ray_leaves_a_hair_unseen() {
    let hair = curves(Basis::BSpline, &[-3.0, -1.0, 1.0, 3.0].map(|x| [x, 0.1 * x * x, 0.0, 0.01]));
    let (query, middle) = (Query { takes_any: false, is_for_hair: true }, Vector::Y * 0.4 / 3.0);
    let hit = hair.intersect(&Ray::new(middle + 5.0 * Vector::Z, Vector::NEG_Z), query).unwrap();
    assert!((hit.distance - 4.99).abs() < 1e-5);
    assert!(hair.intersect(&Ray::new(middle, Vector::NEG_Z), query).is_none());
    assert!(hair.intersect(&Ray::new(middle, Vector::NEG_Z), Query::default()).is_some());
}

/// Forty strands that wind about in the unit cube.
fn tangle(basis: Basis, dialect: Dialect) -> Curves {
    let (mut random, mut strands) = (Pcg64::seed_from_u64(2), Strands::new(basis));
    let mut draw = || Vec3::new(random.random(), random.random(), random.random()) * 2.0 - 1.0;
    for number in 0..40 {
        // From nearly straight to curly.
        let (middle, step, waviness) = (0.5 * draw(), 0.15 * draw(), 0.002 * number as f32);
        let point = |n: i8| (middle + step * f32::from(n) + waviness * draw()).extend(0.03);
        strands.add(&mut (-3..=3).map(point).collect()).unwrap();
    }
    Curves::new(strands, dialect)
}

on_every_isa! {
    fn a_stream_of_rays_finds_on_curves_what_each_finds_alone<S>() {
        let from_outside = lines(1.5, 4000);
        let from_within = lines(0.7, 4000).map(|ray| Ray { origin: ray.at(1.4), reach: 0.5, ..ray });
        let rays = Vec::from_iter(from_outside.chain(from_within).enumerate());
        let kinds = [
            (Basis::BSpline, Dialect::Mitsuba, true),
            (Basis::CatmullRom, Dialect::Own, true),
            (Basis::Bezier, Dialect::Own, false),
            (Basis::Linear, Dialect::Own, false),
        ];
        for (basis, dialect, is_hair) in kinds {
            let stretch = Transform::from_scale(Vec3::new(1.2, 0.9, 1.0));
            let mut placed = PlacedForm::new(Arc::new(tangle(basis, dialect)), &[stretch], false).unwrap();
            placed.is_hair = is_hair;
            let curves = Curves::of(&*placed.form).unwrap();
            let mut stream = CurveStream::<S>::new([curves].into_iter()).unwrap();
            for takes_any in [false, true] {
                let mut found = vec![None; rays.len()];
                stream.intersect((&placed, curves), &rays, takes_any, &mut |number, (distance, _)| {
                    found[number] = Some(distance);
                });
                let differs = |(number, ray): &&(usize, Ray)| match (found[*number], placed.intersect(ray, false)) {
                    (Some(ours), Some((alone, _))) => !takes_any && (ours - alone).abs() > 1e-4,
                    (ours, alone) => ours.is_some() != alone.is_some(),
                };
                assert!(found.iter().flatten().count() > 1000);
                // A lone ray takes the widest instruction set, which may round a grazing one otherwise.
                assert!(rays.iter().filter(differs).count() <= 2, "{basis:?}, {takes_any}");
            }
        }
    }
}

#[test]
fn a_closed_strand_has_no_caps_and_one_with_a_corner_has_no_gap() {
    let ring = (0..=16).map(|n| {
        [(PI * (n % 16) as f32 / 8.0).cos(), (PI * (n % 16) as f32 / 8.0).sin(), 0.0, 0.4]
    });
    let ring = curves(Basis::CatmullRom, &Vec::from_iter(ring));
    assert!(
        ring.intersect(
            &Ray { reach: 0.2, ..Ray::new(Vector::new(1.0, -0.1, 0.0), Vector::Y) },
            Query::default()
        )
        .is_none()
    );
    assert_measures(ring, 2.0 * PI * PI * 0.16, 4.0 * PI * PI * 0.4);

    let corner =
        [-3.0f32, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0].map(|t| [t.min(0.0), t.max(0.0), 0.0, 0.2]);
    let hit = curves(Basis::Bezier, &corner)
        .intersect(&Ray::new(Vector::new(-0.1, -0.05, 0.0), Vector::X), Query::default());
    assert!((hit.unwrap().distance - 0.1).abs() < 1e-6);
}

#[test]
fn a_solid_knows_its_volume_however_loose_its_bounds_are() {
    let lone = implicit(Field::Metaballs(Metaballs::new(&[DVec4::new(0.0, 0.0, 0.0, 1.0)])));
    assert!((lone.enclosure().volume().unwrap() as f32 / (4.0 / 3.0 * PI) - 1.0).abs() < 0.03);
}
