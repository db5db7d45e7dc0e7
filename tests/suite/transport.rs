//! Light transport through the camera and the film.

use crate::support::{Folder, Run, repository, verify_case};

/// A room with a large lamp, which every strategy can find.
pub const ROOM: &str = r#"
camera = { position = [0, 0, 0.9], look_at = [0, -0.4, 0], fov = 70 }
render = { size = [32, 32] }
shapes = [
    { type = "cube", flip = true, material = { type = "diffuse", color = [0.7, 0.5, 0.3] } },
    { type = "rectangle", scale = 0.6, rotate = [90, 0, 0], translate = [0, 0.99, 0], emission = 3 },
    { type = "sphere", center = [0.4, -0.7, -0.3], radius = 0.3 },
    { type = "sphere", center = [-0.6, -0.3, -0.4], radius = 0.2, emission = [1, 2, 3] },
]
"#;

#[test]
fn a_furnace_gives_its_emission_over_one_less_its_albedo() {
    let folder = Folder::new();
    for (shape, albedo) in [("cube", 0.5), ("sphere", 0.8), ("cube", 0.95)] {
        let camera = "camera = { position = [0, 0, 0.3], look_at = [0.2, 0.1, 0] }";
        let wall = format!(
            "type = '{shape}', flip = true, emission = 2, material = {{ type = 'diffuse', color = {albedo} }}"
        );
        folder.write("furnace.toml", format!("{camera}\nshapes = [{{ {wall} }}]"));
        let (mean, error) = folder.render("furnace.toml --size 32x32 --spp 128").mean("G");
        let expected = 2.0 / (1.0 - albedo);
        assert!(
            (mean - expected).abs() < 5.0 * error + 1e-4 * expected && error < 0.003 * expected,
            "{mean} ± {error}"
        );
    }
}

#[test]
fn roulette_starts_below_a_throughput_of_a_quarter_and_goes_by_the_albedo() {
    let wall =
        "type = 'cube', flip = true, emission = 1, material = { type = 'diffuse', color = 0.5 }";
    let camera = "camera = { position = [0, 0, 0.3], look_at = [0.2, 0.1, 0] }";
    let report =
        Folder::new().write("furnace.toml", format!("{camera}\nshapes = [{{ {wall} }}]")).json(
            "furnace.toml --headless --size 32x32 --spp 64 --filter box --guiding off --strategy brdf -o a.exr",
        );
    // Three rays for certain, and then ½ + ¼ + … The variance of that count is 2.
    let samples = 32.0 * 32.0 * 64.0;
    let rays = report["rays"].as_f64().unwrap() / samples;
    assert!((rays - 4.0).abs() < 5.0 * f64::sqrt(2.0 / samples), "{rays}");
}

#[test]
fn each_learnt_technique_alone_lowers_the_variance_for_its_rays() {
    let folder = Folder::new();
    let techniques = ["directions", "visibility", "splitting", "adaptive"];
    for technique in techniques {
        folder.write("scene.toml", verify_case(&format!("learnt-{technique}")));
        let cost = |options: &str| {
            let render = "scene.toml --headless --spp 256 --sampler independent -o a.exr";
            let rays = folder.json(&format!("{render} {options}"))["rays"].as_f64().unwrap();
            rays * folder.image("a.exr").mean("G").1.powi(2)
        };
        let others = Vec::from_iter(techniques.into_iter().filter(|other| *other != technique));
        let with = cost(&format!("--disable reuse,{}", others.join(",")));
        let without = cost("--guiding off");
        assert!(with < 0.9 * without, "{technique}: {with} against {without}");
    }
}

#[test]
fn the_three_strategies_and_both_samplers_agree() {
    let folder = Folder::new();
    let reference = folder.write("room.toml", ROOM).render("room.toml --spp 256");
    for options in ["--strategy light", "--strategy brdf", "--sampler independent"] {
        folder
            .render(&format!("room.toml --spp 256 --seed 1 {options}"))
            .assert_mean_agrees(&reference);
    }
}

#[test]
fn whitted_equals_one_bounce_in_a_diffuse_scene() {
    let folder = Folder::new();
    let direct = folder.write("room.toml", ROOM).render("room.toml --spp 256 --max-bounces 1");
    folder.render("room.toml --spp 256 --seed 1 --integrator whitted").assert_mean_agrees(&direct);
}

#[test]
fn without_guiding_a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let folder = Folder::new();
    for sampler in ["sobol", "independent"] {
        let render = |options| {
            folder
                .render(&format!(
                    "--size 45x37 --spp 20 --guiding off --sampler {sampler} {options}"
                ))
                .channels
        };
        let one = render("--threads 1");
        assert_eq!(one, render("--threads 5"));
        assert_ne!(one, render("--seed 1"));
    }
}

#[test]
fn every_instruction_set_gives_the_same_picture_and_a_missing_one_a_warning() {
    let folder = Folder::new();
    let widest = folder.write("room.toml", ROOM).render("room.toml --spp 256");
    let mut used = Vec::new();
    for set in ["sse2", "avx2", "avx512", "neon", "scalar", "mmx"] {
        let mut command = folder.command("room.toml --headless --spp 64 --seed 1 -o a.exr --json");
        let run = Run::of(command.env("LUCERNA_SIMD", set)).succeeded();
        let is_used = run.json()["simd"] == set;
        assert_eq!(run.stderr.contains("LUCERNA_SIMD"), !is_used, "{set}");
        folder.image("a.exr").assert_mean_agrees(&widest);
        used.push(is_used);
    }
    assert!(used.contains(&true) && used.ends_with(&[false]));
}

/// A compiler can get one instruction set's code wrong, and only in one kernel.
#[test]
fn every_instruction_set_passes_the_cases_of_media_glass_and_light_paths() {
    for set in ["sse2", "avx2", "avx512"] {
        for case in ["beer-lambert", "single-scattering", "sun-through-slab", "point-in-mirror"] {
            let path = repository().join(format!("scenes/verify/{case}.toml"));
            let folder = Folder::new();
            Run::of(folder.command("verify").arg(path).env("LUCERNA_SIMD", set)).succeeded();
        }
    }
}

#[test]
fn control_variates_make_no_pixel_negative() {
    let image = Folder::new().write("room.toml", ROOM).render("room.toml --size 96x96 --spp 4");
    assert!(image.values().all(|value| value >= 0.0));
}

#[test]
fn learning_keeps_the_count_of_samples_and_agrees_with_none() {
    let folder = Folder::new();
    assert_eq!(
        folder.write("room.toml", ROOM).json("room.toml --headless --spp 100 -o a.exr")["spp"],
        100.0
    );
    folder.image("a.exr").assert_mean_agrees(&folder.render("room.toml --spp 256 --guiding off"));
}
