//! Rays through the soup, on one thread. They go on through cut-outs and thin panes.

use super::soup::{Location, Side, Soup, crossing};
use crate::accelerator::Search;
use crate::bvh::{Occlusion, tie_window};
use crate::geometry::SurfacePoints;
use crate::lanes::{Float, Float2, Isa, LANES, PerLane, Table};
use crate::math::{Ray, Rgb};
use crate::scene::MOST_CROSSINGS;

#[derive(Default)]
pub(super) struct Landings {
    pub locations: Vec<Location>,
    /// For each: its ray's place, and how much of that arrives.
    pub rays: Vec<(usize, Rgb)>,
}

pub(super) struct Caster<'a, S: Isa> {
    pub soup: &'a Soup,
    search: Search<'a, S>,
    /// Traced so far.
    pub rays: u64,
}

impl<'a, S: Isa> Caster<'a, S> {
    pub fn new(_: S, soup: &'a Soup) -> Self {
        Self { soup, search: Search::new(&soup.bvh, soup.structure.as_ref()), rays: 0 }
    }

    /// With both normals on the locations' own sides.
    #[inline(always)]
    pub fn points(&self, locations: &[Location; LANES]) -> SurfacePoints<S> {
        let weights =
            Float2::new(locations.each(|it| it.weights.x), locations.each(|it| it.weights.y));
        let points = self
            .soup
            .scenery()
            .points::<S>(&locations.each(|it| self.soup.facet(it.side)), weights);
        let is_back = Float::<S>::from(locations.each(|it| f32::from(it.side.is_back()))).gt(0.0);
        SurfacePoints {
            normal: points.normal.negated(is_back),
            shading_normal: points.shading_normal.negated(is_back),
            ..points
        }
    }

    /// On every surface that the rays meet.
    pub fn landings(&mut self, rays: &Table<Ray>) -> Landings {
        self.follow(rays, &|_| None).0
    }

    /// The same, and how much of each ray comes to its end. A ray passes the lamp that `emitter` names for it.
    fn follow(
        &mut self,
        rays: &Table<Ray>,
        emitter: &dyn Fn(usize) -> Option<u32>,
    ) -> (Landings, Vec<Rgb>) {
        let mut landings = Landings {
            locations: Vec::with_capacity(rays.len()),
            rays: Vec::with_capacity(rays.len()),
        };
        let soup = self.soup;
        let mut shares = vec![Rgb::WHITE; rays.len()];
        let mut onwards: Option<(Table<Ray>, Vec<usize>)> = None;
        for _ in 0..MOST_CROSSINGS {
            let (rays, places) =
                onwards.as_ref().map_or((rays, None), |(rays, places)| (rays, Some(places)));
            let mut next = (Table::default(), Vec::new());
            self.rays += rays.len() as u64;
            let hits = self.search.closest(rays, 0..rays.len(), false, &|_, _| None);
            for (index, hit) in hits.iter().enumerate().filter(|(_, hit)| !hit.is_miss()) {
                let (ray, place) = (rays.get(index), places.map_or(index, |places| places[index]));
                let (is_back, weights) = crossing(soup.bvh.corners(hit), ray.origin, ray.direction);
                let side = Side::new(hit.triangle, is_back);
                landings.locations.push(Location { side, weights });
                landings.rays.push((place, shares[place]));

                let facet = soup.facet(side);
                let model = soup.scenery().model(facet);
                let is_own_lamp =
                    model.exact_emitter().is_some_and(|it| emitter(place) == Some(it));
                shares[place] *= if is_own_lamp {
                    Rgb::WHITE
                } else if model.shader.is_opaque {
                    Rgb::BLACK
                } else {
                    soup.scenery().transmittance(facet, weights, ray.direction)
                };
                let passed = hit.distance + tie_window(&ray, hit.distance);
                if !shares[place].is_black() && passed < ray.reach {
                    next.0.push(Ray { origin: ray.at(passed), reach: ray.reach - passed, ..ray });
                    next.1.push(place);
                }
            }
            if next.1.is_empty() {
                break;
            }
            onwards = Some(next);
        }
        (landings, shares)
    }

    /// Of shadow rays, each to one of `emitters`.
    pub fn transmittances(&mut self, rays: &Table<Ray>, emitters: &Table<u32>) -> Vec<Rgb> {
        self.rays += rays.len() as u64;
        let occlusions = self.search.occlusion(rays, &|_, _| None);
        let mut all = Vec::from_iter(
            occlusions.iter().map(|it| Rgb::grey(f32::from(*it == Occlusion::Clear))),
        );
        let places =
            Vec::from_iter((0..rays.len()).filter(|&it| occlusions[it] == Occlusion::Transparent));
        let crossing = places.iter().map(|&place| rays.get(place)).collect();
        let (_, passed) = self.follow(&crossing, &|index| Some(emitters.get(places[index])));
        places.iter().zip(passed).for_each(|(&place, passed)| all[place] = passed);
        all
    }
}
