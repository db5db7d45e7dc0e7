//! Surfaces that lie in the same place. Under a sky of one, a flat matte sheet shows its albedo.

use crate::support::{Folder, Image};

const RED: [f64; 3] = [0.8, 0.1, 0.1];
const BLUE: [f64; 3] = [0.1, 0.1, 0.8];

/// Where a group and its camera are put: on the axes, askew, and far away.
const PLACES: [(f64, f64); 3] = [(0.0, 0.0), (37.0, 0.3), (-71.0, 150.0)];

fn card(color: [f64; 3], keys: &str, material_keys: &str) -> String {
    format!(
        "{{ type = 'rectangle', {keys}, material = {{ type = 'diffuse', color = {color:?} {material_keys} }} }}"
    )
}

/// The middle of the plane z = 0, from this side of it: in both orders of the file, at every place.
fn pictures(mut shapes: [String; 2], side: f64, rest: &str) -> Vec<(Image, String)> {
    let mut pictures = Vec::new();
    for (degrees, offset) in PLACES.into_iter().chain(PLACES) {
        shapes.reverse();
        let (sin, cos) = degrees.to_radians().sin_cos();
        let eye = [offset + 5.0 * side * sin, offset + 0.5, offset + 5.0 * side * cos];
        let scene = format!(
            "camera = {{ type = 'orthographic', position = {eye:?}, look_at = {0:?}, span = 0.8 }}
            groups.both.shapes = [{1}]
            shapes = [{{ type = 'instance', group = 'both', rotate = [0, {degrees}, 0], translate = {0:?} }}]
            {rest}",
            [offset; 3],
            shapes.join(", ")
        );
        pictures.push((
            Folder::new().write("a.toml", &scene).render("a.toml --size 8x8 --spp 256"),
            scene,
        ));
    }
    pictures
}

fn assert_shows(shapes: [String; 2], side: f64, expected: [f64; 3]) {
    for (picture, scene) in pictures(shapes, side, "lights = [{ type = 'sky' }]") {
        picture.assert_mean_is(expected, &scene);
    }
}

#[test]
fn of_faces_back_to_back_a_ray_meets_the_one_that_faces_it() {
    for culled in ["", ", culled = true"] {
        let sheet = [card(RED, "scale = 1", culled), card(BLUE, "rotate = [0, 180, 90]", culled)];
        assert_shows(sheet.clone(), 1.0, RED);
        assert_shows(sheet, -1.0, BLUE);
    }
}

#[test]
fn a_decal_lies_over_its_wall_and_covers_as_much_as_it_is_opaque() {
    for opacity in [0.0, 0.25, 1.0] {
        let decal = card(RED, "rotate = [0, 0, 20]", &format!(", opacity = {opacity}"));
        let expected = [0, 1, 2].map(|at| opacity * RED[at] + (1.0 - opacity) * BLUE[at]);
        assert_shows([decal, card(BLUE, "scale = 6", "")], 1.0, expected);
    }
}

#[test]
fn a_lamp_lies_over_the_ceiling_that_it_is_flush_with() {
    for lamp in ["rectangle", "disc"] {
        let lamp = format!("{{ type = '{lamp}', emission = [1, 2, 3] }}");
        for (picture, scene) in pictures([lamp, card(BLUE, "scale = 6", "")], 1.0, "") {
            picture.assert_mean_is([1.0, 2.0, 3.0], &scene);
        }
    }
}

#[test]
fn every_strategy_finds_all_the_light_of_a_flush_disc() {
    let scene = "shapes = [{ type = 'rectangle', scale = 9 }, { type = 'disc', emission = 1 }]";
    let folder = Folder::new();
    for strategy in ["mis", "light", "brdf"] {
        let (found, error) = folder
            .write("a.toml", scene)
            .probe(&format!("a.toml --at 0,0,1 --normal 0,0,-1 --strategy {strategy}"));
        // π r² / (r² + d²).
        assert!(
            (found - std::f64::consts::FRAC_PI_2).abs() < 5.0 * error + 1e-3,
            "{strategy}: {found}"
        );
    }
}

#[test]
fn glass_on_a_glowing_floor_touches_it() {
    // With no air between them, only the block's top refracts: (1 − R) / n².
    let floor = "{ type = 'rectangle', scale = 6, emission = 1, material = { type = 'diffuse', color = 0 } }";
    let block = "{ type = 'cube', scale = [2, 2, 0.25], translate = [0, 0, 0.25], material = { type = 'glass' } }";
    for (picture, scene) in pictures([floor.into(), block.into()], 1.0, "") {
        picture.assert_mean_is([0.96 / 2.25; 3], &scene);
    }
}

#[test]
fn lamps_that_cross_count_once_where_they_overlap() {
    let strip = |scale: &str| {
        format!(
            "{{ type = 'rectangle', scale = {scale}, emission = 1, material = {{ type = 'diffuse', color = 0 }} }}"
        )
    };
    let folder = Folder::new();
    folder
        .write("a.toml", format!("shapes = [{}, {}]", strip("[2, 0.2, 1]"), strip("[0.2, 2, 1]")));
    // A rectangle of half sides a and b, from a distance of one over its middle.
    let part = |a: f64, b: f64| 2.0 * a / a.hypot(1.0) * (b / a.hypot(1.0)).atan();
    let expected = 2.0 * (part(2.0, 0.2) + part(0.2, 2.0)) - 2.0 * part(0.2, 0.2);
    for strategy in ["mis", "light"] {
        let (found, error) =
            folder.probe(&format!("a.toml --at 0,0,1 --normal 0,0,-1 --strategy {strategy}"));
        assert!(
            (found - expected).abs() < 5.0 * error + 1e-3,
            "{strategy}: {found} against {expected}"
        );
    }
}

#[test]
fn a_wall_stays_under_any_number_of_decals() {
    let decals =
        (0..20).map(|at| card(RED, &format!("rotate = [0, 0, {}]", 3 * at + 1), ", opacity = 0"));
    assert_shows([Vec::from_iter(decals).join(", "), card(BLUE, "scale = 6", "")], 1.0, BLUE);
}
