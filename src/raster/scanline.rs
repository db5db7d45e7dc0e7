//! Visibility row by row (Watkins 1970). Depths are compared only at the ends of spans, and never kept to be compared.

use std::ops::Range;

use super::coverage::Coverage;
use super::screen::TILE;
use super::visibility::{Bin, Nearest};

/// A primitive in one row.
#[derive(Clone, Copy)]
struct Span {
    primitive: u32,
    ends: [usize; 2],
    /// At x = 0, and what each sample adds.
    nearness: [f32; 2],
}

impl Span {
    fn nearness_at(&self, x: usize) -> f32 {
        self.nearness[0] + self.nearness[1] * x as f32
    }
}

/// For the opaque primitives.
pub(super) fn scan(bin: Bin<'_>, nearest: &mut Nearest) {
    let mut waiting = Vec::from_iter(bin.covering(false));
    waiting.sort_by_key(|(_, coverage)| std::cmp::Reverse(coverage.rows.start));
    let (mut active, mut spans, mut open) =
        (Vec::<(u32, Coverage)>::new(), Vec::new(), Vec::<Span>::new());
    for y in 0..TILE {
        active.retain(|(_, coverage)| y < coverage.rows.end);
        active.extend(std::iter::from_fn(|| {
            waiting.pop_if(|(_, coverage)| coverage.rows.start == y)
        }));
        spans.extend(active.iter().filter_map(|(primitive, coverage)| {
            let (Range { start, end }, [across, down, at_corner]) =
                (coverage.span(y), coverage.nearness);
            let nearness = [at_corner + down * y as f32, across];
            (start < end).then_some(Span { primitive: *primitive, ends: [start, end], nearness })
        }));
        spans.sort_by_key(|span| std::cmp::Reverse(span.ends[0]));

        // Between two ends of spans, the same ones are open.
        let mut x = 0;
        while x < TILE {
            open.extend(std::iter::from_fn(|| spans.pop_if(|span| span.ends[0] == x)));
            let next_start = spans.last().map_or(TILE, |span| span.ends[0]);
            let end = open.iter().map(|span| span.ends[1]).fold(next_start, usize::min);
            resolve(&open, y, x..end, nearest);
            open.retain(|span| end < span.ends[1]);
            x = end;
        }
    }
}

/// What is nearest at both ends is so between them. Otherwise two spans cross, and the stretch is halved.
fn resolve(open: &[Span], y: usize, stretch: Range<usize>, nearest: &mut Nearest) {
    let nearest_at = |x: usize| {
        let order = |a: &&Span, b: &&Span| a.nearness_at(x).total_cmp(&b.nearness_at(x));
        open.iter().max_by(|a, b| order(a, b).then(b.primitive.cmp(&a.primitive)))
    };
    let Some((first, last)) = nearest_at(stretch.start).zip(nearest_at(stretch.end - 1)) else {
        return;
    };
    if first.primitive != last.primitive {
        let middle = stretch.start.midpoint(stretch.end);
        resolve(open, y, stretch.start..middle, nearest);
        return resolve(open, y, middle..stretch.end, nearest);
    }
    for x in stretch {
        nearest.primitives[y * TILE + x] = first.primitive;
        nearest.nearness[y * TILE + x] = first.nearness_at(x).to_bits();
    }
}
