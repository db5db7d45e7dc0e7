//! Cuts polygons into triangles, and finds quads again.

use glam::Vec3;

use crate::math::{Frame, Vector};

/// Adds the triangles of a polygon, which may be concave, and keeps its winding.
/// Every one of `corners` must index `positions`.
pub(crate) fn triangulate(corners: &[u32], positions: &[Vec3], triangles: &mut Vec<[u32; 3]>) {
    match corners.len() {
        0..3 => {}
        3 => triangles.push([corners[0], corners[1], corners[2]]),
        count => {
            let at = |i: usize| {
                Vector::from(
                    positions[corners[i % count] as usize] - positions[corners[0] as usize],
                )
            };
            let normal =
                (1..count - 1).map(|i| at(i).cross(at(i + 1))).sum::<Vector>().normalize_or_zero();
            let fan_covers_it = (1..count - 1).all(|i| at(i).cross(at(i + 1)).dot(normal) >= 0.0);
            if !fan_covers_it && let Some(ears) = clip_ears((0..count).map(at), normal) {
                for &[a, b, c] in ears.as_chunks().0 {
                    let forwards = (at(b) - at(a)).cross(at(c) - at(a)).dot(normal) >= 0.0;
                    triangles
                        .push(if forwards { [a, b, c] } else { [a, c, b] }.map(|i| corners[i]));
                }
            } else {
                triangles
                    .extend(corners[1..].windows(2).map(|edge| [corners[0], edge[0], edge[1]]));
            }
        }
    }
}

fn clip_ears(points: impl Iterator<Item = Vector>, normal: Vector) -> Option<Vec<usize>> {
    let frame = Frame::around(normal);
    let flat: Vec<f64> = points
        .flat_map(|point| [point.dot(frame.tangent), point.dot(frame.bitangent)])
        .map(f64::from)
        .collect();
    if !flat.iter().all(|x| x.is_finite()) {
        return None;
    }
    earcutr::earcut(&flat, &[], 2).ok().filter(|ears| !ears.is_empty())
}

/// The triangles in their order, with two in a row as one quad where they share its diagonal and `may_join` holds.
pub(crate) fn with_quads(
    triangles: &[[u32; 3]],
    may_join: impl Fn([u32; 3], [u32; 3]) -> bool,
) -> impl Iterator<Item = Vec<u32>> {
    let mut triangles = triangles.iter().copied().peekable();
    std::iter::from_fn(move || {
        let first @ [a, b, c] = triangles.next()?;
        let completes = |&next: &[u32; 3]| {
            next[0] == a && (next[1] == c || next[2] == b) && may_join(first, next)
        };
        Some(match triangles.next_if(completes) {
            Some([_, same, d]) if same == c => vec![a, b, c, d],
            Some([_, d, _]) => vec![a, d, b, c],
            None => vec![a, b, c],
        })
    })
}
