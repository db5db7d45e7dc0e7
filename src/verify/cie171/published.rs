//! The figures of the standard's tables, as far as a public transcription has them (jjathompson4/CyclesCIEtest).

/// Each line has a case, a colon, and pairs of a point's name and its figure. A line's case may be the start of a
/// longer name, and then holds for all that start so.
const TABLES: &str = include_str!("published.txt");

/// Names of points, and their figures as they are written.
pub(super) fn published(case: &str) -> Vec<(&'static str, &'static str)> {
    let is_meant = |start: &str| {
        case.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with(','))
    };
    let rows = TABLES
        .lines()
        .filter_map(|line| line.split_once(": "))
        .filter(|(start, _)| is_meant(start));
    rows.flat_map(|(_, pairs)| pairs.split(", ").filter_map(|pair| pair.rsplit_once(' '))).collect()
}
