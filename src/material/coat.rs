//! Tables of how much light a clear coat lets through, by angle and roughness.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};

use glam::Vec2;

use super::fresnel;
use super::microfacet::{Distribution, Facets, Roughness};
use crate::geometry::Chart;
use crate::math::{Vector, complement, lerp, reflect, square};

/// Cosines from 0 to 1, evenly spaced.
const ANGLES: usize = 64;

/// Rows for a roughness that varies, evenly spaced in √α.
const ROUGHNESSES: usize = 16;

#[derive(Debug)]
pub(super) struct Coat(Vec<Row>);

#[derive(Debug)]
struct Row {
    /// From outside.
    transmittance: [f32; ANGLES],
    /// Of diffuse light from inside.
    inner_reflectance: f32,
}

/// The tables between two rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct CoatAt<'a> {
    rows: [&'a Row; 2],
    share: f32,
}

impl Coat {
    /// Materials with the same coat share its tables. A `conserving` coat passes all that it does
    /// not reflect.
    pub fn shared(roughness: &Roughness, ior: f32, conserving: bool) -> Arc<Self> {
        type Key = (Distribution, Option<u32>, u32, bool);
        static KNOWN: LazyLock<Mutex<HashMap<Key, Weak<Coat>>>> = LazyLock::new(Mutex::default);

        let alpha = (!roughness.needs_chart()).then(|| roughness.alpha(&Chart::BLANK).x);
        let key = (roughness.distribution, alpha.map(f32::to_bits), ior.to_bits(), conserving);
        let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(coat) = known().get(&key).and_then(Weak::upgrade) {
            return coat;
        }
        let all = (0..ROUGHNESSES).map(|row| square(row as f32 / (ROUGHNESSES - 1) as f32));
        let alphas: Vec<f32> = alpha.map_or(all.collect(), |alpha| vec![alpha]);
        let coat = Arc::new(Self(
            alphas
                .iter()
                .map(|&alpha| Row::new(roughness.distribution, alpha, ior, conserving))
                .collect(),
        ));
        known().insert(key, Arc::downgrade(&coat));
        coat
    }

    #[inline(always)]
    pub fn at(&self, alpha: f32) -> CoatAt<'_> {
        if let [row] = &self.0[..] {
            return CoatAt { rows: [row, row], share: 0.0 };
        }
        let (below, share) = between(alpha.sqrt(), ROUGHNESSES);
        CoatAt { rows: [&self.0[below], &self.0[below + 1]], share }
    }
}

/// The entry below `x` in a table of `count` over [0, 1], and the way from it to the next.
#[inline(always)]
fn between(x: f32, count: usize) -> (usize, f32) {
    let place = x * (count - 1) as f32;
    let below = (place as u32 as usize).min(count - 2);
    (below, place - below as f32)
}

impl CoatAt<'_> {
    #[inline(always)]
    pub fn transmittance(&self, cos: f32) -> f32 {
        let (below, share) = between(cos, ANGLES);
        let [a, b] = self
            .rows
            .map(|row| lerp(row.transmittance[below], row.transmittance[below + 1], share));
        lerp(a, b, self.share)
    }

    #[inline(always)]
    pub fn inner_reflectance(&self) -> f32 {
        lerp(self.rows[0].inner_reflectance, self.rows[1].inner_reflectance, self.share)
    }
}

impl Row {
    fn new(distribution: Distribution, alpha: f32, ior: f32, conserving: bool) -> Self {
        let facets = Roughness { distribution, ..Roughness::ggx(alpha) }.at(&Chart::BLANK);
        let cosine = |index: usize| (index as f32 / (ANGLES - 1) as f32).max(1e-6);
        let transmittance: [f32; ANGLES] = std::array::from_fn(|index| {
            let (reflected, refracted) = albedos(facets, cosine(index), ior);
            if conserving { 1.0 - reflected } else { refracted }
        });
        // What leaves must not exceed what enters: by reciprocity, 1 − inner ≥ mean transmittance / η².
        let trapezoid = |index: usize| {
            transmittance[index] * cosine(index) * if index == ANGLES - 1 { 1.0 } else { 2.0 }
        };
        let lossless =
            1.0 - (0..ANGLES).map(trapezoid).sum::<f32>() / (ANGLES - 1) as f32 / square(ior);
        // Otherwise the plain mean over the table's angles, which is Mitsuba's definition.
        let inner = || {
            (0..ANGLES)
                .map(|index| albedos(facets, cosine(index), ior.recip()).0 * 2.0 * cosine(index))
                .sum::<f32>()
                / ANGLES as f32
        };
        Self {
            transmittance,
            inner_reflectance: if conserving || facets.is_none() {
                lossless
            } else {
                inner().min(lossless)
            },
        }
    }
}

/// The shares of light from one angle that a surface reflects and refracts, by a Fibonacci lattice
/// over the facets that the light sees.
fn albedos(facets: Option<Facets>, cos: f32, eta: f32) -> (f32, f32) {
    const POINTS: (u32, u32) = (233, 144);
    let Some(facets) = facets else {
        return (fresnel::dielectric(cos, eta).0, 1.0 - fresnel::dielectric(cos, eta).0);
    };
    let outgoing = Vector::new(complement(cos), 0.0, cos);
    let shares = |index: u32| {
        let u =
            (Vec2::new(index as f32, (index * POINTS.1 % POINTS.0) as f32) + 0.5) / POINTS.0 as f32;
        let facet = facets.sample(outgoing, u);
        let (reflectance, cos_far) = fresnel::dielectric(outgoing.dot(facet).max(0.0), eta);
        let escaping = |direction: Vector, side: f32| {
            if direction.z * side > 0.0 { facets.unmasked(direction) } else { 0.0 }
        };
        let refracted = escaping(fresnel::refract(outgoing, facet, cos_far, eta), -1.0);
        Vec2::new(
            reflectance * escaping(reflect(outgoing, facet), 1.0),
            (1.0 - reflectance) * refracted,
        )
    };
    ((0..POINTS.0).map(shares).sum::<Vec2>() / POINTS.0 as f32).into()
}
