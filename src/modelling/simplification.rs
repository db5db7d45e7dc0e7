//! Simplification by quadric error (Garland and Heckbert 1997).
//!
//! The cheapest vertex moves onto a neighbour, again and again. Those that remain keep their places, UVs and colours. A
//! vertex on a border, a seam or a hard edge moves only along it, and one where such lines meet stays.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use glam::{DMat4, DVec3, DVec4};

use super::seams::{Joined, are_smooth, renew_normals};
use super::splitting::sides;
use crate::error::Result;
use crate::geometry::Mesh;

/// What a border's or a seam's own line counts for, against the faces beside it.
const LINE_WEIGHT: f64 = 10.0;

/// No face turns by more than about 75° in one step.
const LEAST_COSINE: f64 = 0.25;

/// Among moves that change nothing, this makes the short ones come first.
const LENGTH_WEIGHT: f64 = 1e-6;

/// A vertex with more faces than this stays, which keeps the time for a step bounded.
const MOST_FACES: usize = 64;

struct Simplifier {
    /// Over *wedges*: a vertex with one set of attributes. `None` once it has collapsed.
    triangles: Vec<Option<[usize; 3]>>,
    /// Each wedge's *place*, by which the lists below go.
    places: Vec<usize>,
    positions: Vec<DVec3>,
    faces: Vec<Vec<usize>>,
    quadrics: Vec<DMat4>,
}

/// The squared distance from a plane, times a weight.
fn quadric(normal: DVec3, point: DVec3, weight: f64) -> DMat4 {
    let plane: DVec4 = normal.extend(-normal.dot(point));
    DMat4::from_cols(plane * plane.x, plane * plane.y, plane * plane.z, plane * plane.w) * weight
}

impl Simplifier {
    fn new(joined: &Joined, wedges: &[usize]) -> Self {
        let (count, center) = (wedges.len(), joined.mesh.bounds().center().as_dvec3());
        let sound = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|corner| joined.places[corner as usize]);
            (a != b && b != c && c != a).then(|| corners.map(|corner| wedges[corner as usize]))
        };
        let mut all = Self {
            triangles: joined.mesh.triangles.iter().map(sound).collect(),
            places: joined.places.clone(),
            positions: joined.mesh.positions.iter().map(|at| at.as_dvec3() - center).collect(),
            faces: vec![Vec::new(); count],
            quadrics: vec![DMat4::ZERO; count],
        };
        let triangles =
            || all.triangles.iter().enumerate().filter_map(|(face, it)| Some((face, (*it)?)));
        let mut uses = HashMap::<_, u32>::new();
        for [a, b] in triangles().flat_map(|(_, corners)| sides(corners)) {
            *uses.entry([a.min(b), a.max(b)]).or_default() += 1;
        }
        for (face, corners) in triangles() {
            let [a, b, c] = corners.map(|wedge| all.positions[wedge]);
            let (normal, area) = (b - a).cross(c - a).normalize_and_length();
            for [from, to] in sides(corners) {
                all.faces[all.places[from]].push(face);
                all.quadrics[all.places[from]] += quadric(normal, a, area);
                if uses[&[from.min(to), from.max(to)]] != 2 {
                    let line = all.positions[to] - all.positions[from];
                    let weight = LINE_WEIGHT * line.length_squared();
                    let wall = quadric(
                        line.cross(normal).normalize_or_zero(),
                        all.positions[from],
                        weight,
                    );
                    [from, to].iter().for_each(|&end| all.quadrics[all.places[end]] += wall);
                }
            }
        }
        all
    }

    /// The triangles at a place, each turned so that it comes first.
    fn fan(&self, place: usize) -> impl Iterator<Item = [usize; 3]> + Clone + '_ {
        self.faces[place].iter().filter_map(move |&face| {
            let mut corners = self.triangles[face]?;
            let first = corners.iter().position(|&wedge| self.places[wedge] == place)?;
            corners.rotate_left(first);
            Some(corners)
        })
    }

    /// In order, each as often as their edge has faces.
    fn neighbours(&self, place: usize) -> Vec<usize> {
        let mut all =
            Vec::from_iter(self.fan(place).flat_map(|[_, b, c]| [self.places[b], self.places[c]]));
        all.sort_unstable();
        all
    }

    /// Its moves, the cheapest first. Costs are not negative, and so sort as their bits do.
    fn moves(&self, place: usize) -> Vec<(u64, usize)> {
        if self.faces[place].len() > MOST_FACES {
            return Vec::new();
        }
        let cost = |target: usize| {
            let point = self.positions[target].extend(1.0);
            let way = self.positions[target] - self.positions[place];
            let error = point.dot(self.quadrics[place] * point + self.quadrics[target] * point);
            ((error.abs() + LENGTH_WEIGHT * way.length_squared().powi(2)).to_bits(), target)
        };
        let mut targets = self.neighbours(place);
        targets.dedup();
        let mut moves = Vec::from_iter(targets.into_iter().map(cost));
        moves.sort_unstable();
        moves
    }

    /// Which wedge each of `place`'s would become; `None` if the move would tear, pinch or fold the surface.
    fn plan(&self, place: usize, target: usize) -> Option<Vec<(usize, usize)>> {
        let at_target =
            |corners: [usize; 3]| corners.into_iter().find(|&it| self.places[it] == target);
        let plan = Vec::from_iter(self.fan(place).filter_map(|it| Some((it[0], at_target(it)?))));
        let is_carried = |[wedge, ..]: [usize; 3]| plan.iter().any(|(from, _)| *from == wedge);
        let is_clear = !matches!(plan[..], [(a, b), (c, d)] if (a == c) != (b == d));
        let mut remaining = self.fan(place).filter(|&corners| at_target(corners).is_none());
        let is_allowed = is_clear
            && self.fan(place).all(is_carried)
            && self.keeps_topology(place, target, plan.len())
            && remaining.all(|corners| self.stays_upright(corners, target));
        is_allowed.then_some(plan)
    }

    /// The link condition (Dey et al. 1999): the ends of an edge with so many `faces` share only the neighbours across it.
    fn keeps_topology(&self, place: usize, target: usize, faces: usize) -> bool {
        let (ours, theirs) = (self.neighbours(place), self.neighbours(target));
        let edges = || ours.chunk_by(|a, b| a == b);
        let shared = edges().filter(|edge| theirs.binary_search(&edge[0]).is_ok()).count();
        let borders = edges().filter(|edge| edge.len() == 1).count();
        let follows_border = if faces == 1 { borders == 2 } else { borders == 0 };
        let is_manifold = edges().all(|edge| edge.len() <= 2);
        let ends_on_border = theirs.chunk_by(|a, b| a == b).any(|edge| edge.len() == 1);
        let fewest_faces = if ends_on_border { 1 } else { 3 };
        let leaves_a_surface = (ours.len() + theirs.len()) / 2 >= 2 * faces + fewest_faces;
        shared == faces && follows_border && is_manifold && leaves_a_surface
    }

    /// As the triangle's first corner moves to `target`.
    fn stays_upright(&self, [a, b, c]: [usize; 3], target: usize) -> bool {
        let [before, after] = [a, target].map(|from| {
            (self.positions[b] - self.positions[from])
                .cross(self.positions[c] - self.positions[from])
        });
        before == DVec3::ZERO || before.normalize().dot(after.normalize()) > LEAST_COSINE
    }

    fn collapse(&mut self, place: usize, target: usize, plan: &[(usize, usize)]) {
        for face in std::mem::take(&mut self.faces[place]) {
            let Some(corners) = self.triangles[face] else { continue };
            if corners.iter().any(|&wedge| self.places[wedge] == target) {
                self.triangles[face] = None;
                corners
                    .iter()
                    .for_each(|&wedge| self.faces[self.places[wedge]].retain(|&it| it != face));
            } else {
                let moved =
                    |wedge| plan.iter().find(|(from, _)| *from == wedge).map_or(wedge, |it| it.1);
                self.triangles[face] = Some(corners.map(moved));
                self.faces[target].push(face);
            }
        }
        self.quadrics[target] = self.quadrics[target] + self.quadrics[place];
    }

    /// The queue holds a lower bound on each place's cost. Whether a move is allowed is asked when its turn comes.
    fn reduce_to(&mut self, wanted: usize) {
        let cheapest = |all: &Self, place: usize| all.moves(place).first().map(|&(cost, _)| cost);
        let mut bounds = Vec::from_iter((0..self.places.len()).map(|place| cheapest(self, place)));
        let entries =
            bounds.iter().enumerate().filter_map(|(place, cost)| Some(Reverse(((*cost)?, place))));
        let mut queue = BinaryHeap::from_iter(entries);
        let mut left = self.triangles.iter().flatten().count();
        while left > wanted
            && let Some(Reverse((bound, place))) = queue.pop()
        {
            if bounds[place].take_if(|current| *current == bound).is_none() {
                continue;
            }
            let allowed = |(cost, target)| Some((cost, target, self.plan(place, target)?));
            let Some((cost, target, plan)) = self.moves(place).into_iter().find_map(allowed) else {
                continue;
            };
            if cost > bound {
                bounds[place] = Some(cost);
                queue.push(Reverse((cost, place)));
                continue;
            }
            self.collapse(place, target, &plan);
            left -= plan.len();
            let mut changed = self.neighbours(target);
            changed.dedup();
            for place in changed.into_iter().chain([target]) {
                bounds[place] = cheapest(self, place);
                queue.extend(bounds[place].map(|cost| Reverse((cost, place))));
            }
        }
    }
}

/// Down to a share of the triangles, or as far as the seams allow.
pub(super) fn simplify(parts: &mut [Mesh], share: f32) -> Result<()> {
    parts.iter().try_for_each(Mesh::check)?;
    let (joined, normals) = (Joined::of(parts), Joined::normals(parts));
    let attributes = |vertex: usize| {
        let (part, own) = joined.origin(vertex);
        let mesh = &parts[part];
        let more_uvs = Vec::from_iter(mesh.more_uvs.iter().map(|set| set.get(own)));
        (part, mesh.uvs.get(own), more_uvs, mesh.colors.get(own), mesh.alphas.get(own))
    };
    let wedges =
        joined.classes(|a, b| are_smooth(normals[a], normals[b]) && attributes(a) == attributes(b));
    let mut simplifier = Simplifier::new(&joined, &wedges);
    simplifier.reduce_to((f64::from(share) * joined.mesh.triangles.len() as f64).round() as usize);

    let is_smooth = Vec::from_iter(parts.iter().map(|part| !part.normals.is_empty()));
    parts.iter_mut().for_each(|part| part.triangles.clear());
    for corners in simplifier.triangles.into_iter().flatten() {
        let (part, _) = joined.origin(corners[0]);
        parts[part].triangles.push(corners.map(|wedge| (wedge - joined.firsts[part]) as u32));
    }
    parts.iter_mut().for_each(drop_unused_vertices);
    renew_normals(parts, |part| is_smooth[part]);
    Ok(())
}

fn drop_unused_vertices(mesh: &mut Mesh) {
    fn keep<T: Copy>(values: &mut Vec<T>, used: &[u32]) {
        *values = used.iter().filter_map(|&vertex| values.get(vertex as usize).copied()).collect();
    }
    let (mut numbers, mut used) = (vec![None; mesh.positions.len()], Vec::new());
    for vertex in mesh.triangles.as_flattened_mut() {
        *vertex = *numbers[*vertex as usize].get_or_insert_with(|| {
            used.push(*vertex);
            used.len() as u32 - 1
        });
    }
    keep(&mut mesh.positions, &used);
    keep(&mut mesh.normals, &used);
    keep(&mut mesh.uvs, &used);
    mesh.more_uvs.iter_mut().for_each(|set| keep(set, &used));
    keep(&mut mesh.colors, &used);
    keep(&mut mesh.alphas, &used);
    keep(&mut mesh.tangents, &used);
}
