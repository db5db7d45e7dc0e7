//! The real window, under Xvfb.

use crate::display::Display;
use crate::support::{Folder, OCTAHEDRON, Running, wait_for};

/// The mean step in green between neighbours on the back wall.
fn graininess(display: &Display) -> f64 {
    let rows = display.look(250, 150, 60);
    let steps = rows
        .iter()
        .flat_map(|row| row.windows(2))
        .map(|pair| f64::from(pair[0][1].abs_diff(pair[1][1])));
    steps.sum::<f64>() / (60.0 * 59.0)
}

#[test]
fn the_picture_gets_smoother_and_escape_leaves_an_exr() {
    let Some(display) = Display::start("the window") else { return };
    let folder = Folder::new();
    let mut program = display.open(&mut folder.command("-q --size 480x480"));
    assert!(display.title().starts_with("Lucerna"));
    let mut worst = 0.0f64;
    wait_for("the noise to fall by a third", || {
        let now = graininess(&display);
        worst = worst.max(now);
        (now > 0.0 && now < worst / 1.5).then_some(())
    });
    display.act("keydown Escape");
    assert_eq!(program.exit_status(), Some(0));
    assert!(folder.image("cornell-box.exr").mean("R").0 > 0.0);
}

const BALL: &str = "camera = { position = [0, 0, 4], look_at = [0, 0, 0] }
render = { size = [400, 400], spp = 2 }
shapes = [{ type = 'sphere', center = [0, 0, 1], radius = 0.3, material = { type = 'diffuse', color = [1, 0, 0] } }]
lights = [{ type = 'sky', radiance = [1, 1, 0] }]
";

#[test]
fn a_user_orbits_looks_splits_edits_breaks_mends_and_leaves() {
    let Some(display) = Display::start("the window's controls") else { return };
    let folder = Folder::new();
    let mut program = open_ball(&display, &folder, "");
    let see = |what: &str, x: usize, is_right: fn([u8; 3]) -> bool| {
        wait_for(what, || is_right(display.look(x, 190, 1)[0][0]).then_some(()))
    };
    display.wait_for_title("done");
    wait_for("the file, with the window still open", || {
        folder.path("a.exr").exists().then_some(())
    });
    display.act("key o");
    see("the red ball", 200, |[red, green, _]| red > 100 && green == 0);

    display.act("mousemove 100 300 mousedown 1");
    let mut step = 0;
    wait_for("the ball to leave the middle", || {
        step += 1;
        display.act(&format!("mousemove {} 300", (100 + 10 * step).min(260 + step % 2)));
        (display.look(200, 190, 1)[0][0] == [255, 255, 0]).then_some(())
    });
    display.act("mouseup 1 key 4");
    display.wait_for_title("normals");
    see("no normal in the sky", 5, |color| color == [0; 3]);
    display.act("key 1 v");
    display.wait_for_title("against Whitted");
    see("the divider", 200, |[.., blue]| blue > 200);

    let edit = |text: String| {
        std::fs::rename(folder.write("draft", text).path("draft"), folder.path("a.toml")).unwrap()
    };
    edit(BALL.replace("[1, 1, 0]", "[0, 1, 0]"));
    see("a green sky, from the same place", 190, |color| color == [0, 255, 0]);
    edit(BALL.replace("sphere", "sfere"));
    display.wait_for_title("mistake");
    see("the last good scene", 190, |color| color == [0, 255, 0]);
    edit(BALL.replace("[1, 1, 0]", "[0, 0, 1]"));
    see("a blue sky", 190, |color| color == [0, 0, 255]);

    display.act("key c");
    wait_for("the camera", || folder.read("camera.txt").starts_with(b"[camera]").then_some(()));
    display.act("keydown Escape");
    assert_eq!(program.exit_status(), Some(0));
    assert_eq!(folder.image("a.exr").at(200, 200), [0.0, 0.0, 1.0]);
}

/// The ball, with the camera that `C` prints going to a file.
fn open_ball(display: &Display, folder: &Folder, options: &str) -> Running {
    let camera = std::fs::File::create(folder.write("a.toml", BALL).path("camera.txt")).unwrap();
    display.open(folder.command(&format!("a.toml -q -o a.exr {options}")).stdout(camera))
}

/// Presses `C` until the camera's `key` is a number, or a list that ends in a number, near `expected`.
#[track_caller]
fn wait_for_camera(display: &Display, folder: &Folder, key: &str, expected: f64) {
    wait_for(&format!("a {key} of {expected}"), || {
        display.act("key c");
        let printed = folder.text("camera.txt");
        let line = printed.lines().rfind(|line| line.starts_with(key))?;
        let number: f64 = line.trim_end_matches(']').rsplit(' ').next()?.parse().ok()?;
        ((number - expected).abs() < 1e-3).then_some(())
    });
}

#[test]
fn a_click_and_a_turn_of_the_wheel_count_in_full_even_between_two_frames() {
    let Some(display) = Display::start("the mouse") else { return };
    let folder = Folder::new();
    let program = open_ball(&display, &folder, "");
    let unseen = |actions: &str| {
        program.signal("STOP");
        display.act(actions);
        program.signal("CONT");
    };
    unseen("click --repeat 5 --delay 0 4 click --delay 0 5");
    let distance = 4.0 * 0.9f64.powi(4);
    wait_for_camera(&display, &folder, "position", distance);
    // The ball's front is at z = 1.3. By the next frame the pointer is on the sky.
    unseen("click --delay 0 1 mousemove 5 5");
    wait_for_camera(&display, &folder, "focus", distance - 1.3);
}

fn saved_samples(folder: &Folder) -> Option<f64> {
    let exists = folder.path("a.exr").exists();
    exists.then(|| folder.image("a.exr").header["lucerna.samples"].parse().unwrap())
}

#[test]
fn sampling_and_checkpoints_go_on_while_the_window_is_stalled() {
    let Some(display) = Display::start("a stalled window") else { return };
    let folder = Folder::new();
    let mut program = open_ball(&display, &folder, "--size 64x64 --spp 100000000 --checkpoint 1");
    display.server.signal("STOP");
    let mut samples = 0.0;
    for _ in 0..3 {
        samples = wait_for("a checkpoint", || saved_samples(&folder).filter(|it| *it > samples));
    }
    display.server.signal("CONT");
    display.act("keydown Escape");
    assert_eq!(program.exit_status(), Some(0));
    assert!(saved_samples(&folder).unwrap() >= samples);
}

#[test]
fn a_pause_stops_the_samples_and_enter_saves_them() {
    let Some(display) = Display::start("pausing") else { return };
    let folder = Folder::new();
    let _program = open_ball(&display, &folder, "--size 64x64 --spp 100000000");
    wait_for("an error", || display.title().contains("error").then_some(()));
    display.act("key space");
    display.wait_for_title("paused");
    let save = || {
        _ = std::fs::remove_file(folder.path("a.exr"));
        display.act("key Return");
        wait_for("the file", || saved_samples(&folder))
    };
    let paused = wait_for("the samples to stand still", || Some(save()).filter(|it| *it == save()));
    display.act("key space");
    wait_for("more samples", || (save() > paused).then_some(()));
}

#[test]
fn the_loading_screen_shows_until_the_scene_is_read_and_escape_leaves_it() {
    let Some(display) = Display::start("the loading screen") else { return };
    // Its eight million triangles take seconds to make.
    let folder =
        Folder::with("a.toml", "shapes = [{ type = 'mesh', file = 'a.obj', subdivide = 10 }]");
    folder.write("a.obj", OCTAHEDRON);
    let mut program = display.open_until(&mut folder.command("a.toml -q"), |it| !it.is_empty());
    assert_eq!(display.title().trim(), "Lucerna");
    display.act("keydown Escape");
    assert_eq!(program.exit_status(), Some(0));
    assert!(!folder.path("a.exr").exists());
}
