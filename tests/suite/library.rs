//! Scenes from tables in code, their changes, and arrays of rays and probes.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use lucerna::{Animation, Description, Image, Render, Scene, Value, table};

use crate::support::{Folder, RGB};

fn built(table: &Value) -> Scene {
    Description::from_table(table).unwrap().build().unwrap()
}

fn render(scene: &Scene, settings: &Value) -> Render {
    Render::new(scene, scene.settings().with(settings).unwrap()).unwrap()
}

fn finished(render: &Render) -> Image {
    render.run(|_| ControlFlow::Continue(()));
    render.image()
}

fn pixels(scene: &Scene) -> Vec<f32> {
    let image = finished(&render(scene, &table! { size: [24, 16], spp: 8, guiding: false }));
    image.values(&RGB).unwrap()
}

/// Rounding may send a few paths another way.
#[track_caller]
fn assert_same_picture(a: &Scene, b: &Scene) {
    let pairs = pixels(a).into_iter().zip(pixels(b));
    assert!(pairs.filter(|(a, b)| (a - b).abs() > 1e-3 * (a + 0.01)).count() < 20);
}

const YARD: &str = "camera = { position = [0, 2, 6], look_at = [0, 0.5, 0] }
    materials = { paint = { type = 'plastic', color = [0.8, 0.1, 0.1] } }
    lights = [{ type = 'point', name = 'bulb', position = [1, 4, 2], power = 300 }, { type = 'sky', radiance = 0.2 }]
    shapes = [
        { type = 'rectangle', name = 'floor', scale = 4, rotate = [-90, 0, 0] },
        { type = 'cube', name = 'box', scale = 0.5, translate = [0, 0.6, 0], material = 'paint' },
    ]";

fn yard(old: &str, new: &str) -> Scene {
    assert!(YARD.contains(old));
    Description::from_toml(&YARD.replace(old, new)).unwrap().build().unwrap()
}

#[test]
fn a_table_is_the_scene_that_its_text_is() {
    let scene = built(&table! {
        camera: table! { position: [0, 2, 6], look_at: [0.0, 0.5, 0.0] },
        materials: table! { paint: table! { type: "plastic", color: [0.8, 0.1, 0.1] } },
        lights: [
            table! { type: "point", name: "bulb", position: [1, 4, 2], power: 300 },
            table! { type: "sky", radiance: 0.2 },
        ],
        shapes: [
            table! { type: "rectangle", name: "floor", scale: 4, rotate: [-90, 0, 0] },
            table! { type: "cube", name: "box", scale: 0.5, translate: [0.0, 0.6, 0.0], material: "paint" },
        ],
    });
    assert_eq!(pixels(&scene), pixels(&yard("", "")));
    assert_eq!(Vec::from_iter(scene.shapes()), ["floor", "box"]);
    assert_eq!(Vec::from_iter(scene.materials()), ["material 0", "paint"]);
    assert_eq!(Vec::from_iter(scene.lights()), ["bulb", "light 0"]);
}

#[test]
fn a_change_gives_the_scene_that_an_edit_of_its_file_would() {
    let of_box = |keys: Value| table! { shapes: table! { box: keys } };
    let cube = "{ type = 'cube', name = 'box', scale = 0.5, translate = [0, 0.6, 0], material = 'paint' },";
    let edits = [
        (table! { camera: table! { position: [3, 2, 5] } }, "[0, 2, 6]", "[3, 2, 5]"),
        (table! { materials: table! { paint: table! { color: 0.2 } } }, "[0.8, 0.1, 0.1]", "0.2"),
        (
            table! { materials: table! { paint: table! { opacity: 0.5 } } },
            "'plastic'",
            "'plastic', opacity = 0.5",
        ),
        (
            table! { materials: table! { paint: table! { type: "glass" } } },
            "'plastic', color = [0.8, 0.1, 0.1]",
            "'glass'",
        ),
        (
            table! { lights: table! { bulb: table! { intensity: 5 } } },
            "power = 300",
            "intensity = 5",
        ),
        (of_box(table! { translate: [1, 0, 0] }), "[0, 0.6, 0]", "[1, 0.6, 0]"),
        (of_box(table! { emission: 3 }), "scale = 0.5", "scale = 0.5, emission = 3"),
        (of_box(table! { holdout: true }), "scale = 0.5", "scale = 0.5, holdout = true"),
        (of_box(false.into()), cube, ""),
        (
            table! { shapes: [table! { type: "sphere" }] },
            "'paint' },",
            "'paint' }, { type = 'sphere' },",
        ),
    ];
    let scene = yard("", "");
    for (change, old, new) in edits {
        println!("{new}");
        assert_same_picture(&scene.changed(&change).unwrap(), &yard(old, new));
    }
    assert_eq!(pixels(&scene), pixels(&yard("", "")));

    let veiled = yard("'plastic'", "'plastic', opacity = 0.5");
    let plain = table! { type: "plastic", color: [0.8, 0.1, 0.1] };
    assert_same_picture(
        &veiled.changed(&table! { materials: table! { paint: plain } }).unwrap(),
        &scene,
    );
}

#[test]
fn a_move_counts_from_where_the_shape_was_loaded_and_outlasts_other_changes() {
    let moved = |scene: &Scene, x: i32| {
        scene.changed(&table! { shapes: table! { box: table! { translate: [x, 0, 0] } } }).unwrap()
    };
    let scene = moved(&moved(&yard("", ""), -2), 1).changed(&table! { camera: table! { fov: 40 } });
    assert_same_picture(&scene.unwrap(), &yard("[0, 0.6, 0]", "[1, 0.6, 0]"));
}

#[test]
fn each_key_of_a_move_holds_until_it_is_given_again() {
    let moved = |scene: Scene, keys: Value| {
        scene.changed(&table! { shapes: table! { "box": keys } }).unwrap()
    };
    let scene =
        moved(moved(yard("", ""), table! { translate: [1, 0, 0] }), table! { rotate: [0, 30, 0] });
    assert_same_picture(&scene, &yard("[0, 0.6, 0]", "[1, 0.6, 0], rotate = [0, 30, 0]"));
}

#[test]
fn a_change_leaves_the_rest_of_an_animation_as_it_is() {
    let keys = "keys = [{ time = 0, position = [0, 2, 6], fov = 40 }, { time = 1, position = [6, 2, 0], fov = 60 }]";
    let scene = yard("0.5, 0] }", &format!("0.5, 0], {keys} }}"))
        .changed(&table! { camera: table! { fov: 30 } });
    assert_same_picture(
        &scene.unwrap().at_frame(24).unwrap(),
        &yard("[0, 2, 6]", "[6, 2, 0], fov = 30"),
    );
}

#[test]
fn a_scene_that_is_built_step_by_step_is_framed_and_exposed_as_a_whole_one() {
    let parts = table! { shapes: [table! { type: "sphere", center: [10, 0, 0] }], lights: [table! { type: "daylight" }] };
    let [stepwise, whole] = [built(&table! {}).changed(&parts).unwrap(), built(&parts)];
    assert_eq!((stepwise.viewpoint(), stepwise.settings()), (whole.viewpoint(), whole.settings()));
}

#[test]
fn a_mistake_in_a_table_says_where_it_is() {
    let fault = |table: Value| Description::from_table(&table).unwrap_err().to_string();
    let shapes = [table! { type: "cube" }, table! { type: "sphere", radios: 1 }];
    let message = fault(table! { shapes: shapes });
    assert!(message.starts_with("shapes[1]: ") && message.contains("\"radius\""), "{message}");

    let positions = Value::array(&[3, 3], vec![0.0; 9]).unwrap();
    for index in [3.0, -1.0, 0.5, f64::NAN] {
        let faces = Value::array(&[1, 3], vec![0.0, 1.0, index]).unwrap();
        let message = fault(
            table! { shapes: [table! { type: "mesh", positions: positions.clone(), faces: faces }] },
        );
        assert!(message.starts_with("shapes[0]: "), "{message}");
    }
    assert!(Value::array(&[2, 3], vec![0.0; 5]).is_err());
    let unknown =
        yard("", "").changed(&table! { materials: table! { pant: table! { type: "mirror" } } });
    assert!(unknown.unwrap_err().to_string().contains("\"paint\""));
}

#[test]
fn a_render_goes_on_from_an_image_of_the_same_scene_and_from_no_other() {
    let scene = yard("", "");
    let settings = |spp: u32| table! { size: [8, 8], spp: spp, guiding: false, filter: "box" };
    let early = finished(&render(&scene, &settings(8)));
    let before = early.values(&["G"]).unwrap();
    let mut resumed = render(&scene, &settings(32));
    resumed.resume(early.clone()).unwrap();
    let [ours, theirs] =
        [resumed, render(&scene, &settings(32))].map(|it| finished(&it).values(&["G"]).unwrap());
    assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() <= 1e-5 * theirs));
    assert_eq!((early.values(&["G"]).unwrap(), early.spp()), (before, 8.0));

    let changed =
        scene.changed(&table! { lights: table! { bulb: table! { power: 301 } } }).unwrap();
    for other in [changed, yard("power = 300", "power = 301")] {
        assert!(render(&other, &settings(32)).resume(early.clone()).is_err());
    }
}

#[test]
fn rays_and_probes_are_in_the_coordinates_of_the_file() {
    let folder = Folder::new();
    folder.write(
        "site.toml",
        "lights = [{ type = 'point', position = [1, 2, 5], intensity = 8 }]
        shapes = [{ type = 'rectangle', name = 'roof', scale = 4, translate = [0, 0, 3] }]",
    );
    for up in ["y", "z"] {
        let scene = Description::load_with(folder.path("site.toml"), &table! { up: up })
            .unwrap()
            .build()
            .unwrap();
        let hits = scene.cast(&[[1.0, 2.0, 7.0]; 2], &[[0.0, 0.0, -9.0], [0.0, 0.0, 1.0]]).unwrap();
        let hit = hits[0].unwrap();
        assert!((hit.distance - 4.0).abs() < 1e-5 && hit.normal[2] > 0.999_99 && hits[1].is_none());
        assert!(hit.position.into_iter().zip([1.0, 2.0, 3.0]).all(|(a, b)| (a - b).abs() < 1e-5));

        // E = I cos θ / r², and the roof's own light comes from behind.
        let points = Vec::from_iter((0..100).map(|step| [1.0 + 0.02 * f64::from(step), 2.0, 3.0]));
        let go_on = |_| ControlFlow::Continue(());
        let all = scene
            .irradiances(&points, &[[0.0, 0.0, 1.0]; 100], 256, &scene.settings(), go_on)
            .unwrap();
        assert_eq!(all.len(), 100);
        for (light, [x, ..]) in all.iter().zip(points) {
            assert!((light.value[1] / (16.0 / (x - 1.0f64).hypot(2.0).powi(3)) - 1.0).abs() < 1e-4);
        }
        assert!(scene.cast(&[[0.0; 3]], &[[0.0; 3]]).unwrap_err().to_string().contains("ray 0"));
    }
}

#[test]
fn the_noise_of_probes_is_independent_and_as_large_as_they_say() {
    let wall = table! { type: "sphere", flip: true, emission: 1, material: table! { type: "diffuse", color: 0.5 } };
    let scene = built(&table! { shapes: [wall] });
    let go_on = |_| ControlFlow::Continue(());
    let all = scene
        .irradiances(&[[0.0; 3]; 2000], &[[0.0, 1.0, 0.0]; 2000], 256, &scene.settings(), go_on)
        .unwrap();
    let covered =
        all.iter().filter(|light| (light.low[1]..light.high[1]).contains(&(2.0 * PI))).count();
    // 95%, within five standard errors.
    assert!((1850..=1950).contains(&covered), "{covered}");
}

#[test]
fn frames_of_one_size_make_an_animation() {
    let folder = Folder::new();
    let scene = yard("", "");
    let mut animation = Animation::new(12.0);
    let frame = |width: u32| finished(&render(&scene, &table! { size: [width, 4], spp: 1 }));
    assert!(animation.save(folder.path("a.gif")).is_err());
    (0..3).for_each(|_| animation.push(&frame(6)).unwrap());
    assert!(animation.push(&frame(7)).is_err());
    animation.save(folder.path("a.gif")).unwrap();

    let decoder =
        image::codecs::gif::GifDecoder::new(std::io::Cursor::new(folder.read("a.gif"))).unwrap();
    assert_eq!(image::AnimationDecoder::into_frames(decoder).count(), 3);
}
