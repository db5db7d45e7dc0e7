//! The lights `goniometric` and `projection`, against the formulas in pbrt's source.

use std::f64::consts::PI;

use super::{assert_near, irradiance, pfm};
use crate::support::Folder;

/// The intensity that the light sends along `direction`.
fn intensity(folder: &Folder, version: u32, light: &str, [x, y, z]: [f64; 3]) -> f64 {
    let key = if version == 3 { "mapname" } else { "filename" };
    let world =
        format!(r#"Translate {} {} {} LightSource {light} "string {key}" "a.pfm""#, -x, -y, -z);
    irradiance(folder, version, &world, &format!("{},{},{}", -x, -y, -z)) * (x * x + y * y + z * z)
}

#[test]
fn a_projection_spans_its_shorter_side_and_each_version_has_its_own_way_up() {
    let folder = Folder::new();
    folder.write("a.pfm", pfm(&[[1.0, 2.0, 3.0, 4.0], [5.0, 6.0, 7.0, 8.0]]));
    let light = r#""projection" "float fov" 90"#;
    for (version, direction, expected) in [
        (4, [-1.5, 0.5, 1.0], 1.0),
        (4, [0.9, -0.1, 1.0], 7.0),
        (3, [-1.5, 0.5, 1.0], 5.0),
        (3, [1.0, -0.5, 1.0], 3.5),
        (4, [0.0, 1.1, 1.0], 0.0),
        (3, [0.5, 0.5, -1.0], 0.0),
    ] {
        assert_near(
            intensity(&folder, version, light, direction),
            expected,
            &format!("{version}: {direction:?}"),
        );
    }
    // One face of a cube takes a sixth of the sphere.
    folder.write("a.pfm", pfm(&[[5.0; 32]; 32]));
    let powered = format!(r#"{light} "float power" 10"#);
    assert_near(intensity(&folder, 4, &powered, [0.3, 0.2, 1.0]), 10.0 / (4.0 * PI / 6.0), "power");
}

#[test]
fn a_goniometric_image_has_its_pole_on_y() {
    let folder = Folder::new();
    folder.write("a.pfm", pfm(&[[1.0, 2.0], [3.0, 6.0]]));
    let light = r#""goniometric""#;
    for (version, direction, expected) in [
        (3, [0.0, 1.0, 1.0], 1.0),
        (3, [0.0, -1.0, -1.0], 6.0),
        (3, [-1.0, 1.0, 0.0], 1.5),
        (4, [1.0, 1.0, -1.0], 2.0),
        (4, [-1.0, -1.0, 1.0], 3.0),
    ] {
        assert_near(
            intensity(&folder, version, light, direction),
            expected,
            &format!("{version}: {direction:?}"),
        );
    }
    let powered = format!(r#"{light} "float power" 12"#);
    assert_near(intensity(&folder, 4, &powered, [1.0; 3]), 6.0 * 12.0 / (4.0 * PI * 3.0), "power");
}
