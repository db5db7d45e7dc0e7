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
