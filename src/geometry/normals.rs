//! A mesh's vertex normals: made from its faces, or brought into agreement with its winding.

use std::collections::HashMap;

use glam::Vec3;
use rayon::prelude::*;

use super::mesh::Mesh;

/// The fewest triangles or vertices that are worth a task. Not tuned: some 50 µs of work.
const TASK_SIZE: usize = 4096;

impl Mesh {
    /// Normalises the vertex normals, and winds each triangle to face the way that they point.
    pub fn follow_normals(&mut self) {
        if self.normals.is_empty() {
            return;
        }
        let normals = self.normals.par_iter_mut().with_min_len(TASK_SIZE);
        normals.for_each(|normal| *normal = normal.normalize_or_zero());
        let mut triangles = std::mem::take(&mut self.triangles);
        triangles.par_iter_mut().with_min_len(TASK_SIZE).for_each(|triangle| {
            let [a, b, c] = self.corners(*triangle);
            let claimed: Vec3 = triangle.iter().map(|&corner| self.normals[corner as usize]).sum();
            if (b - a).cross(c - a).dot(claimed.into()) < 0.0 {
                triangle.swap(1, 2);
            }
        });
        self.triangles = triangles;
    }

    /// Normalises the vertex normals, and turns them to the side that the winding makes the front.
    /// Says whether any had to be turned.
    pub fn follow_winding(&mut self) -> bool {
        let wound = self.triangles.clone();
        self.follow_normals();
        let followed = std::mem::replace(&mut self.triangles, wound);
        let mut turned = HashMap::new();
        for (number, followed) in followed.into_iter().enumerate() {
            if self.triangles[number] == followed {
                continue;
            }
            self.triangles[number] = self.triangles[number].map(|vertex| {
                *turned.entry(vertex).or_insert_with(|| {
                    let copy = self.copy_vertex(vertex);
                    self.normals[copy as usize] *= -1.0;
                    self.tangents
                        .iter_mut()
                        .skip(copy as usize)
                        .for_each(|tangent| tangent.w *= -1.0);
                    copy
                })
            });
        }
        !turned.is_empty()
    }

    /// Gives each vertex the mean normal of its faces, weighted by their angles there
    /// (Thürmer and Wüthrich 1998).
    pub fn smooth(&mut self) {
        self.normals = self.mean_normals(|vertex| vertex);
    }

    /// Like [`Mesh::smooth`], and across seams where vertices coincide but are stored twice.
    pub fn smooth_across_seams(&mut self) {
        let twins = self.twins();
        let normals = self.mean_normals(|vertex| twins[vertex]);
        self.normals = twins.iter().map(|&twin| normals[twin]).collect();
    }

    /// At each `slot`, the mean normal of the vertices that name it. The terms are found in parallel and summed in
    /// order, so no bit depends on the threads.
    pub fn mean_normals(&self, slot: impl Fn(usize) -> usize) -> Vec<Vec3> {
        let mut sums = vec![Vec3::ZERO; self.positions.len()];
        let mut terms = Vec::new();
        for batch in self.triangles.chunks(2 * TASK_SIZE * rayon::current_num_threads()) {
            let triangles = batch.par_iter().with_min_len(TASK_SIZE);
            triangles.map(|&triangle| self.weighted_normals(triangle)).collect_into_vec(&mut terms);
            for (&vertex, term) in batch.as_flattened().iter().zip(terms.as_flattened()) {
                sums[slot(vertex as usize)] += term;
            }
        }
        sums.into_iter().map(Vec3::normalize_or_zero).collect()
    }

    /// A triangle's normal, times its angle at each corner.
    fn weighted_normals(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        let corners = self.corners(triangle);
        let edges = [0, 1, 2].map(|i| (corners[(i + 1) % 3] - corners[i]).normalize_or_zero());
        let normal = Vec3::from(edges[0].cross(edges[1]).normalize_or_zero());
        [0, 1, 2].map(|i| normal * (-edges[i].dot(edges[(i + 2) % 3])).clamp(-1.0, 1.0).acos())
    }
}
