//! Sizes and durations, as scene files and the command line write them.

use std::time::Duration;

/// `800x600`, `800X600` or `800×600`.
pub(crate) fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let sides = text.split_once(['x', 'X', '×']).and_then(|(width, height)| {
        Some([width.trim().parse().ok()?, height.trim().parse().ok()?])
    });
    sides.ok_or_else(|| "a size is WIDTHxHEIGHT in pixels, such as 800x600".into())
}

/// `90`, `90s`, `1.5m` or `2h`.
pub(crate) fn parse_duration(text: &str) -> Result<Duration, String> {
    let units = [("ms", 0.001), ("min", 60.0), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
    let seconds = units.iter().find_map(|(unit, seconds)| {
        Some(text.trim().strip_suffix(unit)?.trim().parse::<f64>().ok()? * seconds)
    });
    let duration =
        seconds.filter(|seconds| *seconds > 0.0 && *seconds < 1e10).map(Duration::from_secs_f64);
    duration.ok_or_else(|| {
        "a time is a number of seconds above zero, or has a unit, such as 90, 90s, 1.5m or 2h"
            .into()
    })
}
