//! The radiosity method, against formulas and against the path tracer.

use std::f64::consts::PI;

use crate::support::Folder;

const QUICK: &str = "radiosity = { patches = 2000, elements = 4000, rays = 8000000 }";

/// Its walls send out 1, and reflect half.
const FURNACE: &str = "camera = { position = [0.2, 0.1, 0.5], look_at = [-1, 0, -1], fov = 90 }
shapes = [{ type = 'cube', flip = true, emission = 1, material = { type = 'diffuse', color = 0.5 } }]";

#[test]
fn a_furnace_has_the_sum_of_its_bounces_by_rays_and_by_hemicubes() {
    let folder = Folder::new();
    folder.write("a.toml", format!("{FURNACE}\n{QUICK}"));
    let cases = [
        ("--form-factors rays", 2.0),
        ("--form-factors hemicube", 2.0),
        ("--accelerator kd", 2.0),
        ("--max-bounces 0", 1.0),
        ("--max-bounces 1", 1.5),
        ("--max-bounces 2", 1.75),
        ("--max-bounces 3", 1.875),
    ];
    for (options, expected) in cases {
        let image =
            folder.render(&format!("a.toml --integrator radiosity --size 32x32 --spp 2 {options}"));
        assert!(
            (image.mean("G").0 / expected - 1.0).abs() < 0.005,
            "{options}: {}",
            image.mean("G").0
        );
        assert!(image.header["lucerna.bias"].starts_with("biased: radiosity"));
    }
}

#[test]
fn a_probe_in_an_integrating_sphere_reads_what_its_formula_says() {
    let folder = Folder::new();
    let sphere =
        "shapes = [{ type = 'sphere', radius = 2, material = { type = 'diffuse', color = 0.8 } }]
        lights = [{ type = 'point', position = [0, 1, 0], intensity = 3 }]";
    folder.write("a.toml", format!("{sphere}\n{QUICK}"));
    // All that is reflected falls evenly on the wall: Φ ρ / (4π r² (1 − ρ)).
    let (direct, indirect) = (3.0 / 2.995f64.powi(2), 3.0 / 4.0 * 0.8 / 0.2);
    for (options, expected) in [("", direct + indirect), ("--max-bounces 1", direct)] {
        let (measured, _) = folder.probe(&format!(
            "a.toml --integrator radiosity --at 0,-1.995,0 --normal 0,1,0 {options}"
        ));
        assert!((measured / expected - 1.0).abs() < 0.01, "{measured} against {expected}");
    }
}

#[test]
fn a_matte_cornell_box_is_the_path_tracers_and_any_other_gets_a_warning() {
    let folder = Folder::new();
    let shiny = folder.run("scenes cornell-box").succeeded().stdout;
    let matte = shiny
        .replace("material = \"glass\"", "material = \"white\"")
        .replace("material = \"brass\"", "material = \"red\"");
    folder.write("matte.toml", format!("{matte}\n[radiosity]\nrays = 40000000\nelements = 20000"));
    // The tail of a wider filter would make the lamp's edge the noisiest thing in the blocks beside it.
    let truth = folder.render("matte.toml --size 96x96 --filter box --spp 512");
    let json = folder.json(
        "matte.toml --size 96x96 --filter box --spp 256 --integrator radiosity --headless -o a.exr",
    );
    folder.image("a.exr").assert_blocks_agree(&truth, 0.98, "radiosity");
    assert_eq!(json["warnings"], serde_json::json!([]));

    folder.write("shiny.toml", format!("{shiny}\n[radiosity]\nrays = 100000\nelements = 0"));
    let json =
        folder.json("shiny.toml --size 8x8 --spp 1 --integrator radiosity --headless -o a.exr");
    assert!(json["warnings"][0].as_str().unwrap().contains("count by their albedo"));
}

/// The sun stands straight above a floor, half of which lies under a black roof that lets a quarter through.
const ROOF: &str = "camera = { type = 'orthographic', position = [0, 0.5, 0], look_at = [0, 0, 0], up = [0, 0, -1], span = 2 }
lights = [{ type = 'directional', direction = [0, -1, 0], irradiance = 2 }]
radiosity = { patches = 200, elements = 2000, rays = 2000000 }
shapes = [
    { type = 'rectangle', rotate = [-90, 0, 0], material = { type = 'diffuse', color = 0.5 } },
    { type = 'rectangle', rotate = [-90, 0, 0], translate = [1.13, 1, 0], material = { type = 'diffuse', color = 0, opacity = 0.75 } },
]";

#[test]
fn the_solution_is_a_ply_whose_vertices_crowd_at_a_shadows_edge() {
    let folder = Folder::new();
    let image = folder
        .write("a.toml", ROOF)
        .render("a.toml --integrator radiosity --size 32x32 --spp 1 -o a.ply");
    for (x, irradiance) in [(4, 2.0), (16, 2.0), (20, 0.5), (28, 0.5)] {
        assert!(
            (f64::from(image.at(x, 16)[1]) * PI / 0.5 / irradiance - 1.0).abs() < 0.01,
            "at {x}"
        );
    }

    let file = folder.read("a.ply");
    let start = file.windows(11).position(|it| it == b"end_header\n").unwrap() + 11;
    let header = String::from_utf8_lossy(&file[..start]);
    let count: usize =
        header.split("element vertex ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
    let number = |bytes: &[u8]| f32::from_le_bytes(bytes[..4].try_into().unwrap());
    let floor = file[start..].chunks(15).take(count).filter(|it| number(&it[4..]).abs() < 0.1);
    let floor = Vec::from_iter(floor.map(|it| (number(it), it[13])));
    // A twentieth of the floor has most of them.
    assert!(2 * floor.iter().filter(|(x, _)| (x - 0.13).abs() < 0.05).count() > floor.len());
    // 1 / π and 1 / 4π in sRGB.
    assert!(
        floor.iter().all(|&(x, green)| x > 0.0 || green == 153)
            && floor.iter().all(|&(x, green)| x < 0.3 || green == 80)
    );

    assert!(header.contains(&format!("element face {}\n", folder.json("info a.ply")["triangles"])));
    // A render that has all its samples still solves for the file.
    folder.render("a.toml --integrator radiosity --size 32x32 --spp 1 -o a.ply --resume");
    assert!(folder.read("a.ply") == file);
    folder.run("a.toml --headless -o b.ply").refused(&["b.ply", "--integrator radiosity"]);
}

#[test]
fn the_solution_depends_on_neither_the_view_nor_the_seed_nor_the_threads() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("{FURNACE}\nradiosity = {{ patches = 500, elements = 500, rays = 500000 }}"),
    );
    folder.write("b.toml", folder.text("a.toml").replace("[-1, 0, -1]", "[1, 1, 0]"));
    let options = "--integrator radiosity --headless --spp 1 --exposure -2";
    folder.run(&format!("a.toml {options} --size 8x8 --threads 1 -o a.ply")).succeeded();
    folder.run(&format!("b.toml {options} --size 30x20 --threads 3 --seed 5 -o b.ply")).succeeded();
    assert!(folder.read("a.ply") == folder.read("b.ply"));
}

#[test]
fn a_solution_that_falls_short_says_so() {
    let folder = Folder::new();
    let warning = |text: String, options: &str| {
        let json = folder.write("a.toml", text).json(&format!(
            "a.toml --integrator radiosity --headless --size 8x8 -o a.exr {options}"
        ));
        assert!(folder.image("a.exr").at(4, 4)[0] > 1.0);
        let warning = json["warnings"][0].as_str().unwrap().to_owned();
        folder.run("merge a.exr -o b.exr").succeeded();
        assert!(folder.image("b.exr").header["lucerna.bias"].ends_with(&warning));
        warning
    };
    assert!(warning(FURNACE.into(), "--time 1ms").contains("ran out of time"));
    let white = FURNACE.replace("color = 0.5", "color = 1")
        + "\nradiosity = { patches = 20, elements = 0, rays = 100000 }";
    assert!(warning(white, "--spp 1").contains("has not converged"));
}

#[test]
fn a_scene_without_shapes_or_without_light_is_solved() {
    let folder = Folder::new();
    let scenes = [
        ("lights = [{ type = 'sky', radiance = 0.5 }]", 0.5),
        ("shapes = [{ type = 'cube' }]", 0.0),
    ];
    for (text, expected) in scenes {
        folder.write("a.toml", format!("{text}\n{QUICK}"));
        assert_eq!(
            folder
                .render("a.toml --integrator radiosity --no-default-sky --size 4x4 --spp 1")
                .at(2, 2),
            [expected; 3]
        );
    }
}

#[test]
fn a_vast_lit_ground_does_not_end_the_bounces_in_a_room() {
    let folder = Folder::new();
    let ground =
        "{ type = 'rectangle', scale = 3000, rotate = [-90, 0, 0], translate = [0, -2, 0] }]";
    let scene = FURNACE.replace("}]", &format!("}}, {ground}"));
    folder
        .write("a.toml", format!("{scene}\nlights = [{{ type = 'sky', radiance = 1 }}]\n{QUICK}"));
    let (mean, _) = folder.render("a.toml --integrator radiosity --size 32x32 --spp 2").mean("G");
    assert!((mean / 2.0 - 1.0).abs() < 0.02, "{mean}");
}

#[test]
fn probes_may_be_asked_for_from_many_threads_of_a_pool() {
    use lucerna::{Description, Integrator};
    use rayon::prelude::*;

    let scene = Description::from_toml(&format!("{FURNACE}\n{QUICK}")).unwrap().build().unwrap();
    let mut settings = scene.settings();
    settings.integrator = Integrator::Radiosity;
    (0..16).into_par_iter().for_each(|number| {
        let light = scene
            .irradiance([0.05 * number as f32, 0.0, 0.0], [0.0, 1.0, 0.0], 16_384, &settings)
            .unwrap();
        assert!((light.value[1] / (2.0 * PI) - 1.0).abs() < 0.02, "{light:?}");
    });
}
