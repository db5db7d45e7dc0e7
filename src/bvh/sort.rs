//! Sorts the children of eight rays' nodes at once.

use crate::lanes::{Float, Isa, LANES, Uint, transpose};

/// The low bits of a sorting key, which hold the child's lane in place of its distance's last digits.
pub(super) const LANE_BITS: u32 = LANES as u32 - 1;

/// Sorts the keys of eight rays, farthest child first and misses last, and counts each ray's children.
///
/// Transposed, each comparison of a sorting network serves all eight rays.
#[inline(always)]
pub(super) fn sort_children<S: Isa>(rays: &mut [Float<S>; LANES]) -> Uint<S> {
    let mut columns = transpose(rays);
    let mut keys = [Uint::<S>::default(); LANES];
    let mut count = Uint::from(LANES as u32);
    for lane in 0..LANES {
        keys[lane] = columns[lane].to_bits() & !LANE_BITS | lane as u32;
        count = count - (keys[lane] >> 31);
    }
    macro_rules! network {
        ($($a:literal $b:literal),*) => {
            $((keys[$a], keys[$b]) = (keys[$a].signed_max(keys[$b]), keys[$a].signed_min(keys[$b]));)*
        };
    }
    network!(0 2, 1 3, 4 6, 5 7, 0 4, 1 5, 2 6, 3 7, 0 1, 2 3, 4 5, 6 7, 2 4, 3 5, 1 4, 3 6, 1 2, 3 4, 5 6);
    for lane in 0..LANES {
        columns[lane] = Float::from_bits(keys[lane]);
    }
    *rays = transpose(&columns);
    count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    on_every_isa! {
        /// A network that sorts every list of zeros and ones sorts every list (Knuth's principle).
        fn the_network_puts_hits_before_misses_in_any_order<S>() {
            for hits in 0..256u32 {
                let key = |lane: u32| if hits >> lane & 1 == 1 { 64 } else { u32::MAX };
                let mut rays = [Float::<S>::from_bits([0, 1, 2, 3, 4, 5, 6, 7].map(key).into()); LANES];
                let count = sort_children(&mut rays)[5];
                assert_eq!(count, hits.count_ones());
                let lanes = rays[5].to_bits().to_array().map(|key| key & LANE_BITS);
                assert_eq!(lanes[..count as usize].iter().map(|lane| 1 << lane).sum::<u32>(), hits);
            }
        }
    }
}
