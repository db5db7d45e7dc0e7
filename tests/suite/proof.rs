//! `verify`, `irradiance` and `compare`, and that stated errors are real.

use std::f64::consts::PI;

use lucerna::{Description, Irradiance, Sampler};

use crate::support::{Folder, repository};
use crate::transport::ROOM;

const BULB: &str = "lights = [{ type = 'point', position = [-1, 0.1, 2], power = 50 }]\n";

/// A unit disc one unit above the origin, which gives it π L r² / (r² + h²) = π / 2.
const DISC: &str =
    "shapes = [{ type = 'disc', center = [0, 1, 0], normal = [0, -1, 0], emission = 1 }]\n";

#[test]
fn the_built_in_suite_passes_and_holds_every_case_file() {
    let run = Folder::new().run("verify --json");
    let report = run.json();
    let cases = report["cases"].as_array().unwrap();
    let failures = Vec::from_iter(cases.iter().filter(|case| case["passed"] != true));
    assert!(failures.is_empty() && report["failed"] == 0 && run.status == Some(0), "{failures:#?}");
    let files = repository()
        .join("scenes/verify")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    let names = Vec::from_iter(
        files.filter_map(|name| Some(format!("{}:", name.to_str()?.strip_suffix(".toml")?))),
    );
    assert!(names.len() >= 40);
    for name in names {
        assert!(
            cases.iter().any(|case| case["name"].as_str().unwrap().starts_with(&name)),
            "{name} is not in the suite"
        );
    }
}

#[test]
fn a_users_case_passes_when_right_and_fails_when_a_hundredth_off() {
    let folder = Folder::new();
    for (factor, status) in [(1.0, 0), (1.01, 1)] {
        let probe = format!(
            "probes = [{{ at = [0, 0, 0], normal = [0, 1, 0], expect = {} }}]",
            factor * PI / 2.0
        );
        let run =
            folder.write("mine.toml", format!("{DISC}{probe}")).run("verify mine.toml --json");
        assert_eq!(
            (run.status, run.json()["failed"].as_i64()),
            (Some(status), Some(6 * i64::from(status)))
        );
    }
    folder.write("mine.toml", DISC).run("verify mine.toml").refused(&["nothing to test"]);
}

#[test]
fn ninety_five_percent_intervals_hold_the_truth_that_often() {
    let scene = Description::from_toml(DISC).unwrap().build().unwrap();
    for sampler in [Sampler::Sobol, Sampler::Independent] {
        let holds = |&seed: &u64| {
            let mut settings = scene.settings();
            (settings.seed, settings.sampler) = (seed, sampler);
            let measured = scene.irradiance([0.0; 3], [0.0, 1.0, 0.0], 2048, &settings).unwrap();
            (measured.low[0]..=measured.high[0]).contains(&(PI / 2.0))
        };
        let held = (0..1000).filter(holds).count();
        assert!((920..=980).contains(&held), "{sampler:?}: {held} of 1000");
    }
}

/// The origin, facing up, has its back to a lamp and sees it in a mirror: a disc of radius 0.5 and radiance 37
/// at the distance 3, which gives π L r² / (r² + h²) = π.
const LAMP_IN_A_MIRROR: &str = "shapes = [
    { type = 'disc', center = [0, -1, 0], normal = [0, 1, 0], radius = 0.5, emission = 37, material = { type = 'diffuse', color = 0 } },
    { type = 'disc', center = [0, 1, 0], normal = [0, -1, 0], material = { type = 'mirror' } },
]";

fn probe_at_the_origin(scene: &str, sampler: Sampler, guiding: bool, threads: usize) -> Irradiance {
    let scene = Description::from_toml(scene).unwrap().build().unwrap();
    let mut settings = scene.settings();
    (settings.sampler, settings.guiding, settings.threads) = (sampler, guiding, Some(threads));
    scene.irradiance([0.0; 3], [0.0, 1.0, 0.0], 1 << 18, &settings).unwrap()
}

#[test]
fn a_probe_learns_where_its_light_comes_from_alike_on_any_number_of_threads() {
    let measure = |guiding, threads| {
        probe_at_the_origin(LAMP_IN_A_MIRROR, Sampler::Independent, guiding, threads)
    };
    let (plain, learnt) = (measure(false, 1), measure(true, 1));
    assert!((learnt.value[0] - PI).abs() < 4.0 * learnt.error[0], "{learnt:?}");
    // Splitting alone could take eight rays for one.
    assert!(learnt.error[0] < plain.error[0] / 8f64.sqrt(), "{learnt:?}, {plain:?}");
    assert_eq!(learnt, measure(true, 3));
}

#[test]
fn a_probe_does_not_learn_light_whose_square_is_beyond_single_precision() {
    for emission in ["37e-25", "37e20"] {
        let scene = LAMP_IN_A_MIRROR.replace("37", emission);
        let measure = |guiding| probe_at_the_origin(&scene, Sampler::Independent, guiding, 2);
        assert_eq!(measure(true), measure(false));
    }
}

#[test]
fn a_probe_in_sight_of_its_lamp_keeps_its_strata() {
    let measure = |guiding| probe_at_the_origin(DISC, Sampler::Sobol, guiding, 2);
    assert_eq!(measure(true), measure(false));
}

#[test]
fn irradiance_follows_the_inverse_square_and_expect_sets_the_status() {
    let folder = Folder::new();
    let command = "irradiance bulb.toml --at -1,0,2 --normal 0,1,0 --samples 1000";
    let probe = &folder.write("bulb.toml", BULB).json(command)["probes"][0];
    assert!(
        (probe["irradiance"][1].as_f64().unwrap() - 397.887).abs() < 1e-3
            && probe["samples"] == 1000
    );
    assert_eq!(folder.run(&format!("{command} --expect 397.887")).status, Some(0));
    assert_eq!(folder.run(&format!("{command} --expect 398.5")).status, Some(1));
    folder.run("irradiance bulb.toml").refused(&["no probes"]);
}

#[test]
fn a_grid_is_saved_as_a_table_and_a_picture_and_names_stay_text() {
    let folder = Folder::new();
    let grid = "grids = [{ name = '=<b>\"', corner = [-1.5, 0, 2.5], u = [3, 0, 0], v = [0, 0, -1], size = [3, 1], expect = 0 }]";
    folder.write("bulb.toml", format!("{BULB}{grid}\ncase.title = '<script>'"));
    assert_eq!(folder.run("irradiance bulb.toml --samples 64 -o a.csv -o a.png").status, Some(1));
    let table = folder.text("a.csv");
    let rows = Vec::from_iter(table.lines());
    assert!(
        rows.len() == 4 && rows[1].starts_with("\"'=<b>\"\" (0, 0)\",-1,0,2,0,1,0,397.88"),
        "{table}"
    );
    let picture = image::open(folder.path("a.png")).unwrap().into_luma8();
    assert!(picture[(100, 100)][0] > 200 && picture[(650, 100)][0] < 50);

    assert_eq!(folder.run("verify bulb.toml --report a.html").status, Some(1));
    let page = folder.text("a.html");
    assert!(
        page.contains("&#60;script&#62;") && !page.contains("<script") && !page.contains("=<b>")
    );
}

#[test]
fn compare_tells_noise_from_bias_and_says_where() {
    let folder = Folder::new();
    let spot = "lights = [{ type = 'spot', position = [0, 0, 0.9], look_at = [0.5, 0, -1], angle = 8, power = 30 }]";
    folder.write("a.toml", ROOM).write("c.toml", format!("{ROOM}{spot}"));
    for (scene, seed, name) in [("a", 1, "a"), ("a", 2, "b"), ("c", 3, "c")] {
        folder
            .run(&format!(
                "{scene}.toml --headless --size 64x64 --spp 128 --seed {seed} -o {name}.exr"
            ))
            .succeeded();
    }
    let same = folder.json("compare a.exr b.exr -o gap.exr");
    let gaps = folder.image("gap.exr").channels;
    let mean_square = gaps.values().flatten().map(|gap| f64::from(*gap).powi(2)).sum::<f64>()
        / (3.0 * 64.0 * 64.0);
    assert!(
        same["differs"] == false
            && (same["rmse"].as_f64().unwrap() / mean_square.sqrt() - 1.0).abs() < 1e-4
    );

    let run = folder.run("compare c.exr a.exr --json");
    assert_eq!((run.status, &run.json()["regions"][0][0]), (Some(1), &32.into()));
    assert!(folder.path("c-difference.png").is_file());
}

#[test]
fn the_errors_of_pixels_are_real() {
    let folder = Folder::new();
    folder.write("room.toml", ROOM);
    for (options, most) in [("--sampler independent --guiding off", 0.975), ("", 1.0)] {
        for seed in [1, 2] {
            folder.run(&format!("room.toml --headless --size 48x48 --spp 256 --seed {seed} -o {seed}.exr {options}")).succeeded();
        }
        let coverage = folder.json("compare 1.exr 2.exr -o gap.png")["coverage"].as_f64().unwrap();
        assert!((0.92..=most).contains(&coverage), "{options}: {coverage}");
    }
}

#[test]
fn a_target_error_stops_the_render_once_it_is_met() {
    let report =
        Folder::new().write("room.toml", ROOM).json("room.toml --headless --target-error 0.02");
    assert!((0.012..=0.02).contains(&report["relative_error"].as_f64().unwrap()), "{report}");
}
