//! The grid, the octree, the kd-tree and the BSP tree, as users meet them. Their hits are tested beside their source.

use crate::support::{Folder, RGB};

const ALL: [&str; 5] = ["bvh", "grid", "octree", "kd", "bsp"];

#[test]
fn each_gives_the_picture_of_the_bvh() {
    let folder = Folder::new();
    let renders = [
        "gallery --guiding off",
        "shapes --guiding off",
        "whirl --frame 3 --shutter 0.5 --guiding off",
        "spheres --integrator whitted",
        "cornell-box --integrator photon",
    ];
    for render in renders.map(|it| format!("{it} --size 24x16 --spp 2")) {
        let plain = folder.render(&render);
        for name in ALL {
            folder
                .render(&format!("{render} --accelerator {name}"))
                .assert_equals(&plain, &RGB, 1e-4);
        }
    }
}

#[test]
fn the_steps_are_counted_only_if_one_is_named() {
    let folder = Folder::new();
    let steps = |options: &str| {
        let json =
            folder.json(&format!("lanterns --headless --size 24x16 --spp 16 -o a.exr {options}"));
        json.get("steps_per_ray").cloned()
    };
    assert_eq!(steps(""), None);
    assert_eq!(steps("--accelerator kd --integrator raster"), Some(serde_json::Value::Null));
    let all = ALL.map(|name| steps(&format!("--accelerator {name}")).unwrap().as_f64().unwrap());
    assert!(all.iter().all(|steps| (1.0..500.0).contains(steps)), "{all:?}");
    // A node of eight goes as deep in one step as three of two.
    assert!(all[0] < all[3], "{all:?}");
}

#[test]
fn a_ray_through_a_grid_of_one_cell_takes_one_step() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "camera = { position = [0, 0, 3], look_at = [0, 0, 0], fov = 10 }
        render = { accelerator = 'grid', max_bounces = 0 }
        shapes = [{ type = 'sphere', emission = 1 }]",
    );
    let json = folder.json("a.toml --headless --size 8x8 --spp 1 --guiding off -o a.exr");
    assert_eq!(json["steps_per_ray"], 1.0);
}

#[test]
fn the_heat_map_is_a_picture_with_a_legend() {
    let folder = Folder::new();
    for name in ["kd", "grid"] {
        folder.render(&format!(
            "lanterns --size 64x48 --spp 1 --accelerator {name} --heat-map {name}.png"
        ));
    }
    assert!(image::open(folder.path("kd.png")).unwrap().height() > 48);
    assert_ne!(folder.read("kd.png"), folder.read("grid.png"));
    folder.run("--headless --heat-map a.exr").refused(&["--heat-map", ".png"]);
}

#[test]
fn a_probe_reads_the_same_with_each() {
    let folder = Folder::new();
    let probe = |options: &str| {
        folder
            .probe(&format!("cornell-box --at 0.5,0,-0.5 --normal 0,1,0 --guiding off {options}"))
            .0
    };
    let plain = probe("");
    assert!(
        ALL.iter().all(|name| (probe(&format!("--accelerator {name}")) / plain - 1.0).abs() < 1e-4)
    );
}
