//! From what a traversal has found to points on surfaces, eight at once.

use glam::Vec2;

use super::surface::{Blur, Geometry, Surface};
use super::world::World;
use crate::bvh::Hit;
use crate::geometry::{
    Corners, MovingMesh, Needs, SurfaceParameters, SurfacePoints, TextureFilter, TextureFootprint,
};
use crate::lanes::{
    Float, Float2, Float3, Isa, LANES, Lanes, Mask, Rays, each_lane, gather_quads, kernel,
};
use crate::light::NO_EMITTER;
use crate::material::Arrivals;
use crate::math::{Rgb, Vector, step_at};
use crate::shapes::Spot;

pub(crate) struct SurfaceHits<'a, S: Isa> {
    pub surfaces: [&'a Surface; LANES],
    pub points: SurfacePoints<S>,
    primitives: [u32; LANES],
    /// A triangle's barycentric weights, or the point on the unit quadric.
    places: Float3<S>,
    /// For each lane, if any has hit a free form.
    spots: Vec<Spot>,
    times: Float<S>,
    /// If textures are filtered: two diameters of each ray's footprint, in the world.
    pub footprints: Option<Box<(TextureFilter, [Float3<S>; 2])>>,
}

/// The triangles that eight rays have hit, in the world.
struct Triangles<S: Isa> {
    corners: Corners<S>,
    normals: Option<[Float3<S>; 3]>,
    /// What an instance adds to the clearance.
    clearance: Float<S>,
    /// The lanes that hold a stand-in, since they have hit an exact shape.
    is_exact: Mask<S>,
}

impl<S: Isa> Triangles<S> {
    #[inline(always)]
    fn gather(
        world: &World,
        surfaces: &[&Surface; LANES],
        hits: &[Hit; LANES],
        times: &Float<S>,
    ) -> Self {
        let mut corners = [Vector::AXES; LANES];
        let mut normals = [[Vector::ZERO; 3]; LANES];
        let mut clearance = [0.0; LANES];
        let (mut exact, mut is_smooth) = (0, false);
        for (lane, (surface, hit)) in surfaces.iter().zip(hits).enumerate() {
            let Some(mesh) = surface.mesh() else {
                exact |= 1 << lane;
                continue;
            };
            corners[lane] = world.bvh.corners(hit);
            if let Geometry::Instance(_, added) = surface.geometry {
                clearance[lane] = added;
                if let Some(Blur::Mesh(moving)) = &surface.blur {
                    let at_corners;
                    (corners[lane], at_corners) = moving_triangle(world, moving, hit, times[lane]);
                    normals[lane] = at_corners.unwrap_or_default();
                    is_smooth |= at_corners.is_some();
                    continue;
                }
                corners[lane] = mesh.place(corners[lane]);
            }
            if let Some(at_corners) = mesh.normals(surface.primitive(hit)) {
                normals[lane] = at_corners;
                is_smooth = true;
            }
        }
        Self {
            corners: Corners::new(in_lanes(&corners)),
            normals: if is_smooth { Some(in_lanes(&normals)) } else { None },
            clearance: clearance.into(),
            is_exact: Mask::from_bits(exact),
        }
    }

    #[inline(always)]
    fn point(&self, weights: Float2<S>) -> SurfacePoints<S> {
        let point = match &self.normals {
            Some(normals) => self.corners.smooth_point(weights, normals),
            None => self.corners.flat_point(weights),
        };
        SurfacePoints { clearance: point.clearance + self.clearance, ..point }
    }
}

/// For each lane that has hit a free form, the point there in that one's own space.
fn spots<S: Isa>(surfaces: &[&Surface; LANES], rays: &Rays<S>, hits: &[Hit; LANES]) -> Vec<Spot> {
    kernel!(S, {
        let hit = |lane: usize| (rays.lane(lane), hits[lane].distance, hits[lane].part());
        if let Geometry::Free(form) = &surfaces[0].geometry
            && hits.iter().all(|hit| hit.object == hits[0].object)
        {
            return form.locate_each(each_lane(hit)).into();
        }
        let spot = |lane: usize| match (&surfaces[lane].geometry, hit(lane)) {
            (Geometry::Free(form), (ray, distance, part)) => form.locate(&ray, distance, part),
            _ => Spot::default(),
        };
        (0..LANES).map(spot).collect()
    })
}

/// Its corners, and the normals there.
#[inline(never)]
fn moving_triangle(
    world: &World,
    mesh: &MovingMesh,
    hit: &Hit,
    time: f32,
) -> ([Vector; 3], Option<[Vector; 3]>) {
    let own = match mesh.meshes.steps() {
        0 => world.bvh.corners(hit),
        steps => world.bvh.blended_corners(hit, step_at(time, steps).1),
    };
    let pose = mesh.at(time);
    (pose.place(own), pose.normals(hit.triangle))
}

#[inline(always)]
fn in_lanes<S: Isa>(triples: &[[Vector; 3]; LANES]) -> [Float3<S>; 3] {
    let mut lanes = [Float3::default(); 3];
    for (corner, lanes) in lanes.iter_mut().enumerate() {
        let [x, y, z, _] =
            gather_quads::<S>(each_lane(|lane| triples[lane][corner].extend(0.0).into()));
        *lanes = Float3::new(x, y, z);
    }
    lanes
}

impl<'a, S: Isa> SurfaceHits<'a, S> {
    /// None of the hits may be a miss.
    pub fn new(world: &'a World, rays: &Rays<S>, hits: &[Hit; LANES]) -> Self {
        kernel!(S, {
            let surfaces: [_; LANES] = each_lane(|lane| world.surfaces.of(&hits[lane]));
            let triangles = Triangles::<S>::gather(world, &surfaces, hits, &rays.time);
            let weights = triangles.corners.weights(rays);
            let mut found = Self {
                surfaces,
                points: triangles.point(weights),
                primitives: each_lane(|lane| surfaces[lane].primitive(&hits[lane])),
                places: weights.extend(0.0),
                times: rays.time,
                spots: Vec::new(),
                footprints: None,
            };
            for lane in triangles.is_exact.lanes() {
                let ray = rays.lane(lane);
                if let Geometry::Free(form) = &surfaces[lane].geometry {
                    if found.spots.is_empty() {
                        found.spots = spots(&surfaces, rays, hits);
                    }
                    found.primitives[lane] = hits[lane].part();
                    found.points.set_lane(lane, form.point(&found.spots[lane], ray.time));
                    continue;
                }
                let met = surfaces[lane].quadric_at(
                    ray.time,
                    #[inline(always)]
                    |quadric| {
                        let local = quadric.local(&ray).at(hits[lane].distance);
                        (local, quadric.point(local))
                    },
                );
                if let Some((local, point)) = met {
                    found.places.set_lane(lane, local);
                    found.points.set_lane(lane, point);
                }
            }
            found
        })
    }

    /// The hits as their materials see them, from the side that `outgoing` points to.
    #[inline(always)]
    pub fn arrivals(&self, world: &World, outgoing: Float3<S>) -> Arrivals<'_, S> {
        Arrivals { points: &self.points, outgoing, convention: world.conventions.shading_normals }
    }

    #[inline]
    pub fn parameters(&self, lane: usize, needs: Needs) -> SurfaceParameters {
        match &self.footprints {
            Some(footprints) if needs > Needs::Nothing => self.with_footprint(lane, footprints),
            _ => self.at_point(lane, needs),
        }
    }

    /// Carries the diameters into u and v, by least squares.
    #[inline(never)]
    fn with_footprint(
        &self,
        lane: usize,
        &(filter, ref diameters): &(TextureFilter, [Float3<S>; 2]),
    ) -> SurfaceParameters {
        let point = self.at_point(lane, Needs::Everything);
        let axes = self.surfaces[lane].transform().matrix3;
        let [along_u, along_v] = point.local_along.map(|tangent| axes * tangent);
        let across = along_u.cross(along_v);
        let gradients = [along_v.cross(across), across.cross(along_u)];
        let in_uv = |diameter: Float3<S>| {
            Vec2::from(gradients.map(|it| it.dot(diameter.lane(lane)))) / across.length_squared()
        };
        let footprint = TextureFootprint { filter, diameters: diameters.map(in_uv) };
        let has_size = footprint.size().length_squared().is_normal();
        SurfaceParameters { footprint: has_size.then_some(footprint), ..point }
    }

    #[inline]
    fn at_point(&self, lane: usize, needs: Needs) -> SurfaceParameters {
        let place = self.places.lane(lane);
        match &self.surfaces[lane].geometry {
            _ if needs == Needs::Nothing => SurfaceParameters::BLANK,
            Geometry::Free(form) => form.parameters(&self.spots[lane], self.times[lane]),
            _ if let Some(blur) = &self.surfaces[lane].blur => {
                blur.parameters(self.primitives[lane], place, needs, self.times[lane])
            }
            Geometry::Mesh(mesh) | Geometry::Instance(mesh, _) => {
                mesh.parameters(self.primitives[lane], place.truncate(), needs)
            }
            Geometry::Quadric(quadric) => quadric.parameters(place),
        }
    }

    /// How a lane's shading normal, on the front, changes over a small `step` along its surface.
    pub fn normal_change(&self, lane: usize, step: Vector) -> Vector {
        let place = self.places.lane(lane);
        match &self.surfaces[lane].geometry {
            Geometry::Free(form) => {
                form.normal_change(&self.spots[lane], self.primitives[lane], step, self.times[lane])
            }
            _ if let Some(blur) = &self.surfaces[lane].blur => {
                blur.normal_change(self.primitives[lane], place, step, self.times[lane])
            }
            Geometry::Mesh(mesh) | Geometry::Instance(mesh, _) => {
                mesh.normal_change(self.primitives[lane], place.truncate(), step)
            }
            Geometry::Quadric(quadric) => quadric.normal_change(place, step),
        }
    }

    /// Asks ahead for the texels that their materials will read.
    #[inline(always)]
    pub fn prefetch_texels(&self) {
        for (lane, surface) in self.surfaces.iter().enumerate() {
            let images = &surface.shader.large_images;
            if !images.is_empty() {
                let point = self.parameters(lane, Needs::Uv);
                images.iter().for_each(|image| image.prefetch(&point));
            }
        }
    }

    /// The radiance that a lane's surface itself sends along `outgoing`, at this cosine to its front; and
    /// the emitter that it belongs to.
    #[inline(always)]
    pub fn emitted(&self, lane: usize, outgoing: &Float3<S>, cos: f32) -> (Rgb, u32) {
        let surface = self.surfaces[lane];
        let Some(emission) = &surface.emission else { return (Rgb::BLACK, NO_EMITTER) };
        let radiance = emission.towards(
            cos,
            self.times[lane],
            || outgoing.lane(lane),
            |needs| self.parameters(lane, needs),
        );
        (radiance, surface.emitters[self.primitives[lane] as usize])
    }
}

impl Blur {
    #[inline(never)]
    fn parameters(
        &self,
        primitive: u32,
        place: Vector,
        needs: Needs,
        time: f32,
    ) -> SurfaceParameters {
        match self {
            Self::Mesh(mesh) => mesh.at(time).parameters(primitive, place.truncate(), needs),
            Self::Quadric(shape) => {
                shape.at(time).map_or(SurfaceParameters::BLANK, |it| it.parameters(place))
            }
            Self::Free => unreachable!("a free form answers for itself"),
        }
    }

    fn normal_change(&self, primitive: u32, place: Vector, step: Vector, time: f32) -> Vector {
        match self {
            Self::Mesh(mesh) => mesh.at(time).normal_change(primitive, place.truncate(), step),
            Self::Quadric(shape) => {
                shape.at(time).map_or(Vector::ZERO, |it| it.normal_change(place, step))
            }
            Self::Free => unreachable!("a free form answers for itself"),
        }
    }
}

/// A triangle's corners, each with its weight at a point.
type WeightedCorners<S> = [(SurfacePoints<S>, Float<S>); 3];

impl World {
    /// The corners of the triangles that rays have hit, each with its weight at the hit; and the lanes
    /// where that is a triangle.
    pub fn corners_of<S: Isa>(
        &self,
        rays: &Rays<S>,
        hits: &[Hit; LANES],
    ) -> (WeightedCorners<S>, Mask<S>) {
        kernel!(S, {
            let triangles = Triangles::<S>::gather(
                self,
                &hits.each_ref().map(|hit| self.surfaces.of(hit)),
                hits,
                &rays.time,
            );
            let Float2 { x, y } = triangles.corners.weights(rays);
            let mut corners = [1.0 - x - y, x, y].map(|weight| (Default::default(), weight));
            for (corner, weights) in corners.iter_mut().zip([Vec2::ZERO, Vec2::X, Vec2::Y]) {
                corner.0 = triangles.point(Float2::splat(weights));
            }
            (corners, !triangles.is_exact)
        })
    }

    /// Where rays go on that cross null surfaces at `points`.
    #[inline(always)]
    pub fn beyond<S: Isa>(&self, points: &SurfacePoints<S>, direction: Float3<S>) -> Float3<S> {
        let distance = points.position.magnitude() + self.census.bounds.magnitude().min(1.0);
        let clearance = points.clearance.max(distance * self.conventions.passing_gap);
        SurfacePoints { clearance, ..*points }.leaving(direction)
    }
}
