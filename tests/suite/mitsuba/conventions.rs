//! Mitsuba's own ways, each against a closed form that follows from its source.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::scene;
use crate::support::{Folder, Image, pfm};

/// Under it, a matte that faces +z shows its albedo.
const SUN: &str = "<emitter type='directional'><vector name='direction' value='0 0 -1'/><rgb name='irradiance' value='3.14159265'/></emitter>";

/// From z = 5 it sees x and y from −1 to 1.
fn picture_in(folder: &Folder, body: &str, film: &str) -> Image {
    let sensor = format!(
        "<sensor type='orthographic'><transform name='to_world'><lookat origin='0 0 5' target='0 0 0' up='0 1 0'/></transform>
        <film type='hdrfilm'>{film}<rfilter type='box'/></film></sensor>"
    );
    folder
        .write("a.xml", scene(&(sensor + body)))
        .render("a.xml --size 8x8 --spp 256 --no-default-sky")
}

fn picture(body: &str) -> Image {
    picture_in(&Folder::new(), body, "")
}

#[test]
fn a_flat_spectrum_is_equal_energy_as_a_light_and_grey_as_a_reflectance() {
    picture("<emitter type='constant'><spectrum name='radiance' value='2'/></emitter>")
        .assert_mean_is([2.4096, 1.8967, 1.8178], "a light");
    for spectrum in ["0.3", "300:0.3, 900:0.3"] {
        let matte = format!(
            "<shape type='rectangle'><bsdf type='diffuse'><spectrum name='reflectance' value='{spectrum}'/></bsdf></shape>"
        );
        picture(&format!("{SUN}{matte}")).assert_mean_is([0.3; 3], spectrum);
    }
}

/// Leans 45° towards +x or −x.
fn leaning(sign: f64, inner: &str) -> String {
    let [x, z] = [sign, 1.0].map(|part| 0.5 + 0.5 * part * FRAC_1_SQRT_2);
    format!("<bsdf type='normalmap'><rgb name='normalmap' value='{x} 0.5 {z}'/>{inner}</bsdf>")
}

#[test]
fn maps_within_maps_all_apply_and_each_casts_its_own_shadow() {
    let undone = leaning(1.0, &leaning(-1.0, "<bsdf type='diffuse'/>"));
    // The inner map sees the light at 45°, through facets of α² = tan² 45° / 8.
    let masking = 2.0 / (1.0 + 1.125f64.sqrt());
    picture(&format!("{SUN}<shape type='rectangle'>{undone}</shape>"))
        .assert_mean_is([0.5 * masking; 3], "two maps");
}

#[test]
fn on_the_back_of_a_two_sided_material_a_mapped_normal_keeps_its_tilt() {
    let sun = SUN.replace("0 0 -1", "-1 0 -1");
    let both = format!("<bsdf type='twosided'>{}</bsdf>", leaning(1.0, "<bsdf type='diffuse'/>"));
    let seen = |degrees: u32| {
        picture(&format!(
            "{sun}<shape type='rectangle'><transform name='to_world'><rotate x='1' angle='{degrees}'/></transform>{both}</shape>"
        ))
    };
    let masking = 2.0 / (1.0 + 1.125f64.sqrt());
    [0, 180]
        .map(seen)
        .iter()
        .for_each(|side| side.assert_mean_is([0.5 * masking; 3], "facing the sun"));
}

#[test]
fn hidden_lamps_light_the_scene_and_a_film_with_alpha_has_holes() {
    let hiding =
        "<integrator type='path'><boolean name='hide_emitters' value='true'/></integrator>";
    let lamp = "<shape type='sphere'><point name='center' z='2'/><float name='radius' value='0.2'/>
        <emitter type='area'><rgb name='radiance' value='100'/></emitter></shape>";
    let found = picture(&format!("{hiding}{lamp}<shape type='rectangle'/>")).at(4, 4)[1];
    // ρ L (r / d)² cos θ, at (1/8, 1/8).
    assert!((found - 0.493).abs() < 0.005, "{found}");

    let half =
        "<shape type='rectangle'><transform name='to_world'><translate x='1'/></transform></shape>";
    for (light, alpha) in [(SUN, 0.5), ("<emitter type='constant'/>", 1.0)] {
        let picture = picture_in(
            &Folder::new(),
            &format!("{light}{half}"),
            "<string name='pixel_format' value='rgba'/>",
        );
        assert_eq!(picture.mean_alpha(), alpha);
    }
}

#[test]
fn a_projector_throws_its_image_upright_and_evenly() {
    let folder = Folder::new();
    folder.write("slide.pfm", pfm([2, 2], |x, y| [[4.0, 3.0], [1.0, 2.0]][y][x]));
    let slide = "<texture type='bitmap' name='irradiance'><string name='filename' value='slide.pfm'/><string name='filter_type' value='nearest'/></texture>";
    let projector = format!(
        "<emitter type='projector'>{slide}<float name='fov' value='41.11209'/>
        <transform name='to_world'><lookat origin='0 0 2' target='0 0 0' up='0 1 0'/></transform></emitter><shape type='rectangle'/>"
    );
    let from_xml = picture_in(&folder, &projector, "");
    // At a distance of 2 the irradiance is π / 4 times the image, which reaches to ±0.75.
    for ((x, y), texel) in
        [((1, 1), 4.0), ((3, 3), 4.0), ((6, 1), 3.0), ((1, 6), 1.0), ((6, 6), 2.0), ((0, 3), 0.0)]
    {
        assert!(
            (from_xml.at(x, y)[1] - 0.5 * texel / 4.0).abs() < 1e-3,
            "{:?} at {x}, {y}",
            from_xml.at(x, y)
        );
    }
    let toml = format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 2 }}
        shapes = [{{ type = 'rectangle', material = {{ type = 'diffuse', color = 0.5 }} }}]
        [[lights]]\ntype = 'projector'\nposition = [0, 0, 2]\nlook_at = [0, 0, 0]\nfov = 41.11209\nintensity = {PI}
        image = {{ file = 'slide.pfm', filter = 'nearest' }}"
    );
    folder.write("a.toml", toml).render("a.toml --size 8x8 --spp 256 --filter box").assert_equals(
        &from_xml,
        &["G"],
        0.02,
    );
}

#[test]
fn numbered_colours_in_a_ply_are_the_vertex_colour() {
    let properties = ["x", "y", "z", "color_0", "color_1", "color_2"]
        .map(|name| format!("property float {name}\n"))
        .concat();
    let vertices =
        ["-9 -9", "9 -9", "0 9"].map(|place| format!("{place} 0 0.2 0.4 0.6\n")).concat();
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex 3\n{properties}element face 1\nproperty list uchar int vertex_indices\nend_header\n{vertices}3 0 1 2\n"
    );
    let shape = "<shape type='ply'><string name='filename' value='a.ply'/><bsdf type='diffuse'>
        <texture type='mesh_attribute' name='reflectance'><string name='name' value='vertex_color'/></texture></bsdf></shape>";
    picture_in(Folder::new().write("a.ply", ply), &format!("{SUN}{shape}"), "")
        .assert_mean_is([0.2, 0.4, 0.6], "the colours");
}

#[test]
fn a_sensor_is_chosen_by_its_id() {
    let sensors = "<sensor type='perspective'/><sensor type='perspective' id='tall'><film type='hdrfilm'><integer name='height' value='900'/></film></sensor>";
    let folder = Folder::new();
    assert_eq!(
        folder.write("a.xml", scene(sensors)).json("info a.xml --camera tall")["height"],
        900
    );
}
