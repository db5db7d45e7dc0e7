//! The elements: for each side of each triangle, a binary tree that halves the longest edge (Rivara 1984).

use std::collections::HashMap;

use glam::{Vec2, Vec3};

use super::soup::{Location, Side, Soup};
use crate::lanes::{Float2, Float3, Isa, LANES, PerLane, Uint};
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

pub(super) struct Vertex {
    /// Where it gathers its light.
    pub location: Location,
    /// The apparent size of the largest triangle that it belongs to.
    pub size: f32,
}

/// How an element is halved: the first of its two halves, or zero if it has none; and in the lowest two bits the corner
/// opposite the edge that is halved.
type Link = u32;

/// The first elements are the sides themselves, in their order.
pub(super) struct Mesh {
    pub elements: Vec<Element>,
    links: Vec<Link>,
    pub vertices: Vec<Vertex>,
    /// The vertex in the middle of each edge that has been halved.
    middles: HashMap<[u32; 2], u32>,
    /// Around the scene's detail, without any vast ground.
    pub core: Bounds,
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

/// Around the triangles that are small against the scene, and belong to no flat model that nearly spans it.
fn core_of(soup: &Soup) -> Bounds {
    let (scenery, whole) = (soup.scenery(), soup.scenery().bounds);
    let extent = whole.size().max_element();
    let is_ground =
        |size: Vector| size.max_element() > extent / 2.0 && size.min_element() < 1e-3 * extent;
    let grounds = Vec::from_iter(
        (0..scenery.models.len()).map(|model| is_ground(scenery.bounds_of(model).size())),
    );
    let facets = scenery.facets().filter(|facet| !grounds[facet.model as usize]);
    let boxes = facets.map(|facet| Bounds::around(scenery.corners(facet)));
    let core = boxes
        .filter(|it| it.size().max_element() < extent / 8.0)
        .fold(Bounds::EMPTY, Bounds::union);
    if core.size().max_element() > 0.0 { core } else { whole }
}

/// Of a triangle from the core's middle, and never less than the core's own size.
fn distance_from(core: &Bounds, positions: [Vector; 3]) -> f32 {
    Bounds::around(positions).distance_squared(core.center()).sqrt().max(core.size().length())
}

/// Corners with the same name share a vertex. Adding zero gives −0 the bits of 0.
fn vertex_name(model: u32, position: Vector, normal: Vector) -> u64 {
    let numbers = [position, normal].map(|it| (it + 0.0).to_array());
    numbers.as_flattened().iter().fold(model.into(), |name, it| hash(name, it.to_bits().into()))
}

impl Mesh {
    pub fn new(soup: &Soup) -> Self {
        let (mut elements, mut vertices, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        let core = core_of(soup);
        for front in (0..soup.side_count()).step_by(2) {
            let facet = soup.facet(Side(front));
            let positions @ [a, b, c] = soup.corners(Side(front));
            let flat = (b - a).normalize_or_zero().cross(c - a).normalize_or_zero();
            let normals =
                soup.scenery().model(facet).mesh.normals(facet.triangle).unwrap_or([flat; 3]);
            let mut sides = [front, front + 1].map(|it| Element {
                side: Side(it),
                vertices: [0; 3],
                corners: CORNERS,
            });
            let size = longest_edge(positions).0 / distance_from(&core, positions);
            for corner in 0..3 {
                // A triangle without area shares nothing.
                let normal = normals[corner].normalize_or(flat) * NORMAL_STEPS * flat.length();
                let name = vertex_name(facet.model, positions[corner], normal.round());
                let first = *known.entry(name).or_insert_with(|| {
                    vertices.extend(
                        sides
                            .iter()
                            .map(|side| Vertex { location: side.inset(CORNERS[corner]), size }),
                    );
                    vertices.len() as u32 - 2
                });
                vertices[first as usize..][..2]
                    .iter_mut()
                    .for_each(|it| it.size = it.size.max(size));
                [sides[0].vertices[corner], sides[1].vertices[corner]] = [first, first + 1];
            }
            elements.extend(sides);
        }
        let links = vec![0; elements.len()];
        Self { elements, links, vertices, middles: HashMap::new(), core }
    }

    pub fn children(&self, element: u32) -> Option<[u32; 2]> {
        let child = self.links[element as usize] >> 2;
        (child > 0).then_some([child, child + 1])
    }

    pub fn leaves(&self) -> impl Iterator<Item = u32> {
        (0..self.elements.len() as u32).filter(|&element| self.children(element).is_none())
    }

    /// The angle that its longest edge takes in, from the core. It is zero if the element cannot be halved.
    pub fn apparent_size(&self, soup: &Soup, element: u32) -> f32 {
        let positions @ [a, b, c] = self.elements[element as usize].positions(soup);
        let (length, _) = longest_edge(positions);
        let can_be_halved = length > FINEST * Bounds::around(positions).magnitude()
            && (b - a).cross(c - a) != Vector::ZERO;
        if can_be_halved { length / distance_from(&self.core, positions) } else { 0.0 }
    }

    /// How much light that leaves a triangle matters to the core: all of it, or less by the square of the distance.
    pub fn importance(&self, positions: [Vector; 3]) -> f32 {
        (self.core.size().length() / distance_from(&self.core, positions)).powi(2)
    }

    /// Gives the halves.
    pub fn halve(&mut self, soup: &Soup, number: u32) -> [u32; 2] {
        let element = &self.elements[number as usize];
        let (_, apex) = longest_edge(element.positions(soup));
        let ends = [(apex + 1) % 3, (apex + 2) % 3];
        let [from, to] = ends.map(|end| element.vertices[end]);
        let middle = *self.middles.entry([from.min(to), from.max(to)]).or_insert_with(|| {
            let location = element.inset(CORNERS[ends[0]].midpoint(CORNERS[ends[1]]));
            self.vertices.push(Vertex { location, size: f32::MAX });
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
        self.links[number as usize] = child << 2 | apex as u32;
        self.links.extend([0; 2]);
        self.elements.extend(halves);
        [child, child + 1]
    }

    /// The smallest elements that hold eight points, among those whose numbers are below `end`; with the weights of their
    /// corners there.
    #[inline(always)]
    pub fn locate<S: Isa>(
        &self,
        locations: &[Location; LANES],
        end: usize,
    ) -> (Uint<S>, Float3<S>) {
        let mut elements = Uint::<S>::from(locations.each(|it| it.side.0));
        let Float2 { x, y } =
            Float2::new(locations.each(|it| it.weights.x), locations.each(|it| it.weights.y));
        let mut weights = Float3::new(1.0 - x - y, x, y);
        loop {
            let links =
                Uint::<S>::from(elements.to_array().each(|element| self.links[element as usize]));
            let goes_on = !(links >> 2).eq(0) & (links >> 2).lt(end as u32);
            if !goes_on.any() {
                return (elements, weights);
            }
            // Turned so that the apex comes first. The heavier end is kept, and the middle takes twice the other's weight.
            let (is_second, is_third) = ((links & 3).eq(1), (links & 3).eq(2));
            let Float3 { x: apex, y: from, z: to } = is_second
                .select(turned(weights), is_third.select(turned(turned(weights)), weights));
            let keeps_to = to.gt(from);
            let within = keeps_to.select(
                Float3::new(apex, from + from, to - from),
                Float3::new(apex, from - to, to + to),
            );
            weights = goes_on.select(
                is_second.select(turned(turned(within)), is_third.select(turned(within), within)),
                weights,
            );
            elements = goes_on.select((links >> 2).incremented(keeps_to), elements);
        }
    }
}

#[inline(always)]
fn turned<S: Isa>(Float3 { x, y, z }: Float3<S>) -> Float3<S> {
    Float3::new(y, z, x)
}
