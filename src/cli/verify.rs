//! `lucerna verify`.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::options::{Transport, one_of};
use super::outputs::check_output;
use super::{Console, Outcome};
use crate::error::{Error, Result, unknown};
use crate::picture::replace_file;
use crate::scene::Description;
use crate::verify::{Check, Level, Plan, Subject, Suite, report};

const EXAMPLES: &str = "Examples:
  lucerna verify --report verify.html
  lucerna verify --suite cie171 --report cie171.html
  lucerna verify mine.toml --seed 7";

#[derive(Args)]
// Every case runs under each of these.
#[command(after_help = EXAMPLES, mut_arg("strategy", refused), mut_arg("sampler", refused))]
pub(super) struct Arguments {
    /// Scene files that carry their answers [default: the built-in suite]
    scenes: Vec<PathBuf>,
    /// The built-in cases: those of the estimator, or those of the lighting standard CIE 171:2006
    #[arg(long, default_value = "estimator", value_parser = one_of::<Suite>(), ignore_case = true, conflicts_with = "scenes")]
    suite: Suite,
    /// Take some 30 times the samples, to see a bias of 0.1% and not only one of 0.5%
    #[arg(long)]
    thorough: bool,
    /// Run only the cases that have this name, or this part of one such as 5.9 or "sky 12"; can be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Write an HTML page with every estimate and its convergence
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Stop after the first scene that fails
    #[arg(long)]
    fail_fast: bool,
    #[command(flatten)]
    transport: Transport,
}

fn refused(option: clap::Arg) -> clap::Arg {
    option
        .hide(true)
        .value_parser(|_: &str| Err::<String, _>("verify runs each case under all of them"))
}

fn subjects(arguments: &Arguments, console: &Console) -> Result<Vec<Subject>> {
    let load = |path: &PathBuf| Ok((path.display().to_string(), Description::load(path)?));
    let described = if arguments.scenes.is_empty() {
        arguments.suite.cases()?
    } else {
        arguments.scenes.iter().map(load).collect::<Result<_>>()?
    };
    let build = |(name, description): (String, Description)| {
        let scene = description.build_for_good()?;
        console.warnings(scene.warnings());
        Ok(Subject { name, settings: arguments.transport.applied_to(scene.settings()), scene })
    };
    described.into_iter().map(build).collect()
}

fn keep_only(wanted: &[String], plans: &mut Vec<Plan<'_>>) -> Result<()> {
    fn names<'a>(plan: &Plan<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        plan.subject.name.split(", ").chain([plan.subject.name.as_str()])
    }
    let known = BTreeSet::from_iter(plans.iter().flat_map(names));
    if let Some(stray) = wanted.iter().find(|name| !known.contains(name.as_str())) {
        return Err(Error::new(unknown("case", stray, known)));
    }
    plans.retain(|plan| {
        wanted.is_empty() || names(plan).any(|name| wanted.iter().any(|each| each == name))
    });
    Ok(())
}

/// Prints a line for the scene, and one for each check that fails.
fn run_case(plan: &Plan<'_>, level: Level, console: &Console) -> Result<Vec<Check>> {
    let start = Instant::now();
    let checks = plan.run(level)?;
    let seconds = start.elapsed().as_secs_f64();
    let verdict = if checks.iter().all(Check::passed) { "pass" } else { "FAIL" };
    console.line(format!(
        "{verdict}  {:28} {:3} checks {seconds:5.1} s  {}",
        plan.subject.name,
        checks.len(),
        plan.subject.case().title
    ));
    for check in &checks {
        if let Some(fault) = check.fault() {
            console.line(format!("      {} ({}): {fault}", check.quantity, check.method));
        }
    }
    Ok(checks)
}

fn check_json((subject, check): (&Subject, &Check)) -> serde_json::Value {
    let name = format!("{}: {} ({})", subject.name, check.quantity, check.method);
    let finding = &check.finding;
    json!({
        "name": name, "passed": check.passed(), "expected": finding.expected,
        "estimate": finding.estimate, "p_value": finding.p_value, "interval": finding.interval,
        "sensitivity": finding.sensitivity, "samples": check.samples, "fault": check.fault(),
        "published": subject.case().figure_for(&check.quantity).and_then(|written| written.parse::<f64>().ok()),
    })
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    arguments.transport.limit_threads()?;
    let subjects = subjects(arguments, console)?;
    if let Some(path) = &arguments.report {
        check_output(path, subjects.iter().flat_map(|subject| subject.scene.0.notes.files()))?;
    }
    // All cases are planned, so that one has the same level with --only as in the whole suite.
    let mut plans = subjects.iter().map(Subject::plan).collect::<Result<Vec<_>>>()?;
    let level = Level::among(plans.iter().map(Plan::checks).sum());
    let level = if arguments.thorough { level.thorough() } else { level };
    keep_only(&arguments.only, &mut plans)?;
    let mut results = Vec::new();
    for plan in &plans {
        console.progress(results.len() as f64 / plans.len() as f64, &plan.subject.name);
        let checks = run_case(plan, level, console)?;
        let has_failed = !checks.iter().all(Check::passed);
        results.push((plan.subject, checks));
        if arguments.fail_fast && has_failed {
            break;
        }
    }

    let all = || {
        results
            .iter()
            .flat_map(|(subject, checks)| checks.iter().map(move |check| (*subject, check)))
    };
    let failed = all().filter(|(_, check)| !check.passed()).count();
    let passed = all().count() - failed;
    let json = json!({ "passed": passed, "failed": failed, "level": level.alpha, "bias": level.bias, "cases": Vec::from_iter(all().map(check_json)) });
    console.result(
        &json,
        [format!("{passed} checks passed and {failed} failed, in {} scenes", results.len())],
    );
    if let Some(path) = &arguments.report {
        replace_file(path, |out| {
            out.write_all(report(&results, level, arguments.suite.preface()).as_bytes())
        })?;
        console.saved(path);
    }
    Ok(Outcome::of_check(failed == 0))
}
