//! Where the light goes that leaves a point of a patch: by rays, or by a hemicube.

use std::f32::consts::FRAC_1_PI;

use glam::UVec2;

use super::caster::{Caster, Landings};
use super::gathering::{Sample, Samples, cosine_rays};
use super::solution::Solution;
use super::soup::{Location, crossing};
use crate::geometry::Projection;
use crate::lanes::{Float2, Isa, LANES, Lanes, Mask, Table, Uint, each_lane, kernel};
use crate::math::{Frame, Rgb, Vector};
use crate::raster::{DepthMap, cube_faces};
use crate::sampling::{Purpose, Sampler, SamplerKey, SamplerKeys, fraction, hash, warp};
use crate::scene::FormFactors;

/// The pixels along a hemicube's top.
const SIDE: u32 = 64;

/// Some light that leaves a patch.
#[derive(Clone, Copy)]
pub(super) struct Shot {
    pub patch: u32,
    pub power: Rgb,
}

/// The same as it arrives.
pub(super) type Deposit = Shot;

impl FormFactors {
    /// Of one shot, in rays. A hemicube's pixel is about half as dear, and so are a few triangles.
    pub(super) fn cost(self, triangles: u64) -> f64 {
        match self {
            Self::Rays => 1.0,
            Self::Hemicube => f64::from(3 * SIDE * SIDE) / 2.0 + triangles as f64 / 4.0,
        }
    }
}

/// Shots that follow each other in a step's sequence, from `first` on. Also gives the rays that it took.
pub(super) fn shoot<S: Isa>(
    isa: S,
    solution: &Solution,
    method: FormFactors,
    (step, first): (u32, usize),
    shots: &[Shot],
) -> (Vec<Deposit>, u64) {
    let mut caster = Caster::new(isa, &solution.soup);
    let starts = starts(&caster, solution, (step, first), shots);
    let landings = match method {
        FormFactors::Rays => caster.landings(&cosine_rays::<S>(&starts, Sampler::Sobol)),
        FormFactors::Hemicube => {
            let mut landings = Landings::default();
            for shot in 0..shots.len() {
                hemicube(solution, starts.get(shot), &mut |location, factor| {
                    landings.locations.push(location);
                    landings.rays.push((shot, Rgb::grey(factor)));
                });
            }
            landings
        }
    };
    let patches = solution.patches_at(isa, &landings.locations);
    let mut deposits = Vec::<Deposit>::new();
    for (patch, (shot, share)) in patches.into_iter().zip(landings.rays) {
        match deposits.last_mut() {
            Some(last) if last.patch == patch => last.power += shots[shot].power * share,
            _ => deposits.push(Deposit { patch, power: shots[shot].power * share }),
        }
    }
    (deposits, caster.rays)
}

/// A random point of each shot's patch.
fn starts<S: Isa>(
    caster: &Caster<'_, S>,
    solution: &Solution,
    (step, first): (u32, usize),
    shots: &[Shot],
) -> Table<Sample> {
    let (mut starts, key) = (Table::default(), SamplerKey::new(2, step.into()));
    kernel!(S, {
        for (first, shots) in (first..).step_by(LANES).zip(shots.chunks(LANES)) {
            let key = SamplerKeys::<S>::splat(key).at_index(Uint::counting_from(first));
            // The first two numbers will be its direction.
            let [_, _, x, y] = Sampler::Sobol.draw(key, Purpose::Scattering);
            let weights = warp::triangle(Float2::new(x, y));
            let element = |lane: usize| {
                &solution.mesh.elements[shots[lane.min(shots.len() - 1)].patch as usize]
            };
            let points =
                caster.points(&each_lane(|lane| element(lane).location(weights.lane(lane))));
            let start =
                Samples { origin: points.leaving(points.normal), normal: points.normal, key };
            starts.append(Mask::first(shots.len()), start);
        }
    });
    starts
}

/// Rasterises the scene onto half a cube (Cohen and Greenberg 1985). Tells `visit` what each pixel shows, and its form factor.
fn hemicube(
    solution: &Solution,
    Sample { origin, normal, key }: Sample,
    visit: &mut dyn FnMut(Location, f32),
) {
    let (soup, seed) = (&solution.soup, key.seed());
    // Each is turned at random, or their pixels would line up into stripes.
    let turn = glam::Vec2::from_angle(fraction(hash(seed, 0)) * std::f32::consts::TAU);
    let frame = Frame::along(normal, Frame::around(normal).to_world(turn.extend(0.0).into()));
    let pixel_area = (2.0 / SIDE as f32).powi(2);
    for (face, axes) in cube_faces(&frame).into_iter().enumerate().take(5) {
        let size = UVec2::new(SIDE, if face == 0 { SIDE } else { SIDE / 2 });
        let projection =
            Projection { clip: [1e-20, f32::MAX], ..Projection::square(origin, axes, 1.0, SIDE) };
        let map = DepthMap::new(soup.scenery(), (projection, size), None, true, seed);
        let to_direction = projection.directions();
        for pixel in (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y))) {
            let Some(facet) = map.facet_at(pixel) else { continue };
            let direction = to_direction * Vector::from(pixel.as_vec2().extend(1.0));
            let (is_back, weights) = crossing(soup.scenery().corners(facet), origin, direction);
            // Both cosines over π r², where the face is one unit away.
            let mut factor =
                pixel_area * FRAC_1_PI * direction.dot(normal) / direction.length_squared().powi(2);
            if !soup.scenery().model(facet).shader.is_opaque {
                // It is there in some pixels only.
                factor /= (1.0 - soup.scenery().transmittance(facet, weights, direction).mean())
                    .max(1e-3);
            }
            visit(Location { side: soup.side(facet, is_back), weights }, factor);
        }
    }
}
