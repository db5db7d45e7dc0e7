//! Finds the windows of a scene and the rooms behind them, so that samples of the sky can be aimed through them.

use glam::Vec2;

use super::surface::Surface;
use super::world::World;
use crate::lanes::{Isa, dispatch};
use crate::light::{MOST_OPENINGS, Opening, Portal};
use crate::material::Kind;
use crate::math::{Bounds, Frame, Ray, Vector};

/// Of more triangles than this, the largest count.
const MOST_TRIANGLES: usize = 2048;

/// Panes are joined while the rectangle around both is at most so many times their area; the first of these that
/// leaves few enough holds.
const LOOSENESS: [f32; 5] = [1.25, 2.0, 4.0, 16.0, 256.0];

/// An opening is this much larger than its glass on each side. A sample that rounds to beyond it loses its
/// density, and so had better meet the wall.
const RIM: f32 = 1e-3;

/// The rays that look out from each side of a pane.
const RAYS: u32 = 256;

/// A side from which more of them escape is no room, and scattered rays find its sky well.
const OPEN: f32 = 0.25;

/// A rectangle around some glass in one plane.
#[derive(Clone, Copy)]
struct Pane {
    frame: Frame,
    /// In that frame.
    bounds: Bounds,
}

/// What the rays from one side of a pane find.
struct Outlook {
    /// The share of them that escape.
    openness: f32,
    /// Around where the others end.
    seen: Bounds,
}

impl Pane {
    /// Its sides follow the triangle's shortest. `None` if that has no area.
    fn of([a, b, c]: [Vector; 3]) -> Option<Self> {
        let normal = (b - a).cross(c - a).try_normalize()?;
        let edges = [b - a, c - b, a - c];
        let shortest = edges.into_iter().min_by(|a, b| a.length().total_cmp(&b.length()))?;
        let frame = Frame::along(normal, shortest.try_normalize()?);
        Some(Self { frame, bounds: Bounds::around([a, b, c].map(|corner| frame.to_local(corner))) })
    }

    fn area(&self) -> f32 {
        self.bounds.size().truncate().element_product()
    }

    fn at(&self, share: Vec2) -> Vector {
        self.frame.to_world(self.bounds.min + self.bounds.size() * Vector::from(share.extend(0.5)))
    }

    /// `None` unless they lie in one plane, or nearly so, as the sheets of double glazing do.
    fn joined(&self, other: &Self, looseness: f32) -> Option<Self> {
        if self.frame.normal.dot(other.frame.normal).abs() < 0.999 {
            return None;
        }
        let corners = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE]
            .map(|corner| self.frame.to_local(other.at(corner)));
        let both = Self { bounds: self.bounds.union(Bounds::around(corners)), ..*self };
        let is_flat = both.bounds.size().z <= 0.05 * both.bounds.size().truncate().min_element();
        (is_flat && both.area() <= looseness * (self.area() + other.area())).then_some(both)
    }
}

fn join(panes: Vec<Pane>, looseness: f32) -> Vec<Pane> {
    let mut joined: Vec<Pane> = Vec::new();
    for mut pane in panes {
        while let Some((place, both)) = joined
            .iter()
            .enumerate()
            .find_map(|(place, other)| Some((place, other.joined(&pane, looseness)?)))
        {
            joined.swap_remove(place);
            pane = both;
        }
        joined.push(pane);
    }
    joined
}

fn keep_largest(panes: &mut Vec<Pane>, count: usize) {
    panes.sort_by(|a, b| b.area().total_cmp(&a.area()));
    panes.truncate(count);
}

impl World {
    /// Glazing is a window under any sky. Under daylight, so is thin glass.
    pub(super) fn find_windows(&self, has_daylight: bool) -> Vec<Opening> {
        let is_window = |surface: &&Surface| match &surface.shader.material.kind {
            Kind::Sheet(sheet) => {
                sheet.glazing.is_some() || has_daylight && !surface.shader.is_opaque
            }
            _ => false,
        };
        let meshes = self.surfaces.all.iter().filter(is_window).filter_map(Surface::mesh);
        let triangles = meshes.flat_map(|placed| {
            (0..placed.mesh.triangles.len() as u32).map(|triangle| placed.corners(triangle))
        });
        let mut panes = Vec::from_iter(triangles.take(64 * MOST_TRIANGLES).filter_map(Pane::of));
        keep_largest(&mut panes, MOST_TRIANGLES);
        for looseness in LOOSENESS {
            panes = join(panes, looseness);
            if panes.len() <= MOST_OPENINGS {
                break;
            }
        }
        keep_largest(&mut panes, 4 * MOST_OPENINGS);
        panes.iter().filter_map(|pane| self.opening(pane)).take(MOST_OPENINGS).collect()
    }

    /// `None` unless it parts a room from the sky.
    fn opening(&self, pane: &Pane) -> Option<Opening> {
        let [front, back] =
            [1.0, -1.0].map(|side| dispatch!(isa => self.look_out(isa, pane, side)));
        let corner = pane.at(Vec2::splat(-RIM));
        let mut edges =
            [Vec2::X, Vec2::Y].map(|side| pane.at(side * (1.0 + 2.0 * RIM) - RIM) - corner);
        let faces_outdoors = back.openness <= front.openness;
        let (inside, outside) = if faces_outdoors { (back, front) } else { (front, back) };
        if (edges[0].cross(edges[1]).dot(pane.frame.normal) > 0.0) != faces_outdoors {
            edges.reverse();
        }
        let room = inside.seen.grown(0.1 * inside.seen.size().max_element());
        let portal = Portal::new(corner, edges)?;
        (inside.openness < OPEN && inside.openness < outside.openness)
            .then_some(Opening { portal, room })
    }

    fn look_out<S: Isa>(&self, _: S, pane: &Pane, side: f32) -> Outlook {
        let lift =
            pane.frame.normal * side * (0.5 * pane.bounds.size().z + 1e-3 * pane.area().sqrt());
        let (mut escaped, mut seen) = (0, Bounds::around([pane.at(Vec2::splat(0.5))]));
        for number in 0..RAYS {
            // A Korobov lattice in four dimensions.
            let [x, y, u, v] =
                [1, 75, 249, 243].map(|step| ((number * step % RAYS) as f32 + 0.5) / RAYS as f32);
            let sideways = Vec2::from_angle(std::f32::consts::TAU * v) * u.sqrt();
            let direction = pane.frame.to_world(sideways.extend(side * (1.0 - u).sqrt()).into());
            let ray = Ray::new(pane.at(Vec2::new(x, y)) + lift, direction);
            match self.all_hits::<S>(&ray).iter().find(|hit| self.surfaces.of(hit).shader.is_opaque)
            {
                Some(hit) => seen = seen.including(ray.at(hit.distance)),
                None => escaped += 1,
            }
        }
        Outlook { openness: escaped as f32 / RAYS as f32, seen }
    }
}
