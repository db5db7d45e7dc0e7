//! The BSP tree's cuts: by the kd-tree's planes, or by those of triangles and their edges (Ize, Wald and Parker 2008).

use glam::Vec3;

use super::kd::{AxisCut, BoxCell};
use super::piece::Piece;
use super::plane_tree::{Cell, Plane, cost_of_cut};
use super::polytope::Polytope;
use crate::bvh::Bvh;
use crate::math::Vector;

/// A cell of at most so many pieces tries the planes of so many of its triangles. No one triangle says much about more.
const FEW_PIECES: usize = 256;
const TRIANGLES_TRIED: usize = 3;

pub(super) struct ConvexCell {
    /// The box around it.
    around: BoxCell,
    /// `None` while it is that box.
    solid: Option<Polytope>,
}

enum Cut {
    Axis(AxisCut),
    Oblique(Plane),
}

/// A triangle's own plane, and those that stand on its edges.
fn planes_of([a, b, c]: [Vector; 3]) -> impl Iterator<Item = Plane> {
    let across = (b - a).normalize_or_zero().cross(c - a).normalize_or_zero();
    let planes =
        [(across, a), (across.cross(b - a), a), (across.cross(c - b), b), (across.cross(a - c), c)];
    planes.into_iter().filter_map(|(normal, point)| {
        let normal = Vec3::from(normal.try_normalize()?);
        Some(Plane { normal, offset: normal.as_dvec3().dot(point.as_dvec3()) as f32 })
    })
}

/// Whether a piece reaches below a plane, and above it. One that lies in it counts as below.
fn sides(bvh: &Bvh, piece: &Piece, plane: &Plane) -> [bool; 2] {
    let (bounds, normal) = (piece.bounds(), Vector::from(plane.normal));
    let (middle, reach) = (bounds.center().dot(normal), 0.5 * bounds.size().dot(normal.abs()));
    let [mut low, mut high] = [middle - reach, middle + reach];
    if let Some(corners) = bvh.triangle(piece.primitive) {
        let heights = Vector::from(corners.map(|corner| corner.dot(normal)));
        (low, high) = (low.max(heights.min_element()), high.min(heights.max_element()));
    }
    let is_above = high > plane.offset + piece.slack / 4.0;
    [low < plane.offset - piece.slack / 4.0 || !is_above, is_above]
}

impl ConvexCell {
    pub fn around(pieces: Vec<Piece>) -> Self {
        Self { around: BoxCell::around(pieces), solid: None }
    }

    /// Each plane with the pieces on its two sides.
    fn oblique_cuts(&self, bvh: &Bvh) -> impl Iterator<Item = (Plane, [usize; 2])> {
        let pieces = self.pieces();
        let tried = pieces.iter().step_by(pieces.len().div_ceil(TRIANGLES_TRIED));
        let planes = tried.filter_map(|piece| bvh.triangle(piece.primitive)).flat_map(planes_of);
        planes.filter(|plane| plane.normal.abs().max_element() < 1.0).map(move |plane| {
            let each = pieces.iter().map(|piece| sides(bvh, piece, &plane).map(usize::from));
            (plane, each.fold([0; 2], |[below, above], [a, b]| [below + a, above + b]))
        })
    }

    fn parts(&self, bvh: &Bvh, solid: &Polytope, cut: &Cut) -> (Plane, [Self; 2]) {
        let (plane, boxes) = match cut {
            Cut::Axis(cut) => (cut.plane(), self.around.halves(bvh, cut)),
            Cut::Oblique(plane) => (*plane, [0, 1].map(|side| self.box_beside(bvh, plane, side))),
        };
        let is_box = self.solid.is_none() && matches!(cut, Cut::Axis(_));
        let mut solids = (!is_box).then(|| solid.parts(&plane)).into_iter().flatten();
        (plane, boxes.map(|around| Self { around, solid: solids.next() }))
    }

    fn box_beside(&self, bvh: &Bvh, plane: &Plane, side: usize) -> BoxCell {
        let pieces = self.pieces().iter().filter(|piece| sides(bvh, piece, plane)[side]);
        BoxCell { bounds: self.around.bounds, pieces: pieces.copied().collect() }
    }
}

impl Cell for ConvexCell {
    fn pieces(&self) -> &[Piece] {
        &self.around.pieces
    }

    fn cut(&self, bvh: &Bvh) -> Option<(Plane, [Self; 2])> {
        let count = self.pieces().len();
        let solid = self.solid.clone().unwrap_or_else(|| Polytope::of_box(&self.around.bounds));
        let area = solid.area();
        let cost = |plane: &Plane, counts: [usize; 2]| {
            let shares = solid.shares(plane, area);
            cost_of_cut([(shares[0], counts[0]), (shares[1], counts[1])])
        };
        let along_axes = self.around.axis_cuts().map(|cut| {
            (
                if self.solid.is_some() { cost(&cut.plane(), cut.counts) } else { cut.cost },
                Cut::Axis(cut),
            )
        });
        let oblique = (count <= FEW_PIECES).then(|| self.oblique_cuts(bvh)).into_iter().flatten();
        let oblique = oblique.map(|(plane, counts)| (cost(&plane, counts), Cut::Oblique(plane)));
        let paying = along_axes.chain(oblique).filter(|(cost, _)| *cost < count as f32);
        let (_, cut) = paying.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(self.parts(bvh, &solid, &cut))
    }
}
