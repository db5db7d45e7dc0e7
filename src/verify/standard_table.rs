//! A case of a standard in the report: each estimate beside its derived and its published value.

use std::fmt::{self, Write};

use super::html::{Escaped, verdict};
use super::{Check, figure};
use crate::scene::Case;

/// Beyond this share and its rounding, a published figure counts as wrong.
const TOLERATED: f64 = 0.01;

/// How far a figure, as it is `written`, is from the derived value, if that is too far.
fn discrepancy(written: &str, derived: f64) -> Option<f64> {
    let decimals = written.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let gap = written.parse::<f64>().ok()? - derived;
    (gap.abs() > TOLERATED * derived + 0.5 * 0.1f64.powi(decimals as i32)).then_some(gap / derived)
}

pub(super) fn standard_table(out: &mut impl Write, checks: &[Check], case: &Case) -> fmt::Result {
    write!(
        out,
        "<div><table><tr><th>Point<th>Derived<th>Estimate<th>95% interval<th>Would see<th><th>Published<th>"
    )?;
    for check in checks {
        let finding = &check.finding;
        let written = case.figure_for(&check.quantity);
        let gap = written.and_then(|written| discrepancy(written, finding.expected));
        writeln!(
            out,
            "<tr><td>{}<td>{}<td>{}<td>{}<td>{}<td class={}>{}<td>{}<td class=doubt>{}",
            Escaped(&check.quantity),
            figure(finding.expected),
            figure(finding.estimate),
            check.interval(),
            check.sensitivity(),
            verdict(check.passed()),
            Escaped(check.fault().as_deref().unwrap_or("pass")),
            written.unwrap_or("<small>missing</small>"),
            gap.map_or(String::new(), |gap| format!("off by {:+.1}%", 100.0 * gap)),
        )?;
    }
    writeln!(out, "</table></div>")
}
