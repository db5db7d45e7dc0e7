//! The things that cover most of a pixel, as Cryptomatte ranks them (Friedman and Jones 2015).

/// The specification's default.
pub(crate) const RANKS: usize = 6;

/// Ids with their coverage, the largest first. Empty ranks are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Matte(pub [(u32, f32); RANKS]);

impl Matte {
    /// Moves by the share `blend` towards these coverages, among which an id may come more than once. What
    /// falls below the last rank is lost.
    pub fn blend(&mut self, coverages: impl Iterator<Item = (u32, f32)>, blend: f32) {
        let own = self.0.iter().map(|&(id, coverage)| (id, coverage * (1.0 - blend)));
        let all = own.chain(coverages.map(|(id, coverage)| (id, coverage * blend)));
        let mut all = Vec::from_iter(all.filter(|&(_, coverage)| coverage > 0.0));
        all.sort_by_key(|&(id, _)| id);
        all.dedup_by(|next, kept| {
            let is_alike = next.0 == kept.0;
            kept.1 += if is_alike { next.1 } else { 0.0 };
            is_alike
        });
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        all.resize(RANKS, (0, 0.0));
        self.0.copy_from_slice(&all);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blend_weighs_both_sides_and_keeps_the_largest() {
        let mut matte = Matte::default();
        matte.blend([(7, 0.25), (9, 0.5), (7, 0.125)].into_iter(), 1.0);
        assert_eq!(matte.0[..3], [(9, 0.5), (7, 0.375), (0, 0.0)]);
        matte.blend([(7, 1.0)].into_iter(), 0.5);
        assert_eq!(matte.0[..3], [(7, 0.6875), (9, 0.25), (0, 0.0)]);

        matte.blend((1..=8).map(|id| (id, id as f32 / 64.0)), 1.0);
        assert_eq!(matte.0.map(|(id, _)| id), [8, 7, 6, 5, 4, 3]);
    }
}
