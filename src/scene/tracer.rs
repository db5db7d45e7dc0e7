//! Traces batches of rays through a built scene, on one thread.

use std::ops::Range;

use super::attenuation::{Attenuation, ShadowStart, Transmittance};
use super::hits::SurfaceHits;
use super::layers::MOST_LAYERS;
use super::media::Media;
use super::surface::Geometry;
use super::tufts::Tufts;
use super::world::World;
use crate::accelerator::{Accelerator, Search};
use crate::bvh::{Fan, Hit, Occlusion};
use crate::geometry::SurfacePoint;
use crate::lanes::{Float, Isa, LANES, Lanes, Mask, Rays, Table, Uint, dispatch, kernel, set_bits};
use crate::material::Arrival;
use crate::math::{Ray, Rgb};

/// No ray crosses more null surfaces in a row than this, which ends one that rounding has trapped.
pub(crate) const MOST_CROSSINGS: u32 = 4096;

/// Shadow rays on their way through null surfaces, each with its place in the batch.
#[derive(Default)]
struct Crossing {
    rays: Table<Ray>,
    places: Table<u32>,
}

pub(crate) struct Tracer<'a, S: Isa> {
    world: &'a World,
    search: Search<'a, S>,
    tufts: Option<Tufts<'a, S>>,
    transmittances: Table<Transmittance>,
    attenuation: Attenuation,
    /// Traced so far.
    pub rays: u64,
}

impl World {
    /// The objects in `left_out` are free forms.
    #[inline(always)]
    fn meet_exact(
        &self,
        object: usize,
        ray: &Ray,
        takes_any: bool,
        left_out: &[usize],
    ) -> Option<(f32, u32)> {
        let surface = self.surfaces.of_object(object);
        match &surface.geometry {
            Geometry::Free(_) if left_out.contains(&object) => None,
            Geometry::Free(form) => form.intersect(ray, takes_any),
            _ => Some((surface.quadric_at(ray.time, |quadric| quadric.intersect(ray))??, 0)),
        }
    }

    /// For a traversal, which leaves the tufts out.
    fn exact_shapes<const TAKES_ANY: bool>(&self) -> impl Fn(usize, &Ray) -> Option<(f32, u32)> {
        |object, ray| self.meet_exact(object, ray, TAKES_ANY, &self.tufts)
    }

    pub(super) fn all_hits<S: Isa>(&self, ray: &Ray) -> Vec<Hit> {
        self.bvh.all_hits::<S>(ray, &|object, ray| self.meet_exact(object, ray, false, &[]))
    }

    pub(super) fn point_of<S: Isa>(&self, ray: &Ray, hit: &Hit) -> SurfacePoint {
        kernel!(S, SurfaceHits::<S>::new(self, &Rays::splat(*ray), &[*hit; LANES]).points.lane(0))
    }

    /// The distance to one ray's closest hit, and the point there.
    pub fn first_hit(&self, ray: Ray) -> Option<(f32, SurfacePoint)> {
        fn trace<S: Isa>(_: S, world: &World, ray: Ray) -> Option<(f32, SurfacePoint)> {
            let hit = *world.all_hits::<S>(&ray).first()?;
            let clearance = world.layers::<S>(&ray, hit).clearance;
            Some((hit.distance, SurfacePoint { clearance, ..world.point_of::<S>(&ray, &hit) }))
        }
        dispatch!(isa => trace(isa, self, ray))
    }
}

impl<'a, S: Isa> Tracer<'a, S> {
    pub fn new(world: &'a World) -> Self {
        Self::with(world, None)
    }

    pub fn with(world: &'a World, accelerator: Option<Accelerator>) -> Self {
        Self {
            world,
            search: Search::new(&world.bvh, accelerator.map(|kind| world.structure(kind))),
            tufts: Tufts::of(world),
            transmittances: Table::default(),
            attenuation: Attenuation::default(),
            rays: 0,
        }
    }

    /// The closest hit of each ray in `range`.
    pub fn closest(&mut self, rays: &Table<Ray>, range: Range<usize>) -> &[Hit] {
        self.trace(rays, range, false)
    }

    /// The same, and quicker for rays from the camera.
    pub fn closest_in_packets(&mut self, rays: &Table<Ray>, range: Range<usize>) -> &[Hit] {
        self.trace(rays, range, true)
    }

    fn trace(&mut self, rays: &Table<Ray>, range: Range<usize>, are_coherent: bool) -> &[Hit] {
        self.rays += range.len() as u64;
        let exact_shapes = self.world.exact_shapes::<false>();
        let hits = self.search.closest(rays, range.clone(), are_coherent, &exact_shapes);
        if let Some(tufts) = &mut self.tufts {
            tufts.shorten(rays, range, hits);
        }
        hits
    }

    /// The nodes and leaves that each ray visited in the last call of [`Tracer::closest`].
    pub fn steps(&self) -> &[u32] {
        self.search.steps()
    }

    /// For each shadow ray, as if there were no media.
    pub fn transmittances(&mut self, rays: &Table<Ray>) -> &Table<Transmittance> {
        self.trace_shadows(rays, None);
        &self.transmittances
    }

    /// The same through the scene's media. Without any, `starts` may be empty.
    pub fn transmittances_from(
        &mut self,
        rays: &Table<Ray>,
        starts: &Table<ShadowStart>,
    ) -> &Table<Transmittance> {
        let Some(media) = &self.world.media else { return self.transmittances(rays) };
        self.attenuation.reset(starts);
        self.trace_shadows(rays, Some(media));
        self.attenuation.track::<S>(media, &mut self.transmittances);
        &self.transmittances
    }

    fn trace_shadows(&mut self, rays: &Table<Ray>, media: Option<&Media>) {
        self.rays += rays.len() as u64;
        self.transmittances.clear();
        let mut crossing = Crossing::default();
        let exact_shapes = self.world.exact_shapes::<true>();
        let occlusions = self.search.occlusion(rays, &exact_shapes).iter().copied();
        self.transmittances.extend(occlusions.clone().map(|occlusion| {
            let passed = Rgb::grey(f32::from(occlusion != Occlusion::Blocked));
            Transmittance { passed, crossings: 0 }
        }));
        if let Some(tufts) = &mut self.tufts {
            let open = occlusions.clone().enumerate().filter(|(_, it)| *it != Occlusion::Blocked);
            let blocked = Transmittance { passed: Rgb::BLACK, crossings: 0 };
            let open = open.map(|(place, _)| (place, rays.get(place)));
            tufts.block(open, |place| self.transmittances.set(place, blocked));
        }
        for (place, occlusion) in occlusions.enumerate() {
            let is_lit = || !self.transmittances.get(place).passed.is_black();
            if occlusion == Occlusion::Transparent && is_lit() {
                crossing.rays.push(rays.get(place));
                crossing.places.push(place as u32);
            } else if media.is_some() && is_lit() {
                self.attenuation.note(place, rays.get(place), 0);
            }
        }
        while !crossing.rays.is_empty() {
            crossing = self.cross_one_surface(rays, &crossing, media);
        }
    }

    /// Closes the fan's segments on which any surface lies. Sixteen that share a walk cost as much as one
    /// ray, and count as one.
    pub fn close(&mut self, fan: &mut Fan<S>) {
        if fan.open != 0 {
            self.rays += u64::from(fan.open.count_ones().div_ceil(16));
            self.rays += self.search.close(fan, &self.world.exact_shapes::<true>()) as u64;
            if let Some(tufts) = &mut self.tufts {
                let mut blocked = 0;
                let open = set_bits(fan.open).map(|number| (number, fan.ray(number)));
                self.rays += tufts.block(open, |number| blocked |= 1 << number) as u64;
                fan.open &= !blocked;
            }
        }
    }

    /// Dims each ray by the next surface on its way, and gives those that have further to go.
    fn cross_one_surface(
        &mut self,
        shadow_rays: &Table<Ray>,
        crossing: &Crossing,
        media: Option<&Media>,
    ) -> Crossing {
        let world = self.world;
        let hits = self.closest(&crossing.rays, 0..crossing.rays.len()).to_vec();
        let struck =
            Vec::from_iter((0..hits.len() as u32).filter(|&index| !hits[index as usize].is_miss()));
        if media.is_some() {
            self.note_stretches(crossing, &hits);
        }
        let mut onwards = Crossing::default();
        kernel!(S, {
            for group in struck.chunks(LANES) {
                let indices: [_; LANES] =
                    std::array::from_fn(|lane| group[lane.min(group.len() - 1)]);
                let places = crossing.places.gather::<S>(indices.into());
                let whole = shadow_rays.gather(places);
                let rays = crossing.rays.gather(indices.into());
                let hits = indices.map(|index| hits[index as usize]);
                let mut found = SurfaceHits::new(world, &rays, &hits);
                let is_lit = self.dim(&mut found, &rays, &hits[..group.len()], places, media);

                // A ray to a light at a finite distance is aimed anew at its end.
                let origin = world.beyond(&found.points, whole.direction);
                let is_finite = whole.reach.lt(f32::MAX);
                let rest = whole.direction.mul_add(whole.reach, whole.origin) - origin;
                let has_arrived = is_finite & rest.dot(whole.direction).le(0.0);
                let direction = is_finite.select(rest, whole.direction);
                let reach = Float::from(f32::MAX).replaced(is_finite, 1.0);
                onwards
                    .rays
                    .append(is_lit & !has_arrived, Rays { origin, direction, reach, ..whole });
                onwards.places.append(is_lit & !has_arrived, places);
            }
        });
        onwards
    }

    /// For the media, how far each ray has gone.
    fn note_stretches(&mut self, crossing: &Crossing, hits: &[Hit]) {
        for (index, hit) in hits.iter().enumerate() {
            let ray = crossing.rays.get(index);
            let place = crossing.places.get(index) as usize;
            let reach = if hit.is_miss() { ray.reach } else { hit.distance };
            let crossings = self.transmittances.get(place).crossings;
            self.attenuation.note(place, Ray { reach, ..ray }, crossings);
        }
    }

    /// Multiplies the transmittances by those of the surfaces that were hit, and says which are left.
    #[inline(always)]
    fn dim(
        &mut self,
        found: &mut SurfaceHits<'_, S>,
        rays: &Rays<S>,
        hits: &[Hit],
        places: Uint<S>,
        media: Option<&Media>,
    ) -> Mask<S> {
        let arrivals = found.arrivals(self.world, -rays.direction.normalize());
        let (cos, is_from_behind) = (arrivals.cos(), arrivals.is_from_behind());
        let faces = rays.direction.dot(found.points.normal).lt(0.0);
        let mut lit = 0;
        for (lane, hit) in hits.iter().enumerate() {
            let mut so_far = self.transmittances.get(places[lane] as usize);
            let layers = hit.is_tied().then(|| self.world.layers::<S>(&rays.lane(lane), *hit));
            if let Some(media) = media {
                let mut start = self.attenuation.starts.get(places[lane] as usize);
                start.immersion = match &layers {
                    Some(layers) => layers.beyond(media, start.immersion),
                    None => media.beyond(found.surfaces[lane], faces.has(lane), start.immersion),
                };
                self.attenuation.starts.set(places[lane] as usize, start);
            }
            so_far.passed *= if let Some(layers) = layers {
                found.points.clearance[lane] = layers.clearance;
                layers.transmittance(MOST_LAYERS)
            } else {
                let shader = &found.surfaces[lane].shader;
                let point = &found.parameters(lane, shader.needs);
                shader.transmittance(Arrival::new(point, cos[lane], is_from_behind.has(lane)))
            };
            so_far.crossings += 1;
            if so_far.crossings >= MOST_CROSSINGS {
                so_far.passed = Rgb::BLACK;
            }
            self.transmittances.set(places[lane] as usize, so_far);
            lit |= u32::from(!so_far.passed.is_black()) << lane;
        }
        Mask::from_bits(lit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;
    use crate::math::Vector;
    use crate::scene::Description;

    on_every_isa! {
        fn each_coincident_sheet_of_half_opacity_halves_a_shadow_ray<S>() {
            let sheet = "{ type = 'rectangle', material = { type = 'diffuse', opacity = 0.5 } }";
            let rays = Table::from_iter([Ray::new(Vector::new(0.3, 0.1, 1.0), Vector::NEG_Z)]);
            for count in [2, 9, 16] {
                let text = format!("shapes = [{}]", vec![sheet; count].join(", "));
                let scene = Description::from_toml(&text).unwrap().build().unwrap();
                let passed = Tracer::<S>::new(&scene.0).transmittances(&rays).get(0).passed;
                assert_eq!(passed, Rgb::grey(0.5f32.powi(count as i32)), "{count}");
            }
        }
    }
}
