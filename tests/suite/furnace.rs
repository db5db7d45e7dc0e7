//! White surfaces under a sky of one. Those that lose no light cannot be told from it.

use crate::support::render;

/// The radiance of the point at which a unit ball is seen so many degrees from its normal.
fn seen(shape: &str, material: &str, degrees: f32) -> f32 {
    let sin = degrees.to_radians().sin();
    let scene = format!(
        "camera = {{ type = 'orthographic', position = [{sin}, 0, 5], look_at = [{sin}, 0, 0], span = 0.01 }}
        shapes = [{{ type = '{shape}', material = {{ {material} }} }}]\nlights = [{{ type = 'sky' }}]"
    );
    let picture = render(&scene, |settings| (settings.size, settings.spp) = ([8, 8], Some(4096)));
    picture.pixels().iter().map(|pixel| pixel.to_array()[1]).sum::<f32>() / 64.0
}

#[test]
fn rough_metal_and_glass_keep_their_energy_if_asked_to() {
    for kind in [
        "metallic = 1",
        "transmission = 1",
        "transmission = 1, absorption = 0",
        "metallic = 1, brushing = { strength = 0.8 }",
    ] {
        for (roughness, degrees) in [(0.3, 75.0), (0.6, 40.0), (1.0, 0.0), (1.0, 75.0)] {
            let material = format!(
                "type = 'pbr', color = 1, roughness = {roughness}, multiscatter = true, {kind}"
            );
            let found = seen("sphere", &material, degrees);
            assert!((found - 1.0).abs() < 0.02, "{found} at {degrees}° for {material}");
        }
    }
}

#[test]
fn the_many_bounces_in_a_cube_of_rough_glass_add_up_to_no_loss() {
    for (ior, roughness) in [
        (1.5, "0.4"),
        (1.5, "0.7"),
        (1.5, "1"),
        (2.42, "0.7"),
        (1.5, "0.2, brushing = { strength = 0.8 }"),
    ] {
        let keys =
            format!("ior = {ior}, roughness = {roughness}, absorption = 0, multiscatter = true");
        let found =
            seen("cube", &format!("type = 'pbr', color = 1, transmission = 1, {keys}"), 0.0);
        assert!((found - 1.0).abs() < 0.02, "{found} for {keys}");
    }
}

#[test]
fn otherwise_light_bounces_once_between_facets() {
    // At α = 1, D is 1/π and G₁ is 2 cos θ / (1 + cos θ), which head-on leaves 1 − ln 2.
    let found = seen("sphere", "type = 'pbr', color = 1, metallic = 1, roughness = 1", 0.0);
    assert!((found - (1.0 - 2f32.ln())).abs() < 0.003, "{found}");
}

#[test]
fn layers_over_a_white_body_leave_it_white() {
    for layer in ["specular = 0.5", "diffuse_transmission = 0.5"] {
        let found = seen("sphere", &format!("type = 'pbr', color = 1, {layer}"), 50.0);
        assert!((found - 1.0).abs() < 0.02, "{found} for {layer}");
    }
}

#[test]
fn a_sheen_adds_its_colour_and_takes_no_more_from_the_body() {
    // glTF dims the body by the sheen's albedo towards the viewer or the light, whichever is more.
    let [black, white] = [0, 1].map(|color| {
        seen(
            "sphere",
            &format!("type = 'pbr', color = {color}, specular = 0, sheen = {{ roughness = 0.6 }}"),
            70.0,
        )
    });
    assert!(black > 0.1 && white <= 1.0 && white > 1.0 - black, "{black} and {white}");
}
