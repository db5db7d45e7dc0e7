//! The order in which a job's samples are taken, and how many an estimator gets in one go.

use std::ops::Range;

use super::task::PixelTask;
use crate::integrator::{GROUP_SIZE, Source, Start};

/// The most samples that an estimator is given in one go. Its batches thin out towards the end of
/// each, so more is quicker; but each sample and its training record take memory.
const ROUND: usize = 1 << 14;

pub(super) struct Rounds<'a> {
    tasks: &'a [PixelTask],
    /// Whether samples come in groups that reuse each other's paths, and not pixel by pixel.
    are_grouped: bool,
    /// The tasks whose turn it is: one, or those of a strand.
    current: Range<usize>,
    /// The numbers of the samples or the groups that they have left.
    left: Range<usize>,
}

impl<'a> Rounds<'a> {
    pub fn new(tasks: &'a [PixelTask], are_grouped: bool) -> Self {
        Self { tasks, are_grouped, current: 0..0, left: 0..0 }
    }

    /// Gives the source its next starts, and says whether there are any.
    pub fn fill(&mut self, source: &mut Source<'_>) -> bool {
        source.starts.clear();
        source.group_ends.clear();
        while source.starts.len() + GROUP_SIZE <= ROUND {
            if self.left.is_empty() && self.advance().is_none() {
                break;
            } else if self.are_grouped {
                self.push_group(source);
            } else {
                self.push_samples(source);
            }
        }
        !source.starts.is_empty()
    }

    fn advance(&mut self) -> Option<()> {
        let first = self.current.end;
        let mut runs =
            self.tasks[first..].chunk_by(|a, b| self.are_grouped && a.strand == b.strand);
        let tasks = runs.next()?;
        let samples: usize = tasks.iter().map(|task| task.indices.len()).sum();
        self.current = first..first + tasks.len();
        self.left = 0..if self.are_grouped { samples.div_ceil(GROUP_SIZE) } else { samples };
        Some(())
    }

    fn push_samples(&mut self, source: &mut Source<'_>) {
        let room = ROUND - source.starts.len();
        let numbers = self.left.start..self.left.end.min(self.left.start + room);
        self.left.start = numbers.end;
        numbers.for_each(|number| source.starts.push(self.start(self.current.start, number)));
    }

    /// Of n groups, each takes every nth of the strand's samples, and so is spread over all its pixels.
    fn push_group(&mut self, source: &mut Source<'_>) {
        let Some(mut number) = self.left.next() else { return };
        for task in self.current.clone() {
            let count = self.tasks[task].indices.len();
            while number < count {
                source.starts.push(self.start(task, number));
                number += self.left.end;
            }
            number -= count;
        }
        source.group_ends.push(source.starts.len());
    }

    #[inline]
    fn start(&self, task: usize, number: usize) -> Start {
        let PixelTask { start, indices, .. } = &self.tasks[task];
        Start { counter: task as u32, ..start.at_index(indices.start + number as u32) }
    }
}
