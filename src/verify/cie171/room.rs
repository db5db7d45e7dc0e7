//! The standard's room: 4 m by 4 m, 3 m high, with walls of no thickness. South is −y.

use glam::DVec3;

pub(super) const SIDE: f64 = 4.0;
pub(super) const HEIGHT: f64 = 3.0;

pub(super) const BLACK: &str = "material = { type = 'diffuse', color = 0 }";

#[derive(Clone)]
pub(super) struct Point {
    pub name: String,
    pub position: DVec3,
    pub normal: DVec3,
}

/// Its front is where `u` × `v` points.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Rectangle {
    pub corner: DVec3,
    pub u: DVec3,
    pub v: DVec3,
}

const fn rectangle(corner: [f64; 3], u: [f64; 3], v: [f64; 3]) -> Rectangle {
    Rectangle {
        corner: DVec3::from_array(corner),
        u: DVec3::from_array(u),
        v: DVec3::from_array(v),
    }
}

/// All face inwards, and a wall's `v` is up.
pub(super) const FLOOR: Rectangle = rectangle([0.0; 3], [SIDE, 0.0, 0.0], [0.0, SIDE, 0.0]);
pub(super) const ROOF: Rectangle =
    rectangle([0.0, 0.0, HEIGHT], [0.0, SIDE, 0.0], [SIDE, 0.0, 0.0]);
pub(super) const SOUTH: Rectangle =
    rectangle([SIDE, 0.0, 0.0], [-SIDE, 0.0, 0.0], [0.0, 0.0, HEIGHT]);
pub(super) const NORTH: Rectangle =
    rectangle([0.0, SIDE, 0.0], [SIDE, 0.0, 0.0], [0.0, 0.0, HEIGHT]);
const WEST: Rectangle = rectangle([0.0; 3], [0.0, SIDE, 0.0], [0.0, 0.0, HEIGHT]);
const EAST: Rectangle = rectangle([SIDE, SIDE, 0.0], [0.0, -SIDE, 0.0], [0.0, 0.0, HEIGHT]);

impl Rectangle {
    pub fn at(&self, u: f64, v: f64) -> DVec3 {
        self.corner + u * self.u + v * self.v
    }

    pub fn normal(&self) -> DVec3 {
        self.u.cross(self.v).normalize()
    }

    pub fn area(&self) -> f64 {
        self.u.cross(self.v).length()
    }

    /// Between these shares of its sides.
    pub fn part(&self, [left, right]: [f64; 2], [bottom, top]: [f64; 2]) -> Self {
        Self {
            corner: self.at(left, bottom),
            u: self.u * (right - left),
            v: self.v * (top - bottom),
        }
    }

    /// The shares of its sides between which a centred opening of this size lies.
    fn spans(&self, [width, height]: [f64; 2]) -> [[f64; 2]; 2] {
        [width / self.u.length(), height / self.v.length()]
            .map(|share| [0.5 - 0.5 * share, 0.5 + 0.5 * share])
    }

    pub fn opening(&self, size: [f64; 2]) -> Self {
        let [across, up] = self.spans(size);
        self.part(across, up)
    }

    /// As a shape of a scene file, with further `keys`. Nothing if it has no area.
    pub fn shape(&self, keys: &str) -> String {
        let corners =
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|[u, v]| self.at(u, v).to_array());
        match self.area() > 0.0 {
            true => format!("[[shapes]]\ntype = 'mesh'\npositions = {corners:?}\n{keys}\n"),
            false => String::new(),
        }
    }
}

/// The black room, with a hole of this size in the middle of one face.
pub(super) fn black_room(face: Rectangle, size: [f64; 2]) -> String {
    let [across @ [left, right], [bottom, top]] = face.spans(size);
    let whole = [0.0, 1.0];
    let frame = [
        ([0.0, left], whole),
        ([right, 1.0], whole),
        (across, [0.0, bottom]),
        (across, [top, 1.0]),
    ];
    let others = [FLOOR, ROOF, SOUTH, NORTH, WEST, EAST].into_iter().filter(|other| *other != face);
    others
        .chain(frame.map(|(across, up)| face.part(across, up)))
        .map(|part| part.shape(BLACK))
        .collect()
}

/// Half a metre apart on the room's middle plane, with the letters of `names`.
pub(super) fn row(names: &str, [y, z]: [f64; 2], step: DVec3, normal: DVec3) -> Vec<Point> {
    let first = DVec3::new(0.5 * SIDE, y, z);
    let point = |(number, name): (usize, &str)| Point {
        name: name.into(),
        position: first + 0.5 * number as f64 * step,
        normal,
    };
    names.split(' ').enumerate().map(point).collect()
}

pub(super) fn wall_points() -> Vec<Point> {
    row("A B C D E F", [SIDE, 2.75], DVec3::NEG_Z, DVec3::NEG_Y)
}

pub(super) fn floor_points(names: &str) -> Vec<Point> {
    row(names, [3.75, 0.0], DVec3::NEG_Y, DVec3::Z)
}

pub(super) fn ceiling_points(names: &str) -> Vec<Point> {
    row(names, [3.75, HEIGHT], DVec3::NEG_Y, DVec3::NEG_Z)
}

/// A to F on the north wall, and G to N on the floor.
pub(super) fn wall_and_floor_points() -> Vec<Point> {
    [wall_points(), floor_points("G H I J K L M N")].concat()
}
