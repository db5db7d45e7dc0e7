//! Directional albedo tables: what GGX facets do with light in one bounce. Each is made when it is first needed.
//!
//! Their axes are √α and √cos θ, which puts the points where the values change fastest.

use std::sync::LazyLock;

use glam::Vec2;

use super::fresnel;
use super::grid::Grid;
use super::microfacet::{Distribution, FacetLanes, Facets};
use crate::lanes::{Float, Float2, Float3, Isa, LANES, Lanes, Mask, Uint, dispatch, kernel};
use crate::math::{Vector, complement, square};
use crate::sampling::warp;

/// A table errs by less than this, and is shifted by it to the side on which no light is gained.
const MARGIN: f32 = 0.004;

/// The same for isotropic glass. Its table is finer, since a margin adds up over the many bounces in a solid.
/// At 200 random indices, roughnesses and angles, it was at most this far above a lattice of 28,657 points.
const GLASS_MARGIN: f32 = 0.0016;

/// The index of glass at the end of its axis.
const DENSEST: f32 = 4.0;

/// By direction, and the mean over the directions that is weighted by their cosine.
struct Tables<const AXES: usize, const OF_MEAN: usize> {
    directional: Grid<AXES>,
    mean: Grid<OF_MEAN>,
}

static ISOTROPIC: LazyLock<Tables<2, 1>> = LazyLock::new(|| {
    let directional = Grid::of(
        [32, 32],
        |[alpha, cos]| dispatch!(isa => mirrored(isa, facets(alpha, alpha), direction(1.0, cos))),
    );
    let mean =
        Grid::of([32], |[alpha]| dispatch!(isa => mean_of(isa, &directional, [alpha, 0.0], None)));
    Tables { directional, mean }
});

static ANISOTROPIC: LazyLock<Tables<4, 2>> = LazyLock::new(|| {
    let directional = Grid::of(
        [13, 13, 9, 16],
        |[along, across, heading, cos]| dispatch!(isa => mirrored(isa, facets(along, across), direction(heading, cos))),
    );
    let mean = Grid::of(
        [13, 13],
        |[along, across]| dispatch!(isa => mean_of(isa, &directional, [along, across, 0.0, 0.0], Some(2))),
    );
    Tables { directional, mean }
});

static GLASS: LazyLock<Tables<3, 2>> = LazyLock::new(|| {
    let directional = Grid::of([16, 32, 32], |[density, alpha, cos]| {
        let (facets, outgoing) = (facets(alpha, alpha), direction(1.0, cos));
        let left = |eta| dispatch!(isa => finely_through_glass(isa, facets, outgoing, eta));
        (lost_on_both_sides(density, left) - GLASS_MARGIN).max(Vec2::ZERO)
    });
    let mean = Grid::of(
        [16, 32],
        |[density, alpha]| dispatch!(isa => mean_of(isa, &directional, [density, alpha, 0.0], None)),
    );
    Tables { directional, mean }
});

static ANISOTROPIC_GLASS: LazyLock<Tables<5, 3>> = LazyLock::new(|| {
    let directional = Grid::of([8, 10, 10, 6, 14], |[density, along, across, heading, cos]| {
        let (facets, outgoing) = (facets(along, across), direction(heading, cos));
        lost_on_both_sides(
            density,
            |eta| dispatch!(isa => through_glass(isa, facets, outgoing, eta)),
        )
    });
    let mean = Grid::of(
        [8, 10, 10],
        |[density, along, across]| dispatch!(isa => mean_of(isa, &directional, [density, along, across, 0.0, 0.0], Some(3))),
    );
    Tables { directional, mean }
});

/// What perfect mirrors make of the light from one direction.
#[derive(Clone, Copy)]
pub(super) struct Mirrored<S: Isa> {
    /// The share that meets a second facet.
    pub lost: Float<S>,
    /// The share that leaves, weighted by Schlick's (1 − cos)⁵.
    pub grazing: Float<S>,
}

impl<S: Isa> Mirrored<S> {
    pub fn towards(facets: &FacetLanes<S>, direction: &Float3<S>) -> Self {
        kernel!(S, {
            let (along, across) = (facets.alpha.x.sqrt(), facets.alpha.y.sqrt());
            let cos = direction.z.abs().sqrt();
            let mut entry = ISOTROPIC.directional.at([along, cos]);
            if !along.eq(across).all() {
                let anisotropic =
                    ANISOTROPIC.directional.at([along, across, heading(direction), cos]);
                entry = along.eq(across).select(entry, anisotropic);
            }
            Self { lost: entry.x, grazing: entry.y }
        })
    }

    pub fn mean(facets: &FacetLanes<S>) -> Self {
        kernel!(S, {
            let (along, across) = (facets.alpha.x.sqrt(), facets.alpha.y.sqrt());
            let mut entry = ISOTROPIC.mean.at([along]);
            if !along.eq(across).all() {
                entry = along.eq(across).select(entry, ANISOTROPIC.mean.at([along, across]));
            }
            Self { lost: entry.x, grazing: entry.y }
        })
    }
}

/// The share of light that meets a second facet of glass, from the viewer's side and from the far one:
/// in one direction, or in the mean.
pub(super) fn glass_losses<S: Isa>(
    facets: &FacetLanes<S>,
    eta: &Float<S>,
    direction: Option<&Float3<S>>,
) -> Float2<S> {
    kernel!(S, {
        let contrast = ((*eta - 1.0) / (*eta + 1.0)).abs();
        let density = (contrast * ((DENSEST + 1.0) / (DENSEST - 1.0))).sqrt();
        let (along, across) = (facets.alpha.x.sqrt(), facets.alpha.y.sqrt());
        let mut losses = match direction {
            Some(direction) => GLASS.directional.at([density, along, direction.z.abs().sqrt()]),
            None => GLASS.mean.at([density, along]),
        };
        let is_anisotropic = !along.eq(across) & eta.gt(0.0);
        if is_anisotropic.any() {
            let anisotropic = match direction {
                Some(direction) => {
                    let cos = direction.z.abs().sqrt();
                    ANISOTROPIC_GLASS.directional.at([
                        density,
                        along,
                        across,
                        heading(direction),
                        cos,
                    ])
                }
                None => ANISOTROPIC_GLASS.mean.at([density, along, across]),
            };
            losses = is_anisotropic.select(anisotropic, losses);
        }
        eta.gt(1.0).select(losses, Float2::new(losses.y, losses.x))
    })
}

/// The cosine of its azimuth.
#[inline(always)]
fn heading<S: Isa>(direction: &Float3<S>) -> Float<S> {
    direction.x.abs() / direction.xy().length_squared().sqrt()
}

fn facets(along: f32, across: f32) -> Facets {
    Facets::rough(Distribution::Ggx, Vec2::new(square(along), square(across)))
}

/// `heading` is the cosine of its azimuth.
fn direction(heading: f32, root_of_cos: f32) -> Vector {
    let cos = square(root_of_cos).max(1e-4);
    (Vec2::new(heading, complement(heading)) * complement(cos)).extend(cos).into()
}

/// The mean of a function over the unit square, by a Fibonacci lattice of so many points and that stride.
macro_rules! integral {
    ($u:ident => $value:expr) => {
        integral!(377, 233, $u => $value)
    };
    ($points:literal, $stride:literal, $u:ident => $value:expr) => {{
        const POINTS: usize = $points;
        const STRIDE: u32 = $stride;
        let mut sums = Float2::<S>::default();
        for first in (0..POINTS).step_by(LANES) {
            let index = Uint::<S>::counting_from(first);
            let strided = Uint::from(index.to_array().map(|index| index * STRIDE % POINTS as u32));
            let $u = (Float2::new(Float::from_whole(index), Float::from_whole(strided)) + 0.5)
                / POINTS as f32;
            let value: Float2<S> = $value;
            sums += value.only(Mask::first(POINTS - first));
        }
        (0..LANES).map(|lane| sums.lane(lane)).sum::<Vec2>() / POINTS as f32
    }};
}

pub(super) use integral;

fn mirrored<S: Isa>(_: S, facets: Facets, outgoing: Vector) -> Vec2 {
    let [left, grazing] = kernel!(S, {
        let (facets, outgoing) = (FacetLanes::<S>::splat(facets), Float3::splat(outgoing));
        integral!(u => {
            let facet = facets.sample(outgoing, u);
            let incoming = outgoing.reflect(facet);
            let left = facets.smith_g1(incoming).only(incoming.z.gt(0.0));
            Float2::new(left, left * fresnel::grazing(outgoing.dot(facet)))
        })
    })
    .to_array();
    Vec2::new((1.0 - left - MARGIN).max(0.0), (grazing + MARGIN).min(1.0))
}

/// From outside and from inside. `left` gives the shares that are reflected and refracted at a relative index.
fn lost_on_both_sides(density: f32, left: impl Fn(f32) -> Vec2) -> Vec2 {
    let contrast = square(density) * (DENSEST - 1.0) / (DENSEST + 1.0);
    let ior = ((1.0 + contrast) / (1.0 - contrast)).max(1.001);
    (1.0 - Vec2::new(left(ior).element_sum(), left(ior.recip()).element_sum())).max(Vec2::ZERO)
}

/// The shares of light that a rough dielectric reflects and refracts.
pub(super) fn through_glass<S: Isa>(_: S, facets: Facets, outgoing: Vector, eta: f32) -> Vec2 {
    kernel!(S, {
        let (facets, outgoing) = (FacetLanes::<S>::splat(facets), Float3::splat(outgoing));
        integral!(u => facets.leaving_glass(outgoing, u, eta.into()))
    })
}

fn finely_through_glass<S: Isa>(_: S, facets: Facets, outgoing: Vector, eta: f32) -> Vec2 {
    kernel!(S, {
        let (facets, outgoing) = (FacetLanes::<S>::splat(facets), Float3::splat(outgoing));
        integral!(987, 610, u => facets.leaving_glass(outgoing, u, eta.into()))
    })
}

/// The last axis is √cos θ. The other places are fixed, but for that of the azimuth if there is one.
fn mean_of<S: Isa, const AXES: usize>(
    _: S,
    grid: &Grid<AXES>,
    place: [f32; AXES],
    azimuth: Option<usize>,
) -> Vec2 {
    kernel!(S, {
        let mut lanes = [Float::<S>::default(); AXES];
        for (lanes, coordinate) in lanes.iter_mut().zip(place) {
            *lanes = coordinate.into();
        }
        integral!(u => {
            lanes[AXES - 1] = u.x;
            if let Some(axis) = azimuth {
                lanes[axis] = warp::circle(0.25 * u.y).x;
            }
            // With s = √cos θ, the weight 2 cos θ d cos θ is 4s³ ds.
            grid.at(lanes) * (4.0 * u.x * u.x.square())
        })
    })
}
