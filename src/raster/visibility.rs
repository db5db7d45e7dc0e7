//! The stage that finds the nearest primitive at each sample of a tile.

use glam::{IVec2, Vec2};

use super::coverage::Coverage;
use super::primitive::Primitive;
use super::screen::TILE;
use crate::lanes::{Float, Isa, Mask, Uint, kernel};

pub(super) const SAMPLES: usize = TILE * TILE;

/// In place of a primitive.
pub(super) const NOTHING: u32 = u32::MAX;

/// A tile's primitives, and its first sample.
#[derive(Clone, Copy)]
pub(super) struct Bin<'a> {
    pub corner: IVec2,
    pub primitives: &'a [&'a Primitive],
}

impl Bin<'_> {
    /// Those that are see-through, or the others, each with its place in the bin.
    #[inline(always)]
    pub fn covering(&self, see_through: bool) -> impl Iterator<Item = (u32, Coverage)> {
        let chosen =
            (0..).zip(self.primitives).filter(move |(_, it)| it.is_see_through == see_through);
        chosen
            .filter_map(|(place, primitive)| Some((place, Coverage::new(primitive, self.corner)?)))
    }

    /// Of a sample, on the screen.
    #[inline(always)]
    pub fn place_of(&self, sample: usize) -> Vec2 {
        self.corner.as_vec2() + Vec2::new((sample % TILE) as f32, (sample / TILE) as f32)
    }
}

/// For each sample: a primitive's place in the bin, and the bits of its nearness.
#[derive(Clone)]
pub(super) struct Nearest {
    pub primitives: [u32; SAMPLES],
    pub nearness: [u32; SAMPLES],
}

impl Nearest {
    pub const EMPTY: Self =
        Self { primitives: [NOTHING; SAMPLES], nearness: [f32::MIN.to_bits(); SAMPLES] };

    #[inline(always)]
    fn nearness_at<S: Isa>(&self, first: usize) -> Float<S> {
        Float::from_bits(Uint::load(&self.nearness, first))
    }

    #[inline(always)]
    fn write<S: Isa>(&mut self, first: usize, lanes: Mask<S>, primitive: u32, nearness: Float<S>) {
        lanes.select(nearness, self.nearness_at(first)).to_bits().store(&mut self.nearness, first);
        lanes
            .select(primitive.into(), Uint::load(&self.primitives, first))
            .store(&mut self.primitives, first);
    }

    /// Catmull's z-buffer (1974): a sample keeps whatever is nearer than what it holds. For the opaque primitives.
    pub fn z_buffer<S: Isa>(&mut self, _: S, bin: Bin<'_>) {
        kernel!(S, {
            for (primitive, coverage) in bin.covering(false) {
                coverage.each_eight::<S>(
                    #[inline(always)]
                    |first, is_covered, nearness| {
                        self.write(
                            first,
                            is_covered & nearness.gt(self.nearness_at(first)),
                            primitive,
                            nearness,
                        );
                    },
                );
            }
        })
    }

    /// The same for the see-through ones. `counts` is asked of each, with the sample and its nearness there.
    pub fn add_see_through<S: Isa>(
        &mut self,
        _: S,
        bin: Bin<'_>,
        counts: &dyn Fn(u32, usize, f32) -> bool,
    ) {
        kernel!(S, {
            for (primitive, coverage) in bin.covering(true) {
                coverage.each_eight::<S>(
                    #[inline(always)]
                    |first, is_covered, nearness| {
                        for lane in (is_covered & nearness.gt(self.nearness_at(first))).lanes() {
                            if counts(primitive, first + lane, nearness[lane]) {
                                self.primitives[first + lane] = primitive;
                                self.nearness[first + lane] = nearness[lane].to_bits();
                            }
                        }
                    },
                );
            }
        })
    }

    /// Paints each over those before it, and compares no depths.
    pub fn paint<S: Isa>(&mut self, _: S, in_order: &[(u32, Coverage)]) {
        kernel!(S, {
            for (primitive, coverage) in in_order {
                coverage.each_eight::<S>(
                    #[inline(always)]
                    |first, is_covered, nearness| {
                        self.write(first, is_covered, *primitive, nearness)
                    },
                );
            }
        })
    }
}

/// The painter's order (Newell, Newell and Sancha 1972), without their cuts: the opaque primitives from far to near, by
/// the middle of their part in the tile. It is wrong where two cross, or overlap in depth.
pub(super) fn sorted_by_depth(bin: Bin<'_>) -> Vec<(u32, Coverage)> {
    let middle_nearness = |coverage: &Coverage| {
        let [across, down, at_corner] = coverage.nearness;
        let (sum, count) = coverage.rows.clone().fold((0.0, 0.0), |(sum, count), y| {
            let span = coverage.span(y);
            let middle =
                across * 0.5 * ((span.start + span.end) as f32 - 1.0) + down * y as f32 + at_corner;
            (sum + middle * span.len() as f32, count + span.len() as f32)
        });
        sum / count
    };
    let mut all = Vec::from_iter(bin.covering(false).map(|it| (middle_nearness(&it.1), it)));
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all.into_iter().map(|(_, it)| it).collect()
}
