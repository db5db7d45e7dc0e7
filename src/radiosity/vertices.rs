//! The light at the vertices. Those of a finely detailed mesh take few samples each, and share them with their neighbours.

use glam::Vec3;

use super::gathering::{Effort, Gatherer, Term};
use super::mesh::Vertex;
use super::solution::Solution;
use crate::lanes::dispatch;

/// The fewest and the most samples of each term.
const SAMPLES: [u32; 2] = [8, 4096];

/// A vertex on a dark patch that finds no light in so many takes no more. Most backs are in the dark.
const TRIAL_SAMPLES: u32 = 32;

/// Vertices with so many take the same points on the lights. Their errors are then alike, and do not show as a mottle.
const SHARED_SAMPLES: u32 = 64;

/// Among triangles that look smaller than this, light is averaged over about this size.
const FINE_DETAIL: f32 = 1.0 / 160.0;
const MOST_SMOOTHINGS: u32 = 24;

/// The share of the full samples that a vertex gets, among triangles of this apparent size.
fn share_of(size: f32) -> f32 {
    (size / FINE_DETAIL).powi(2).min(1.0)
}

/// For the first vertices that wait, until they have about `most` together. The `rays` of a term must serve all that
/// wait, and those to come.
fn sample_counts(waiting: &[Vertex], rays: f64, to_come: usize, most: usize) -> Vec<u32> {
    let shares = waiting.iter().map(|vertex| share_of(vertex.size));
    let full = rays / (shares.clone().map(f64::from).sum::<f64>() + to_come as f64);
    let (mut counts, mut total) = (Vec::new(), 0);
    for share in shares {
        let count =
            1 << ((full * f64::from(share) * 1.3) as u32).clamp(SAMPLES[0], SAMPLES[1]).ilog2();
        counts.push(count);
        total += count as usize;
        if total >= most {
            break;
        }
    }
    counts
}

/// At as many of the vertices that wait as take about `most` samples. So many rays are left for all of them, and for so
/// many more that are to come.
pub(super) fn gather(
    gatherer: Gatherer<'_>,
    terms: &[Term],
    (rays, to_come): (f64, usize),
    most: usize,
) -> (Vec<Vec3>, Effort) {
    let (mesh, first) = (&gatherer.solution.mesh, gatherer.solution.irradiances.len());
    let counts = sample_counts(&mesh.vertices[first..], rays / terms.len() as f64, to_come, most);
    let all =
        Vec::from_iter(mesh.vertices[first..][..counts.len()].iter().map(|vertex| vertex.location));
    let patches = dispatch!(isa => gatherer.solution.patches_at(isa, &all));
    let is_dark =
        |place: usize| gatherer.solution.patches[patches[place] as usize].irradiance.is_black();
    let (mut sums, mut effort) = (vec![Vec3::ZERO; counts.len()], Effort::default());
    let (mut places, mut indices) = (Vec::from_iter(0..counts.len()), 0..SAMPLES[0]);
    while !places.is_empty() {
        for &term in terms {
            let named = |&place: &usize| {
                let is_shared = term == Term::Lights && counts[place] >= SHARED_SAMPLES;
                (if is_shared { u64::MAX } else { (first + place) as u64 | 1 << 63 }, all[place])
            };
            let locations = Vec::from_iter(places.iter().map(named));
            let (means, taken) = gatherer.means(term, &locations, indices.clone());
            for (&place, mean) in places.iter().zip(means) {
                sums[place] += Vec3::from(mean.0) * (indices.len() as f32 / counts[place] as f32);
            }
            // Fine detail must not use up the rays of all else with the fewest that it can take.
            effort.cost += if indices.start > 0 { taken.cost } else { 0.0 };
            effort.rays += taken.rays;
        }
        places.retain(|&it| {
            counts[it] > indices.end
                && (indices.end < TRIAL_SAMPLES || sums[it] != Vec3::ZERO || !is_dark(it))
        });
        indices = indices.end..2 * indices.end;
    }
    (sums, effort)
}

/// Again and again, each vertex of fine detail takes the mean of the triangles around it.
pub(super) fn smoothed(Solution { mesh, soup, irradiances, .. }: &Solution) -> Vec<Vec3> {
    let turns = |vertex: u32| (0.5 / share_of(mesh.vertices[vertex as usize].size)) as u32;
    let sides = mesh.elements[..soup.side_count() as usize].iter().map(|side| side.vertices);
    let mut fine =
        Vec::from_iter(sides.map(|it| (it, it.map(turns).into_iter().min().unwrap_or(0))));
    let (mut values, mut sums) = (irradiances.clone(), vec![glam::Vec4::ZERO; irradiances.len()]);
    for turn in 0..MOST_SMOOTHINGS {
        fine.retain(|&(_, turns)| turn < turns);
        for (vertices, _) in &fine {
            let sum =
                vertices.iter().map(|&vertex| values[vertex as usize]).sum::<Vec3>().extend(3.0);
            vertices.iter().for_each(|&vertex| sums[vertex as usize] += sum);
        }
        for (value, sum) in values.iter_mut().zip(&mut sums).filter(|(_, sum)| sum.w > 0.0) {
            *value = sum.truncate() / sum.w;
            *sum = glam::Vec4::ZERO;
        }
    }
    values
}
