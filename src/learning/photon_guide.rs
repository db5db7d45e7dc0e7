//! The directions from which caustics reach a point, as the photons around it tell them (after Jensen 1995).
//!
//! The photons lie in a k-d tree. Each leaf is a mixture of one kernel for each of its photons:
//!
//! ```text
//! k(ω) = a (a + 4) / (4π (a + |ω − ωᵢ|²)²)
//! ```
//!
//! The width a follows the distance to the photon's neighbours among the directions. The tails are long, since
//! what the mixture misses is left to scattered rays, which make fireflies of it.

use std::f32::consts::PI;

use glam::Vec3;
use rayon::prelude::*;

use super::spread::Spread;
use crate::lanes::{Float, Float2, Float3, Frames, Isa, LANES, Lanes, Mask, Uint};
use crate::math::{Located, PointTree, Vector};
use crate::sampling::{ALMOST_ONE, warp};

const KERNELS: usize = 32;

/// A kernel reaches as far as its photon's neighbour of this rank.
const NEIGHBOUR: usize = 3;

/// No photon counts for more than so many times the mean of its leaf.
const MOST_WEIGHT: f32 = 4.0;

#[derive(Clone, Copy)]
pub(crate) struct GuidingPhoton {
    pub position: Vec3,
    /// Back along its way.
    pub incoming: Vec3,
    pub flux: f32,
    /// How large its light looks, and how far it has come since its last bounce.
    pub solid_angle: f32,
    pub distance: f32,
}

impl Located for GuidingPhoton {
    fn position(&self) -> Vector {
        self.position.into()
    }
}

pub(crate) struct PhotonGuide {
    tree: PointTree<GuidingPhoton>,
    /// For each leaf: its irradiance, and its directions.
    spreads: Vec<Spread>,
    mixtures: Vec<Mixture>,
    /// The rays that a vertex sends, over what its caustic counts for. The worse the guide, the more it takes.
    pub rays_per_importance: f32,
}

/// Kernels that are not in use have no weight.
struct Mixture {
    axes: [[f32; KERNELS]; 3],
    widths: [f32; KERNELS],
    /// Each kernel's weight times the numerator of its formula.
    numerators: [f32; KERNELS],
    /// Of the weights, without its own.
    running_sums: [f32; KERNELS],
}

impl Mixture {
    fn of(photons: &[GuidingPhoton], spread: &Spread) -> Self {
        let most =
            MOST_WEIGHT * photons.iter().map(|it| it.flux).sum::<f32>() / photons.len() as f32;
        let total: f32 = photons.iter().map(|photon| photon.flux.min(most)).sum();
        let mut mixture = Self {
            widths: [1.0; KERNELS],
            running_sums: [2.0; KERNELS],
            axes: [[0.0; KERNELS]; 3],
            numerators: [0.0; KERNELS],
        };
        let mut sum = 0.0;
        for (kernel, photon) in photons.iter().enumerate() {
            let width = width(photon, photons, spread);
            let weight = photon.flux.min(most) / total;
            (0..3).for_each(|axis| mixture.axes[axis][kernel] = photon.incoming[axis]);
            mixture.widths[kernel] = width;
            mixture.numerators[kernel] = weight * width * (width + 4.0) / (4.0 * PI);
            mixture.running_sums[kernel] = sum;
            sum += weight;
        }
        mixture
    }
}

/// A photon that is alone in its direction is given the size of its light, and its parallax over the leaf.
fn width(photon: &GuidingPhoton, all: &[GuidingPhoton], spread: &Spread) -> f32 {
    let mut gaps = [f32::MAX; KERNELS];
    for (gap, other) in gaps.iter_mut().zip(all) {
        *gap = other.incoming.distance_squared(photon.incoming);
    }
    let (_, &mut to_neighbour, _) = gaps.select_nth_unstable_by(NEIGHBOUR, f32::total_cmp);
    let alone = photon.solid_angle / PI + spread.radius_squared / photon.distance.powi(2);
    to_neighbour.min(alone).clamp(1e-7, 1.0)
}

impl PhotonGuide {
    /// Of photons that together carry `paths` times the light's flux. There must be at least one.
    pub fn new(photons: Vec<GuidingPhoton>, paths: f32, rays_per_importance: f32) -> Self {
        let tree = PointTree::new(photons, KERNELS);
        let summary = |number: usize| {
            let leaf = tree.leaf(number);
            let spread = Spread::of(leaf.iter().map(|it| (it.position(), it.flux / paths)));
            (spread, Mixture::of(leaf, &spread))
        };
        let (spreads, mixtures) = (0..tree.leaf_count()).into_par_iter().map(summary).unzip();
        Self { tree, spreads, mixtures, rays_per_importance }
    }

    pub fn into_photons(self) -> Vec<GuidingPhoton> {
        self.tree.into_items()
    }

    /// The leaf that serves a point, and about the irradiance of the caustics there.
    #[inline(always)]
    pub fn advise(&self, point: Vector) -> (u32, f32) {
        let leaf = self.tree.leaf_at(point);
        (leaf as u32, self.spreads[leaf].density_at(point))
    }

    /// `u_kernel` picks a kernel, and `u` a direction under it.
    #[inline(always)]
    pub fn sample<S: Isa>(
        &self,
        leaves: Uint<S>,
        u_kernel: Float<S>,
        u: Float2<S>,
        active: Mask<S>,
    ) -> Float3<S> {
        let (mut axis, mut width) = (Float3::unit_z(), Float::from(1.0));
        for lane in active.lanes() {
            let mixture = &self.mixtures[leaves[lane] as usize];
            let u = u_kernel[lane].min(ALMOST_ONE);
            let kernel = mixture.running_sums[1..].iter().filter(|&&sum| sum <= u).count();
            axis.set_lane(lane, Vector::from(mixture.axes.each_ref().map(|along| along[kernel])));
            width[lane] = mixture.widths[kernel];
        }
        // Half the squared chord is 1 − cos θ.
        let drop = 2.0 * width * u.x / (width + 4.0 * (1.0 - u.x));
        let local = warp::polar((drop * (2.0 - drop)).max(0.0).sqrt(), 1.0 - drop, u.y);
        Frames::around(axis).to_world(local).normalize()
    }

    /// Per steradian; zero in the other lanes.
    #[inline(always)]
    pub fn pdf<S: Isa>(&self, leaves: Uint<S>, directions: Float3<S>, active: Mask<S>) -> Float<S> {
        let mut pdfs = Float::default();
        for lane in active.lanes() {
            let Mixture { axes: [x, y, z], widths, numerators, .. } =
                &self.mixtures[leaves[lane] as usize];
            let direction = Float3::<S>::splat(directions.lane(lane));
            let mut sum = Float::default();
            for first in (0..KERNELS).step_by(LANES) {
                let axis = Float3::new(
                    Float::load(x, first),
                    Float::load(y, first),
                    Float::load(z, first),
                );
                let denominator = (axis - direction).length_squared() + Float::load(widths, first);
                sum += Float::load(numerators, first) / denominator.square();
            }
            pdfs[lane] = sum.sum();
        }
        pdfs
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg32;

    use super::*;
    use crate::lanes::on_every_isa;

    on_every_isa! {
        fn samples_over_their_density_measure_the_solid_angle_of_a_cap<S>() {
            let mut random = Pcg32::seed_from_u64(0);
            let photon = |number: usize| GuidingPhoton {
                position: Vec3::from(random.random::<[f32; 3]>()),
                incoming: (Vec3::from(random.random::<[f32; 3]>()) - 0.5 + Vec3::Z).normalize(),
                flux: 1.0 + number as f32,
                solid_angle: 0.5,
                distance: 10.0,
            };
            let guide = PhotonGuide::new((0..20).map(photon).collect(), 1.0, 1.0);
            let (all, count) = (Mask::<S>::splat(true), 20_000);
            let mut sum = 0.0;
            for _ in 0..count {
                let [kernel, x, y] = random.random::<[[f32; LANES]; 3]>().map(Float::from);
                let directions = guide.sample(0.into(), kernel, Float2::new(x, y), all);
                let weights = guide.pdf(0.into(), directions, all).recip();
                sum += f64::from(weights.only(directions.z.gt(0.9)).sum());
            }
            let measured = sum / (count * LANES) as f64;
            assert!((measured / (0.2 * f64::from(PI)) - 1.0).abs() < 0.02, "{measured}");
        }
    }
}
