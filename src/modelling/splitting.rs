//! Cuts triangles at the middles of their long edges. Each edge decides for itself, so both its sides agree.

use std::collections::{HashMap, HashSet};
use std::ops::{Add, Mul};

use glam::Vec3;

use crate::error::Result;
use crate::geometry::Mesh;
use crate::limits;

/// Adds the vertex between two, and gives its number.
pub(super) fn push_middle(mesh: &mut Mesh, a: u32, b: u32) -> u32 {
    fn push<T: Copy + Add<Output = T> + Mul<f32, Output = T>>(values: &mut Vec<T>, a: u32, b: u32) {
        if !values.is_empty() {
            values.push((values[a as usize] + values[b as usize]) * 0.5);
        }
    }
    push(&mut mesh.positions, a, b);
    push(&mut mesh.normals, a, b);
    if let Some(normal) = mesh.normals.last_mut() {
        *normal = normal.normalize_or_zero();
    }
    push(&mut mesh.uvs, a, b);
    mesh.more_uvs.iter_mut().for_each(|set| push(set, a, b));
    push(&mut mesh.colors, a, b);
    push(&mut mesh.alphas, a, b);
    push(&mut mesh.tangents, a, b);
    mesh.positions.len() as u32 - 1
}

/// An edge by the places of its ends.
fn name(ends: [Vec3; 2]) -> [[u32; 3]; 2] {
    let [a, b] = ends.map(|end| (end + 0.0).to_array().map(f32::to_bits));
    [a.min(b), a.max(b)]
}

pub(super) fn sides<T: Copy>([a, b, c]: [T; 3]) -> [[T; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The ends of each side of each triangle.
fn all_sides(mesh: &Mesh) -> impl Iterator<Item = [Vec3; 2]> {
    mesh.triangles.iter().flat_map(|triangle| sides(triangle.map(|at| mesh.positions[at as usize])))
}

/// Halves the edges that are longer than `longest`, so many times at most, in the parts that are `chosen`. The others
/// follow along the edges that they share with those.
pub(super) fn split_edges(
    parts: &mut [Mesh],
    chosen: &[bool],
    longest: f32,
    rounds: u32,
) -> Result<()> {
    limits::SUBDIVISION.check(rounds.into())?;
    parts.iter().try_for_each(Mesh::check)?;
    let is_long = |[a, b]: [Vec3; 2]| a.distance(b) > longest;
    for _ in 0..rounds {
        let chosen_parts = parts.iter().zip(chosen).filter(|(_, is)| **is).map(|(part, _)| part);
        let kept: usize = chosen_parts.clone().map(|part| part.triangles.len()).sum();
        let mut shared = HashSet::new();
        if chosen.contains(&false) {
            shared.extend(chosen_parts.flat_map(all_sides).filter(|&ends| is_long(ends)).map(name));
        }
        let is_cut =
            |is_chosen: bool, ends| is_long(ends) && (is_chosen || shared.contains(&name(ends)));
        let cuts = |(part, &is_chosen): (&Mesh, &bool)| {
            all_sides(part).filter(|&ends| is_cut(is_chosen, ends)).count()
        };
        let added: usize = parts.iter().zip(chosen).map(cuts).sum();
        if added == 0 {
            break;
        }
        limits::SUBDIVIDED_TRIANGLES.check((added + kept) as u64)?;
        for (part, &is_chosen) in parts.iter_mut().zip(chosen) {
            split_once(part, |ends| is_cut(is_chosen, ends));
        }
    }
    Ok(())
}

fn split_once(mesh: &mut Mesh, is_cut: impl Fn([Vec3; 2]) -> bool) {
    let mut known = HashMap::new();
    for mut corners in std::mem::take(&mut mesh.triangles) {
        let mut middles = sides(corners).map(|[a, b]| {
            is_cut([a, b].map(|end| mesh.positions[end as usize])).then(|| {
                *known.entry([a.min(b), a.max(b)]).or_insert_with(|| push_middle(mesh, a, b))
            })
        });
        // Turned until the edges that are cut come first.
        let turn =
            (0..3).find(|&edge| middles[edge].is_some() && middles[(edge + 2) % 3].is_none());
        corners.rotate_left(turn.unwrap_or(0));
        middles.rotate_left(turn.unwrap_or(0));
        let [a, b, c] = corners;
        let length =
            |a: u32, b: u32| mesh.positions[a as usize].distance(mesh.positions[b as usize]);
        let pieces: &[_] = match middles {
            [Some(ab), Some(bc), Some(ca)] => {
                &[[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
            }
            [Some(ab), Some(bc), _] if length(a, bc) < length(ab, c) => {
                &[[ab, b, bc], [a, ab, bc], [a, bc, c]]
            }
            [Some(ab), Some(bc), _] => &[[ab, b, bc], [a, ab, c], [ab, bc, c]],
            [Some(ab), ..] => &[[a, ab, c], [ab, b, c]],
            _ => &[corners],
        };
        mesh.triangles.extend(pieces);
    }
}
