//! The real window, under Xvfb.

use crate::display::Display;
use crate::support::{Folder, wait_for};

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
    let camera = std::fs::File::create(folder.write("a.toml", BALL).path("camera.txt")).unwrap();
    let mut program = display.open(folder.command("a.toml -q -o a.exr").stdout(camera));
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
