//! Tests that have yet to run.

use super::{Check, Level};
use crate::error::Result;

/// Work whose number of checks is known before it runs, so that all can share the false alarms.
pub(super) struct Trial<'a> {
    pub checks: usize,
    pub run: Box<dyn Fn(Level, u64) -> Result<Vec<Check>> + Sync + 'a>,
}

impl<'a> Trial<'a> {
    /// `run` gets the level of each check, and a seed of its own.
    pub fn new(checks: usize, run: impl Fn(Level, u64) -> Result<Vec<Check>> + Sync + 'a) -> Self {
        Self { checks, run: Box::new(run) }
    }
}
