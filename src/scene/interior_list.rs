//! The interior list of Schmidt and Budge (2002): the numbers of the solids, or of the filled shapes, that a path is in.
//!
//! The highest number fills the space, and zero is an empty place.

/// Zero if it is in none.
#[inline(always)]
pub(super) fn innermost(list: &[u32]) -> u32 {
    list.iter().copied().fold(0, u32::max)
}

/// What fills the space, where `ambient` lies between them all.
#[inline(always)]
pub(super) fn filling(list: &[u32], ambient: u32) -> u32 {
    if innermost(list) > 0 { innermost(list) } else { ambient }
}

/// A full list forgets the one that matters least.
#[inline(always)]
pub(super) fn enter(list: &mut [u32], number: u32) {
    if let Some(least) = list.iter_mut().min() {
        *least = number.max(*least);
    }
}

/// Takes out `number` or else one that `is_alike`, which may be another piece of the same thing. Says whether it has.
#[inline(always)]
pub(super) fn leave(list: &mut [u32], number: u32, is_alike: impl Fn(u32) -> bool) -> bool {
    let exact = list.iter().position(|&other| other == number);
    let alike = || list.iter().position(|&other| other > 0 && is_alike(other));
    let Some(place) = exact.or_else(alike) else { return false };
    list[place] = 0;
    true
}
