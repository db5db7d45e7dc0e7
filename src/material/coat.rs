//! Tables of how much light a clear coat lets through, by angle and roughness.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, Weak};

use glam::Vec2;

use super::albedo::through_glass;
use super::fresnel;
use super::microfacet::{Distribution, Facets};
use super::roughness::Roughness;
use crate::geometry::{Needs, SurfaceParameters};
use crate::lanes::{Float, Isa, LANES, dispatch, gather_quads};
use crate::math::{Vector, complement, lerp, square};
use crate::sync::lock;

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

impl Coat {
    /// Materials with the same coat share its tables. A `conserving` coat passes all that it does
    /// not reflect.
    pub fn shared(roughness: &Roughness, ior: f32, conserving: bool) -> Arc<Self> {
        type Key = (Distribution, Option<u32>, u32, bool);
        static KNOWN: LazyLock<Mutex<HashMap<Key, Weak<Coat>>>> = LazyLock::new(Mutex::default);

        let is_constant = roughness.needs() == Needs::Nothing;
        let alpha = is_constant.then(|| roughness.alpha(&SurfaceParameters::BLANK).x);
        let key = (roughness.distribution, alpha.map(f32::to_bits), ior.to_bits(), conserving);
        let known = || lock(&KNOWN);
        if let Some(coat) = known().get(&key).and_then(Weak::upgrade) {
            return coat;
        }
        let row = |alpha: f32| Row::new(roughness.distribution, alpha, ior, conserving);
        let alpha_of = |row: usize| square(row as f32 / (ROUGHNESSES - 1) as f32);
        let coat = Arc::new(Self(match alpha {
            Some(alpha) => vec![row(alpha)],
            None => (0..ROUGHNESSES).map(alpha_of).map(row).collect(),
        }));
        let mut known = known();
        if known.len() == known.capacity() {
            known.retain(|_, coat| coat.strong_count() > 0);
        }
        known.insert(key, Arc::downgrade(&coat));
        coat
    }

    /// Where an α lies among the rows.
    #[inline(always)]
    pub fn row_for(&self, alpha: f32) -> f32 {
        alpha.sqrt() * (self.0.len() - 1) as f32
    }

    /// The row with this number, and the next.
    #[inline(always)]
    fn rows_from(&self, row: usize) -> [&Row; 2] {
        let last = self.0.len() - 1;
        [&self.0[row.min(last)], &self.0[(row + 1).min(last)]]
    }

    #[inline(always)]
    pub fn inner_reflectance(&self, row: f32) -> f32 {
        let number = row as u32;
        let [below, above] = self.rows_from(number as usize);
        lerp(below.inner_reflectance, above.inner_reflectance, row - number as f32)
    }

    /// From outside, for each lane's own coat.
    #[inline(always)]
    pub fn transmittance<S: Isa>(
        coats: &[Option<&Self>; LANES],
        row: Float<S>,
        cos: Float<S>,
    ) -> Float<S> {
        let place = cos.clamp(0.0, 1.0) * (ANGLES - 1) as f32;
        let (rows, angles) = (row.truncate(), place.truncate().min(ANGLES as u32 - 2));
        let mut entries = [[0.0; 4]; LANES];
        for lane in 0..LANES {
            let Some(coat) = coats[lane] else { continue };
            let [below, above] = coat.rows_from(rows[lane] as usize).map(|row| &row.transmittance);
            let angle = angles[lane] as usize;
            entries[lane] = [below[angle], below[angle + 1], above[angle], above[angle + 1]];
        }
        let [a, b, c, d] = gather_quads::<S>(entries);
        let t = place - Float::from_whole(angles);
        a.lerp(b, t).lerp(c.lerp(d, t), row - Float::from_whole(rows))
    }
}

impl Row {
    fn new(distribution: Distribution, alpha: f32, ior: f32, conserving: bool) -> Self {
        let facets = Facets::new(distribution, Vec2::splat(alpha));
        let albedos = |cos: f32, eta: f32| dispatch!(isa => albedos(isa, facets, cos, eta));
        let cosine = |index: usize| (index as f32 / (ANGLES - 1) as f32).max(1e-6);
        let transmittance: [f32; ANGLES] = std::array::from_fn(|index| {
            let (reflected, refracted) = albedos(cosine(index), ior);
            if conserving { 1.0 - reflected } else { refracted }
        });
        // What leaves must not exceed what enters: by reciprocity, 1 − inner ≥ mean transmittance / η².
        let trapezoid = |index: usize| {
            transmittance[index] * cosine(index) * if index == ANGLES - 1 { 1.0 } else { 2.0 }
        };
        let lossless =
            1.0 - (0..ANGLES).map(trapezoid).sum::<f32>() / (ANGLES - 1) as f32 / square(ior);
        if conserving || facets.lobe_width() == 0.0 {
            return Self { transmittance, inner_reflectance: lossless };
        }
        // The plain mean over the table's angles is Mitsuba's definition.
        let reflected = |index: usize| albedos(cosine(index), ior.recip()).0 * 2.0 * cosine(index);
        let mean = (0..ANGLES).map(reflected).sum::<f32>() / ANGLES as f32;
        Self { transmittance, inner_reflectance: mean.min(lossless) }
    }
}

/// The shares of light from one angle that a surface reflects and refracts.
fn albedos<S: Isa>(isa: S, facets: Facets, cos: f32, eta: f32) -> (f32, f32) {
    if facets.lobe_width() == 0.0 {
        let reflectance = fresnel::dielectric_reflectance(cos, eta);
        return (reflectance, 1.0 - reflectance);
    }
    through_glass(isa, facets, Vector::new(complement(cos), 0.0, cos), eta).into()
}
