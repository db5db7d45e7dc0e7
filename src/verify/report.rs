//! The results as one HTML page that needs nothing else.

use std::fmt::{self, Write};

use super::html::{Escaped, verdict};
use super::standard_table::standard_table;
use super::statistics::{FALSE_ALARMS, ROUNDING};
use super::{Check, Level, Subject, figure};

const COLORS: [&str; 6] = ["#0b63c5", "#7fb2ea", "#c2410c", "#f3a678", "#15803d", "#86cf9f"];

pub(crate) fn report(results: &[(&Subject, Vec<Check>)], level: Level, preface: &str) -> String {
    fmt::from_fn(|out| page(out, results, level, preface)).to_string()
}

fn page(
    out: &mut impl Write,
    results: &[(&Subject, Vec<Check>)],
    level: Level,
    preface: &str,
) -> fmt::Result {
    let checks = || results.iter().flat_map(|(_, checks)| checks);
    let (all, passed) = (checks().count(), checks().filter(|check| check.passed()).count());
    write!(
        out,
        "<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>\
         <title>Lucerna: verification</title><style>{}</style><h1>Lucerna: verification</h1>\
         <p class='summary {}'>{passed} of {all} checks passed, in {} scenes</p><p>{preface}</p>\
         <p>A check fails if its p-value is below {:.1e}, so that a correct renderer fails at most {}% of runs. \
         It also fails unless it had a 90% chance to see a bias of {}%. \
         A relative {ROUNDING} is allowed for rounding; the intervals leave it out.</p><nav>",
        include_str!("report.css"),
        verdict(passed == all),
        results.len(),
        level.alpha,
        100.0 * FALSE_ALARMS,
        100.0 * level.bias,
    )?;
    for (number, (subject, checks)) in results.iter().enumerate() {
        write!(
            out,
            "<a href=#s{number} class={}>{}</a> ",
            verdict(checks.iter().all(Check::passed)),
            Escaped(&subject.name)
        )?;
    }
    writeln!(out, "</nav>")?;
    for (number, (subject, checks)) in results.iter().enumerate() {
        let case = subject.case();
        let [name, title, derivation] =
            [&subject.name, &case.title, &case.derivation].map(|text| Escaped(text));
        writeln!(
            out,
            "<section id=s{number}><h2>{title} <small>{name}</small></h2><pre>{derivation}</pre>"
        )?;
        match &case.published {
            Some(_) => standard_table(out, checks, case)?,
            None => checks
                .chunk_by(|a, b| a.quantity == b.quantity)
                .try_for_each(|group| quantity(out, group))?,
        }
        writeln!(out, "</section>")?;
    }
    Ok(())
}

fn quantity(out: &mut impl Write, checks: &[Check]) -> fmt::Result {
    let converges = !checks[0].convergence.is_empty();
    let formula = Escaped(if converges { &checks[0].formula } else { "" });
    write!(out, "<h3>{} <code>{formula}</code></h3><div><table>", Escaped(&checks[0].quantity))?;
    write!(
        out,
        "<tr><th>Method<th>Expected<th>Estimate<th>95% interval<th>p<th>Would see<th>Samples<th>"
    )?;
    for (check, color) in checks.iter().zip(COLORS.iter().cycle()) {
        let (finding, method) = (&check.finding, Escaped(&check.method));
        match converges {
            true => write!(out, "<tr><td><b style='color:{color}'>●</b> {method}")?,
            false => write!(out, "<tr><td>{method} <code>{}</code>", Escaped(&check.formula))?,
        }
        writeln!(
            out,
            "<td>{}<td>{}<td>{}<td>{:.3}<td>{}<td>{}<td class={}>{}",
            figure(finding.expected),
            figure(finding.estimate),
            check.interval(),
            finding.p_value,
            check.sensitivity(),
            check.samples,
            verdict(check.passed()),
            Escaped(check.fault().as_deref().unwrap_or("pass")),
        )?;
    }
    write!(out, "</table>")?;
    if converges {
        plot(out, checks)?;
    }
    writeln!(out, "</div>")
}

/// Relative error against samples, both on logarithmic axes.
fn plot(out: &mut impl Write, checks: &[Check]) -> fmt::Result {
    // An estimator without noise lies at the floor that rounding sets.
    let curve = |check: &Check| -> Vec<[f64; 2]> {
        let known = check
            .convergence
            .iter()
            .filter(|[samples, error]| error.is_finite() && (*error > 0.0 || *samples != 1.0));
        known.map(|[samples, error]| [samples.log10(), error.max(1e-8).log10()]).collect()
    };
    let curves = Vec::from_iter(checks.iter().map(curve));
    let Some(&[start, start_error]) =
        curves.iter().filter_map(|curve| curve.first()).max_by(|a, b| a[1].total_cmp(&b[1]))
    else {
        return Ok(());
    };
    let points = || curves.iter().flatten();
    let right = points().map(|point| point[0]).fold(1.0, f64::max).ceil();
    let guide = [[start, start_error], [right, start_error - 0.5 * (right - start)]];
    let top = points().map(|point| point[1]).fold(f64::MIN, f64::max).ceil();
    let bottom = points().chain(&guide).map(|point| point[1]).fold(top - 1.0, f64::min).floor();
    let x = |log: f64| 44.0 + 276.0 * log / right;
    let y = |log: f64| 10.0 + 150.0 * (top - log) / (top - bottom);
    let power = |exponent: i32| {
        format!("10<tspan dy=-4 font-size=8>{exponent}</tspan>").replace(">-", ">−")
    };
    let line = |points: &[[f64; 2]]| {
        String::from_iter(
            points.iter().map(|point| format!("{:.1},{:.1} ", x(point[0]), y(point[1]))),
        )
    };

    write!(out, "<svg viewBox='0 0 340 195' role=img aria-label='Error against samples'>")?;
    for decade in 0..=right as i32 {
        let x = x(decade.into());
        write!(
            out,
            "<path d='M{x:.1} 10v150'/><text x={x:.1} y=175 text-anchor=middle>{}</text>",
            power(decade)
        )?;
    }
    for decade in bottom as i32..=top as i32 {
        let y = y(decade.into());
        write!(
            out,
            "<path d='M44 {y:.1}h276'/><text x=40 y={:.1} text-anchor=end>{}</text>",
            y + 4.0,
            power(decade)
        )?;
    }
    write!(out, "<polyline class=guide points='{}'/>", line(&guide))?;
    for (curve, color) in curves.iter().zip(COLORS.iter().cycle()) {
        write!(out, "<polyline stroke='{color}' points='{}'/>", line(curve))?;
    }
    write!(
        out,
        "<text x=182 y=191 text-anchor=middle>relative error against samples; dashed: 1 / √N</text></svg>"
    )
}
