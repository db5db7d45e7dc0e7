//! Free flight through a homogeneous medium, in closed form.

use crate::lanes::{Color, Float, Isa, Mask, Uint, record};
use crate::math::Rgb;
use crate::sampling::{decide, pick};

/// Endless media end here, where squares of lengths still fit in `f32`.
pub(super) const FARTHEST: f32 = 1e15;

/// Below this, 1 − e⁻ˣ and ln(1 − x) are taken from their series.
const SMALL: f32 = 0.02;

record! {
    /// What becomes of a ray in a medium.
    pub(crate) struct Flight, Flights {
        /// The factor on its throughput: T · σs / pdf if it scatters, and T / probability if it passes.
        pub weight: Rgb,
        /// At which it scatters; `f32::MAX` if it passes.
        pub distance: f32,
        /// The radiance that the medium sends back along it.
        pub glow: Rgb,
    }
}

record! {
    /// Per unit of length.
    pub(crate) struct Homogeneous, HomogeneousLanes {
        pub extinction: Rgb,
        pub scattering: Rgb,
        /// σa · Lₑ.
        pub glow: Rgb,
    }
}

impl<S: Isa> HomogeneousLanes<S> {
    /// Beer and Lambert's law.
    #[inline(always)]
    pub fn transmittance(&self, length: Float<S>) -> Color<S> {
        (-self.extinction * length).exp()
    }

    /// The distance is drawn for one channel, which is chosen by the throughput that it would scatter, and is weighed
    /// against all three by the balance heuristic. So the channels' summed throughput has no noise.
    #[inline(always)]
    pub fn fly(
        &self,
        length: Float<S>,
        throughput: Color<S>,
        [mut u_distance, mut u_channel]: [Float<S>; 2],
    ) -> Flights<S> {
        let depth = self.extinction * length;
        let transmittance = self.transmittance(length);
        let taken = Color::new(
            opacity(depth.r, transmittance.r),
            opacity(depth.g, transmittance.g),
            opacity(depth.b, transmittance.b),
        );
        // ∫ T dt.
        let visible_length = taken / self.extinction.max(f32::MIN_POSITIVE);
        let scattered = throughput * self.scattering * visible_length;
        let passed = (throughput * transmittance).mean();
        let total = scattered.mean() + passed;
        let scatters = decide(scattered.mean() / total, &mut u_distance);
        let mut flights = Flights {
            weight: (transmittance * (total / passed)).only(passed.gt(0.0)),
            distance: f32::MAX.into(),
            glow: self.glow * visible_length,
        };
        if !scatters.any() {
            return flights;
        }

        let (channel, _) = pick(&[scattered.r, scattered.g, scattered.b], &mut u_channel);
        let depth = depth_for(u_distance * of_channel(taken, channel));
        let distance = (depth / of_channel(self.extinction, channel)).min(length);
        let value = self.scattering * self.transmittance(distance);
        let density = (throughput * value).mean() / total;
        let weight = (value * density.recip()).only(density.gt(0.0));
        flights.weight = scatters.select(weight, flights.weight);
        flights.distance = scatters.select(distance, flights.distance);
        flights
    }

    /// The same for a ray whose length is not known yet, in a medium that scatters every colour: how far it gets
    /// unless it hits something.
    #[inline(always)]
    pub fn stride(&self, throughput: Color<S>, mut u: Float<S>) -> Float<S> {
        let scattered = throughput * self.scattering / self.extinction;
        let (channel, _) = pick(&[scattered.r, scattered.g, scattered.b], &mut u);
        (-(1.0 - u).ln() / of_channel(self.extinction, channel)).min(FARTHEST)
    }

    /// The weight of a [stride](HomogeneousLanes::stride) that has ended at this distance, by a hit or by scattering.
    #[inline(always)]
    pub fn weight_of_stride(
        &self,
        throughput: Color<S>,
        distance: Float<S>,
        is_hit: Mask<S>,
    ) -> Color<S> {
        let chances = throughput * self.scattering / self.extinction;
        let transmittance = self.transmittance(distance);
        let density = chances * is_hit.select(transmittance, transmittance * self.extinction);
        let value = is_hit.select(transmittance, transmittance * self.scattering);
        (value * (chances.mean() / density.mean())).only(density.mean().gt(0.0))
    }
}

#[inline(always)]
fn of_channel<S: Isa>(color: Color<S>, channel: Uint<S>) -> Float<S> {
    channel.eq(0).select(color.r, channel.eq(1).select(color.g, color.b))
}

/// 1 − T at an optical depth.
#[inline(always)]
fn opacity<S: Isa>(depth: Float<S>, transmittance: Float<S>) -> Float<S> {
    depth.lt(SMALL).select(depth.polynomial([0.0, 1.0, -0.5, 1.0 / 6.0]), 1.0 - transmittance)
}

/// The inverse of [`opacity`].
#[inline(always)]
fn depth_for<S: Isa>(opacity: Float<S>) -> Float<S> {
    opacity.lt(SMALL).select(opacity.polynomial([0.0, 1.0, 0.5, 1.0 / 3.0]), -(1.0 - opacity).ln())
}
