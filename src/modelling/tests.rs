use std::collections::HashMap;
use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::Arc;

use glam::{DVec3, DVec4, Vec2, Vec3, Vec4};

use super::seams::Joined;
use super::*;
use crate::error::Result;
use crate::geometry::{Basis, Enclosure, Mesh, Quadric};
use crate::math::Transform;
use crate::shapes::{Field, Implicit, Sector};
use crate::texture::{Mapping, Pattern};

/// How many edges lack a partner that runs the other way.
fn open_edges(parts: &[Mesh]) -> usize {
    let (joined, mut balance) = (Joined::of(parts), HashMap::<_, i32>::new());
    for [a, b, c] in joined.mesh.triangles.iter().map(|it| it.map(|at| joined.places[at as usize]))
    {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    balance.values().filter(|&&sum| sum != 0).count()
}

fn volume(parts: &[Mesh]) -> f64 {
    Enclosure::of_mesh(&Joined::of(parts).mesh).volume().unwrap()
}

fn cube() -> Cage {
    Cage::of_meshes(&[Mesh::cube().into()]).unwrap()
}

fn has_vertex(mesh: &Mesh, point: Vec3) -> bool {
    mesh.positions.iter().any(|position| position.abs_diff_eq(point, 2e-6))
}

fn tessellated(patch: impl Patch + 'static, levels: u32) -> Vec<Mesh> {
    let recipe = Recipe::new(Base::Patches(vec![Arc::new(patch)], Transform::IDENTITY));
    recipe.meshes(Detail::Levels(levels)).unwrap()
}

#[test]
fn a_cube_has_catmull_and_clark_s_points_and_its_limit_at_every_level() {
    let once = &cube().subdivided(1, false).unwrap()[0];
    for point in [Vec3::X, Vec3::new(0.75, 0.75, 0.0), Vec3::splat(5.0 / 9.0)] {
        assert!(has_vertex(once, point), "{point}");
    }
    for levels in 1..4 {
        let parts = cube().subdivided(levels, true).unwrap();
        // (n² v + 4 Σ e + Σ f) / (n (n + 5)) on the cage itself.
        assert!(has_vertex(&parts[0], Vec3::splat(0.5)));
        assert_eq!((parts[0].triangles.len(), open_edges(&parts)), (12 << (2 * levels), 0));
    }
}

#[test]
fn the_limit_of_semi_sharp_creases_corners_and_darts_does_not_depend_on_the_level() {
    let mut cage = cube();
    let sides = Vec::from_iter(cage.sides());
    cage.creases = sides.iter().copied().zip([2.5, 0.4, 3.0, 10.0]).collect();
    cage.creases.insert(sides[5], 10.0);
    cage.vertex_sharpness.insert(sides[4][0], 1.5);
    let [coarse, fine] = [1, 5].map(|levels| cage.subdivided(levels, true).unwrap().remove(0));
    assert!(coarse.positions.iter().all(|&point| has_vertex(&fine, point)));
}

#[test]
fn a_cube_with_sharp_edges_stays_one_and_a_half_sharp_one_lies_between() {
    let creased = |sharpness: f32| Cage {
        creases: cube().sides().map(|it| (it, sharpness)).collect(),
        ..cube()
    };
    let parts = creased(10.0).subdivided(3, true).unwrap();
    assert!((volume(&parts) - 8.0).abs() < 1e-5);
    assert!(parts[0].normals.iter().all(|normal| normal.abs().max_element() > 0.99999));
    let half = &creased(0.5).subdivided(1, false).unwrap()[0];
    assert!(
        has_vertex(half, Vec3::new(0.875, 0.875, 0.0)) && has_vertex(half, Vec3::splat(7.0 / 9.0))
    );
}

#[test]
fn a_boundary_is_a_b_spline_that_may_keep_its_corners() {
    let square =
        |boundary| Cage { boundary, ..Cage::of_meshes(&[Mesh::rectangle().into()]).unwrap() };
    let round = &square(Boundary::Edges).subdivided(2, true).unwrap()[0];
    assert!(has_vertex(round, Vec3::new(2.0, 2.0, 0.0) / 3.0));
    let kept = &square(Boundary::Corners).subdivided(2, true).unwrap()[0];
    assert!(has_vertex(kept, Vec3::new(1.0, 1.0, 0.0)));
    let follows =
        |(position, uv): (&Vec3, &Vec2)| position.truncate().abs_diff_eq(2.0 * *uv - 1.0, 1e-6);
    assert!(kept.positions.iter().zip(&kept.uvs).all(follows));
    assert!(
        square(Boundary::None).subdivided(1, true).unwrap_err().to_string().contains("boundary")
    );
}

#[test]
fn a_cage_that_is_no_manifold_gives_a_surface() {
    let positions = vec![Vec3::ZERO, Vec3::Y, Vec3::X, Vec3::Z, -Vec3::X];
    let corners = vec![0, 1, 2, 0, 1, 3, 0, 1, 4, 2, 2, 3];
    let cage = Cage { positions, corners, faces: vec![(3, 0); 4], parts: 1, ..Cage::default() };
    let mesh = &cage.subdivided(2, true).unwrap()[0];
    assert!(has_vertex(mesh, Vec3::Y * 0.5));
    assert!(mesh.normals.iter().all(|normal| normal.is_finite()));
}

#[test]
fn displacement_opens_no_seam_of_uvs_normals_or_materials() {
    let mut whole = Mesh::cube();
    whole.smooth();
    let lid = Mesh { triangles: whole.triangles.split_off(10), ..whole.clone() };
    let checks = Displacement::new(Pattern::Checker(Mapping::default()).into(), 0.2);
    let mut recipe = Recipe::new(Base::Flat(vec![whole.into(), lid.into()]));
    for other in [None, Some(Displacement::new(1.0.into(), 0.1))] {
        recipe.displacements = vec![Some(checks.clone()), other];
        let parts = recipe.meshes(Detail::Length(0.3)).unwrap();
        assert_eq!(open_edges(&parts), 0);
        assert!(
            has_vertex(&parts[0], Vec3::new(0.5, -0.5, 1.2))
                && has_vertex(&parts[0], Vec3::new(0.5, 0.5, 1.0))
        );
    }
}

#[test]
fn an_even_displacement_grows_a_sphere() {
    let (sphere, transform) = Sector::of_quadric(Quadric::Sphere);
    let mut recipe = Recipe::new(Base::Patches(vec![Arc::new(sphere)], transform));
    recipe.displacements =
        vec![Some(Displacement { midlevel: 0.25, ..Displacement::new(0.75.into(), 2.0) })];
    let parts = recipe.meshes(Detail::Levels(4)).unwrap();
    assert!(parts[0].positions.iter().all(|point| (point.length() - 2.0).abs() < 1e-5));
    assert!((volume(&parts) / (32.0 / 3.0 * PI) - 1.0).abs() < 2e-3);
    assert_eq!(open_edges(&parts), 0);
}

#[test]
fn patches_have_their_bases_points() {
    let bump = |n: usize| DVec4::new((n % 4) as f64, (n / 4) as f64, f64::from(n == 5), 1.0);
    let patch = |knots: fn(usize, usize) -> Result<Knots>| {
        let knots = [knots(3, 4).unwrap(), knots(3, 4).unwrap()];
        tessellated(Nurbs::new(knots, (0..16).map(bump).collect()).unwrap(), 1).remove(0)
    };
    assert!(has_vertex(&patch(Knots::bezier), Vec3::new(1.5, 1.5, 9.0 / 64.0)));
    assert!(has_vertex(&patch(Knots::uniform), Vec3::new(1.0, 1.0, 4.0 / 9.0)));

    // A quarter of a cylinder, which only weights can make.
    let arc = [(1.0, 0.0, 1.0), (1.0, 1.0, FRAC_1_SQRT_2), (0.0, 1.0, 1.0)];
    let points = [0.0, 1.0].map(|z| arc.map(|(x, y, weight)| DVec4::new(x, y, z, 1.0) * weight));
    let knots = [Knots::bezier(2, 3).unwrap(), Knots::bezier(1, 2).unwrap()];
    let mesh = tessellated(Nurbs::new(knots, points.concat()).unwrap(), 3).remove(0);
    for (position, normal) in mesh.positions.iter().zip(&mesh.normals) {
        assert!((position.truncate().length() - 1.0).abs() < 1e-6);
        assert!(normal.abs_diff_eq(position.with_z(0.0), 3e-4));
    }
}

#[test]
fn revolutions_and_sweeps_are_closed_and_have_pappus_s_volumes() {
    let outline = [[0.0, 0.0], [1.0, 0.0], [0.0, 3.0]].map(|[x, y]| Vec4::new(x, y, 0.0, 0.0));
    let profile = Spline::new(Basis::Linear, outline.into()).unwrap();
    let cone = tessellated(Revolution { profile, degrees: 360.0 }, 4);
    assert_eq!(open_edges(&cone), 0);
    assert!((volume(&cone) / PI - 1.0).abs() < 1e-3);

    // A ring that rises and falls, so that its frames come back twisted.
    let on_path = |t: f64| {
        let angle = 2.0 * PI * t;
        DVec3::new(
            2.0 * angle.cos(),
            0.5 * (2.0 * angle).sin() + 0.3 * (3.0 * angle + 1.0).cos(),
            2.0 * angle.sin() + 0.3 * (2.0 * angle).sin(),
        )
    };
    let length: f64 = (0..1000)
        .map(|n| on_path(f64::from(n) / 1e3).distance(on_path(f64::from(n + 1) / 1e3)))
        .sum();
    let points =
        (0..=48).map(|n| on_path(f64::from(n % 48) / 48.0).as_vec3().extend(0.25)).collect();
    let ring =
        tessellated(Sweep::new(Spline::new(Basis::CatmullRom, points).unwrap(), None).unwrap(), 3);
    assert_eq!(open_edges(&ring), 0);
    assert!((volume(&ring) / (PI * 0.0625 * length) - 1.0).abs() < 5e-3);
}

#[test]
fn marching_cubes_give_closed_meshes_with_the_right_volume() {
    let torus = Implicit::new(Field::Torus { radius: 1.0, tube: 0.4 }, Implicit::STEPS).unwrap();
    let parts = [polygonized(&torus, 64).unwrap()];
    assert!((volume(&parts) / (2.0 * PI * PI * 0.16) - 1.0).abs() < 5e-3);
    // Euler's characteristic.
    assert_eq!(2 * parts[0].positions.len(), parts[0].triangles.len());

    // A fractal on a coarse lattice meets the ambiguous cases.
    let bulb =
        Implicit::new(Field::Mandelbulb { power: 8, iterations: 8 }, Implicit::STEPS).unwrap();
    assert_eq!(open_edges(&[polygonized(&bulb, 40).unwrap()]), 0);
}

#[test]
fn simplification_finds_a_cube_again_and_keeps_its_seams() {
    let mut cube = Mesh::cube();
    cube.smooth();
    let mut recipe = Recipe::new(Base::Flat(vec![cube.into()]));
    recipe.simplify = Some(1.0 / 64.0);
    let parts = recipe.meshes(Detail::Levels(3)).unwrap();
    assert_eq!((parts[0].triangles.len(), open_edges(&parts)), (12, 0));
    assert!(parts[0].positions.iter().all(|corner| corner.abs() == Vec3::ONE));
    assert!(parts[0].uvs.iter().all(|uv| uv.fract() == Vec2::ZERO));

    recipe = Recipe {
        base: Base::Flat(vec![Mesh::rectangle().into()]),
        simplify: Some(2.0 / 512.0),
        ..recipe
    };
    let square = recipe.meshes(Detail::Levels(4)).unwrap().remove(0);
    assert_eq!(square.triangles.len(), 2);
    assert!(square.positions.iter().all(|corner| corner.abs() == Vec3::new(1.0, 1.0, 0.0)));
}

#[test]
fn a_simplified_sphere_stays_closed_and_round() {
    let (sphere, transform) = Sector::of_quadric(Quadric::Sphere);
    let recipe = Recipe {
        simplify: Some(0.1),
        ..Recipe::new(Base::Patches(vec![Arc::new(sphere)], transform))
    };
    let parts = recipe.meshes(Detail::Levels(4)).unwrap();
    assert!((1590..=1613).contains(&parts[0].triangles.len()));
    assert_eq!(open_edges(&parts), 0);
    // Even triangles, inscribed, would lack about 11 / their number.
    assert!(volume(&parts) / (4.0 / 3.0 * PI) > 1.0 - 2.0 * 11.0 / 1600.0);
}

#[test]
fn a_sweep_along_straight_pieces_is_mitred() {
    let spline = |points: &[[f32; 4]]| {
        Spline::new(Basis::Linear, points.iter().copied().map(Vec4::from).collect()).unwrap()
    };
    let path = spline(
        &[[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [0.0, 3.0], [0.0, 0.0]]
            .map(|[x, z]| [x, 0.0, z, 0.5]),
    );
    let section = spline(
        &[[1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
            .map(|[x, y]| [x, y, 0.0, 0.0]),
    );
    let frame = tessellated(Sweep::new(path, Some(section)).unwrap(), 2);
    assert_eq!(open_edges(&frame), 0);
    assert!((volume(&frame) - (5.0 * 4.0 - 3.0 * 2.0)).abs() < 1e-5);
}

#[test]
fn loop_s_scheme_keeps_the_parts_of_a_model_together() {
    let mut walls = Mesh::cube();
    let lid = Mesh { triangles: walls.triangles.split_off(10), ..walls.clone() };
    let parts =
        Recipe::new(Base::Loop(vec![walls.into(), lid.into()])).meshes(Detail::Levels(2)).unwrap();
    assert_eq!(open_edges(&parts), 0);
}
