//! An estimator's samples against the exact answer.

use super::{Rigor, Verdict};
use crate::error::{Error, Result};
use crate::verify::{Check, Estimate, Finding, Level};

/// Student's t on independent samples, in each of their channels. For stratified or quasi-random samples, give the
/// means of independent runs. A few samples that are far from normal raise more false alarms than the `rigor` allows.
/// No noise is too great for a channel that is expected to be zero.
pub fn check_samples<const CHANNELS: usize>(
    samples: &[[f64; CHANNELS]],
    expected: [f64; CHANNELS],
    rigor: Rigor,
) -> Result<Verdict> {
    let level = rigor.level(CHANNELS)?;
    if samples.len() < 2 || CHANNELS == 0 {
        return Err(Error::new("it takes at least two samples to tell their noise"));
    }
    if !expected.iter().all(|value| value.is_finite()) {
        return Err(Error::new("the expected value must be finite"));
    }
    let broken = samples.iter().filter(|sample| !sample.iter().all(|it| it.is_finite())).count();
    if broken > 0 {
        return Ok(Verdict::failure(format!("{broken} samples are NaN or infinite")));
    }
    let check = |channel: usize| {
        let name = if CHANNELS == 1 { "mean".into() } else { format!("channel {channel}") };
        let mean = Estimate::of_samples(samples.iter().map(|it| it[channel]));
        let finding = judge(mean, expected[channel], level);
        Check::new("", &name, "", finding, samples.len() as u64)
    };
    Ok(Verdict::of_checks(&Vec::from_iter((0..CHANNELS).map(check))))
}

fn judge(estimate: Estimate, expected: f64, level: Level) -> Finding {
    let mut finding = Finding::of_mean(estimate, expected, expected.abs(), level);
    // No bias is relative to zero.
    finding.sensitivity = finding.sensitivity.filter(|_| expected != 0.0);
    finding
}
