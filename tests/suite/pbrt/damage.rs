//! A scene with something of everything, whole and damaged.

use super::*;

/// Something of everything, to be damaged.
const MEDLEY: &str = r#"Rotate 10 0 1 0 Camera "perspective" "float fov" 30 "float screenwindow" [ -1 1 -1 1 ]
    Film "rgb" "float cropwindow" [ 0 1 0 1 ] PixelFilter "gaussian" "float sigma" 1 WorldBegin
    LightSource "spot" "blackbody I" 3000 "float coneangle" 20 "float power" 5
    Texture "a" "spectrum" "checkerboard" "string mapping" "spherical" "spectrum tex1" [ 400 1 700 2 ]
    MakeNamedMaterial "b" "string type" "conductor" "texture reflectance" "a" "float roughness" 0.1
    ObjectBegin "c" NamedMaterial "b" Shape "paraboloid" "float zmax" 2 "float radius" 1 ObjectEnd
    AreaLightSource "diffuse" "float power" 2 Scale 1 2 3 ObjectInstance "c" Shape "sphere" "float radius" 2
    Shape "loopsubdiv" "integer levels" 1 "point3 P" [ 0 0 0 1 0 0 0 1 0 ] "integer indices" [ 0 1 2 ]
    Shape "bilinearmesh" "point3 P" [ 0 0 0 1 0 0 0 1 0 1 1 1 ]"#;

#[test]
fn the_undamaged_medley_has_its_spot_and_three_lamps() {
    assert_eq!(Folder::new().write("scene.pbrt", MEDLEY).json("info scene.pbrt")["lights"], 4);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_scene_causes_no_panic(
        changes in prop::collection::vec((any::<prop::sample::Index>(), 0..10usize), 1..4),
    ) {
        let mut words: Vec<&str> = MEDLEY.split(' ').collect();
        for (place, choice) in changes {
            let rest = place.index(words.len())..words.len();
            let is_number = |&index: &usize| words[index].trim().parse::<f32>().is_ok();
            // Odd numbers get further than broken grammar, so most changes seek out a number.
            let index = rest.clone().find(is_number).filter(|_| choice < 6).unwrap_or(rest.start);
            words[index] = ["0", "-1", "3e38", "-3e38", "1e-40", "2147483647", "", "[", "\"", "é"][choice];
        }
        let folder = Folder::new();
        folder.write("scene.pbrt", words.join(" "));
        _ = Description::load(folder.path("scene.pbrt")).and_then(Description::build);
    }
}
