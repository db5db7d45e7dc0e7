//! pbrt scenes, against closed forms and against the same scenes in TOML.

mod conventions;
mod damage;
mod image_lights;

use std::f64::consts::PI;

use lucerna::Description;
use proptest::prelude::*;

use crate::support::{Folder, Image, gzipped};

/// From z = 5 it sees x and y from −1 to 1, with +x to the right.
const VIEW: &str =
    r#"Scale -1 1 1 LookAt 0 0 5  0 0 0  0 1 0 Camera "orthographic" PixelFilter "box""#;

/// From −1 to 1, facing +z.
const SQUARE: &str = r#"Shape "trianglemesh" "point3 P" [-1 -1 0  1 -1 0  1 1 0  -1 1 0]
    "point2 uv" [0 0  1 0  1 1  0 1] "integer indices" [0 1 2  0 2 3]"#;

const GLOW: &str = r#"Material "diffuse" "rgb reflectance" [0 0 0] AreaLightSource "diffuse""#;

/// `world` under [`VIEW`], in pbrt's version 3 or 4.
fn scene(version: u32, world: &str) -> String {
    let film = if version == 3 { "image" } else { "rgb" };
    let size = r#""integer xresolution" 16 "integer yresolution" 16"#;
    format!("{VIEW} Film \"{film}\" {size}\nWorldBegin\n{world}")
}

fn render(folder: &Folder, text: &str) -> Image {
    folder.write("scene.pbrt", text).render("scene.pbrt --spp 64 --no-default-sky")
}

fn picture(version: u32, world: &str) -> Image {
    render(&Folder::new(), &scene(version, world))
}

/// The green irradiance at the origin, on a surface that faces `normal`.
fn irradiance(folder: &Folder, version: u32, world: &str, normal: &str) -> f64 {
    folder.write("scene.pbrt", scene(version, world));
    folder.probe(&format!("scene.pbrt --at 0,0,0 --normal {normal}")).0
}

fn warnings(text: &str) -> Vec<String> {
    Folder::with("scene.pbrt", text).warnings("scene.pbrt")
}

/// A grey image with these rows, from the top.
fn pfm<const WIDTH: usize>(rows: &[[f32; WIDTH]]) -> Vec<u8> {
    let header = format!("PF\n{WIDTH} {}\n-1\n", rows.len()).into_bytes();
    let texels = rows.iter().rev().flatten().flat_map(|level| level.to_le_bytes().repeat(3));
    header.into_iter().chain(texels).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, about: &str) {
    let tolerance = 0.01 * expected + 1e-4;
    assert!((found - expected).abs() <= tolerance, "{found} against {expected}: {about}");
}

#[test]
fn the_camera_is_left_handed_and_its_fov_spans_the_shorter_side() {
    let folder = Folder::new();
    let world = format!("WorldBegin {GLOW} Translate 1 1 2 ReverseOrientation {SQUARE}");
    let view = |size: [u32; 2], camera: &str| {
        let film =
            format!(r#""integer xresolution" {} "integer yresolution" {}"#, size[0], size[1]);
        let camera = format!(r#"LookAt 0 0 0  0 0 1  0 1 0 Camera "perspective" {camera}"#);
        render(&folder, &format!(r#"Film "rgb" {film} PixelFilter "box" {camera} {world}"#))
    };
    // The lamp fills the screen from (0, 0) to (1, 1).
    let (wide, tall) = (view([16, 8], ""), view([8, 16], ""));
    assert_eq!([7, 8, 11, 12].map(|x| wide.at(x, 1)[1].round()), [0.0, 1.0, 1.0, 0.0]);
    assert_eq!([3, 4, 7, 8].map(|y| tall.at(6, y)[1].round()), [0.0, 1.0, 1.0, 0.0]);
    let window = view([8, 8], r#""float screenwindow" [0 2 -3 1]"#);
    assert_near(window.mean("G").0, 0.125, "screenwindow");
    assert_eq!(window.at(3, 1)[1].round(), 1.0);
    assert_near(view([8, 8], r#""float frameaspectratio" 4"#).mean("G").0, 1.0 / 16.0, "aspect");
}

#[test]
fn the_film_scales_and_crops_and_the_depth_counts_bounces() {
    let folder = Folder::new();
    let furnace = r#"Camera "perspective" WorldBegin AreaLightSource "diffuse" ReverseOrientation Shape "sphere""#;
    for (options, expected) in [
        (r#"Film "rgb" "float iso" 200"#, 2.0 * 1.75),
        (r#"Film "image" "float scale" 3 "float cropwindow" [0 0.5 0.25 1]"#, 3.0 * 1.75),
    ] {
        let size = r#""integer xresolution" 16 "integer yresolution" 16"#;
        let depth = r#"Integrator "path" "integer maxdepth" 2"#;
        let image = render(&folder, &format!("{options} {size} {depth} {furnace}"));
        assert_near(image.mean("G").0, expected, options);
        assert_eq!(
            (image.width, image.height),
            if options.contains("crop") { (8, 12) } else { (16, 16) }
        );
    }
}

#[test]
fn shapes_cover_their_areas_and_glow_on_their_fronts() {
    let folder = Folder::new();
    let header = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\n\
        property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header";
    folder.write("corner.ply", format!("{header}\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"));
    for (shape, area) in [
        (r#"Shape "sphere" "float radius" 0.5"#, PI / 4.0),
        (r#"Scale -1 1 1 Shape "sphere""#, PI),
        (r#"Shape "sphere" "float phimax" 90"#, PI / 4.0),
        (r#"Shape "sphere" "float zmax" 0.6"#, PI * 0.36),
        (r#"Shape "disk""#, PI),
        (r#"ReverseOrientation Shape "disk""#, 0.0),
        (r#"Shape "disk" "float innerradius" 0.5 "float phimax" 180"#, PI * 0.375),
        (r#"Rotate 90 1 0 0 Shape "cylinder" "float radius" 0.5 "float zmin" 0"#, 1.0),
        (r#"Rotate 90 1 0 0 Shape "cylinder" "float phimax" 90"#, 2.0),
        (r#"Shape "cone""#, PI),
        (r#"Shape "plymesh" "string filename" "corner.ply""#, 0.5),
        // Each corner moves a third of the way to the middle of the opposite side.
        (
            r#"Scale 2 2 2 Translate -.4 -.4 0 Shape "loopsubdiv" "integer levels" 0 "point P" [0 0 0  0 1 0  1 0 0]"#,
            0.5,
        ),
        (r#"Shape "bilinearmesh" "point3 P" [0 0 0  1 0 0  0 1 0  1 1 0.5]"#, 1.0),
        (r#"Shape "heightfield" "integer nu" 3 "integer nv" 2 "float Pz" [0 1 0 0 1 0]"#, 1.0),
        (r#"Shape "trianglemesh" "point P" [0 0 0  0 1 0  1 0 0]"#, 0.0),
        (
            r#"Shape "trianglemesh" "point P" [0 0 0  0 1 0  1 0 0] "normal N" [0 0 1 0 0 1 0 0 1]"#,
            0.5,
        ),
    ] {
        let image = render(&folder, &scene(4, &format!("{GLOW} {shape}")));
        assert_near(4.0 * image.mean("G").0, area, shape);
    }
}

#[test]
fn transforms_blocks_includes_and_instances_place_shapes_alike() {
    let folder = Folder::new();
    folder.write("parts/packed.pbrt.gz", gzipped(r#"Include "parts/square.pbrt""#));
    folder.write("parts/square.pbrt", SQUARE).write("parts/away.pbrt", "Translate 9 9 9");
    let place = "Translate 0.5 0.25 0 Rotate 90 0 0 1 Scale 0.5 0.25 1";
    for world in [
        format!("{place} {SQUARE}"),
        format!("Scale 9 9 9 Transform [0.25 0 0 0  0 0.5 0 0  0 0 1 0  0.5 0.25 0 1] {SQUARE}"),
        format!(r#"{place} CoordinateSystem "a" Identity CoordSysTransform "a" {SQUARE}"#),
        format!("{place} AttributeBegin Scale 2 2 2 ReverseOrientation AttributeEnd {SQUARE}"),
        format!(
            "{place} ActiveTransform EndTime Scale 2 2 2 ActiveTransform StartTime Scale 2 2 2 ActiveTransform All Scale .5 .5 .5 {SQUARE}"
        ),
        format!(r#"{place} Import "parts/away.pbrt" Include "parts/packed.pbrt.gz""#),
        format!(
            r#"ObjectBegin "a" Scale 2 2 2 {SQUARE} ObjectEnd {place} Scale .5 .5 .5 ObjectInstance "a""#
        ),
    ] {
        let image = render(&folder, &scene(4, &format!("{GLOW} {world}")));
        assert_near(image.mean("G").0, 0.125, &world);
        assert_eq!([image.at(10, 2)[1].round(), image.at(13, 9)[1].round()], [1.0; 2], "{world}");
    }
}

#[test]
fn lights_follow_their_version_s_units() {
    let folder = Folder::new();
    folder.write("flat.spd", "# nm value\n300 7\n900 7\n");
    let above = r#""point from" [0 0 2] "point to" [0 0 0]"#;
    let disc = r#"Translate 0 0 1 ReverseOrientation Shape "disk""#;
    for (version, light, expected) in [
        (4, format!(r#""point" {above} "rgb I" [8 8 8] "float scale" 2"#), 4.0),
        (3, format!(r#""point" {above} "rgb I" [8 8 8] "rgb scale" [1 3 1]"#), 6.0),
        (4, format!(r#""point" {above} "float power" 16"#), 1.0 / PI),
        (
            4,
            format!(
                r#""spot" {above} "float power" 4 "float coneangle" 90 "float conedeltaangle" 30"#
            ),
            1.0 / (1.5 * PI),
        ),
        (4, format!(r#""distant" {above} "spectrum L" "stdillum-D65" "float illuminance" 3"#), 3.0),
        // The green of a flat spectrum with a luminance of one.
        (4, format!(r#""distant" {above} "spectrum L" "flat.spd""#), 0.948),
        (3, format!(r#""distant" {above} "spectrum L" [500 7 600 7]"#), 7.0 * 0.948),
        (4, r#""infinite" "rgb L" [2 2 2]"#.into(), 2.0 * PI),
        (4, r#""infinite" "float illuminance" 5"#.into(), 5.0),
    ] {
        let world = format!("LightSource {light}");
        assert_near(irradiance(&folder, version, &world, "0,0,1"), expected, &light);
    }
    let lamp = format!(r#"{GLOW} "float power" 10 {disc}"#);
    assert_near(irradiance(&folder, 4, &lamp, "0,0,1"), 5.0 / PI, &lamp);
}

#[test]
fn a_black_body_has_unit_luminance_in_v4_and_a_unit_peak_in_v3() {
    // At 5200 K the peak lies at 557 nm, in the middle of what the eye sees.
    for (version, value, range) in [(4, "5200", 0.999..1.001), (3, "[5200 2]", 1.9..2.0)] {
        let light = format!(r#"LightSource "infinite" "blackbody L" {value}"#);
        let [red, green, blue] = picture(version, &light).at(8, 8);
        let luminance = 0.2127 * red + 0.7152 * green + 0.0722 * blue;
        assert!(range.contains(&luminance) && red > blue, "{red} {green} {blue}");
    }
}

#[test]
fn skies_have_their_version_s_layout() {
    let folder = Folder::new();
    let half: [f32; 64] = std::array::from_fn(|x| f32::from(x < 32));
    folder
        .write("left.pfm", pfm(&[half; 64]))
        .write("top.pfm", pfm(&half.map(|level| [level; 64])));
    for (version, file, bright) in
        [(4, "left", "-1,0,0"), (4, "top", "0,-1,0"), (3, "left", "0,1,0"), (3, "top", "0,0,1")]
    {
        let parameter = if version == 3 { "mapname" } else { "filename" };
        let sky = format!(r#"LightSource "infinite" "string {parameter}" "{file}.pfm""#);
        assert_near(irradiance(&folder, version, &sky, bright), PI, &sky);
    }
}

#[test]
fn materials_equal_their_counterparts_in_toml() {
    let folder = Folder::new();
    let named = |kind: &str| {
        let define = |name| format!(r#"MakeNamedMaterial "{name}" "string type" "{kind}""#);
        let colors = |level| format!(r#""rgb reflectance" [{level}] "rgb Kd" [{level}]"#);
        format!("{} {} {} {}", define("dark"), colors("0 0 0"), define("light"), colors("1 1 1"))
    };
    let mix_v4 = format!(
        r#""mix" "string materials" ["dark" "light"] "float amount" 0.25 {}"#,
        named("diffuse")
    );
    let mix_v3 = format!(
        r#""mix" "string namedmaterial1" "dark" "string namedmaterial2" "light" "rgb amount" [.25 .25 .25] {}"#,
        named("matte")
    );
    for (version, material, counterpart) in [
        (
            4,
            r#""conductor" "spectrum eta" "metal-Au-eta" "spectrum k" "metal-Au-k" "float roughness" 0.09"#,
            "'conductor', metal = 'gold', roughness = 0.3, distribution = 'correlated_ggx'",
        ),
        (
            4,
            r#""coateddiffuse" "float roughness" 0.2 "bool remaproughness" false "float thickness" 0"#,
            "'plastic', roughness = 0.2, substrate = 'saturating'",
        ),
        (
            4,
            r#""coatedconductor" "rgb conductor.eta" [3 3 3] "rgb conductor.k" [6 6 6] "float thickness" 0"#,
            "'conductor', eta = 2, k = 4, varnish = {}",
        ),
        (4, r#""dielectric" "spectrum eta" "glass-BK7""#, "'glass', ior = 1.5168"),
        (4, r#""thindielectric""#, "'thin_glass'"),
        (4, r#""diffusetransmission""#, "'diffuse', color = 0.25, transmission = 0.25"),
        (4, r#""interface""#, "'diffuse', opacity = 0"),
        (4, &mix_v4, "'diffuse', color = 0.25"),
        (3, &mix_v3, "'diffuse', color = 0.75"),
        (
            3,
            r#""metal" "float roughness" 0.1"#,
            "'conductor', metal = 'copper', roughness = 0.4618, distribution = 'correlated_ggx'",
        ),
        (3, r#""mirror""#, "'mirror', color = 0.9"),
        (3, r#""glass" "float index" 1.33"#, "'glass', ior = 1.33"),
        (
            3,
            r#""plastic""#,
            "'glossy', ior = 0.66667, roughness = 0.4618, distribution = 'correlated_ggx'",
        ),
        (
            3,
            r#""substrate" "rgb Ks" [.04 .04 .04]"#,
            "'polished', specular = 0.04, roughness = 0.4618",
        ),
        (
            3,
            r#""uber" "rgb Ks" [0 0 0] "rgb opacity" [.5 .5 .5]"#,
            "'diffuse', color = 0.25, opacity = 0.5",
        ),
        (3, r#""disney" "float metallic" 0.5"#, "'principled', metallic = 0.5"),
    ] {
        let lights = r#"LightSource "infinite" LightSource "distant" "point from" [0 1 2]"#;
        let ours = render(
            &folder,
            &scene(version, &format!(r#"{lights} Material {material} Shape "sphere""#)),
        );
        let toml = format!(
            "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 2 }}
            render = {{ size = [16, 16], filter = 'box', max_bounces = 5 }}
            shapes = [{{ type = 'sphere', material = {{ type = {counterpart} }} }}]
            lights = [{{ type = 'sky' }}, {{ type = 'directional', direction = [0, -1, -1] }}]"
        );
        println!("{material}");
        ours.assert_mean_agrees(&folder.write("scene.toml", toml).render("scene.toml --spp 64"));
    }
}

#[test]
fn textures_lie_as_in_pbrt() {
    let folder = Folder::new();
    folder.write("four.pfm", pfm(&[[0.1, 0.2], [0.3, 0.4]]));
    let image = r#""imagemap" "string filename" "four.pfm" "string filter" "point""#;
    // Top left, top right, bottom left and bottom right.
    for (texture, shape, expected) in [
        (image, SQUARE, [0.1, 0.2, 0.3, 0.4]),
        (
            &format!(r#"{image} "float scale" 2 "bool invert" true "float udelta" 0.5"#),
            SQUARE,
            [0.6, 0.8, 0.2, 0.4],
        ),
        (image, r#"Rotate -90 1 0 0 Shape "sphere""#, [0.2, 0.2, 0.4, 0.4]),
        (r#""checkerboard" "float uscale" 2 "float vscale" 2"#, SQUARE, [0.0, 1.0, 1.0, 0.0]),
        (r#""checkerboard" "integer dimension" 3"#, SQUARE, [0.0, 1.0, 1.0, 0.0]),
        (
            r#""checkerboard" "string mapping" "planar" "vector v2" [0 0 0]"#,
            SQUARE,
            [0.0, 1.0, 0.0, 1.0],
        ),
        (r#""bilerp" "float v01" 0 "float v10" 1"#, SQUARE, [0.281, 0.719, 0.281, 0.719]),
    ] {
        let material = r#"Material "diffuse" "texture reflectance" "it""#;
        let sun = r#"LightSource "infinite""#;
        let world = format!(r#"{sun} Texture "it" "spectrum" {texture} {material} {shape}"#);
        let image = folder.write("scene.pbrt", scene(4, &world)).render("scene.pbrt --spp 256");
        let found = [(4, 4), (11, 4), (4, 11), (11, 11)].map(|(x, y)| image.at(x, y)[1]);
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 0.04),
            "{found:?}: {world}"
        );
    }
}

#[test]
fn alpha_defaults_and_overrides_reach_the_material() {
    for (version, world, expected) in [
        (4, format!(r#"Material "diffuse" {SQUARE} "float alpha" 0.5"#), 0.75),
        (
            4,
            format!(
                r#"Attribute "material" "rgb reflectance" [.2 .2 .2] Material "diffuse" {SQUARE}"#
            ),
            0.2,
        ),
        (3, format!(r#"Material "matte" {SQUARE} "color Kd" [.3 .3 .3]"#), 0.3),
        (
            3,
            format!(
                r#"Texture "a" "color" "constant" "color value" [.4 .4 .4]
            AttributeBegin Texture "a" "color" "constant" AttributeEnd
            Material "matte" "texture Kd" "a" {SQUARE}"#
            ),
            0.4,
        ),
    ] {
        let image = picture(version, &format!(r#"LightSource "infinite" {world}"#));
        assert_near(image.mean("G").0, expected, &world);
    }
}

#[test]
fn what_is_ignored_gets_one_warning_that_names_it() {
    assert_eq!(warnings(&scene(4, &format!("{GLOW} {SQUARE}"))), [""; 0]);
    let odd = r#"Shape "teapot" Shape "sphere" "float wobble" 1 NamedMaterial "lost"
        MakeNamedMedium "fog" "string type" "nanovdb" Material "measured" LightSource "laser""#;
    let found = warnings(&scene(4, &format!("{odd}\n{odd} LightSource \"point\"")));
    let names = ["teapot", "wobble", "lost", "MakeNamedMedium", "measured", "laser"];
    assert_eq!(found.len(), names.len(), "{found:?}");
    assert!(
        names.iter().all(|name| found.iter().any(|warning| warning.contains(name))),
        "{found:?}"
    );
}

#[test]
fn what_pbrt_reports_and_renders_gets_a_warning() {
    let nested = r#"ObjectBegin "a" ObjectEnd ObjectBegin "b" ObjectInstance "a" ObjectEnd"#;
    let with_uvs = |uvs: &str| SQUARE.replace("0 0  1 0  1 1  0 1]", uvs);
    for (version, world, cause) in [
        (3, nested, "cannot hold an instance"),
        (3, r#"ObjectInstance "lost""#, "unknown object"),
        (4, "AttributeEnd", "no beginning"),
        (3, &with_uvs("0 0  1 0  1 1  0 1  0 0]"), "5 UVs for 4 vertices"),
        (4, &with_uvs("0 0]"), "1 UVs for 4 vertices"),
        (3, &format!(r#"{SQUARE} "normal N" [0 0 1]"#), "1 normals for 4 vertices"),
        (3, r#"Shape "sphere" "string radius" "big""#, "\"radius\""),
        (3, r#"AreaLightSource "diffuse" "float twosided" 1"#, "\"twosided\""),
        (3, r#"Material "glass" "float index" 0 Shape "sphere""#, "taken for 0.1"),
    ] {
        let found = warnings(&scene(version, world));
        assert!(found.iter().any(|warning| warning.contains(cause)), "{world}: {found:?}");
    }
}

#[test]
fn bad_scenes_are_refused_with_their_line() {
    let folder = Folder::new();
    for (world, cause) in [
        (r#"Shpae "sphere""#, "did you mean \"Shape\""),
        (r#"Shape "sphere"#, "closing"),
        (r#"Shape "sphere" "float radius" [1"#, "file ends"),
        (r#"Shape "sphere" "float radius" [1 2]"#, "one number"),
        ("Translate 0 1,5 0", "decimal comma"),
        ("Translate 0 nan 0", "finite"),
        ("LookAt 1 1 1  1 1 1  0 1 0", "its own position"),
        ("AttributeBegin", "no end"),
        (r#"Shape "trianglemesh" "point3 P" [0 0 0] "integer indices" [0 0 1]"#, "out of range"),
        (r#"Shape "loopsubdiv" "point3 P" [0 0 0 1 0 0 0 1 0] "integer levels" 40"#, "subdivision"),
        (r#"Sampler "sobol" "integer pixelsamples" 0"#, "zero samples"),
        (r#"Film "rgb" "integer xresolution" 2000000000"#, "too many pixels"),
        (r#"Include "scene.pbrt""#, "includes itself"),
        (r#"Include "lost.pbrt""#, "cannot find"),
        (r#"ObjectInstance "lost""#, "unknown object"),
        (r#"Texture "a" "float" "scale" "texture tex" "a""#, "defined by itself"),
        (&"AttributeBegin ".repeat(100), "nesting"),
    ] {
        folder
            .write("scene.pbrt", scene(4, world))
            .run("info scene.pbrt")
            .refused(&["scene.pbrt:3: ", cause]);
    }
}

#[test]
fn includes_can_neither_explode_nor_nest_without_end() {
    for (copies, levels, cause) in [(2, 40, "again and again"), (1, 100, "nesting")] {
        let folder = Folder::new();
        for level in 0..levels {
            folder.write(
                &format!("{level}.pbrt"),
                format!("Include \"{}.pbrt\" ", level + 1).repeat(copies),
            );
        }
        folder.write(&format!("{levels}.pbrt"), "").run("info 0.pbrt").refused(&[cause]);
    }
}
