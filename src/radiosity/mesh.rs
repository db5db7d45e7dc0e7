//! The elements: for each side of each triangle, a binary tree that halves the longest edge (Rivara 1984).

use std::collections::HashMap;

use glam::{Vec2, Vec3};

use super::soup::{Location, Side, Soup};
use crate::math::{Bounds, Vector};
use crate::sampling::hash;

/// A vertex gathers its light this share of the way towards its element's middle, clear of the wall that it may touch.
const INSET: f32 = 1e-3;

/// Faces share a vertex if their normals there agree to about one part in so many.
const NORMAL_STEPS: f32 = 32.0;

/// No edge is halved below this share of its coordinates.
const FINEST: f32 = 1e-4;

pub(super) struct Element {
    pub side: Side,
    pub vertices: [u32; 3],
    /// Its corners, as weights in its side.
    corners: [Vec2; 3],
}

/// How an element is halved.
#[derive(Clone, Copy, Default)]
struct Link {
    /// The first of two; zero if it has none.
    child: u32,
    /// The corner opposite the edge that is halved.
    apex: u8,
}

/// The first elements are the sides themselves, in their order.
pub(super) struct Mesh {
    pub elements: Vec<Element>,
    links: Vec<Link>,
    /// Where each gathers its light.
    pub vertices: Vec<Location>,
    /// The vertex in the middle of each edge that has been halved.
    middles: HashMap<[u32; 2], u32>,
    /// Around the scene's detail, without any vast ground.
    core: Bounds,
}

impl Element {
    /// The point with these weights of its own second and third corner.
    pub fn location(&self, weights: Vec2) -> Location {
        let [a, b, c] = self.corners;
        Location { side: self.side, weights: a + (b - a) * weights.x + (c - a) * weights.y }
    }

    fn inset(&self, weights: Vec2) -> Location {
        self.location(weights.lerp(Vec2::splat(1.0 / 3.0), INSET))
    }

    /// In the world.
    pub fn positions(&self, soup: &Soup) -> [Vector; 3] {
        let [a, b, c] = soup.corners(self.side);
        self.corners.map(|it| a * (1.0 - it.x - it.y) + b * it.x + c * it.y)
    }
}

pub(super) const CORNERS: [Vec2; 3] = [Vec2::ZERO, Vec2::X, Vec2::Y];

/// The length of its longest edge, and the corner opposite.
fn longest_edge([a, b, c]: [Vector; 3]) -> (f32, usize) {
    let lengths = Vec3::new(b.distance(c), c.distance(a), a.distance(b));
    (lengths.max_element(), lengths.max_position())
}

fn core_of(soup: &Soup) -> Bounds {
    let whole = soup.scenery().bounds;
    let boxes =
        (0..soup.side_count()).step_by(2).map(|side| Bounds::around(soup.corners(Side(side))));
    let detail = boxes.filter(|it| it.size().max_element() < whole.size().max_element() / 8.0);
    Some(detail.fold(Bounds::EMPTY, Bounds::union))
        .filter(|it| it.size().max_element() > 0.0)
        .unwrap_or(whole)
}

impl Mesh {
    pub fn new(soup: &Soup) -> Self {
        let (mut elements, mut vertices, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        for front in (0..soup.side_count()).step_by(2) {
            let (facet, positions @ [a, b, c]) =
                (soup.facet(Side(front)), soup.corners(Side(front)));
            let flat = (b - a).normalize_or_zero().cross(c - a).normalize_or_zero();
            let normals =
                soup.scenery().model(facet).mesh.normals(facet.triangle).unwrap_or([flat; 3]);
            let mut sides = [front, front + 1].map(|it| Element {
                side: Side(it),
                vertices: [0; 3],
                corners: CORNERS,
            });
            for corner in 0..3 {
                // A triangle without area shares nothing.
                let normal = normals[corner].normalize_or(flat) * NORMAL_STEPS * flat.length();
                let numbers =
                    [positions[corner] + 0.0, normal.round() + 0.0].map(|it| it.to_array());
                let name = numbers
                    .as_flattened()
                    .iter()
                    .fold(facet.model.into(), |name, it| hash(name, it.to_bits().into()));
                let first = *known.entry(name).or_insert_with(|| {
                    vertices.extend(sides.iter().map(|side| side.inset(CORNERS[corner])));
                    vertices.len() as u32 - 2
                });
                [sides[0].vertices[corner], sides[1].vertices[corner]] = [first, first + 1];
            }
            elements.extend(sides);
        }
        let links = vec![Link::default(); elements.len()];
        Self { elements, links, vertices, middles: HashMap::new(), core: core_of(soup) }
    }

    pub fn children(&self, element: u32) -> Option<[u32; 2]> {
        let child = self.links[element as usize].child;
        (child > 0).then_some([child, child + 1])
    }

    pub fn leaves(&self) -> impl Iterator<Item = u32> {
        (0..self.elements.len() as u32).filter(|&element| self.children(element).is_none())
    }

    /// The angle that its longest edge takes in from the scene's core, or from that one's own size away. It is zero if the
    /// element cannot be halved.
    pub fn apparent_size(&self, soup: &Soup, element: u32) -> f32 {
        let positions @ [a, b, c] = self.elements[element as usize].positions(soup);
        let (bounds, (length, _)) = (Bounds::around(positions), longest_edge(positions));
        let distance =
            bounds.distance_squared(self.core.center()).sqrt().max(self.core.size().length());
        let can_be_halved =
            length > FINEST * bounds.magnitude() && (b - a).cross(c - a) != Vector::ZERO;
        if can_be_halved { length / distance } else { 0.0 }
    }

    /// Gives the halves.
    pub fn halve(&mut self, soup: &Soup, number: u32) -> [u32; 2] {
        let element = &self.elements[number as usize];
        let (_, apex) = longest_edge(element.positions(soup));
        let ends = [(apex + 1) % 3, (apex + 2) % 3];
        let [from, to] = ends.map(|end| element.vertices[end]);
        let middle = *self.middles.entry([from.min(to), from.max(to)]).or_insert_with(|| {
            self.vertices.push(element.inset(CORNERS[ends[0]].midpoint(CORNERS[ends[1]])));
            self.vertices.len() as u32 - 1
        });
        // Each half keeps one end, and has the middle in place of the other.
        let halves = [ends[1], ends[0]].map(|replaced| {
            let mut half = Element { ..*element };
            half.vertices[replaced] = middle;
            half.corners[replaced] = element.corners[ends[0]].midpoint(element.corners[ends[1]]);
            half
        });
        let child = self.elements.len() as u32;
        self.links[number as usize] = Link { child, apex: apex as u8 };
        self.links.extend([Link::default(); 2]);
        self.elements.extend(halves);
        [child, child + 1]
    }

    /// Goes down from an element, with the weights of its corners, as long as `goes_to` the half that holds the point.
    #[inline]
    pub fn descend(
        &self,
        (mut element, mut weights): (u32, [f32; 3]),
        goes_to: impl Fn(u32) -> bool,
    ) -> (u32, [f32; 3]) {
        loop {
            let Link { child, apex } = self.links[element as usize];
            let [first, second] = [[1, 2], [2, 0], [0, 1]][usize::from(apex)];
            let is_second = weights[second] > weights[first];
            let half = child + u32::from(is_second);
            if child == 0 || !goes_to(half) {
                return (element, weights);
            }
            let [kept, replaced] =
                std::hint::select_unpredictable(is_second, [second, first], [first, second]);
            weights[kept] -= weights[replaced];
            weights[replaced] *= 2.0;
            element = half;
        }
    }
}
