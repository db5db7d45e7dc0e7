//! Phase functions, of the cosine between the ways that light travels before and after it is scattered.

use std::f32::consts::PI;

use crate::lanes::{Float, Isa, record};

record! {
    /// The default is isotropic.
    pub(crate) struct Phase, Phases {
        /// The mean cosine of Henyey and Greenstein's function.
        g: f32,
        /// One if Rayleigh's takes its place.
        is_rayleigh: u32,
    }
}

impl Phase {
    pub const RAYLEIGH: Self = Self { g: 0.0, is_rayleigh: 1 };

    /// A narrower lobe than this is lost in the rounding of its cosine.
    pub const GREATEST_G: f32 = 0.995;

    pub fn henyey_greenstein(g: f32) -> Self {
        Self { g: g.clamp(-Self::GREATEST_G, Self::GREATEST_G), is_rayleigh: 0 }
    }
}

impl<S: Isa> Phases<S> {
    #[inline(always)]
    pub fn mean_cosine(&self) -> Float<S> {
        self.g
    }

    /// Per steradian. It is also the density of [`Phases::draw`].
    #[inline(always)]
    pub fn density(&self, cos: Float<S>) -> Float<S> {
        let g = self.g;
        // 1 + g² − 2 g cos θ, without its cancellation at the peak.
        let base = (1.0 - g.abs()).square() + 2.0 * (g.abs() - g * cos.clamp(-1.0, 1.0));
        let henyey_greenstein = (1.0 - g.square()) / (4.0 * PI * base * base.sqrt());
        let rayleigh = 3.0 / (16.0 * PI) * (1.0 + cos.square());
        self.is_rayleigh.eq(1).select(rayleigh, henyey_greenstein)
    }

    /// The cosine, by inverting its distribution.
    #[inline(always)]
    pub fn draw(&self, u: Float<S>) -> Float<S> {
        let g = self.g;
        let even = 2.0 * u - 1.0;
        // In this form it holds at g = 0 too.
        let scale = g.mul_add(even, 1.0).recip();
        let bend = 0.5 * g * (1.0 - g.square()) * (1.0 - even.square()) * scale;
        let mut cos = (even + g + bend) * scale;
        let is_rayleigh = self.is_rayleigh.eq(1);
        if is_rayleigh.any() {
            // Cardano's root of cos³ θ + 3 cos θ = 8 u − 4.
            let root = (2.0 * even + (4.0 * even.square() + 1.0).sqrt()).powf(1.0 / 3.0);
            cos = is_rayleigh.select(root - root.recip(), cos);
        }
        cos.clamp(-1.0, 1.0)
    }
}
