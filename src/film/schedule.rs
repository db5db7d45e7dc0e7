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
            // Batches here hold 2^doublings samples, and `block` of that size lie before `position`.
            let block = position >> doublings;
            let number = doublings * self.per_doubling + block;
            let end = (block + 1) << doublings;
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

    /// The first and the last sample of each batch that starts below `total`.
    fn batches(index: u32, count: u32, total: u32) -> Vec<(u32, u32)> {
        let schedule = Schedule::new(Shard { index, count });
        std::iter::successors(Some(schedule.next(0)), |batch| Some(schedule.next(batch.end)))
            .take(1000)
            .take_while(|batch| batch.start < total)
            .map(|batch| (batch.start, batch.end - 1))
            .collect()
    }

    #[test]
    fn every_doubling_brings_a_fixed_number_of_batches_that_shards_take_in_turn() {
        for (count, per_doubling) in [(1, 8), (3, 8), (4, 8), (5, 16), (9, 32)] {
            let singles = std::iter::repeat_n(1, 2 * per_doubling);
            let later = [2, 4, 8].map(|size| std::iter::repeat_n(size, per_doubling));
            let mut total = 0;
            let all = Vec::from_iter(singles.chain(later.into_iter().flatten()).map(|size| {
                total += size;
                (total - size, total - 1)
            }));
            for index in 0..count {
                let own = all.iter().copied().skip(index as usize).step_by(count as usize);
                assert_eq!(batches(index, count, total), Vec::from_iter(own), "{index}/{count}");
            }
        }
    }

    #[test]
    fn a_batch_that_was_begun_is_finished() {
        assert_eq!(Schedule::new(Shard::WHOLE).next(67), 67..72);
    }

    #[test]
    fn a_share_counts_the_samples_of_its_batches_below_the_total() {
        for (index, count) in [(0, 1), (0, 3), (2, 3), (4, 5)] {
            let schedule = Schedule::new(Shard { index, count });
            for total in 0..150 {
                let own = batches(index, count, total).into_iter().flat_map(|(a, b)| a..=b);
                let expected = own.filter(|&sample| sample < total).count();
                assert_eq!(schedule.share_of(total) as usize, expected);
            }
        }
    }
}
