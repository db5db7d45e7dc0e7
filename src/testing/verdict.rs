//! How strict a test is, and what it has found.

use std::fmt;

use crate::error::{Error, Result};
use crate::verify::{Check, Finding, Level, ROUNDING, figure};

/// How strict a test is. The default is that of `lucerna verify`, for a test that stands alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rigor {
    /// How many tests share the chance of a false alarm, which is 1% for all of them together.
    pub tests: usize,
    /// The relative bias that a test of a mean must be able to see, nine times in ten.
    pub bias: f64,
}

impl Default for Rigor {
    fn default() -> Self {
        Self { tests: 1, bias: Level::among(1).bias }
    }
}

impl Rigor {
    /// With these two fields.
    pub fn new(tests: usize, bias: f64) -> Self {
        Self { tests, bias }
    }

    /// For each of so many parts of one test.
    pub(super) fn level(self, parts: usize) -> Result<Level> {
        if self.tests == 0 {
            return Err(Error::new("`tests` must be 1 or more"));
        }
        if !(2.0 * ROUNDING..=1.0).contains(&self.bias) {
            return Err(Error::new(format!("`bias` must be from {} to 1", 2.0 * ROUNDING)));
        }
        Ok(Level { bias: self.bias, ..Level::among(self.tests.saturating_mul(parts)) })
    }
}

/// What a test has found. It displays as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// It agrees, and not by being too noisy to tell.
    pub passed: bool,
    /// Whether noise explains the gap.
    pub agrees: bool,
    /// The chance of so wide a gap from noise alone, corrected for the channels or blocks that were tested.
    pub p_value: f64,
    /// Of a mean: the least relative bias that the test would have seen.
    pub sensitivity: Option<f64>,
    /// Of an image: the blocks that differ, worst first, by their left, top, width and height.
    pub regions: Vec<[u32; 4]>,
    pub(super) reason: String,
}

impl Verdict {
    /// By the worst of the checks that make up one test.
    pub(super) fn of_checks(checks: &[Check]) -> Self {
        let rank = |check: &Check| (check.finding.agrees, check.passed(), check.finding.p_value);
        let worst = checks.iter().reduce(|a, b| if rank(b) < rank(a) { b } else { a });
        let worst = worst.expect("a test has a check");
        let Finding { estimate, expected, p_value, agrees, .. } = worst.finding;
        let agreement = || format!("{} agrees with {}", figure(estimate), figure(expected));
        let sensitivities = checks.iter().filter_map(|check| check.finding.sensitivity);
        Self {
            passed: worst.passed(),
            agrees,
            p_value: (p_value * checks.len() as f64).min(1.0),
            sensitivity: sensitivities.reduce(f64::max),
            regions: Vec::new(),
            reason: format!("{}: {}", worst.method, worst.fault().unwrap_or_else(agreement)),
        }
    }

    /// For a fault that no noise can explain.
    pub(super) fn failure(reason: String) -> Self {
        Self {
            passed: false,
            agrees: false,
            p_value: 0.0,
            sensitivity: None,
            regions: Vec::new(),
            reason,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}; {}", if self.passed { "passed" } else { "failed" }, self.reason)
    }
}
