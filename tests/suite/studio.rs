//! A model's first picture: `--sky`, `--up` and the exposure that is chosen.

use crate::support::{Folder, RGB, pfm};

const SHOT: &str = "--size 16x12 --spp 16 --guiding off";

/// A roof-shaped wedge, with each corner passed through `place`.
fn wedge(place: fn([i32; 3]) -> [i32; 3]) -> String {
    let corners = [[-1, 0, 1], [1, 0, 1], [1, 0, -2], [-1, 0, -2], [0, 3, 0]].map(place);
    let lines = corners.map(|[x, y, z]| format!("v {x} {y} {z}\n"));
    lines.concat() + "f 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\n"
}

fn with_wedge() -> Folder {
    Folder::with("a.obj", wedge(|corner| corner))
}

#[test]
fn up_z_stands_a_model_upright() {
    let folder = with_wedge();
    folder.write("z.obj", wedge(|[x, y, z]| [x, -z, y]));
    let upright = folder.render(&format!("a.obj --sky studio {SHOT}"));
    folder.render(&format!("z.obj --sky studio --up z {SHOT}")).assert_equals(&upright, &RGB, 1e-3);
}

#[test]
fn a_sky_replaces_the_scenes_own_and_keeps_its_lamps() {
    let folder = Folder::new();
    folder.write("a.toml", "lights = [{ type = 'sky', radiance = 7 }, { type = 'point', position = [0, 1, 0], intensity = 2 }]");
    folder.write("sky.pfm", pfm([1, 1], |_, _| 3.0));
    for (sky, radiance) in [("uniform", 1.0), ("sky.pfm", 3.0)] {
        let (found, error) = folder.probe(&format!("a.toml --sky {sky} --at 0,0,0 --normal 0,1,0"));
        assert!(
            (found - 2.0 - radiance * std::f64::consts::PI).abs() < 5.0 * error + 1e-3,
            "{sky}: {found}"
        );
    }
    folder.run("info a.toml --sky nowhere.hdr").refused(&["nowhere.hdr"]);
}

#[test]
fn the_studios_ground_catches_a_shadow_and_is_no_part_of_the_model() {
    let folder = with_wedge();
    assert_eq!(
        folder.json("info a.obj --sky studio")["bounds"],
        folder.json("info a.obj")["bounds"]
    );
    folder
        .write("a.mtl", "newmtl black\nKd 0")
        .write("a.obj", format!("mtllib a.mtl\nusemtl black\n{}", wedge(|corner| corner)));
    let from_ground =
        |at: &str| folder.probe(&format!("a.obj --sky studio --at {at} --normal 0,-1,0")).0;
    // The key light stands in front and to the left.
    assert!(from_ground("1.3,0.02,-1.5") < 0.7 * from_ground("-20,0.02,20"));
    let alone = folder.render(&format!("a.obj --sky studio --transparent {SHOT}"));
    assert_eq!(alone.channels["A"][16 * 11], 0.0);
}

#[test]
fn a_headless_render_keeps_the_uniform_sky_and_names_the_studio() {
    let folder = with_wedge();
    for headless in ["--headless", ""] {
        let report = folder.json(&format!("render a.obj {headless} {SHOT} -o a.exr"));
        assert!(report["warnings"].to_string().contains("--sky studio"));
        assert_eq!(folder.image("a.exr").at(0, 0), [1.0; 3]);
    }
}

#[test]
fn resuming_takes_the_sky_from_the_checkpoint_and_refuses_another() {
    let folder = with_wedge();
    folder.render("a.obj --sky studio --size 16x12 --spp 8 --guiding off");
    folder
        .run(&format!("a.obj --sky uniform --headless --resume {SHOT} -o out.exr"))
        .refused(&["sky"]);
    folder
        .run(&format!("a.obj --up z --headless --resume {SHOT} -o out.exr"))
        .refused(&["up axis"]);
    let resumed = folder.render(&format!("a.obj --resume {SHOT}"));
    resumed.assert_equals(&folder.render(&format!("a.obj --sky studio {SHOT}")), &RGB, 1e-4);
}

#[test]
fn a_metered_exposure_follows_the_light_and_leaves_the_exr_alone() {
    let folder = Folder::new();
    let exposure = |radiance: f64, options: &str| {
        folder.write(
            "a.toml",
            format!(
                "render.exposure = 'auto'\nlights = [{{ type = 'sky', radiance = {radiance} }}]"
            ),
        );
        let report = folder.json(&format!("a.toml --headless {SHOT} {options} -o a.exr -o a.png"));
        assert_eq!(folder.image("a.exr").at(0, 0), [radiance as f32; 3]);
        let code = image::load_from_memory(&folder.read("a.png")).unwrap().to_rgb8()[(0, 0)][1];
        (report["exposure"].as_f64().unwrap(), code)
    };
    let (dim, bright) = (exposure(0.25, ""), exposure(1024.0, ""));
    assert_eq!((dim.0 - bright.0, dim.1), (12.0, bright.1));
    assert!((100..200).contains(&dim.1));
    assert_eq!(exposure(1024.0, "--exposure 0"), (0.0, 255));
}

#[test]
fn a_model_that_its_lamps_leave_dark_is_told_so() {
    let folder = Folder::new();
    folder.write(
        "a.obj",
        format!(
            "mtllib a.mtl\n{}usemtl lamp\nv 0 4 3\nv 1 4 3\nv 0 4 4\nf 6 7 8\n",
            wedge(|corner| corner)
        ),
    );
    for (radiance, options, is_dark) in
        [(0.01, "", true), (100.0, "", false), (0.01, "--sky studio", false)]
    {
        folder.write("a.mtl", format!("newmtl lamp\nKe {radiance}"));
        let warnings =
            folder.json(&format!("a.obj --headless {SHOT} {options} -o a.exr"))["warnings"]
                .to_string();
        assert_eq!(
            warnings.contains("nearly black") && warnings.contains("--sky"),
            is_dark,
            "{radiance} {options}"
        );
    }
}

#[test]
fn a_choice_that_a_scene_does_not_offer_is_refused() {
    let folder = with_wedge();
    folder.run("info a.obj --camera front").refused(&["a.obj", "--camera"]);
    folder.run("info a.obj --variant red").refused(&["a.obj", "--variant"]);
}
