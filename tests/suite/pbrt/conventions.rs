//! Where the two versions go their own ways. Each value follows from the file of pbrt's that is named.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use super::{GLOW, SQUARE, assert_near, irradiance, pfm, picture, render, scene, warnings};
use crate::support::{Folder, encoded};

/// Under it, a matte square shows its albedo.
const SUN: &str = r#"LightSource "distant" "point from" [0 0 1] "point to" [0 0 0] "rgb L" [3.14159265 3.14159265 3.14159265]"#;

fn middle(version: u32, world: &str) -> f64 {
    picture(version, world).at(8, 8)[1].into()
}

#[test]
fn v3_reads_parameters_by_their_type_and_takes_the_last() {
    // core/paramset.cpp and core/api.cpp.
    for (material, expected) in [
        (r#"Material "matte" "rgb Kd" [0.2 0.2 0.2] "rgb Kd" [0.7 0.7 0.7]"#, 0.7),
        (r#"Material "matte" "float Kd" 0.7"#, 0.5),
        (
            r#"Texture "t" "color" "constant" "rgb value" [0.3 0.3 0.3] Material "matte" "texture Kd" "t" "rgb Kd" [1 1 1]"#,
            0.3,
        ),
        (r#"Material "velvet" "rgb Kd" [0.7 0.7 0.7]"#, 0.7),
        (r#"Material "matte" "rgb Kd" [0.7 0.7 0.7] NamedMaterial "nothing""#, 0.7),
    ] {
        assert_near(middle(3, &format!("{SUN} {material} {SQUARE}")), expected, material);
    }
    assert_near(
        middle(3, &format!(r#"{SUN} {SQUARE} "rgb Kd" [0.7 0.7 0.7]"#)),
        0.7,
        "a shape's own",
    );
}

#[test]
fn v3s_plastics_add_up_their_lobes() {
    // materials/plastic.cpp, uber.cpp and substrate.cpp. Head-on, a highlight is F / (4 α²) over π.
    let keys = r#""rgb Kd" [0.5 0.5 0.5] "rgb Ks" [0.5 0.5 0.5] "bool remaproughness" "false""#;
    let diffuse = 28.0 / 23.0 * 0.25 * (31.0f64 / 32.0).powi(2);
    for (kind, expected) in [
        (r#""plastic" "float roughness" 0.1"#, 0.5 + 0.5 * 0.04 / 0.04),
        (r#""uber" "float uroughness" 0.2 "float index" 2"#, 0.5 + 0.5 / 9.0 / 0.16),
        (r#""substrate" "float roughness" 0.9"#, diffuse + 0.5 / 0.04),
    ] {
        assert_near(middle(3, &format!("{SUN} Material {kind} {keys} {SQUARE}")), expected, kind);
    }
}

#[test]
fn glass_keeps_its_stated_ratio_and_in_v3_has_no_plain_roughness() {
    // materials/glass.cpp. Each of two surfaces leads into a medium 1.5 times as dense.
    let lamp =
        format!("AttributeBegin {GLOW} Translate 0 0 -2 Scale 1.1 1.1 1 {SQUARE} AttributeEnd");
    let balls = r#"Material "glass" "float roughness" 0.5 Translate 0 0 -999 Shape "sphere" "float radius" 1000 Shape "sphere" "float radius" 999"#;
    let found = picture(3, &format!("{lamp} {balls}")).mean("G").0;
    assert_near(found, 0.96 / 1.04 / 1.5f64.powi(4), "two ratios");
}

#[test]
fn alpha_cuts_by_each_versions_rule_and_an_invisible_lamp_shines() {
    // shapes/triangle.cpp of v3; cpu/primitive.cpp and lights.cpp of v4.
    let sky = r#"LightSource "infinite" Material "mirror" "rgb Kr" [0 0 0]"#;
    for (version, alpha, expected) in [(3, 0.25, 0.0), (3, 0.0, 1.0), (4, 0.25, 0.75)] {
        let found =
            picture(version, &format!(r#"{sky} {SQUARE} "float alpha" {alpha}"#)).mean("G").0;
        assert_near(found, expected, "through a black card");
    }
    let lamp = format!(r#"{GLOW} Translate 0 0 -1 {SQUARE} "float alpha" 0"#);
    assert_eq!(middle(4, &lamp), 0.0);
    assert_near(
        irradiance(&Folder::new(), 4, &lamp, "0,0,-1"),
        2.0 * SQRT_2 * FRAC_1_SQRT_2.atan(),
        "its light",
    );
}

#[test]
fn a_sky_shines_only_through_its_portal() {
    // lights.cpp: the light comes from the side of (p₃ − p₀) × (p₁ − p₀).
    let sky = r#"LightSource "infinite" "rgb L" [1 1 1] "point3 portal" [-1 -1 1  -1 1 1  1 1 1  1 -1 1]"#;
    assert_near(
        irradiance(&Folder::new(), 4, sky, "0,0,1"),
        2.0 * SQRT_2 * FRAC_1_SQRT_2.atan(),
        "a window",
    );
    assert_eq!(irradiance(&Folder::new(), 4, sky, "0,0,-1"), 0.0);
    let behind = r#"LightSource "infinite" "point3 portal" [-2 -2 0  2 -2 0  2 2 0  -2 2 0] Material "thindielectric""#;
    assert_near(
        picture(4, &format!("{behind} {SQUARE}")).mean("G").0,
        0.96 / 1.04,
        "through a pane",
    );
}

#[test]
fn a_projection_stays_where_it_was_declared() {
    let texture = r#"Texture "t" "spectrum" "checkerboard" "string mapping" "planar""#;
    for version in [3, 4] {
        let world = format!(
            r#"{SUN} {texture} Material "diffuse" "texture reflectance" "t" Translate 1 0 0 Scale 3 3 3 {SQUARE}"#
        );
        let folder = Folder::new();
        let picture = render(&folder, &scene(version, &world));
        assert_eq!([picture.at(12, 4)[1].round(), picture.at(4, 4)[1].round()], [1.0, 0.0]);
        folder.run("info scene.pbrt --up z").refused(&["--up"]);
    }
}

#[test]
fn bumps_under_vertex_normals_follow_each_versions_tangents() {
    // The height is v, on a square of side 2. Lit from 45° towards +y, a normal (0, s, 1) shows this.
    let shown = |slope: f64| (1.0 + slope) / (SQRT_2 * slope.hypot(1.0));
    let sun = SUN.replace("[0 0 1]", "[0 1 1]");
    let ramp = r#"Texture "h" "float" "bilerp" "float v00" 0 "float v10" 0 "float v01" 0.5 "float v11" 0.5"#;
    let normals = r#""normal N" [0 0 1  0 0 1  0 0 1  0 0 1]"#;
    for (version, key, normals, slope) in [
        (3, "bumpmap", "", -0.125),
        (3, "bumpmap", normals, 0.5),
        (4, "displacement", normals, -0.25),
    ] {
        let material =
            format!(r#"Material "diffuse" "rgb reflectance" [1 1 1] "texture {key}" "h""#);
        let square = SQUARE.replace("1 1 0  -1 1 0]", "1 3 0  -1 3 0]");
        assert_near(
            middle(version, &format!("{sun} {ramp} {material} {square} {normals}")),
            shown(slope),
            key,
        );
    }
}

#[test]
fn a_loop_surface_faces_its_clockwise_side() {
    let cage = |indices| {
        format!(
            r#"{GLOW} Shape "loopsubdiv" "point P" [-9 -9 0  9 -9 0  0 9 0] "integer indices" [{indices}]"#
        )
    };
    assert_eq!([middle(3, &cage("0 1 2")), middle(3, &cage("0 2 1"))], [0.0, 1.0]);
}

#[test]
fn each_version_limits_a_sample_in_its_own_way() {
    // core/film.h of v3, and film.h of v4, whose sensor records X, Y and Z.
    for (version, keys, expected) in [
        (3, r#""float maxsampleluminance" 1 "float scale" 3"#, 3.0 / 0.0722),
        (4, r#""float maxcomponentvalue" 1"#, 1.0 / 0.9502),
    ] {
        let text = scene(version, r#"LightSource "infinite" "rgb L" [0 0 100]"#)
            .replace("\nWorldBegin", &format!(" {keys} WorldBegin"));
        assert_near(render(&Folder::new(), &text).at(0, 0)[2].into(), expected, keys);
    }
}

#[test]
fn v3_knows_no_illuminant_and_takes_a_skys_png_as_linear() {
    let flat =
        format!(r#"{SUN} Material "diffuse" "spectrum reflectance" [300 0.5 900 0.5] {SQUARE}"#);
    assert_near(picture(3, &flat).at(8, 8)[0].into(), 0.5 * 1.2048, "equal energy");
    assert_near(picture(4, &flat).at(8, 8)[0].into(), 0.5, "daylight");

    let folder = Folder::new();
    let sky = image::GrayImage::from_pixel(2, 1, [51].into());
    folder.write("sky.png", encoded(sky, image::ImageFormat::Png));
    assert_near(
        irradiance(&folder, 3, r#"LightSource "infinite" "string mapname" "sky.png""#, "0,0,1"),
        0.2 * PI,
        "a PNG",
    );
}

#[test]
fn v4_takes_the_mean_of_an_images_channels_for_a_number() {
    let folder = Folder::new();
    let mut red = pfm(&[[0.9]]);
    red.splice(red.len() - 8.., [0; 8]);
    let textures = r#"Texture "n" "float" "imagemap" "string filename" "red.pfm" Texture "c" "spectrum" "scale" "texture scale" "n""#;
    let world =
        format!(r#"{SUN} {textures} Material "diffuse" "texture reflectance" "c" {SQUARE}"#);
    assert_near(
        render(folder.write("red.pfm", red), &scene(4, &world)).at(8, 8)[1].into(),
        0.3,
        "a third",
    );
}

#[test]
fn what_v3_renders_with_a_warning_gets_one_here() {
    for (world, word) in [
        (r#"LightSource "infinite" "string mapname" "gone.exr""#, "gone.exr"),
        (r#"Shape "plymesh" "string filename" "gone.ply""#, "gone.ply"),
        (r#"Material "metal" "spectrum eta" "gone.spd""#, "gone.spd"),
        (
            r#"Shape "trianglemesh" "point P" [0 0 0 1 0 0 0 1 0] "integer indices" [0 1 7]"#,
            "index 7",
        ),
        (
            r#"Shape "trianglemesh" "point P" [0 0 0 1 0 0 0 1 0] "integer indices" [0 1 2 0]"#,
            "multiple of 3",
        ),
        (r#"Texture "t" "color" "checkerboard" "string mapping" "cubic""#, "cubic"),
        (r#"Texture "t" "color" "imagemap""#, "filename"),
        (r#"MakeNamedMaterial "m""#, "type"),
        (r#"ObjectBegin "a" ObjectBegin "b" ObjectEnd ObjectEnd"#, "inside another"),
        ("LookAt 0 0 0  0 1 0  0 1 0", "LookAt"),
    ] {
        assert!(warnings(&scene(3, world)).concat().contains(word), "{world}");
    }
}
