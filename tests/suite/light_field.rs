//! Light fields, against renders through a thin lens.

#[cfg(all(feature = "window", target_os = "linux"))]
use crate::display::Display;
use crate::support::Folder;
#[cfg(target_os = "linux")]
use crate::support::{Running, wait_for};

/// Two glowing checkerboards, at depths of 3 and of 6.
fn scene(camera: &str) -> String {
    format!(
        "camera = {{ fov = 30, {camera} }}
        render = {{ size = [64, 48], max_bounces = 0 }}
        shapes = [
            {{ type = 'rectangle', scale = 0.4, translate = [-0.45, 0.1, 2], emission = {{ type = 'checker', uv_scale = 3, colors = [[1, 0.3, 0.2], 0.3] }} }},
            {{ type = 'rectangle', scale = 4, translate = [0, 0, -1], emission = {{ type = 'checker', uv_scale = 14, colors = [[0.2, 0.5, 1], 0.2] }} }},
        ]"
    )
}

const MIDDLE: &str = "position = [0, 0, 5], look_at = [0, 0, 1]";

fn captured() -> Folder {
    let folder = Folder::new();
    folder
        .write("a.toml", scene(MIDDLE))
        .run("light-field a.toml --views 7 --aperture 0.28 -o field.exr")
        .succeeded();
    std::fs::remove_file(folder.path("a.toml")).unwrap();
    folder
}

#[test]
fn a_refocused_or_moved_eye_sees_what_a_thin_lens_does() {
    let folder = captured();
    let cases = [
        ("", format!("{MIDDLE}, aperture = 0.28, focus = 4")),
        ("--focus 3", format!("{MIDDLE}, aperture = 0.28, focus = 3")),
        ("--focus 6 --aperture 0.15", format!("{MIDDLE}, aperture = 0.15, focus = 6")),
        ("--aperture 0", MIDDLE.into()),
        (
            "--aperture 0.1 --at 0.08,-0.16,0 --focus 3",
            "position = [0.08, -0.16, 5], look_at = [0.08, -0.16, 2], aperture = 0.1".into(),
        ),
        (
            "--aperture 0.08 --at 0,0,0.4 --focus 5.6",
            "position = [0, 0, 4.6], look_at = [0, 0, -1], aperture = 0.08".into(),
        ),
    ];
    for (options, camera) in cases {
        folder.run(&format!("refocus field.exr --headless -o b.exr {options}")).succeeded();
        let (image, truth) = (
            folder.image("b.exr"),
            folder.write("lens.toml", scene(&camera)).render("lens.toml --spp 256"),
        );
        // Without the margin, which not all views reach.
        let inner = Vec::from_iter((6..42).flat_map(|y| (6..58).map(move |x| (x, y))));
        let squares = inner.iter().map(|&(x, y)| (image.at(x, y)[2] - truth.at(x, y)[2]).powi(2));
        let error = (squares.sum::<f32>() / inner.len() as f32).sqrt();
        // A twentieth of the step between two squares.
        assert!(error < 0.8 / 20.0, "{options}: {error}");
        assert!(image.header["lucerna.bias"].contains("light field"));
    }
}

#[test]
fn autofocus_finds_the_depth_of_each_board() {
    let folder = captured();
    for (pixel, depth) in [("18,21", 3.0), ("50,30", 6.0)] {
        let focus = folder
            .json(&format!("refocus field.exr --headless -o b.png --focus-at {pixel}"))["focus"]
            .as_f64()
            .unwrap();
        assert!((focus / depth - 1.0).abs() < 0.05, "{focus} against {depth}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_light_field_keeps_its_views_and_is_resumed() {
    let folder = Folder::new();
    folder.write("a.toml", scene(MIDDLE));
    let capture = "light-field a.toml --views 3 --size 16x12 -o field.exr --resume";
    // A view that would take an hour is under way once the program has used some time.
    let mut program = Running::start(&mut folder.command(&format!("{capture} --time 1h")));
    wait_for("the first view to start", || {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", program.0.id())).ok()?;
        (status.split(' ').nth(13)?.parse::<u32>().ok()? > 30).then_some(())
    });
    program.signal("TERM");
    assert_eq!(program.exit_status(), Some(143));
    folder.run("refocus field.exr --headless").refused(&["only 0 of its 9 views", "--resume"]);

    assert_eq!(folder.json(capture)["finished"], 9);
    let whole = folder.image("field.exr");
    assert_eq!((whole.width, whole.height), (48, 36));
    folder.run(&format!("{capture} --spp 1")).succeeded();
    folder.image("field.exr").assert_equals(&whole, &["R", "G", "B", "A"], 0.0);
    folder.run(&format!("{capture} --aperture 0.5")).refused(&["cannot resume"]);
}

#[test]
fn what_a_light_field_does_not_hold_is_refused() {
    let folder = captured();
    let refocus = |words: &str| folder.run(&format!("refocus {words} --headless -o b.png"));
    refocus("field.exr --aperture 0.3").refused(&["from 0 to 0.28"]);
    refocus("field.exr --at -0.3,0,0").refused(&["0.28 to each side"]);
    refocus("field.exr --focus 0").refused(&["focus must lie ahead"]);
    refocus("field.exr --focus nan").refused(&["focus must lie ahead"]);
    refocus("field.exr --focus-at 64,0").refused(&["64x48"]);
    folder.render("--size 8x8 --spp 1");
    refocus("out.exr").refused(&["out.exr", "no light field"]);

    let mut file = folder.read("field.exr");
    let place = file.windows(9).position(|it| it == b"\"views\":7").unwrap();
    file[place + 8] = b'9';
    folder.write("damaged.exr", &file).write("cut.exr", &file[..file.len() / 2]);
    refocus("damaged.exr").refused(&["damaged"]);
    refocus("cut.exr").refused(&["cut.exr"]);

    folder.write(
        "a.toml",
        "camera = { type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 2 }",
    );
    folder.run("light-field a.toml").refused(&["orthographic"]);
    folder.run("light-field --crop 0,0,4,4").refused(&["--crop"]);
    folder.run("light-field --views 64").refused(&["all views together"]);
    folder.run("light-field --aperture 0").refused(&["above zero"]);
}

#[test]
#[cfg(all(feature = "window", target_os = "linux"))]
fn in_the_window_a_click_focuses_and_the_keys_close_the_lens() {
    let Some(display) = Display::start("a light field's window") else { return };
    let folder = captured();
    let output = std::fs::File::create(folder.path("shown.json")).unwrap();
    let mut program =
        display.open(folder.command("refocus field.exr -q --json -o b.exr").stdout(output));
    display.wait_for_title("focus 4.000, aperture 0.280");
    // The window is seven times as large as the picture.
    display.act("mousemove 129 150 mousedown 1 sleep 0.2 mouseup 1");
    wait_for("the near board's depth", || {
        ["focus 2.9", "focus 3.0"].iter().any(|it| display.title().contains(it)).then_some(())
    });
    display.act("key bracketleft key bracketleft");
    display.wait_for_title("aperture 0.200");
    display.act("mousemove 100 300 mousedown 1 sleep 0.2 mousemove 440 300 sleep 0.2 mouseup 1");
    display.wait_for_title("at -0.280");
    display.act("keydown Escape");
    assert_eq!(program.exit_status(), Some(0));
    let shown: serde_json::Value = serde_json::from_slice(&folder.read("shown.json")).unwrap();
    assert!(shown["at"][0].as_f64().unwrap() < -0.27 && folder.image("b.exr").width == 64);
}
