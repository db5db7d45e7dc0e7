//! The kd-tree's cuts: across an axis, where the surface area heuristic is least (Wald and Havran 2006).

use glam::Vec3;

use super::piece::Piece;
use super::plane_tree::{Cell, Plane, cost_of_cut};
use crate::bvh::Bvh;
use crate::math::Bounds;

/// Up to so many pieces, every side of their boxes is tried. More are counted in as many bins.
const SWEPT: usize = 64;

pub(super) struct BoxCell {
    pub bounds: Bounds,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
pub(super) struct AxisCut {
    axis: usize,
    position: f32,
    /// Where the pieces go that lie in the plane.
    flat_ones_go_below: bool,
    pub counts: [usize; 2],
    pub cost: f32,
}

impl AxisCut {
    pub fn plane(&self) -> Plane {
        Plane { normal: Vec3::AXES[self.axis], offset: self.position }
    }

    fn halves(&self, bounds: &Bounds) -> [Bounds; 2] {
        let mut halves = [*bounds; 2];
        halves[0].max[self.axis] = self.position;
        halves[1].min[self.axis] = self.position;
        halves
    }
}

impl BoxCell {
    pub fn around(pieces: Vec<Piece>) -> Self {
        Self { bounds: Piece::around(&pieces), pieces }
    }

    /// The cheapest along each axis.
    pub fn axis_cuts(&self) -> impl Iterator<Item = AxisCut> {
        (0..3).filter_map(|axis| {
            let mut cheapest = None::<AxisCut>;
            let mut rate = |position: f32, counts: [usize; 2], flat_ones_go_below: bool| {
                let mut cut = AxisCut { axis, position, flat_ones_go_below, counts, cost: 0.0 };
                let shares =
                    cut.halves(&self.bounds).map(|half| half.half_area() / self.bounds.half_area());
                cut.cost = cost_of_cut([(shares[0], counts[0]), (shares[1], counts[1])]);
                if cut.cost < cheapest.map_or(f32::MAX, |it| it.cost) {
                    cheapest = Some(cut);
                }
            };
            if self.pieces.len() <= SWEPT {
                self.sweep(axis, &mut rate)
            } else {
                self.bin(axis, &mut rate)
            }
            cheapest
        })
    }

    fn ends(&self, axis: usize) -> impl Iterator<Item = [f32; 2]> {
        self.pieces.iter().map(move |piece| [piece.bounds().min[axis], piece.bounds().max[axis]])
    }

    fn sweep(&self, axis: usize, rate: &mut impl FnMut(f32, [usize; 2], bool)) {
        // At each position, so many pieces end, lie flat, and start.
        let mut events = Vec::with_capacity(2 * self.pieces.len());
        for [start, end] in self.ends(axis) {
            if start == end {
                events.push((start, 1))
            } else {
                events.extend([(start, 2), (end, 0)])
            }
        }
        events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let [mut below, mut above] = [0, self.pieces.len()];
        for run in events.chunk_by(|a, b| a.0 == b.0) {
            let [ending, flat, starting] =
                [0, 1, 2].map(|kind| run.iter().filter(|it| it.1 == kind).count());
            above -= ending + flat;
            rate(run[0].0, [below + flat, above], true);
            if flat > 0 {
                rate(run[0].0, [below, above + flat], false);
            }
            below += starting + flat;
        }
    }

    /// The bins span the pieces, so that the first and the last plane cut off the empty space.
    fn bin(&self, axis: usize, rate: &mut impl FnMut(f32, [usize; 2], bool)) {
        let widen = |[low, high]: [f32; 2], [start, end]: [f32; 2]| [low.min(start), high.max(end)];
        let [low, high] = self.ends(axis).fold([f32::MAX, f32::MIN], widen);
        let bin = |at: f32| (((at - low) / (high - low) * SWEPT as f32) as usize).min(SWEPT - 1);
        let (mut starting, mut ending) = ([0; SWEPT], [0; SWEPT]);
        for [start, end] in self.ends(axis) {
            starting[bin(start)] += 1;
            ending[bin(end)] += 1;
        }
        let [mut below, mut above] = [0, self.pieces.len()];
        for number in 0..SWEPT {
            rate(low + (high - low) * (number as f32 / SWEPT as f32), [below, above], number > 0);
            (below, above) = (below + starting[number], above - ending[number]);
        }
        rate(high, [below, above], true);
    }

    /// A piece that reaches across the plane is clipped to each half.
    pub fn halves(&self, bvh: &Bvh, cut: &AxisCut) -> [Self; 2] {
        let mut halves = cut.halves(&self.bounds).map(|bounds| Self { bounds, pieces: Vec::new() });
        halves.iter_mut().zip(cut.counts).for_each(|(half, count)| half.pieces.reserve(count));
        for (piece, [start, end]) in self.pieces.iter().zip(self.ends(cut.axis)) {
            match (start < cut.position, end > cut.position) {
                (true, true) => {
                    halves
                        .iter_mut()
                        .for_each(|half| half.pieces.extend(piece.within(bvh, &half.bounds)));
                }
                (false, false) => halves[usize::from(!cut.flat_ones_go_below)].pieces.push(*piece),
                (_, is_above) => halves[usize::from(is_above)].pieces.push(*piece),
            }
        }
        halves
    }
}

impl Cell for BoxCell {
    fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    fn cut(&self, bvh: &Bvh) -> Option<(Plane, [Self; 2])> {
        let cut = self.axis_cuts().min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        (cut.cost < self.pieces.len() as f32).then(|| (cut.plane(), self.halves(bvh, &cut)))
    }
}
