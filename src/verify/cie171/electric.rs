//! Cases 5.2 to 5.8: lamps, glass and reflections.

use std::f64::consts::PI;

use glam::DVec3;

use super::quadrature::{gauss_legendre, illuminance, pane};
use super::room::{
    BLACK, FLOOR, HEIGHT, NORTH, Point, ROOF, Rectangle, SIDE, black_room, ceiling_points, row,
    wall_and_floor_points,
};
use super::sheet::{Sheet, probe};
use crate::math::Rgb;
use crate::scene::{Probe, Sum};

const REFLECTANCES: [f64; 12] = [0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];

/// Across a surface whose mean is wanted.
const NODES: usize = 16;

pub(super) fn sheets() -> Vec<Sheet> {
    let single = [
        point_source(),
        area_source(),
        flux_of_a_lamp(),
        flux_of_a_skylight(),
        glass(),
        lit_floor(),
        obstruction(),
    ];
    single.into_iter().chain(REFLECTANCES.map(interreflection)).collect()
}

fn derived(points: Vec<Point>, value: impl Fn(&Point) -> f64) -> Vec<(Point, f64)> {
    points.into_iter().map(|point| (point.clone(), value(&point))).collect()
}

fn downlight(is_area: bool) -> String {
    format!(
        "[[lights]]\ntype = 'luminaire'\nfile = 'lambertian.ies'\nposition = [2, 2, 3]\narea = {is_area}\n"
    )
}

fn bulb(height: f64) -> String {
    format!("[[lights]]\ntype = 'point'\nposition = [2, 2, {height}]\npower = 10000\n")
}

fn sun(direction: [f64; 3], illuminance: f64) -> String {
    format!(
        "[[lights]]\ntype = 'directional'\ndirection = {direction:?}\nirradiance = {illuminance}\n"
    )
}

fn matte(reflectance: f64) -> String {
    format!("material = {{ type = 'diffuse', color = {reflectance} }}")
}

/// Probes whose weighted sum is `factor` times the mean over a surface. Its light must be alike on both halves of `u`.
fn nodes(surface: Rectangle, factor: f64) -> Vec<(Probe, f64)> {
    let rule = gauss_legendre(NODES);
    let node = |[u, of_u]: [f64; 2], [v, of_v]: [f64; 2]| {
        let point =
            Point { name: String::new(), position: surface.at(u, v), normal: surface.normal() };
        (probe(&point), 2.0 * of_u * of_v * factor)
    };
    rule[..NODES / 2]
        .iter()
        .flat_map(|&across| rule.iter().map(move |&up| node(across, up)))
        .collect()
}

fn sum(name: &str, terms: Vec<(Probe, f64)>, expected: f64) -> Vec<Sum> {
    vec![Sum { name: name.into(), terms, expected: Rgb::grey(expected as f32) }]
}

fn point_source() -> Sheet {
    let offsets = [[0, 0], [1, 0], [2, 0], [3, 0], [1, 1], [2, 1], [3, 1], [2, 2], [3, 2], [3, 3]];
    let point = |(name, [x, y]): (char, [u8; 2])| {
        let [x, y] = [x, y].map(|halves| 0.5 * f64::from(halves));
        let point = Point {
            name: name.into(),
            position: DVec3::new(2.0 + x, 2.0 + y, 0.0),
            normal: DVec3::Z,
        };
        (point, 9000.0 / (9.0 + x * x + y * y).powi(2))
    };
    Sheet {
        name: "5.2".into(),
        title: "A point source",
        derivation:
            "An IES file of 1000 cos θ cd, 3 m above the floor, gives 9000 / (9 + x² + y²)² lux."
                .into(),
        scene: downlight(false) + &FLOOR.shape(BLACK),
        points: ('A'..).zip(offsets).map(point).collect(),
        ..Sheet::default()
    }
}

fn area_source() -> Sheet {
    Sheet {
        name: "5.3".into(),
        title: "An area source",
        derivation: "The same file shines from a square metre, flush with the ceiling, at 1000 cd/m². In lux.".into(),
        scene: downlight(true) + &black_room(ROOF, [0.0; 2]),
        points: derived(wall_and_floor_points(), |point| illuminance(point, &ROOF.opening([1.0; 2]), |_| 1000.0)),
        ..Sheet::default()
    }
}

fn flux_of_a_lamp() -> Sheet {
    let area = 2.0 * FLOOR.area() + 4.0 * NORTH.area();
    let terms = [(FLOOR, 1.0), (ROOF, 1.0), (NORTH, 4.0)]
        .map(|(surface, count)| nodes(surface, count * surface.area() / area));
    Sheet {
        name: "5.4, lamp".into(),
        title: "Conservation of flux",
        derivation: "All 10,000 lm of a bare lamp land on the room's 80 m². The mean, in lux, is a quadrature over probes.".into(),
        scene: bulb(0.5 * HEIGHT) + &black_room(ROOF, [0.0; 2]),
        sums: sum("mean", terms.concat(), 10_000.0 / area),
        ..Sheet::default()
    }
}

fn flux_of_a_skylight() -> Sheet {
    let opening = ROOF.opening([1.0; 2]);
    let terms = [(FLOOR, 1.0), (NORTH, 4.0)]
        .map(|(surface, count)| nodes(surface, count * surface.area() / opening.area()));
    let sky = "[[lights]]\ntype = 'daylight'\nilluminance = 1\n";
    Sheet {
        name: "5.4, skylight".into(),
        title: "Conservation of flux",
        derivation: "All that an overcast sky sends through a square metre of the roof lands on the floor and the walls.".into(),
        scene: [sky, &black_room(ROOF, [1.0; 2]), &opening.shape("material = { type = 'glazing', ior = 1, transmittance = 1 }")].concat(),
        sums: sum("flux landing / entering", terms.concat(), 1.0),
        ..Sheet::default()
    }
}

fn glass() -> Sheet {
    let mut scene = sun([0.0, 0.0, -1.0], 1.0);
    let mut points = Vec::new();
    for degrees in (0..=80).step_by(10) {
        let position = DVec3::X * f64::from(degrees);
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let (u, v) = (DVec3::X, DVec3::new(0.0, cos, sin));
        let glass = Rectangle { corner: position + DVec3::Z - 0.5 * (u + v), u, v };
        scene += &glass.shape("material = { type = 'glazing', transmittance = 0.88 }");
        points.push((
            Point { name: format!("{degrees}°"), position, normal: DVec3::Z },
            pane(0.88)(cos),
        ));
    }
    Sheet {
        name: "5.5".into(),
        title: "The transmittance of glass",
        derivation: "A pane of the index 1.52 that passes 0.88 head-on, as in cases 5.10 and 5.12. The published table is wrong for \
            any pane: it is Schlick's formula for one face of glass. At 90° no light meets the pane, so that angle is left out."
            .into(),
        scene,
        points,
        ..Sheet::default()
    }
}

fn lit_floor() -> Sheet {
    let points =
        [row("B C D E F", [SIDE, 0.75], DVec3::Z, DVec3::NEG_Y), ceiling_points("G H I J K L M N")]
            .concat();
    Sheet {
        name: "5.6".into(),
        title: "Reflection from a diffuse floor",
        derivation: "Scenario 2: the floor reflects 0.3 of an even light. In per cent of what a square metre of it reflects.".into(),
        scene: sun([0.0, 0.0, -1.0], 100.0 / 0.3) + &FLOOR.shape(&matte(0.3)),
        points: derived(points, |point| illuminance(point, &FLOOR, |_| 100.0 / PI)),
        ..Sheet::default()
    }
}

fn obstruction() -> Sheet {
    const BOX: &str =
        "[[shapes]]\ntype = 'cube'\nscale = [2, 0.1, 0.5]\ntranslate = [2, 2.6, 0.5]\n";
    let value = |point: &Point| {
        let DVec3 { y, z, .. } = point.position;
        let over_edge = |edge: f64| z + (1.0 - z) * (SIDE - y) / (edge - y);
        let hidden = (over_edge(2.5).max(over_edge(2.7)) / HEIGHT).clamp(0.0, 1.0);
        illuminance(point, &NORTH.part([0.0, 1.0], [hidden, 1.0]), |_| 100.0 / PI)
    };
    let points = [
        row("A B C D E F", [0.0, 2.75], DVec3::NEG_Z, DVec3::Y),
        row("G H I J K", [0.25, 0.0], DVec3::Y, DVec3::Z),
    ];
    // The light falls at 60°, and a black roof keeps it off the floor's points.
    let roof = Rectangle { corner: DVec3::new(0.0, -3.0, HEIGHT), u: FLOOR.u, v: DVec3::Y * 4.0 };
    Sheet {
        name: "5.7".into(),
        title: "Reflection from a wall, behind an obstruction",
        derivation: "The wall reflects 0.6 of an even light, and a black box hides its foot. In per cent of what a square metre of it \
            reflects. The standard's Table 19 is wrong; the published figures here are the correction in NVIDIA's report on Iray."
            .into(),
        scene: [&sun([0.0, 1.0, -3f64.sqrt()], 200.0 / 0.6), &NORTH.shape(&matte(0.6)), &roof.shape(BLACK), BOX, BLACK].concat(),
        points: derived(points.concat(), value),
        ..Sheet::default()
    }
}

fn interreflection(reflectance: f64) -> Sheet {
    let cube = format!(
        "[[shapes]]\ntype = 'cube'\nscale = 2\ntranslate = [2, 2, 2]\n{}",
        matte(reflectance)
    );
    let direct = nodes(FLOOR, -1.0)
        .into_iter()
        .map(|(probe, weight)| (Probe { max_bounces: Some(1), ..probe }, weight));
    let terms = nodes(FLOOR, 1.0).into_iter().chain(direct).collect();
    Sheet {
        name: format!("5.8, reflectance {reflectance}"),
        title: "Interreflection",
        derivation: "A bare lamp of 10,000 lm hangs in a cube of 96 m². The mean indirect light is 10000 ρ / (96 (1 − ρ)) lux, and is \
            measured as a quadrature over probes."
            .into(),
        scene: bulb(2.0) + &cube,
        sums: sum("mean indirect", terms, 10_000.0 * reflectance / (96.0 * (1.0 - reflectance))),
        ..Sheet::default()
    }
}
