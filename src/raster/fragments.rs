//! The stage that interpolates: from places on the screen to points of facets, with perspective correction.

use glam::Vec2;

use super::primitive::Primitive;
use super::scenery::Facet;
use crate::lanes::{Float, Float2, Float3, Isa, LANES, Lanes, Mask, PerLane, Uint, record};

record! {
    /// A primitive at a place of the screen, which is to be shaded.
    pub(super) struct Site, Sites {
        pub place: Vec2,
        /// Its place in the tile's bin, and the first sample that is to have the result.
        pub primitive: u32,
        pub sample: u32,
    }
}

/// Eight points of facets.
pub(super) struct Fragments<S: Isa> {
    pub facets: [Facet; LANES],
    /// Of their second and third corners.
    pub weights: Float2<S>,
    /// What those gain from one sample to the next, across and down.
    pub slopes: [Float2<S>; 2],
}

impl<S: Isa> Fragments<S> {
    #[inline(always)]
    pub fn at(sites: &Sites<S>, primitives: &[&Primitive]) -> Self {
        let places: Uint<S> = sites.primitive;
        let (mut functions, mut first) = ([Float3::default(); 3], Float2::default());
        let mut remaining = Mask::splat(true);
        while let Some(lane) = remaining.lanes().next() {
            let (primitive, lanes) = (primitives[places[lane] as usize], places.eq(places[lane]));
            remaining &= !lanes;
            first = lanes.select(Float2::splat(primitive.span[0].as_vec2()), first);
            for (all, own) in functions.iter_mut().zip(primitive.weights) {
                *all = lanes.select(Float3::new(own.x, own.y, own.z), *all);
            }
        }
        let ([second, third, per_w], place) = (functions, (sites.place - first).extend(1.0));
        let w = per_w.dot(place).recip();
        let weights = Float2::new(second.dot(place), third.dot(place)) * w;
        // By the quotient rule.
        let slopes = [
            (Float2::new(second.x, third.x) - weights * per_w.x) * w,
            (Float2::new(second.y, third.y) - weights * per_w.y) * w,
        ];
        // Snapping lets a sample lie just outside.
        let x = weights.x.clamp(0.0, 1.0);
        Self {
            facets: places.to_array().each(|place| primitives[place as usize].facet),
            weights: Float2::new(x, weights.y.clamp(0.0, 1.0 - x)),
            slopes,
        }
    }

    /// To the nearest edge of the facet, in samples.
    #[inline(always)]
    pub fn distance_to_edge(&self) -> Float<S> {
        let ([across, down], Float2 { x, y }) = (self.slopes, self.weights);
        let [second, third] = [Float2::new(across.x, down.x), Float2::new(across.y, down.y)];
        let first = (1.0 - x - y) / (second + third).length_squared().sqrt();
        first.min(x / second.length_squared().sqrt()).min(y / third.length_squared().sqrt())
    }
}
