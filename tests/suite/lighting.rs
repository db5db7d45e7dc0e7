//! Luminaires, daylight and what designers read off them.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Folder, Run, repository_file};

/// 500 cd down, and 100, 200, 300 and 400 cd at 45° in the planes C0 to C270.
fn with_lamp() -> Folder {
    Folder::with("lamp.ies", repository_file("scenes/verify/lopsided.ies"))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected, "{found} is not {expected}");
}

/// The lux at a point that faces `normal`, both given as `--at` takes them.
fn lux(folder: &Folder, scene: &str, [at, normal]: [&str; 2], options: &str) -> f64 {
    let command =
        format!("irradiance a.toml --at {at} --normal {normal} --samples 65536 {options}");
    number(&folder.write("a.toml", scene).json(&command)["probes"][0]["illuminance"])
}

fn luminaire(keys: &str) -> String {
    format!("lights = [{{ type = 'luminaire', file = 'lamp.ies', position = [0, 0, 0], {keys} }}]")
}

fn daylight(keys: &str) -> String {
    format!("lights = [{{ type = 'daylight', {keys} }}]\n")
}

#[test]
fn info_gives_a_files_flux_and_peak_and_the_file_alone_lights_a_wall() {
    let folder = Folder::new();
    folder.write("even.LDT", repository_file("scenes/verify/globe.ldt"));
    let info = &folder.json("info even.LDT")["luminaires"][0];
    assert_near(number(&info["flux"]), 400.0 * PI, 1e-6);
    assert_eq!((number(&info["peak"]), number(&info["watts"])), (100.0, 20.0));
    folder
        .run("even.LDT --headless --size 40x30 --spp 16 -o a.png --false-color b.png")
        .succeeded();
    let picture = image::open(folder.path("a.png")).unwrap().into_luma8();
    assert!(picture[(20, 12)][0] > 150 && picture[(1, 20)][0] < 100);
    assert!(image::open(folder.path("b.png")).unwrap().height() > 60);
    folder.run("even.LDT --headless -o a.png --false-color a.png").refused(&["of its own"]);
}

#[test]
fn a_luminaires_colour_keeps_its_lux_and_its_factors_scale_them() {
    let folder = with_lamp();
    let below = ["0,-2,0", "0,1,0"];
    let flux = number(&folder.json("info lamp.ies")["luminaires"][0]["flux"]);
    for (keys, expected) in [
        ("temperature = 2700", 125.0),
        ("color = [3, 1, 0], multiplier = 0.8", 100.0),
        ("flux = 1000", 125.0 * 1000.0 / flux),
    ] {
        assert_near(lux(&folder, &luminaire(keys), below, ""), expected, 1e-5);
    }
    folder.write(
        "lamp.ies",
        "TILT=INCLUDE\n1 2 0 90 1 0.5\n1 -1 1 2 1 1 2 0 0 0 1 1 0\n0 180 0 100 100",
    );
    assert_near(lux(&folder, &luminaire("rotate = [45, 0, 0]"), below, ""), 25.0 * 0.75, 1e-5);
    folder
        .write("a.toml", luminaire("area = true"))
        .run("info a.toml")
        .refused(&["no luminous size"]);
}

#[test]
fn with_z_up_luminaires_hang_down_and_north_is_y() {
    let folder = with_lamp();
    // C90 lies towards the model's +y, which becomes −z.
    assert_near(lux(&folder, &luminaire(""), ["0,-1,-1", "0,1,1"], "--up z"), 100.0, 1e-5);
    let sun = daylight("sun = [0, -1, 1], illuminance = 0, sun_illuminance = 100");
    assert_near(lux(&folder, &sun, ["0,0,0", "0,1,1"], "--up z"), 100.0, 1e-5);
}

#[test]
fn from_afar_a_body_of_any_form_shines_as_its_table_says() {
    let folder = Folder::new();
    let text = "IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 2 1 1 2 SIZE 1 1 0\n0 180 0 100 100";
    for size in [
        "1 2 0", "1 2 3", "-1 -2 0", "-1 -2 3", "-1 -2 -3", "-1 2 -3", "1 -2 -3", "-1 0 -2",
        "1 0 2",
    ] {
        folder.write("lamp.ies", text.replace("SIZE", size));
        for [at, normal] in [["200,-300,600", "-2,3,-6"], ["-600,200,-300", "6,-2,3"]] {
            let found =
                lux(&folder, &luminaire("area = true, rotate = [0, 90, 0]"), [at, normal], "");
            assert!((found * 4900.0 - 1.0).abs() < 0.005, "{size}: {found}");
        }
    }
}

/// In a closed matte ball, the indirect light is Φ ρ / (A (1 − ρ)) everywhere, however the lamp shares out its flux.
#[test]
fn photons_carry_a_luminaires_whole_flux() {
    let folder = with_lamp();
    let flux = number(&folder.json("info lamp.ies")["luminaires"][0]["flux"]);
    let scene = luminaire("")
        + "\nshapes = [{ type = 'sphere', material = { type = 'diffuse', color = 0.5 } }]";
    for integrator in ["path", "photon"] {
        let found =
            lux(&folder, &scene, ["0,1,0", "0,-1,0"], &format!("--integrator {integrator}"));
        assert_near(found, 5.0 + flux / (4.0 * PI), 0.02);
    }
}

#[test]
fn the_sun_of_a_date_and_place_lights_each_wall_by_its_cosine() {
    // The example of NREL/TP-560-34302: 50.11162° from the zenith, and 14.34024° west of south.
    let (zenith, azimuth) = (50.111_62f64.to_radians(), 14.340_24f64.to_radians());
    let place = "latitude = 39.742476, longitude = -105.1786, illuminance = 0, sun_illuminance = 1";
    for moment in [
        "time = 2003-10-17T12:30:30-07:00",
        "date = 2003-10-17, time = 12:30:30, utc_offset = -7",
        "date = '2003-10-18', time = '4:30:30', utc_offset = 9",
    ] {
        let on = |normal| {
            lux(&Folder::new(), &daylight(&format!("{moment}, {place}")), ["0,0,0", normal], "")
        };
        assert_near(on("0,1,0"), zenith.cos(), 1e-3);
        assert_near(on("-1,0,0"), zenith.sin() * azimuth.sin(), 1e-3);
        assert_near(on("0,0,1"), zenith.sin() * azimuth.cos(), 1e-3);
    }
}

#[test]
fn daylight_that_makes_no_sense_is_refused() {
    let place = "latitude = 50, longitude = 8";
    for (keys, words) in [
        ("standard = 17".into(), "from 1 to 16"),
        ("standard = 12".into(), "needs a `sun`"),
        ("model = 'perez', sun = [0, 1, 1], illuminance = 9000".into(), "sun_illuminance"),
        ("model = 'clear', sun = [0, -1, 1]".into(), "below the horizon"),
        ("turbidity = 3".into(), "turbidity"),
        (format!("date = 2026-06-21, time = 12:00:00, {place}"), "utc_offset"),
        (format!("date = '21.6.2026', time = '12:00', utc_offset = 1, {place}"), "2026-06-21"),
        (format!("sun = [0, 1, 0], {place}"), "not both"),
    ] {
        Folder::new()
            .write("a.toml", daylight(&keys))
            .run("info a.toml")
            .refused(&["a.toml:1", words]);
    }
    let glass = "materials.a = { type = 'glazing', transmittance = 0.95 }";
    Folder::new().write("a.toml", glass).run("info a.toml").refused(&["at most 0.918"]);
}

/// The values are those of Radiance's `gendaylit -ang ALTITUDE 0 -L DIRECT DIFFUSE`, through its own formula.
#[test]
fn perezs_sky_lights_walls_as_radiances_does() {
    for (altitude, direct, diffuse, south, north) in [
        (45.0, 0.0, 15000.0, 0.4543, 0.4288),
        (30.0, 3000.0, 20000.0, 1.0616, 0.3397),
        (50.0, 12000.0, 35000.0, 0.7517, 0.2889),
        (40.0, 25000.0, 32000.0, 0.9162, 0.2862),
        (25.0, 25000.0, 16000.0, 1.2934, 0.3819),
        (55.0, 60000.0, 25000.0, 0.7736, 0.3393),
        (35.0, 75000.0, 16000.0, 1.1893, 0.3953),
        (60.0, 95000.0, 11000.0, 0.7662, 0.4035),
    ] {
        let (sin, cos) = f64::to_radians(altitude).sin_cos();
        let sky = daylight(&format!(
            "model = 'perez', sun = [0, {sin}, {cos}], illuminance = {diffuse}, sun_illuminance = {direct}"
        ));
        let on = |normal| lux(&Folder::new(), &sky, ["0,0,0", normal], "");
        assert_near(on("0,1,0") - direct * sin, diffuse, 0.005);
        assert_near(on("0,0,1") - direct * cos, south * diffuse, 0.02);
        assert_near(on("0,0,-1"), north * diffuse, 0.02);
    }
}

/// The values are Mitsuba 3.9.1's, for its default sun and sky.
#[test]
fn mitsubas_sunsky_has_its_light() {
    let folder = Folder::new();
    for (keys, normal, expected, tolerance) in [
        ("<float name='sun_scale' value='0'/>", "0,0,1", [0.1614, 0.2524, 0.425], 0.005),
        ("<float name='sun_scale' value='0'/>", "1,1,0", [0.1556, 0.2197, 0.3147], 0.005),
        (
            "<float name='sky_scale' value='0'/><float name='sun_aperture' value='10'/>",
            "0,0,1",
            [1.056, 0.8687, 0.6427],
            0.02,
        ),
        (
            "<float name='sky_scale' value='0'/><float name='sun_aperture' value='10'/>",
            "1,1,0",
            [0.7702, 0.6338, 0.4689],
            0.02,
        ),
    ] {
        folder.write(
            "a.xml",
            format!("<scene version='3.0.0'><emitter type='sunsky'>{keys}</emitter></scene>"),
        );
        let answer = folder.json(&format!("irradiance a.xml --at 0,0,0 --normal {normal}"));
        for (channel, expected) in expected.into_iter().enumerate() {
            assert_near(number(&answer["probes"][0]["irradiance"][channel]), expected, tolerance);
        }
    }
}

/// A square metre of glass, one metre above the origin, in the roof of a black room.
const SKYLIGHT: &str = "v -9 1 -9\nv 9 1 -9\nv 9 1 9\nv -9 1 9\nv -.5 1 -.5\nv .5 1 -.5\nv .5 1 .5\nv -.5 1 .5
    usemtl Roof\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\nv 0 -30 0\nf 1 2 9\nf 2 3 9\nf 3 4 9\nf 4 1 9\nusemtl Glass\nf 5 6 7 8\n";

fn skylit_room() -> Folder {
    let mesh = "[[shapes]]\ntype = 'mesh'\nfile = 'room.obj'\nmaterials.Roof = { type = 'diffuse', color = 0 }
        materials.Glass = { type = 'glazing', ior = 1, transmittance = 1 }";
    let folder = Folder::new();
    folder.write("room.obj", SKYLIGHT).write("a.toml", daylight("standard = 5") + mesh);
    folder
}

/// The share of an even sky's light that passes the skylight, from the form factor of a rectangle over its corner.
fn through_the_skylight(x: f64, z: f64) -> f64 {
    let edge = |a: f64, b: f64| a / a.hypot(1.0) * (b / a.hypot(1.0)).atan();
    let corner = |a: f64, b: f64| (edge(a, b) + edge(b, a)) / (2.0 * PI);
    [0.5 - x, 0.5 + x].into_iter().flat_map(|a| [0.5 - z, 0.5 + z].map(|b| corner(a, b))).sum()
}

#[test]
fn a_point_file_is_measured_to_its_target_and_its_intervals_hold() {
    let places = Vec::from_iter(
        (0..900).map(|index| [index % 30, index / 30].map(|step| f64::from(step) / 15.0 - 1.0)),
    );
    let folder = skylit_room();
    folder.write(
        "desk.pts",
        String::from_iter(places.iter().map(|[x, z]| format!("{x} 0 {z} 0 1 0\n"))),
    );
    let command = "irradiance a.toml --points desk.pts --target-error 0.5% --sampler independent";
    let run = folder.run(&format!("{command} --json -o a.png -o a.csv")).succeeded();
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    let (answer, truths) =
        (run.json(), Vec::from_iter(places.iter().map(|&[x, z]| 1e4 * through_the_skylight(x, z))));

    let mut held = 0;
    for (probe, truth) in answer["probes"].as_array().unwrap().iter().zip(&truths) {
        assert!(number(&probe["illuminance_error"]) <= 0.005 * number(&probe["illuminance"]));
        assert_near(100.0 * number(&probe["daylight_factor"]), number(&probe["illuminance"]), 1e-5);
        held += i32::from((number(&probe["low"][1])..=number(&probe["high"][1])).contains(truth));
    }
    assert!((828..=882).contains(&held), "{held} of 900");
    let (grid, mean) = (&answer["grids"][0], truths.iter().sum::<f64>() / 900.0);
    let least = truths.iter().copied().fold(f64::MAX, f64::min);
    assert_near(number(&grid["mean"]["value"]), mean, 1e-3);
    assert_near(number(&grid["daylight_factor"]["mean"]["value"]), mean / 100.0, 1e-3);
    assert_near(number(&grid["minimum"]["value"]), least, 0.02);
    assert_near(number(&grid["uniformity"]["value"]), least / mean, 0.02);
    assert_near(number(&grid["maximum"]["value"]), 1e4 * through_the_skylight(0.0, 0.0), 0.02);
    assert!(folder.text("a.csv").contains("illuminance_error,daylight_factor\n"));

    let capped = folder
        .run("irradiance a.toml --points desk.pts --target-error 0.0001 --samples 100")
        .succeeded();
    assert!(capped.stderr.contains("900 probes ran out") && capped.stdout.contains("lux"));
}

#[test]
fn points_change_no_checkpoint_and_are_not_overwritten() {
    let folder = skylit_room();
    let scene = folder.text("a.toml") + "\n[[grids]]\nfile = 'desk.csv'";
    folder
        .write("a.toml", scene)
        .write("desk.csv", "0,0,0,0,1,0\n")
        .render("a.toml --size 8x8 --spp 2");
    folder.write("desk.csv", "1,0,0,0,1,0\n").render("a.toml --size 8x8 --spp 4 --resume");
    folder.run("irradiance a.toml -o desk.csv").refused(&["one of the inputs"]);
    folder
        .write("desk.csv", "0 0 0 0 1 0\n1,5 0 0 0 1 0")
        .run("info a.toml")
        .refused(&["desk.csv:2", "decimal comma"]);
    folder
        .write("room.obj", SKYLIGHT.replace("Glass", "Glas"))
        .run("info a.toml")
        .refused(&["Glass", "Glas\""]);
}

#[test]
fn another_time_of_day_is_another_scene() {
    let at = |hour: u32| {
        daylight(&format!(
            "standard = 12, time = 2026-06-21T{hour}:00:00Z, latitude = 50, longitude = 0"
        ))
    };
    let folder = Folder::new();
    folder.write("a.toml", at(10)).render("a.toml --size 8x8 --spp 2");
    folder
        .write("a.toml", at(11))
        .run("a.toml --headless --size 8x8 --spp 4 --resume -o out.exr")
        .refused(&["a.toml"]);
}

#[test]
fn the_standards_cases_pass_and_only_the_known_figures_are_off() {
    let folder = Folder::new();
    let mut command = folder.command("verify --suite cie171 --report a.html --json");
    for name in ["5.2", "5.3", "5.4", "5.5", "5.6", "5.7", "reflectance 0.5", "sky 1", "sky 12"] {
        command.args(["--only", name]);
    }
    let report = Run::of(&mut command).succeeded().json();
    let cases = report["cases"].as_array().unwrap();
    assert!(report["failed"] == 0 && cases.len() > 380);
    let (mut compared, mut off) = (0, Vec::new());
    for case in cases.iter().filter(|case| case["published"].is_number()) {
        let (derived, name) = (number(&case["expected"]), case["name"].as_str().unwrap());
        compared += 1;
        if (number(&case["published"]) - derived).abs() > 0.01 * derived + 0.005 {
            off.push(name.replace(" (mis, sobol)", ""));
        }
    }
    let is_known = |name: &&String| {
        name.starts_with("5.5:")
            || name.contains("4x4 m") && name.ends_with(": A")
            || name.contains("4x3 m") && name.ends_with(['A', 'C', 'D', 'F', '\''])
            || name.starts_with("5.13, 1 m, sky 1:")
    };
    assert!(compared > 380 && off.len() < 40, "{compared}, {off:?}");
    assert_eq!(off.iter().find(|name| !is_known(name)), None);
    let page = folder.text("a.html");
    assert!(
        ["no certification", "off by +5.", "5.13, 2 m"].iter().all(|words| page.contains(words))
    );
    folder.run("verify --only lense").refused(&["lens"]);
}

#[test]
fn a_thorough_run_sees_a_bias_that_a_plain_one_need_not() {
    let disc = "shapes = [{ type = 'disc', center = [0, 1, 0], normal = [0, -1, 0], emission = 1 }]\ncase.strategies = ['light']";
    for (factor, failed) in [(1.0, 0), (1.0015, 2)] {
        let probe = format!(
            "probes = [{{ at = [0, 0, 0], normal = [0, 1, 0], expect = {} }}]\n",
            factor * PI / 2.0
        );
        let report = Folder::new()
            .write("a.toml", probe + disc)
            .run("verify a.toml --thorough --json")
            .json();
        assert_eq!(report["failed"], failed);
        assert!(
            report["cases"]
                .as_array()
                .unwrap()
                .iter()
                .all(|case| number(&case["sensitivity"]) <= 0.001)
        );
    }
}

#[test]
fn a_luminaire_too_near_the_ceiling_gets_a_warning() {
    let folder = with_lamp();
    folder.write("flat.ies", repository_file("scenes/verify/lambertian.ies"));
    for (file, height, keys, words) in [
        ("lamp.ies", 0.0, "area = true", "cuts through"),
        ("lamp.ies", 0.0, "", "within 10 cm"),
        ("lamp.ies", 0.01, "", "within 10 cm"),
        ("lamp.ies", 0.3, "area = true", "[]"),
        ("flat.ies", 0.0, "area = true", "[]"),
        ("flat.ies", 0.0, "", "[]"),
    ] {
        let ceiling = format!(
            "\nshapes = [{{ type = 'disc', center = [0, {height}, 0], normal = [0, -1, 0] }}]"
        );
        let info = folder
            .write("a.toml", luminaire(keys).replace("lamp.ies", file) + &ceiling)
            .json("info a.toml");
        assert!(info["warnings"].to_string().contains(words), "{file} at {height}: {info}");
    }
}

#[test]
fn a_point_file_keeps_a_maps_digits_and_its_own_axes() {
    let folder = Folder::new();
    let roof = "v 500000 5400000 1\nv 500009 5400000 1\nv 500009 5400000.2 1\nv 500000 5400000.2 1\nf 1 2 3 4";
    let scene = "shapes = [{ type = 'mesh', file = 'a.obj' }]\nlights = [{ type = 'directional', direction = [0, 0, -1] }]";
    folder
        .write("a.obj", roof)
        .write("a.toml", scene)
        .write("a.pts", "500004 5400000.16 0 0 0 1\n500004 5400000.24 0 0 0 1");
    let probes = &folder.json("irradiance a.toml --up z --points a.pts --samples 64")["probes"];
    assert_eq!(probes[1]["at"], serde_json::json!([500_004.0, 5_400_000.24, 0.0]));
    assert_eq!(number(&probes[0]["irradiance"][1]), 0.0);
    assert_near(number(&probes[1]["irradiance"][1]), 1.0, 1e-5);
}
