//! Small functions of one number.

/// The largest relative error of one rounded `f32` operation.
pub(crate) const ROUNDING: f32 = f32::EPSILON / 2.0;

#[inline(always)]
pub(crate) fn square(x: f32) -> f32 {
    x * x
}

/// The sine that goes with a cosine, or the other way round.
#[inline(always)]
pub(crate) fn complement(cosine: f32) -> f32 {
    (1.0 - cosine * cosine).max(0.0).sqrt()
}

#[inline(always)]
pub(crate) fn lerp(from: f32, to: f32, t: f32) -> f32 {
    from + (to - from) * t
}
