//! The questions that a batch of rays can ask of a tree.

use std::ops::Range;

use super::node::Child;
use super::packet::Packet;
use super::ray_state::{ANY, CLOSEST};
use super::shaft::{Fan, ShaftWalk};
use super::stream::{Stream, Work};
use super::tree::{Bvh, ExactShapes, Hit};
use crate::lanes::{Isa, LANES, Lanes, Table, Uint, kernel, set_bits};
use crate::math::Ray;

/// What lies on a shadow ray.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Occlusion {
    Clear,
    /// Only surfaces that may let light through.
    Transparent,
    Blocked,
}

/// One thread's means of tracing rays through one tree.
pub(crate) struct Traversal<'a, S: Isa> {
    bvh: &'a Bvh,
    stream: Box<Stream<S>>,
    hits: Vec<Hit>,
    steps: Vec<u32>,
    /// The places of the rays that packets have left to the stream.
    incoherent: Vec<usize>,
    /// Room for a shaft's walk, and for the rays that it leaves to the stream.
    shaft_queue: Vec<Child>,
    spokes: Table<Ray>,
}

impl<'a, S: Isa> Traversal<'a, S> {
    pub fn new(bvh: &'a Bvh) -> Self {
        Self {
            bvh,
            stream: Box::new(Stream::new(bvh.stack_depth)),
            hits: Vec::new(),
            steps: Vec::new(),
            incoherent: Vec::new(),
            shaft_queue: Vec::new(),
            spokes: Table::default(),
        }
    }

    /// The nodes and leaves that each ray of the last stream visited: its cost, as a number that does
    /// not jitter.
    pub fn steps(&self) -> &[u32] {
        &self.steps
    }

    /// The closest hit of each ray in `range`.
    pub fn closest(
        &mut self,
        rays: &Table<Ray>,
        range: Range<usize>,
        exact_shapes: ExactShapes<'_>,
    ) -> &mut [Hit] {
        self.incoherent.clear();
        self.incoherent.extend(range.clone());
        self.trace_stream(rays, range, exact_shapes)
    }

    /// The same, and quicker if each eight rays in a row run side by side.
    pub fn closest_in_packets(
        &mut self,
        rays: &Table<Ray>,
        range: Range<usize>,
        exact_shapes: ExactShapes<'_>,
    ) -> &mut [Hit] {
        self.make_room(range.end + LANES);
        self.incoherent.clear();
        kernel!(S, {
            let mut packet = Packet::<S>::new(self.bvh, exact_shapes);
            for first in range.clone().step_by(LANES) {
                let places = Uint::<S>::counting_from(first).min(range.end as u32 - 1);
                match packet.trace(&rays.gather(places)) {
                    Some(hits) => {
                        (0..LANES).for_each(|lane| self.hits[first + lane] = hits.lane(lane))
                    }
                    None => self.incoherent.extend(first..range.end.min(first + LANES)),
                }
            }
        });
        self.trace_stream(rays, range, exact_shapes)
    }

    fn trace_stream(
        &mut self,
        rays: &Table<Ray>,
        range: Range<usize>,
        exact_shapes: ExactShapes<'_>,
    ) -> &mut [Hit] {
        self.make_room(range.end);
        let work = Work {
            bvh: self.bvh,
            exact_shapes,
            rays,
            hits: &mut self.hits,
            steps: &mut self.steps,
        };
        self.stream.trace::<CLOSEST>(work, self.incoherent.iter().copied());
        &mut self.hits[range]
    }

    /// What lies on each ray.
    pub fn occlusion(
        &mut self,
        rays: &Table<Ray>,
        exact_shapes: ExactShapes<'_>,
    ) -> impl ExactSizeIterator<Item = Occlusion> + Clone + use<'_, S> {
        self.make_room(rays.len());
        let work = Work {
            bvh: self.bvh,
            exact_shapes,
            rays,
            hits: &mut self.hits,
            steps: &mut self.steps,
        };
        self.stream.trace::<ANY>(work, 0..rays.len());
        self.hits[..rays.len()].iter().map(|hit| {
            // By a table, since no processor can foretell a shadow.
            const OUTCOMES: [Occlusion; 3] =
                [Occlusion::Clear, Occlusion::Transparent, Occlusion::Blocked];
            OUTCOMES[usize::from(!hit.is_miss()) << usize::from(hit.distance == 0.0)]
        })
    }

    /// Closes the fan's segments on which any surface lies, opaque or not. Gives the number of those that
    /// had to be traced one by one.
    pub fn close(&mut self, fan: &mut Fan<S>, exact_shapes: ExactShapes<'_>) -> usize {
        if ShaftWalk::close(self.bvh, exact_shapes, &mut self.shaft_queue, fan).is_some() {
            return 0;
        }
        let mut spokes = std::mem::take(&mut self.spokes);
        spokes.clear();
        set_bits(fan.open).for_each(|number| spokes.push(fan.ray(number)));
        for (number, occlusion) in set_bits(fan.open).zip(self.occlusion(&spokes, exact_shapes)) {
            fan.open &= !(u64::from(occlusion != Occlusion::Clear) << number);
        }
        self.spokes = spokes;
        self.spokes.len()
    }

    fn make_room(&mut self, hits: usize) {
        self.hits.resize(hits.max(self.hits.len()), Hit::default());
        self.steps.resize(self.hits.len(), 0);
    }
}
