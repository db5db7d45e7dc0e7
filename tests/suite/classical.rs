//! The classical models of Whitted mode, each against its formula. Highlights and attenuation are
//! among the cases of `lucerna verify`.

use std::f32::consts::PI;

use crate::support::Folder;

/// Looks down the z axis at a width of two.
const CAMERA: &str =
    "camera = { type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 2 }";
const WALL: &str =
    "shapes = [{ type = 'rectangle', scale = 9, material = { type = 'diffuse', color = 0.5 } }]";

/// The one pixel of a picture, from a ray through its centre unless `whitted` says otherwise.
fn seen(whitted: &str, body: &str, options: &str) -> f32 {
    let sampling =
        if whitted.contains("supersampling") { "" } else { "supersampling = 'regular'\ngrid = 1" };
    let text = format!("{CAMERA}\n{body}\n[whitted]\n{sampling}\n{whitted}");
    let options = if options.is_empty() { "--integrator whitted --spp 1" } else { options };
    Folder::new().write("a.toml", text).render(&format!("a.toml --size 1x1 {options}")).at(0, 0)[1]
}

#[track_caller]
fn assert_near(value: f32, expected: f32) {
    assert!((value - expected).abs() < 1e-4 * expected, "{value} against {expected}");
}

#[test]
fn ambient_light_is_reflected_by_the_albedo() {
    assert_near(seen("ambient = 0.3", WALL, ""), 0.3 * 0.5);
}

#[test]
fn a_spot_narrows_by_its_exponent() {
    // Its axis is 45° from the ray to the wall.
    let spot = "lights = [{ type = 'spot', position = [0, 0, 2], direction = [1, 0, -1], angle = 80, intensity = 4 }]";
    assert_near(seen("spot_exponent = 6", &format!("{WALL}\n{spot}"), ""), 0.5 / PI * 0.125);
}

#[test]
fn the_depth_cue_fades_linearly() {
    assert_near(
        seen("ambient = 1\ndepth_cue = { near = 4, far = 8, color = 0.1 }", WALL, ""),
        0.75 * 0.5 + 0.25 * 0.1,
    );
}

#[test]
fn flat_gouraud_and_phong_shading_differ_as_their_formulas_do() {
    // The ray meets the triangle's centroid, and the mean of the normals is (0, 0.2, 0.8).
    let body = "lights = [{ type = 'directional', direction = [0, 0, -1], irradiance = 3.1415927 }]
        [[shapes]]
        type = 'mesh'
        positions = [[-1, -1, 0], [1, -1, 0], [0, 2, 0]]
        normals = [[-0.6, 0, 0.8], [0.6, 0, 0.8], [0, 0.6, 0.8]]
        material = { type = 'diffuse', color = 1 }";
    for (shading, expected) in [("flat", 1.0), ("gouraud", 0.8), ("phong", 0.8 / 0.68f32.sqrt())] {
        assert_near(seen(&format!("shading = '{shading}'"), body, ""), expected);
    }
}

#[test]
fn each_supersampling_sees_an_edge_as_its_rule_says() {
    // It glows over the left 0.3 of the pixel.
    let edge =
        "shapes = [{ type = 'rectangle', scale = 2, translate = [-2.4, 0, 0], emission = 1 }]";
    let with = |rule: &str, spp: u32| {
        seen(
            &format!("supersampling = '{rule}'"),
            edge,
            &format!("--integrator whitted --spp {spp} --sampler independent"),
        )
    };
    // One of four columns of centres lies on it.
    assert_near(with("regular", 16), 0.25);
    // Of eight columns, two lie on it, and the next has half of its corners there.
    assert_near(with("adaptive", 1), 2.5 / 8.0);
    // Only the second column is in doubt, with a chance of 0.2: five standard errors.
    assert!((with("jittered", 40_000) - 0.3).abs() < 5.0 * 0.25 * (0.2f32 * 0.8 / 10_000.0).sqrt());
}

#[test]
fn none_of_it_touches_the_path_tracer() {
    let body = "shapes = [{ type = 'sphere', material = { type = 'phong' } }]\nlights = [{ type = 'spot', position = [1, 0, 4], look_at = [0, 0, 0], power = 99 }]";
    let all = "ambient = 1\nhighlight = 'phong'\nattenuation = [1, 1, 1]\nspot_exponent = 9\ndepth_cue = { far = 5 }\nshading = 'flat'\nsupersampling = 'adaptive'";
    let plain = seen("supersampling = 'filter'", body, "--spp 64 --guiding off");
    assert!(plain > 0.0 && plain == seen(all, body, "--spp 64 --guiding off"));
}
