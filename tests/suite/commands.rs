//! The contract of `render` and `info`: files, JSON, messages and exit status.

use serde_json::json;

use crate::support::{Folder, RGB, Running, render, wait_for};
use crate::transport::ROOM;

#[test]
fn the_exr_reads_back_exactly() {
    let folder = Folder::new();
    let render = render(ROOM, |settings| (settings.size, settings.spp) = ([33, 17], Some(8)));
    render.save(folder.path("room.exr")).unwrap();
    let image = folder.image("room.exr");
    for (prefix, pixels) in [("", render.pixels()), ("error.", render.errors())] {
        for (index, name) in RGB.iter().enumerate() {
            assert_eq!(
                image.channels[&format!("{prefix}{name}")],
                Vec::from_iter(pixels.iter().map(|pixel| pixel.to_array()[index]))
            );
        }
    }
    assert_eq!(
        (image.width, &image.channels["A"], image.header["lucerna.version"].as_str()),
        (33, &vec![1.0; 33 * 17], "1")
    );
}

#[test]
fn a_render_reports_itself_in_json() {
    let report =
        Folder::new().write("room.toml", ROOM).json("room.toml --headless --size 20x10 --spp 12");
    assert_eq!(
        json!([report["width"], report["height"], report["spp"], report["triangles"]]),
        json!([20, 10, 12.0, 14])
    );
    for key in ["rays", "load_seconds", "render_seconds", "relative_error"] {
        assert!(report[key].as_f64().unwrap() > 0.0, "{key}");
    }
    assert!(report["simd"].is_string() && report["discarded_samples"] == 0);
}

#[test]
fn the_default_output_replaces_nothing() {
    let folder = Folder::new();
    folder.write("cornell-box.exr", "mine").run("--headless --size 8x8").succeeded();
    assert_eq!(folder.read("cornell-box.exr"), b"mine");
    assert_eq!(folder.image("cornell-box-2.exr").header["lucerna.samples"], "256");
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_display_the_render_is_headless_and_says_so() {
    let folder = Folder::new();
    assert!(folder.run("--size 8x8 --spp 1 -o a.png").succeeded().stderr.contains("headless"));
    assert_eq!(image::open(folder.path("a.png")).unwrap().width(), 8);
}

#[test]
fn a_stop_rule_on_the_command_line_replaces_all_of_the_scenes() {
    let folder = Folder::new();
    folder.write("room.toml", ROOM.replace("size = [32, 32]", "size = [4, 4], spp = 3"));
    assert_eq!(folder.json("room.toml --headless")["spp"], 3.0);
    assert!(
        folder.json("room.toml --headless --target-error 100")["spp"].as_f64().unwrap() >= 16.0
    );
}

#[test]
#[cfg(unix)]
fn a_signal_saves_what_there_is() {
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let folder = Folder::new();
        let mut running = Running::start(
            &mut folder.command("-q --headless --size 32x32 --time 1h --checkpoint 0.2 -o a.exr"),
        );
        wait_for("a checkpoint", || folder.path("a.exr").exists().then_some(()));
        running.signal(signal);
        assert_eq!(running.exit_status(), Some(status));
        assert!(folder.image("a.exr").mean("R").0 > 0.0);
    }
}

#[test]
fn a_bad_scene_gets_its_file_line_and_cause_and_the_output_stays() {
    let folder = Folder::new();
    folder
        .write(
            "room.toml",
            "[materials.glass]\ntype = 'glass'\n[[shapes]]\ntype = 'cube'\nmaterial = 'glas'",
        )
        .write("a.exr", "mine");
    folder
        .run("room.toml --headless -o a.exr")
        .refused(&[r#"room.toml:5: unknown material "glas"; did you mean "glass"?"#]);
    assert_eq!(folder.read("a.exr"), b"mine");
}

#[test]
fn a_bare_model_is_framed_and_lit() {
    let folder = Folder::new();
    folder.write(
        "model.obj",
        "mtllib model.mtl\nusemtl red\nv 10 0 0\nv 12 0 0\nv 12 2 0\nv 10 2 0\nf 1 2 3 4\n",
    );
    let info = folder.write("model.mtl", "newmtl red\nKd 0.8 0 0\n").json("info model.obj");
    assert_eq!(json!([info["triangles"], info["materials"], info["lights"]]), json!([2, 1, 1]));
    assert_eq!(info["bounds"], json!([[10.0, 0.0, 0.0], [12.0, 2.0, 0.0]]));
    let image = folder.render("model.obj --size 16x16 --spp 256");
    assert_eq!((image.at(0, 0), image.at(8, 8)[1]), ([1.0; 3], 0.0));
    assert!((image.at(8, 8)[0] - 0.8).abs() < 0.1);
    assert_eq!(folder.json("info model.obj --no-default-sky")["lights"], 0);
}

#[test]
fn versus_draws_both_methods_side_by_side() {
    let folder = Folder::new();
    let report = folder
        .write("room.toml", ROOM)
        .json("versus room.toml --left path --right brdf,0 --time 0.2 -o a.png");
    assert_eq!(report["sides"][1]["method"], "BRDF sampling, 0 bounces");
    let picture = image::open(folder.path("a.png")).unwrap().into_luma8();
    // The middle of each picture is a wall, which only light that has bounced shows.
    assert!(picture[(16 + 16, 64 + 12)][0] > 50 && picture[(352 + 16, 64 + 12)][0] == 0);
}

#[test]
fn versus_meters_a_scene_in_lux() {
    let daylight = "camera = { position = [0, 0, 0], look_at = [0, 1, -1] }
    lights = [{ type = 'daylight', model = 'cie', standard = 5, sun = [0, 1, 0], illuminance = 10000 }]";
    let folder = Folder::with("a.toml", daylight);
    folder
        .run("versus a.toml --left path --right whitted --size 32x24 --spp 1 -o a.png")
        .succeeded();
    folder.run("a.toml --headless --size 32x24 --spp 1 -o b.png").succeeded();
    let [versus, alone] =
        ["a.png", "b.png"].map(|it| image::open(folder.path(it)).unwrap().into_luma8());
    let shown = alone[(16, 12)][0];
    assert!(shown < 255);
    assert_eq!([16, 352].map(|left| versus[(left + 16, 64 + 12)][0]), [shown; 2]);
}

#[test]
fn each_built_in_scene_is_listed_renders_by_name_and_copies_out() {
    let folder = Folder::new();
    for scene in folder.json("scenes")["scenes"].as_array().unwrap() {
        let (name, options) =
            (scene["name"].as_str().unwrap(), "--size 12x8 --spp 2 --guiding off");
        folder.run(&format!("scenes {name} -o {name}.toml")).succeeded();
        let by_name = folder.render(&format!("{name} {options}"));
        assert!(
            by_name.mean("G").0 > 0.0
                && by_name.channels == folder.render(&format!("{name}.toml {options}")).channels
        );
        folder.run(&format!("scenes {name} -o {name}.toml")).refused(&["exists"]);
    }
}

#[test]
fn a_pipe_gets_no_bar_or_colour_and_quiet_gets_nothing() {
    let folder = Folder::new();
    assert!(
        !folder
            .run("--headless --size 16x16 --time 0.3")
            .succeeded()
            .stderr
            .contains(['\r', '\x1b'])
    );
    assert_eq!(folder.run("--headless --size 4x4 --quiet").succeeded().stderr, "");
    assert!(folder.run("completions bash").succeeded().stdout.contains("--target-error"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new();
    for arguments in ["scenes", "completions fish", "--headless --size 4x4 --json", "info --json"] {
        let (_, writer) = std::io::pipe().unwrap();
        let status =
            folder.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(status.unwrap().code(), Some(0), "{arguments}");
    }
}
