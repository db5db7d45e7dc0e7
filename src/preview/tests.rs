//! The window's state and drawing, without a display.

use glam::Vec2;
use minifb::Key;

use super::SaveKind;
use super::controls::Input;
use super::harness::{BALL, WINDOW, drag, open, open_against, open_scene, press, settled, until};
use super::session::Session;
use super::views::View;
use crate::math::{Rgb, Vector};
use crate::picture::{Bitmap, Measured, Tone, ToneCurve};
use crate::scene::{Camera, Description, Integrator, Strategy};

#[test]
fn orbiting_keeps_the_distance_panning_the_direction_and_reset_undoes_both() {
    let (_host, mut session) = open(false);
    drag(&mut session, [200.0, 150.0], [260.0, 150.0], true);
    let turned = Vector::new(-0.5f32.sin(), 0.0, 0.5f32.cos()) * 4.0;
    assert!(session.camera.position.abs_diff_eq(turned, 1e-5));
    drag(&mut session, [200.0, 150.0], [200.0, 180.0], false);
    assert!(
        (session.camera.position - session.camera.look_at).abs_diff_eq(turned, 1e-5)
            && session.camera.look_at.y > 0.0
    );
    settled(&mut session);
    assert_eq!(session.job.main().unwrap().camera, session.camera);
    press(&mut session, &[Key::W, Key::R]);
    press(&mut session, &[Key::R]);
    assert_eq!(session.camera, session.scene.0.camera);
}

#[test]
fn a_click_focuses_and_the_printed_camera_reads_back() {
    let (host, mut session) = open(false);
    drag(&mut session, [200.0, 150.0], [200.0, 150.0], true);
    assert!((session.camera.focus.unwrap() - 3.0).abs() < 1e-5 && !session.needs_restart);
    press(&mut session, &[Key::RightBracket, Key::C]);
    assert_eq!(
        Description::from_toml(&host.printed.lock().unwrap()).unwrap().camera,
        Some(session.camera)
    );
}

#[test]
fn each_view_shows_its_quantity() {
    let (_host, mut session) = open(false);
    let at = |frame: &Bitmap, x: usize, y: usize| frame.pixels[y * frame.width + x];
    press(&mut session, &[Key::O, Key::Equal, Key::Equal, Key::T, Key::T]);
    assert_eq!(
        at(&settled(&mut session), 5, 5),
        Tone::new(ToneCurve::Reinhard, 1.0).encode(Rgb::grey(0.5))
    );
    press(&mut session, &[Key::Key5]);
    assert_eq!(at(&settled(&mut session), 200, 150), Tone::PLAIN.encode(Rgb::grey(0.5)));
    press(&mut session, &[Key::Key4]);
    assert!(at(&settled(&mut session), 200, 150) & 0xff > 0xfc);
    press(&mut session, &[Key::Key3]);
    assert_eq!(at(&settled(&mut session), 5, 5), session.scale.unwrap().color(0.5));
    press(&mut session, &[Key::Key6]);
    let depth = session.job.main().unwrap().features(1, &Default::default())[15 * 40 + 20].depth;
    assert!(
        (depth - 3.0).abs() < 0.01
            && at(&settled(&mut session), 200, 150) == session.scale.unwrap().color(depth)
    );
}

#[test]
fn the_pointer_reads_a_pixel_and_zooming_keeps_it_there() {
    let (_host, mut session) = open(false);
    let pointer = Vec2::new(35.0, 25.0);
    session.pointer = Some(pointer);
    press(&mut session, &[Key::Z, Key::Z]);
    let lines = session.under(pointer).unwrap();
    assert!(
        lines[0].0.starts_with("3, 2:")
            && lines[1].0 == "R 0.5000 ± 0.0000"
            && session.viewport.scale() == 40.0,
        "{lines:?}"
    );
}

#[test]
fn a_split_has_two_methods_and_its_divider_moves_without_a_restart() {
    let (_host, mut session) = open(false);
    press(&mut session, &[Key::V]);
    settled(&mut session);
    assert_eq!(session.job.sides.wait()[1].render.settings.integrator, Integrator::Whitted);
    drag(&mut session, [203.0, 50.0], [100.0, 50.0], true);
    assert!(session.divider == 0.25 && !session.needs_restart);
    press(&mut session, &[Key::V, Key::B]);
    assert_eq!(
        Vec::from_iter(session.methods.iter().map(|method| (method.strategy, method.max_bounces))),
        [(Strategy::Light, None), (Strategy::Brdf, Some(0))]
    );
}

#[test]
fn each_integrator_and_accelerator_is_a_key_away_and_the_camera_moves_in_a_radiosity_solution() {
    let (host, mut session) = open(false);
    host.write(&format!("{BALL}radiosity = {{ rays = 1_000_000 }}"));
    until(&mut session, |session| session.settings.radiosity.rays == 1_000_000);
    press(&mut session, &[Key::F]);
    assert!(!session.methods[0].raster.is_wireframe && session.notice.is_some());

    press(&mut session, &[Key::G, Key::I, Key::I, Key::I]);
    settled(&mut session);
    assert!(
        session.title().contains("Radiosity, grid")
            && session.job.main().unwrap().progress().rays > 0
    );
    press(&mut session, &[Key::W]);
    settled(&mut session);
    let moved = session.job.main().unwrap();
    assert!(
        moved.progress().rays == 0 && (moved.pixels()[15 * 40 + 20].mean() - 0.25).abs() < 0.03
    );

    press(&mut session, &[Key::I, Key::L, Key::F]);
    settled(&mut session);
    assert!(session.title().contains("Raster, flat, wireframe"));
}

#[test]
fn a_scene_that_the_method_cannot_render_is_a_mistake_and_the_key_passes_such_a_method_by() {
    let foggy = format!("{BALL}medium = {{ extinction = 0.1 }}");
    let (host, mut session) = open(false);
    press(&mut session, &[Key::I, Key::I]);
    host.write(&foggy);
    until(&mut session, |session| session.mistake.is_some());
    assert!(session.mistake.as_ref().unwrap().contains("photon mapping"));

    let (host, mut session) = open(false);
    host.write(&foggy);
    until(&mut session, |session| session.scene.0.media.is_some());
    press(&mut session, &[Key::I]);
    session.handle(&Input { pressed: vec![Key::I], ..Input::default() });
    assert_eq!(session.methods[0].integrator, Integrator::Radiosity);
}

#[test]
fn an_edit_keeps_the_camera_and_a_mistake_keeps_the_scene() {
    let (host, mut session) = open(false);
    press(&mut session, &[Key::D]);
    let camera = session.camera.clone();
    host.write(&BALL.replace("'sky'", "'skye'"));
    until(&mut session, |session| session.mistake.is_some());
    assert!(
        session.mistake.as_ref().unwrap().contains("a.toml:4")
            && session.scene.0.census.lights == 1
    );
    host.write(&BALL.replace("radiance = 0.5", "radiance = 2"));
    until(&mut session, |session| session.mistake.is_none());
    settled(&mut session);
    assert_eq!((session.job.main().unwrap().pixels()[0], session.camera), (Rgb::grey(2.0), camera));
}

#[test]
fn a_finished_render_is_saved_once_and_a_long_one_is_kept_before_the_camera_moves() {
    let (host, session) = open(false);
    session.close().unwrap();
    assert_eq!(*host.saves.lock().unwrap(), [SaveKind::Delivery]);

    let (host, mut session) = open(true);
    press(&mut session, &[Key::W]);
    settled(&mut session);
    session.close().unwrap();
    assert_eq!(
        *host.saves.lock().unwrap(),
        [SaveKind::Delivery, SaveKind::Backup, SaveKind::Delivery]
    );
}

#[test]
fn every_view_draws_in_a_window_of_any_size() {
    let (_host, mut session) = open(false);
    session.mistake = Some("é".repeat(500));
    session.pointer = Some(Vec2::ZERO);
    for view in &View::ALL[..7] {
        session.view = *view;
        settled(&mut session);
        for size in [[1, 1], [33, 700], [2000, 9], [1280, 720]] {
            press(&mut session, &[Key::H]);
            let frame = session.frame(Vec2::from(size.map(|side| side as f32))).unwrap();
            assert_eq!([frame.width, frame.height], size);
        }
    }
}

#[test]
fn the_exposure_keys_change_the_error_and_wake_a_render_that_had_met_its_target() {
    // No sample is above 2⁻¹¹, so at zero stops the error is below 2⁻¹¹ / 0.1.
    let dim = BALL.replace("radiance = 0.5", "radiance = 0.00048828125");
    let text = dim.replace("spp = 16", "target_error = 0.005, sampler = 'independent'");
    let (_host, mut session) = open_scene(&text, false);
    press(&mut session, &[Key::O, Key::Key2]);
    let before = settled(&mut session);
    let render = session.job.main().unwrap().clone();
    let spp = render.progress().spp;

    press(&mut session, &[Key::Space]);
    press(&mut session, &[Key::Equal; 20]);
    session.advance();
    assert!(session.frame(WINDOW).unwrap().pixels != before.pixels);
    let terms = render.pixels().into_iter().zip(render.errors()).map(|(value, error)| {
        f64::from((error * error / (value * value + 0.01 / 4f32.powi(10))).mean())
    });
    let expected = (terms.sum::<f64>() / (40.0 * 30.0)).sqrt();
    let readings = session.job.sides.wait()[0].readings();
    assert!(readings.iter().all(|reading| (reading.error / expected - 1.0).abs() < 1e-4));
    assert!(!readings.is_empty() && !session.is_finished());

    press(&mut session, &[Key::Minus; 20]);
    press(&mut session, &[Key::Space]);
    settled(&mut session);
    press(&mut session, &[Key::Equal; 20]);
    session.advance();
    settled(&mut session);
    assert!(render.progress().spp > spp);
}

#[test]
fn a_resumed_scene_without_a_camera_is_seen_from_the_checkpoint_even_after_a_reset() {
    let (_host, mut session) = open_scene(BALL.split_once('\n').unwrap().1, true);
    let recorded = Camera::new([0.0, 0.0, 4.0], [0.0; 3], 40.0);
    assert_eq!(session.camera, recorded);
    assert_eq!(session.job.main().unwrap().camera, recorded);
    press(&mut session, &[Key::W]);
    press(&mut session, &[Key::R]);
    assert_eq!(session.camera, recorded);
}

#[test]
fn time_steps_plays_and_converges_where_it_stops() {
    let keys = "keys = [{ time = 0, translate = [0, 0, 0] }, { time = 1, translate = [24, 0, 0] }]";
    let (_host, mut session) =
        open_scene(&BALL.replace("'sphere',", &format!("'sphere', {keys},")), false);
    let shows = |session: &mut Session, frame: u32| {
        until(session, |session| session.settings.frame == Some(frame));
        settled(session);
        let shown = session.job.main().unwrap().scene.0.census.bounds.center().x;
        assert!(
            (shown - frame as f32).abs() < 1e-3
                && session.title().contains(&format!("frame {frame} of 24"))
        );
    };
    press(&mut session, &[Key::Period, Key::Period, Key::Period]);
    shows(&mut session, 2);
    press(&mut session, &[Key::Home, Key::Comma]);
    shows(&mut session, 24);
    press(&mut session, &[Key::K]);
    until(&mut session, |session| session.settings.frame != Some(24));
    assert!(session.title().contains("playing"));
    press(&mut session, &[Key::K, Key::Home]);
    shows(&mut session, 0);
}

#[test]
fn a_reference_gives_the_true_error_until_the_camera_moves() {
    let sky = BALL.replace("shapes =", "# shapes =");
    let values = vec![Rgb::grey(0.075); 40 * 30];
    let reference =
        Measured { width: 40, height: 30, values, errors: None, sharing: 1.0, renders: Vec::new() };
    let (_host, mut session) = open_against(&sky, false, Some(reference));
    let last = |session: &Session| session.job.sides.wait()[0].readings().pop();
    until(&mut session, |session| last(session).is_some());
    // (0.5 − 0.075) / √(0.075² + 0.01).
    assert!((last(&session).unwrap().error - 3.4).abs() < 1e-4);
    press(&mut session, &[Key::W]);
    settled(&mut session);
    assert!(!session.job.has_reference);
    press(&mut session, &[Key::R]);
    settled(&mut session);
    assert!(session.job.has_reference);
}

#[test]
fn each_key_of_flight_moves_its_own_way_and_shift_four_times_as_far() {
    let (_host, mut session) = open(false);
    let mut flown = |held: &[Key]| {
        let before = session.camera.position;
        session.handle(&Input { held: held.into(), seconds: 0.05, ..Input::default() });
        session.camera.position - before
    };
    for (keys, way) in [
        ([Key::D, Key::Right], Vector::X),
        ([Key::A, Key::Left], Vector::NEG_X),
        ([Key::E, Key::PageUp], Vector::Y),
        ([Key::Q, Key::PageDown], Vector::NEG_Y),
        ([Key::W, Key::Up], Vector::NEG_Z),
        ([Key::S, Key::Down], Vector::Z),
    ] {
        // Half of the distance of 4 in a second.
        for key in keys {
            assert!(flown(&[key]).abs_diff_eq(0.1 * way, 1e-5), "{key:?}");
            assert!(flown(&[key, Key::LeftShift]).abs_diff_eq(0.4 * way, 1e-5), "{key:?}");
        }
    }
}

#[test]
fn keys_that_come_in_pairs_undo_each_other_and_m_goes_through_the_strategies() {
    let (_host, mut session) = open(false);
    press(&mut session, &[Key::RightBracket, Key::Z, Key::NumPadPlus]);
    assert!(session.camera.aperture > 0.0);
    assert_eq!((session.viewport.zoom, session.stops), (2.0, 0.5));
    press(&mut session, &[Key::LeftBracket, Key::X, Key::NumPadMinus]);
    assert_eq!((session.camera.aperture, session.viewport.zoom, session.stops), (0.0, 1.0, 0.0));
    for strategy in [Strategy::Light, Strategy::Brdf, Strategy::Mis] {
        press(&mut session, &[Key::M]);
        assert_eq!(session.methods[0].strategy, strategy);
    }
}
