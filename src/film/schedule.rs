//! Which samples make a batch. It depends on the sample index alone.
//!
//! The first batches hold one sample each; then every doubling of the count brings a fixed number
//! of equal batches. Each is an aligned power-of-two block, and so a stratified set of Sobol points,
//! and at any time about two dozen of them carry the picture and tell its error.

use std::ops::Range;

use crate::scene::Shard;

const BATCHES_PER_DOUBLING: u32 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    per_doubling: u32,
    shard: Shard,
}

impl Schedule {
    /// Shards take whole batches in turn; many shards get finer batches, so that their shares are even.
    pub fn new(shard: Shard) -> Self {
        Self {
            per_doubling: (2 * shard.count).next_power_of_two().max(BATCHES_PER_DOUBLING),
            shard,
        }
    }

    /// What is left of this shard's first batch that ends after `position`.
    pub fn next(&self, mut position: u32) -> Range<u32> {
        loop {
            let doublings = (position / self.per_doubling).max(1).ilog2();
            let (number, end) = (
                doublings * self.per_doubling + (position >> doublings),
                ((position >> doublings) + 1) << doublings,
            );
            if number % self.shard.count == self.shard.index {
                return position..end;
            }
            position = end;
        }
    }

    /// How many of the first `total` samples are this shard's.
    pub fn share_of(&self, total: u32) -> u32 {
        let batches = std::iter::successors(Some(self.next(0)), |batch| {
            (batch.end < total).then(|| self.next(batch.end))
        });
        batches.map(|batch| batch.end.min(total).saturating_sub(batch.start)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_share_out_every_sample_once_in_aligned_blocks() {
        for count in [1, 3, 8, 50] {
            let mut taken = vec![0; 4096];
            for schedule in (0..count).map(|index| Schedule::new(Shard { index, count })) {
                let batches = std::iter::successors(Some(schedule.next(0)), |batch| {
                    Some(schedule.next(batch.end))
                });
                for batch in batches.take_while(|batch| batch.start < 4096) {
                    assert!(
                        batch.len().is_power_of_two()
                            && (batch.start as usize).is_multiple_of(batch.len())
                    );
                    batch.for_each(|sample| taken[sample as usize] += 1);
                }
                assert!(schedule.share_of(4096) * count < 4096 * 5 / 4);
            }
            assert!(taken.iter().all(|&times| times == 1));
        }
    }
}
