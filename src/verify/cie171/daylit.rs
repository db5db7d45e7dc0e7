//! Cases 5.9 to 5.13: the sky's light through an opening, under each of the sixteen skies.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;
use rayon::prelude::*;

use super::quadrature::{illuminance, over_square, pane};
use super::room::{
    BLACK, HEIGHT, Point, ROOF, Rectangle, SIDE, SOUTH, black_room, ceiling_points, floor_points,
    wall_and_floor_points,
};
use super::sheet::Sheet;
use crate::light::daylight::{GENERAL_SKIES, TRADITIONAL_OVERCAST};

/// Due south, and 60° high.
const SUN: DVec3 = DVec3::new(0.0, -0.5, 0.866_025_403_784_438_6);

/// On open level ground, so that lux are per cent.
const OUTDOORS: f64 = 100.0;

/// The shares of that which the ground and an overhang's underside send out. The second is inferred from the
/// published figures of points that see nothing else.
const GROUND: f64 = 0.3;
const UNDERSIDE: f64 = 0.05;

/// Head-on. It is fitted to the published figures.
const TRANSMITTANCE: f64 = 0.88;

#[derive(Clone, Copy)]
struct Variant {
    number: &'static str,
    title: &'static str,
    /// What is known of the published figures.
    remark: &'static str,
    face: Rectangle,
    size: [f64; 2],
    is_glazed: bool,
    /// How far it juts out.
    overhang: Option<f64>,
}

pub(super) fn sheets() -> Vec<Sheet> {
    let of_roof = "The published figures for A under the whole roof are known to be wrong.";
    let of_wall = "The published figures for the wall behind the large opening under sky 12 are known to be wrong.";
    let open = Variant {
        number: "5.9",
        title: "An opening in the roof",
        remark: of_roof,
        face: ROOF,
        size: [1.0; 2],
        is_glazed: false,
        overhang: None,
    };
    let skylight = Variant { number: "5.10", title: "Glass in the roof", is_glazed: true, ..open };
    let hatch = Variant {
        number: "5.11",
        title: "An opening in the south wall",
        remark: of_wall,
        face: SOUTH,
        size: [2.0, 1.0],
        ..open
    };
    let window =
        Variant { number: "5.12", title: "Glass in the south wall", is_glazed: true, ..hatch };
    let shaded = Variant {
        number: "5.13",
        title: "An opening under an overhang",
        remark: "The published figures for E to G under the overhang of 1 m and sky 1 are known to be wrong.",
        ..hatch
    };
    let whole = |variant: Variant| Variant { size: [SIDE, variant.face.v.length()], ..variant };
    let sizes =
        [open, skylight, hatch, window].into_iter().flat_map(|variant| [variant, whole(variant)]);
    let variants =
        sizes.chain([0.5, 1.0, 2.0].map(|depth| Variant { overhang: Some(depth), ..shaded }));
    let pairs = Vec::from_iter(
        variants.flat_map(|variant| (1..=TRADITIONAL_OVERCAST).map(move |sky| (variant, sky))),
    );
    pairs.into_par_iter().map(|(variant, sky)| variant.sheet(sky)).collect()
}

/// The luminance of the sky with this number, by the direction.
fn sky(number: u32) -> impl Fn(DVec3) -> f64 {
    let coefficients = GENERAL_SKIES.get(number as usize - 1).map(|row| row.map(f64::from));
    let relative = move |direction: DVec3| {
        let Some([a, b, c, d, e]) = coefficients else { return 1.0 + 2.0 * direction.z };
        let to_sun = direction.dot(SUN).min(1.0).acos();
        let indicatrix =
            1.0 + c * ((d * to_sun).exp() - (d * FRAC_PI_2).exp()) + e * to_sun.cos().powi(2);
        (1.0 + a * (b / direction.z).exp()) * indicatrix
    };
    // The sun lies on a seam between the panels, in both angles.
    let cap = |from: f64, to: f64| {
        let on_level_ground = |u: f64, v: f64| {
            let ((sin, cos), (east, south)) =
                ((from + (to - from) * u).sin_cos(), (TAU * v).sin_cos());
            relative(DVec3::new(sin * east, -sin * south, cos)) * sin * cos
        };
        TAU * (to - from) * over_square(on_level_ground)
    };
    let scale = OUTDOORS / (cap(0.0, SUN.z.acos()) + cap(SUN.z.acos(), FRAC_PI_2));
    move |direction| scale * relative(direction)
}

impl Variant {
    fn points(&self) -> Vec<Point> {
        match (self.overhang, self.face == SOUTH) {
            (Some(_), _) => floor_points("A B C D E F G H"),
            (None, true) => {
                [wall_and_floor_points(), ceiling_points("G' H' I' J' K' L' M' N'")].concat()
            }
            (None, false) => wall_and_floor_points(),
        }
    }

    /// From its foot to its head, an opening in a wall shows the ground, the sky and the overhang.
    fn derived(&self, point: &Point, sky: &impl Fn(DVec3) -> f64) -> f64 {
        let opening = self.face.opening(self.size);
        let glass = pane(TRANSMITTANCE);
        let passed = |direction: DVec3| {
            if self.is_glazed { glass(direction.dot(opening.normal()).abs()) } else { 1.0 }
        };
        let through = |span: [f64; 2], luminance: &dyn Fn(DVec3) -> f64| match span[0] < span[1] {
            true => illuminance(point, &opening.part([0.0, 1.0], span), |direction| {
                passed(direction) * luminance(direction)
            }),
            false => 0.0,
        };
        if self.face == ROOF {
            return through([0.0, 1.0], sky);
        }
        let DVec3 { y, z, .. } = point.position;
        let share = |height: f64| ((height - opening.corner.z) / opening.v.z).clamp(0.0, 1.0);
        let horizon = share(z);
        let eaves = self.overhang.map_or(1.0, |depth| share(z + (HEIGHT - z) * y / (y + depth)));
        through([0.0, horizon], &|_| GROUND * OUTDOORS / PI)
            + through([horizon, eaves], sky)
            + through([eaves, 1.0], &|_| UNDERSIDE * OUTDOORS / PI)
    }

    fn scene(&self, sky: u32) -> String {
        let sun = SUN.to_array();
        let mut scene = format!(
            "[[lights]]\ntype = 'daylight'\nstandard = {sky}\nsun = {sun:?}\nilluminance = {OUTDOORS}\nground = {GROUND}\n"
        );
        scene += &black_room(self.face, self.size);
        // Glazing that does nothing tells the light samples where a bare opening is.
        let (ior, transmittance) = if self.is_glazed { (1.52, TRANSMITTANCE) } else { (1.0, 1.0) };
        let glazing = format!(
            "material = {{ type = 'glazing', ior = {ior}, transmittance = {transmittance} }}"
        );
        scene += &self.face.opening(self.size).shape(&glazing);
        if let Some(depth) = self.overhang {
            // No point sees more of the endless mask than this.
            let mask = Rectangle {
                corner: DVec3::new(-2.0, 0.0, HEIGHT),
                u: DVec3::X * 8.0,
                v: DVec3::NEG_Y * depth,
            };
            scene += &mask.shape(&format!("{BLACK}\nemission = {}", UNDERSIDE * OUTDOORS / PI));
        }
        scene
    }

    fn sheet(&self, number: u32) -> Sheet {
        let [width, height] = self.size;
        let measure = self.overhang.map_or(format!("{width}x{height}"), |depth| depth.to_string());
        let sky = sky(number);
        Sheet {
            name: format!("{}, {measure} m, sky {number}", self.number),
            title: self.title,
            derivation: format!(
                "In per cent of the light on open level ground, without the sun's own. {}",
                self.remark
            ),
            scene: self.scene(number),
            points: self
                .points()
                .into_iter()
                .map(|point| (point.clone(), self.derived(&point, &sky)))
                .collect(),
            ..Sheet::default()
        }
    }
}
