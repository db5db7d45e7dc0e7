//! Media in Mitsuba's and pbrt's scenes, and grid files.

use std::f64::consts::E;

use crate::support::{Folder, Image, repository_file};

fn picture(name: &str, scene: &str, grid: &[u8]) -> Image {
    Folder::new()
        .write(name, scene)
        .write("a.vol", grid)
        .render(&format!("{name} --size 8x8 --spp 4096"))
}

/// It looks through the middle of the cube from −1 to 1, along z, at a white sky.
fn mitsuba(integrator: &str, medium: &str) -> String {
    format!(
        "<scene version='3.0.0'><integrator type='{integrator}'/><emitter type='constant'/>
        <sensor type='perspective'><float name='fov' value='0.1'/>
            <transform name='to_world'><lookat origin='0, 0, -5' target='0, 0, 0'/></transform></sensor>
        <shape type='cube'><bsdf type='null'/>{medium}</shape></scene>"
    )
}

const SMOKE: &str = "<medium type='heterogeneous' name='interior'><float name='albedo' value='0'/>
    <float name='scale' value='0.5'/><volume type='gridvolume' name='sigma_t'><string name='filename' value='a.vol'/>
    <transform name='to_world'><translate x='-0.5' y='-0.5'/></transform></volume></medium>";

/// With so many voxels along z.
fn vol(depth: u32, channels: u32, values: &[f32]) -> Vec<u8> {
    let counts = [1, 1, 1, depth, channels].map(u32::to_le_bytes);
    let numbers =
        [0.0, 0.0, 0.0, 1.0, 1.0, 1.0].iter().chain(values).flat_map(|number| number.to_le_bytes());
    [b"VOL\x03", counts.as_flattened(), &Vec::from_iter(numbers)].concat()
}

#[test]
fn a_gridvolume_fills_the_unit_cube_and_is_level_at_its_borders() {
    let scene = mitsuba("volpath", SMOKE);
    picture("a.xml", &scene, &vol(2, 1, &[1.0, 3.0])).assert_mean_is([1.0 / E; 3], "grey");
    let colours = vol(2, 3, &[0.0, 1.0, 2.0, 0.0, 3.0, 0.0]);
    picture("a.xml", &scene, &colours).assert_mean_is([1.0, 1.0 / E, E.powf(-0.5)], "colour");
}

#[test]
fn mitsubas_path_integrator_ignores_media_and_is_told_so() {
    let scene = mitsuba("path", SMOKE);
    picture("a.xml", &scene, &vol(1, 1, &[9.0])).assert_mean_is([1.0; 3], "the sky");
    let info =
        Folder::new().write("a.xml", scene).write("a.vol", vol(1, 1, &[9.0])).json("info a.xml");
    assert!(info["warnings"].to_string().contains("volpath"));
}

#[test]
fn a_grid_of_scattering_coefficients_is_refused_and_not_dropped() {
    let folder = Folder::with("a.xml", mitsuba("volpath", &SMOKE.replace("sigma_t", "sigma_s")));
    folder.write("a.vol", vol(1, 1, &[9.0])).run("info a.xml").refused(&["a.xml:", "`sigma_t`"]);
}

#[test]
fn an_unsound_vol_file_is_refused_with_its_cause() {
    for (grid, cause) in [
        (vol(3, 1, &[1.0, 2.0]), "cut off"),
        (vol(u32::MAX, 3, &[1.0]), "claims"),
        (vol(1, 1, &[1.0])[..20].to_vec(), "header"),
        (vol(2, 1, &[1.0, -0.5]), "negative"),
        (vol(2, 1, &[1.0, f32::NAN]), "not finite"),
        (vol(0, 1, &[]), "at least one voxel"),
        (vol(1, 2, &[1.0, 1.0]), "channels"),
    ] {
        let folder = Folder::new();
        folder.write("a.xml", mitsuba("volpath", SMOKE)).write("a.vol", grid);
        folder.run("info a.xml").refused(&[cause]);
    }
}

/// It looks through a ball of radius 1 around (0.5, 0.5, 0.5), along z.
fn pbrt(medium: &str, sky: f32) -> String {
    format!(
        r#"LookAt 0.5 0.5 -5  0.5 0.5 0  0 1 0 Camera "perspective" "float fov" 0.01 Film "rgb" Integrator "volpath"
        WorldBegin LightSource "infinite" "rgb L" [{sky} {sky} {sky}] MakeNamedMedium "m" {medium}
        MediumInterface "m" "" Material "interface" Translate 0.5 0.5 0.5 Shape "sphere""#
    )
}

#[test]
fn pbrts_media_absorb_and_glow_by_its_definitions() {
    let dark = r#""rgb sigma_s" [0 0 0] "rgb sigma_a" [1 1 1]"#;
    let homogeneous = format!(r#""string type" "homogeneous" {dark} "float scale" 0.5"#);
    picture("a.pbrt", &pbrt(&homogeneous, 1.0), &[]).assert_mean_is([1.0 / E; 3], "homogeneous");
    let glowing = format!(r#"{homogeneous} "rgb Le" [1 1 1] "float Lescale" 2"#);
    picture("a.pbrt", &pbrt(&glowing, 0.0), &[]).assert_mean_is([2.0 - 2.0 / E; 3], "glowing");

    // Its grids fade towards zero outside, so the outer voxels count for 7 / 8.
    let grid =
        format!(r#""string type" "uniformgrid" {dark} "integer nz" 2 "float density" [1 3]"#);
    picture("a.pbrt", &pbrt(&grid, 1.0), &[]).assert_mean_is([E.powf(-1.75); 3], "a grid");
    let colours = r#""string type" "rgbgrid" "integer nz" 2 "rgb sigma_s" [0 0 0 0 0 0] "rgb sigma_a" [0 1 2 0 3 0]"#;
    let expected = [0.0, -1.75, -0.875].map(f64::exp);
    picture("a.pbrt", &pbrt(colours, 1.0), &[]).assert_mean_is(expected, "colours");
}

#[test]
fn pbrts_camera_starts_in_the_outer_medium_of_its_statement() {
    let scene = r#"MakeNamedMedium "m" "string type" "homogeneous" "rgb sigma_s" [0 0 0] "rgb sigma_a" [0.5 0.5 0.5]
        MediumInterface "" "m" Camera "perspective" "float fov" 0.01 Film "rgb" WorldBegin MediumInterface "m"
        AreaLightSource "diffuse" Material "diffuse" "rgb reflectance" [0 0 0] Translate 0 0 3 Shape "sphere""#;
    picture("a.pbrt", scene, &[]).assert_mean_is([1.0 / E; 3], "the lamp");
}

#[test]
fn a_walk_under_pbrts_subsurface_counts_as_one_bounce() {
    for (film, material) in [
        ("rgb", r#""subsurface" "rgb sigma_a" [0 0 0] "rgb sigma_s" [4 5 6]"#),
        ("image", r#""kdsubsurface" "rgb Kd" [1 1 1] "rgb mfp" [0.2 0.2 0.2]"#),
    ] {
        let scene = format!(
            r#"Camera "perspective" "float fov" 30 Film "{film}" Integrator "volpath" "integer maxdepth" 1
            WorldBegin LightSource "infinite" Material {material} Translate 0 0 3 Shape "sphere""#
        );
        let image = Folder::new().write("a.pbrt", scene).render("a.pbrt --size 8x8 --spp 256");
        image.assert_mean_is([1.0; 3], material);
    }
}

#[test]
fn a_vdb_file_by_itself_is_framed_and_lit_and_its_temperature_glows_red() {
    let folder = Folder::new();
    folder.write("fire.vdb", repository_file("tests/vdb/fire.vdb"));
    let image = folder.render("fire.vdb --size 17x17 --spp 32");
    let ([red, _, blue], corner) = (image.at(8, 8), image.at(0, 0));
    assert!(red > 2.0 * corner[0] && red > blue, "{red} and {blue} before {corner:?}");
}

#[test]
fn a_deep_medium_at_2856_kelvin_glows_like_illuminant_a() {
    // The CIE's X = 1.0985 and Z = 0.3558, in Rec. 709.
    let scene =
        "shapes = [{ type = 'cube', medium = { extinction = 50, albedo = 0, temperature = 2856 } }]
        camera = { position = [0, 0, 3], look_at = [0, 0, 0], fov = 5 }";
    let colour = Folder::new().write("a.toml", scene).render("a.toml --size 4x4 --spp 4").at(1, 1);
    for (ours, published) in colour.into_iter().zip([1.845, 0.826, 0.233]) {
        assert!((ours - published).abs() < 0.03, "{colour:?}");
    }
}
