//! Gauss and Legendre's quadrature, along a line and over a rectangle.

use std::f64::consts::PI;

use glam::DVec3;

use super::room::{Point, Rectangle};

/// A side is cut into so many panels, each with so many nodes.
const PANELS: usize = 16;
const NODES: usize = 6;

/// The places from 0 to 1, and their weights, which sum to one.
pub(super) fn gauss_legendre(count: usize) -> Vec<[f64; 2]> {
    // Pₙ and its slope.
    let legendre = |x: f64| {
        let next = |[before, last]: [f64; 2], n: f64| {
            [last, ((2.0 * n - 1.0) * x * last - (n - 1.0) * before) / n]
        };
        let [before, last] = (1..=count).map(|n| n as f64).fold([0.0, 1.0], next);
        (last, count as f64 * (x * last - before) / (x * x - 1.0))
    };
    let node = |index: usize| {
        let guess = (PI * (index as f64 + 0.75) / (count as f64 + 0.5)).cos();
        let root = (0..6).fold(guess, |x, _| x - legendre(x).0 / legendre(x).1);
        [0.5 - 0.5 * root, 1.0 / ((1.0 - root * root) * legendre(root).1.powi(2))]
    };
    (0..count).map(node).collect()
}

/// Over the unit square.
pub(super) fn over_square(function: impl Fn(f64, f64) -> f64) -> f64 {
    let rule = gauss_legendre(NODES);
    let in_panel = |panel: usize| {
        rule.iter().map(move |[place, weight]| {
            [(panel as f64 + place) / PANELS as f64, weight / PANELS as f64]
        })
    };
    let nodes = Vec::from_iter((0..PANELS).flat_map(in_panel));
    let row = |&[v, of_row]: &[f64; 2]| {
        of_row * nodes.iter().map(|&[u, weight]| weight * function(u, v)).sum::<f64>()
    };
    nodes.iter().map(row).sum()
}

/// ∫ L cos θ cos θ′ / r² dA, where L is smooth in the direction from the point.
pub(super) fn illuminance(
    point: &Point,
    source: &Rectangle,
    luminance: impl Fn(DVec3) -> f64,
) -> f64 {
    let area = source.u.cross(source.v);
    over_square(|u, v| {
        let (direction, distance) = (source.at(u, v) - point.position).normalize_and_length();
        luminance(direction) * direction.dot(point.normal).max(0.0) * direction.dot(area).abs()
            / (distance * distance)
    })
}

/// What a pane of the index 1.52 passes at this cosine, if it passes `head_on` at one. Its faces reflect by
/// Fresnel's formulas in sines and tangents, and the bounces between them are a geometric series.
pub(super) fn pane(head_on: f64) -> impl Fn(f64) -> f64 + Copy {
    const IOR: f64 = 1.52;
    let passed = |cos: f64, kept: f64| {
        let outside = cos.min(1.0).acos().max(1e-6);
        let inside = (outside.sin() / IOR).asin();
        let (less, more, kept) =
            (outside - inside, outside + inside, kept.powf(inside.cos().recip()));
        let reflectances = [less.sin() / more.sin(), less.tan() / more.tan()]
            .map(|amplitude| amplitude * amplitude);
        reflectances
            .iter()
            .map(|r| 0.5 * (1.0 - r).powi(2) * kept / (1.0 - (r * kept).powi(2)))
            .sum::<f64>()
    };
    let kept = (0..40).fold(1.0, |kept, _| kept * head_on / passed(1.0, kept));
    move |cos| passed(cos, kept)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_is_exact_below_twice_its_number_of_nodes() {
        let integral: f64 = gauss_legendre(6).iter().map(|[x, weight]| weight * x.powi(11)).sum();
        assert!((integral - 1.0 / 12.0).abs() < 1e-14);
    }
}
