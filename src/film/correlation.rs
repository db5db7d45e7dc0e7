//! How far the noise of neighbouring pixels goes together, measured on the film.
//!
//! A pass moves each pixel by some Δ. Over a block of pixels, Σ (Σ Δ)² / Σ Σ Δ², summed over the passes, tells how
//! many times the variance of the block's sum exceeds the sum of its pixels' variances.

use super::Film;

/// Wide enough to hold most of what a pixel has in common with others, which reaches up to two tiles far.
const BLOCK: usize = 32;

/// One figure stands for the whole picture, so it has to cover nearly all of its blocks.
const COVERED: f64 = 0.9;

/// A few observations can be far too low. So they are joined by one of this factor, which is about the most
/// that shifting tiles give.
const FEARED: f64 = 32.0;

#[derive(Clone, Copy, Default)]
struct Block {
    squared_sums: f64,
    summed_squares: f64,
}

#[derive(Default)]
pub(crate) struct Correlation {
    /// Each pixel's brightness when the film was last looked at; NaN if it had none.
    before: Vec<f32>,
    blocks: Vec<Block>,
    /// Of one block in one pass.
    observations: f64,
}

impl Correlation {
    /// How many blocks tell the figure for a film.
    pub fn block_count(film: &Film) -> usize {
        film.width.div_ceil(BLOCK) * film.height.div_ceil(BLOCK)
    }

    /// After each pass.
    pub fn observe(&mut self, film: &Film) {
        self.before.resize(film.width * film.height, f32::NAN);
        self.blocks.resize(Self::block_count(film), Block::default());
        let mut sums = vec![0.0; self.blocks.len()];
        for (y, before) in self.before.chunks_mut(film.width).enumerate() {
            let first_block = y / BLOCK * film.width.div_ceil(BLOCK);
            film.read_row(y, |x, pixel| {
                let now = if pixel.weight > 0.0 { pixel.value().mean() } else { f32::NAN };
                // Times the weight so far, it counts as the pass does in the picture.
                let step = f64::from(now - std::mem::replace(&mut before[x], now)) * pixel.weight;
                if step.is_finite() {
                    sums[first_block + x / BLOCK] += step;
                    self.blocks[first_block + x / BLOCK].summed_squares += step * step;
                }
            });
        }
        self.observations += sums.iter().filter(|&&sum| sum != 0.0).count() as f64;
        self.blocks.iter_mut().zip(sums).for_each(|(block, sum)| block.squared_sums += sum * sum);
    }

    /// The variance of a sum of many pixels, over the sum of their variances: that of the whole picture, or
    /// of its most correlated parts if that is more. `None` until a pass has moved a pixel.
    pub fn factor(&self) -> Option<f32> {
        let noisy = self.blocks.iter().filter(|block| block.summed_squares > 0.0);
        let mut factors =
            Vec::from_iter(noisy.clone().map(|block| block.squared_sums / block.summed_squares));
        factors.sort_by(f64::total_cmp);
        let of_parts = factors.get((factors.len() as f64 * COVERED) as usize)?;
        let of_whole = noisy.clone().map(|block| block.squared_sums).sum::<f64>()
            / noisy.map(|block| block.summed_squares).sum::<f64>();
        Some(
            ((of_parts.max(of_whole) * self.observations + FEARED) / (self.observations + 1.0))
                as f32,
        )
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec4;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg32;

    use super::*;
    use crate::film::Pixel;

    /// Of a film whose pixels have the same noise in each square of this side.
    fn factor_with_squares(side: u32) -> f32 {
        let (film, mut correlation) = (Film::new(64, 64, 0.0), Correlation::default());
        let mut random = Pcg32::seed_from_u64(side.into());
        for pass in 1..=1000 {
            let noise = Vec::from_iter((0..64 * 64).map(|_| random.random::<f64>()));
            for tile in 0..film.tile_count() {
                film.update(tile, |_, place, pixel| {
                    let value = noise[(place.y / side * 64 + place.x / side) as usize];
                    pixel.merge(&Pixel::of_batch(DVec4::splat(value), 1.0, 1, pass));
                });
            }
            correlation.observe(&film);
        }
        correlation.factor().unwrap()
    }

    #[test]
    fn the_factor_is_the_number_of_pixels_that_have_their_noise_in_common() {
        for side in [1, 2, 8] {
            let ratio = factor_with_squares(side) / (side * side) as f32;
            assert!((0.85..1.25).contains(&ratio), "{side}: {ratio}");
        }
    }
}
