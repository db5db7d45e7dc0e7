//! All that one projection shows, sorted into square tiles that threads can draw apart.

use std::ops::Range;

use glam::{IVec2, UVec2};
use rayon::prelude::*;

use super::bsp_tree::Part;
use super::culling::cull;
use super::primitive::{Primitive, Setup};
use super::scenery::{CLUSTER, Scenery};
use crate::lanes::dispatch;

/// The side of a tile, in samples. Its buffers stay in the nearest cache.
pub(super) const TILE: usize = 64;

/// The triangles of one task.
const TASK_SIZE: usize = 1 << 13;

/// The primitives of one task.
struct Bins {
    primitives: Vec<Primitive>,
    /// Their places, tile by tile; and where each tile's end.
    places: Vec<u32>,
    ends: Vec<u32>,
}

pub(super) struct Screen {
    /// Across and down.
    tiles: UVec2,
    bins: Vec<Bins>,
}

impl Bins {
    /// By a counting sort, which keeps their order.
    fn new(primitives: Vec<Primitive>, tiles: UVec2) -> Self {
        let tiles_of = |primitive: &Primitive| {
            let [first, last] = primitive.span.map(|sample| sample.as_uvec2() / TILE as u32);
            (first.y..last.y + 1).flat_map(move |y| y * tiles.x + first.x..y * tiles.x + last.x + 1)
        };
        let mut ends = vec![0; tiles.element_product() as usize];
        primitives.iter().flat_map(tiles_of).for_each(|tile| ends[tile as usize] += 1);
        let total = ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut places = vec![0; total as usize];
        for (place, primitive) in (0..).zip(&primitives) {
            for tile in tiles_of(primitive) {
                places[ends[tile as usize] as usize] = place;
                ends[tile as usize] += 1;
            }
        }
        Self { primitives, places, ends }
    }

    fn of(&self, tile: usize) -> impl Iterator<Item = &Primitive> {
        let start = tile.checked_sub(1).map_or(0, |before| self.ends[before]);
        let places = &self.places[start as usize..self.ends[tile] as usize];
        places.iter().map(|&place| &self.primitives[place as usize])
    }
}

/// Runs of clusters, each with its model, that make up about [`TASK_SIZE`] triangles.
fn tasks(scenery: &Scenery, left_out: Option<u32>) -> Vec<Vec<(u32, Range<usize>)>> {
    const CLUSTERS: usize = TASK_SIZE / CLUSTER;
    let (mut tasks, mut task) = (Vec::new(), Vec::new());
    let mut room = CLUSTERS;
    for (model, clusters) in (0..).zip(&scenery.clusters).filter(|it| Some(it.0) != left_out) {
        let mut first = 0;
        while first < clusters.all.len() {
            let count = room.min(clusters.all.len() - first);
            task.push((model, first..first + count));
            first += count;
            room -= count;
            if room == 0 {
                tasks.push(std::mem::take(&mut task));
                room = CLUSTERS;
            }
        }
    }
    tasks.push(task);
    tasks
}

impl Screen {
    /// Of all models but one, in their own order.
    pub fn new(setup: &Setup<'_>, left_out: Option<u32>) -> Self {
        let tasks = tasks(setup.scenery, left_out);
        Self::of_tasks(setup, tasks.par_iter(), |task, primitives| {
            for clusters in task.iter().cloned() {
                let view = (setup.projection, setup.size);
                let keep = &mut |facet| setup.add(facet, None, primitives);
                dispatch!(isa => cull(isa, setup.scenery, clusters, view, keep));
            }
        })
    }

    /// In the order of these parts.
    pub fn of_parts(setup: &Setup<'_>, parts: &[&Part]) -> Self {
        Self::of_tasks(setup, parts.par_chunks(TASK_SIZE), |parts, primitives| {
            parts
                .iter()
                .for_each(|part| setup.add(part.facet, part.outline.as_deref(), primitives));
        })
    }

    fn of_tasks<T>(
        setup: &Setup<'_>,
        tasks: impl IndexedParallelIterator<Item = T>,
        set_up: impl Fn(T, &mut Vec<Primitive>) + Sync,
    ) -> Self {
        let tiles = setup.size.map(|side| side.div_ceil(TILE as u32));
        let bins = |task: T| {
            let mut primitives = Vec::new();
            set_up(task, &mut primitives);
            (!primitives.is_empty()).then(|| Bins::new(primitives, tiles))
        };
        Self { tiles, bins: tasks.with_max_len(1).filter_map(bins).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.bins.is_empty()
    }

    pub fn tile_count(&self) -> usize {
        self.tiles.element_product() as usize
    }

    /// A tile's first sample, and the primitives whose boxes reach into it.
    pub fn tile(&self, tile: usize) -> (IVec2, Vec<&Primitive>) {
        let corner =
            UVec2::new(tile as u32 % self.tiles.x, tile as u32 / self.tiles.x) * TILE as u32;
        (corner.as_ivec2(), self.bins.iter().flat_map(|bins| bins.of(tile)).collect())
    }
}
