//! Solids of glass that touch, overlap or hold one another, seen head-on before a lamp of radiance one.

use crate::support::{Folder, Image};

/// From one depth to another.
fn slab([far, near]: [f64; 2], keys: &str) -> String {
    // Each has its own width, so that their sides do not coincide.
    let (middle, half) = (far.midpoint(near), 0.5 * (near - far));
    format!(
        "{{ type = 'cube', scale = [{0}, {0}, {half}], translate = [0, 0, {middle}], material = {{ type = 'glass', {keys} }} }}",
        3.0 + half
    )
}

fn picture(shapes: &[String], eye: f64, options: &str) -> Image {
    let scene = format!(
        "camera = {{ type = 'orthographic', position = [0, 0, {eye}], look_at = [0, 0, -9], span = 1 }}
        shapes = [{}, {{ type = 'rectangle', translate = [0, 0, -9], emission = 1, material = {{ type = 'diffuse', color = 0 }} }}]",
        shapes.join(", ")
    );
    Folder::new().write("a.toml", scene).render(&format!("a.toml --size 8x8 --spp 1024 {options}"))
}

/// What clear layers with these indices pass, with all reflections between them (Stokes 1862).
fn passed(indices: &[f64]) -> f64 {
    let reflectance = |pair: &[f64]| ((pair[0] - pair[1]) / (pair[0] + pair[1])).powi(2);
    1.0 / (1.0 + indices.windows(2).map(reflectance).map(|r| r / (1.0 - r)).sum::<f64>())
}

#[test]
fn a_boundary_refracts_by_the_indices_on_both_its_sides() {
    let (dense, light) = ("ior = 2.4", "ior = 1.8");
    for (shapes, indices) in [
        ([slab([0.0, 1.0], dense), slab([1.0, 3.0], light)], &[1.0, 2.4, 1.8, 1.0][..]),
        ([slab([0.0, 1.5], dense), slab([1.0, 3.0], light)], &[1.0, 2.4, 1.8, 1.0]),
        ([slab([0.0, 1.0], dense), slab([1.0, 3.0], dense)], &[1.0, 2.4, 1.0]),
        ([slab([0.0, 3.0], dense), slab([1.0, 2.0], light)], &[1.0, 2.4, 1.8, 2.4, 1.0]),
        ([slab([0.0, 3.0], dense), slab([1.0, 2.0], "ior = 1")], &[1.0, 2.4, 1.0, 2.4, 1.0]),
        (
            [slab([0.0, 3.0], "ior = 2.4, priority = 1"), slab([1.0, 2.0], "ior = 1")],
            &[1.0, 2.4, 1.0],
        ),
        // These are ratios.
        ([slab([0.0, 3.0], dense), slab([1.0, 2.0], "ior = 0.5")], &[1.0, 2.4, 1.2, 2.4, 1.0]),
        (
            [slab([0.0, 3.0], dense), slab([1.0, 2.0], "ior = 2, nested = false")],
            &[1.0, 2.4, 4.8, 2.4, 1.0],
        ),
    ] {
        let [first, second] = shapes.clone();
        for shapes in [shapes, [second, first]] {
            picture(&shapes, 5.0, "").assert_mean_is([passed(indices); 3], &shapes.join("\n"));
        }
    }
}

#[test]
fn only_what_fills_the_space_absorbs() {
    let shapes =
        [slab([0.0, 3.0], "ior = 1, absorption = [0, 0.2, 0.5]"), slab([1.0, 2.0], "ior = 1")];
    picture(&shapes, 5.0, "")
        .assert_mean_is([0.0, -0.4, -1.0].map(f64::exp), "around a clear core");
}

#[test]
fn a_camera_knows_the_solid_that_it_starts_in() {
    let tinted = [slab([0.0, 3.0], "ior = 1, absorption = [0, 0.2, 0.5]")];
    picture(&tinted, 2.0, "").assert_mean_is([0.0, -0.4, -1.0].map(f64::exp), "inside");
}

#[test]
fn a_probe_knows_the_solid_that_it_starts_in_and_an_open_surface_holds_none() {
    let material = "material = { type = 'glass', ior = 1, absorption = 0.5 }";
    for (shape, share) in [
        ("type = 'cube', scale = 4", (-1.0f64).exp()),
        ("type = 'rectangle', translate = [0, 0, 4]", 1.0),
    ] {
        let scene = format!(
            "shapes = [{{ {shape}, {material} }}]\nlights = [{{ type = 'point', position = [0, 0, 2], intensity = 4 }}]"
        );
        let (found, _) =
            Folder::new().write("a.toml", scene).probe("a.toml --at 0,0,0 --normal 0,0,1");
        assert!((found - share).abs() < 1e-3, "{found} for {shape}");
    }
}

#[test]
fn dispersion_bends_blue_more_and_loses_no_light() {
    let prism = "shapes = [{ type = 'sphere', material = { type = 'glass', dispersion = 5 } }]";
    let folder = Folder::new();
    folder.write("a.toml", format!("{prism}\nlights = [{{ type = 'sky' }}]"));
    folder.render("a.toml --size 16x16 --spp 512").assert_mean_is([1.0; 3], "in a furnace");
    // Inside, the radiance is n² L. With an Abbe number of 4, n falls by 0.125 from 486 to 656 nm.
    let inside =
        &folder.json("irradiance a.toml --at 0,0,0 --normal 0,0,1 --samples 262144")["probes"][0];
    let [red, _, blue] = [0, 1, 2]
        .map(|at| (inside["irradiance"][at].as_f64().unwrap() / std::f64::consts::PI).sqrt());
    assert!((1.45..1.5).contains(&red) && (1.58..1.68).contains(&blue), "{red} and {blue}");
}

#[test]
fn on_a_transparent_background_glass_covers_only_what_it_reflects() {
    let scene = format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 1 }}
        shapes = [{}]\nlights = [{{ type = 'sky' }}]",
        slab([0.0, 0.2], "ior = 2.4")
    );
    let picture =
        Folder::new().write("a.toml", scene).render("a.toml --size 8x8 --spp 4096 --transparent");
    let reflected = 1.0 - passed(&[1.0, 2.4, 1.0]);
    picture.assert_mean_is([reflected; 3], "the colour");
    assert!((picture.mean_alpha() - reflected).abs() < 0.01, "{}", picture.mean_alpha());
}

#[test]
fn a_liquid_keeps_its_surface_colour_inside_a_glass() {
    for far in [1.0, 0.5] {
        let shapes = [
            slab([0.0, 1.0], "ior = 1"),
            slab([far, 3.0], "ior = 1, transmission = [1, 0.5, 0.2]"),
        ];
        picture(&shapes, 5.0, "").assert_mean_is([1.0, 0.25, 0.04], "through two surfaces");
    }
}

#[test]
fn a_flipped_solid_is_a_bubble_in_its_own_glass_and_a_ratio_elsewhere() {
    let flipped = slab([1.0, 2.0], "ior = 2").replace("'cube',", "'cube', flip = true,");
    let bubble = [slab([0.0, 3.0], "ior = 2, absorption = 1e-6"), flipped.clone()];
    picture(&bubble, 5.0, "").assert_mean_is([passed(&[1.0, 2.0, 1.0, 2.0, 1.0]); 3], "a bubble");
    let alone = [slab([-2.0, 0.0], "ior = 2"), flipped];
    picture(&alone, 5.0, "")
        .assert_mean_is([passed(&[1.0, 0.5, 1.0, 2.0, 1.0]); 3], "before another solid");
}

#[test]
fn the_level_of_a_pool_is_not_felt_inside_what_floats_in_it() {
    let level = "{ type = 'rectangle', scale = 50, translate = [0, 0, 1], material = { type = 'glass', ior = 1.33 } }";
    let expected = passed(&[1.0, 2.4, 1.33]) / 1.33f64.powi(2);
    picture(&[level.into(), slab([0.0, 2.0], "ior = 2.4")], 5.0, "")
        .assert_mean_is([expected; 3], "a float");
}

#[test]
fn a_solid_whose_faces_are_stored_back_to_back_is_still_a_solid() {
    let corners =
        Vec::from_iter((0..8).map(|at| [1, 2, 4].map(|bit| if at & bit == 0 { -2 } else { 2 })));
    let faces =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let both =
        Vec::from_iter(faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c, d], [a, d, c, b]]));
    let cube = [format!(
        "{{ type = 'mesh', positions = {corners:?}, faces = {both:?}, material = {{ type = 'glass', ior = 2 }} }}"
    )];
    picture(&cube, 5.0, "").assert_mean_is([passed(&[1.0, 2.0, 1.0]); 3], "from outside");
}
