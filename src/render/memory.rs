//! Refuses a picture that cannot fit in memory, before any work is spent on it.

use std::fs::read_to_string;
use std::path::Path;

use super::channels;
use super::drawing::Drawing;
use crate::error::{Error, Result};
use crate::film::{Film, LayerSet};
use crate::integrator::Features;
use crate::material::Polish;
use crate::scene::{Layer, Settings, World};

/// The system is not asked about less.
const NEGLIGIBLE: u64 = 256 << 20;

/// For each pixel, from the peak of an 8K render: all that is learnt of it.
const BYTES_OF_LEARNING: usize = 34;

/// The rows that are packed at once as an EXR is written, and twice that for their packed form.
const ROWS_IN_FLIGHT: usize = 2 * 128;

pub(super) fn check_render(world: &World, settings: &Settings, layers: &LayerSet) -> Result<()> {
    let [_, _, width, height] = settings.region().map(u64::from);
    let mut each = Film::bytes_per_pixel(layers);
    if settings.techniques().need_a_guiding_field() {
        each += BYTES_OF_LEARNING;
    }
    if settings.has_layer(Layer::Features) {
        each += size_of::<Features>();
    }
    // Light paths are splatted into the picture and, as indirect light, into four lobes and each group.
    if world.polish >= Polish::Sharp && layers.light_count() > 0 {
        each += 24 + 12 * (4 * usize::from(layers.light) + layers.light_groups.len());
    }
    let saving = ROWS_IN_FLIGHT * 4 * channels::of_layers(layers).len();
    check(width * (height * each as u64 + saving as u64) + Drawing::bytes(world, settings), || {
        let [what, advice] = match layers.is_empty() {
            true => ["", ""],
            false => [" with these layers", "take fewer layers, or "],
        };
        [
            format!("a render of {width}x{height}{what}"),
            format!("; {advice}render it in parts with --crop"),
        ]
    })
}

/// `words` says what needs so many bytes, and what to do.
pub(crate) fn check(bytes: u64, words: impl FnOnce() -> [String; 2]) -> Result<()> {
    match (bytes > NEGLIGIBLE).then(available).flatten() {
        Some(available) if available < bytes => {
            let ([what, advice], [needed, free]) =
                (words(), [bytes, available].map(|it| it as f64 / 1e9));
            Err(Error::new(format!(
                "{what} needs {needed:.1} GB of memory, and {free:.1} GB are free{advice}"
            )))
        }
        _ => Ok(()),
    }
}

/// The least that the machine, the process's limits and its control groups leave. `None` except on Linux.
fn available() -> Option<u64> {
    let kibibytes = |file: &str, name: &str| Some(1024 * entry(Path::new(file), name)?);
    let of_machine =
        kibibytes("/proc/meminfo", "MemAvailable:")? + kibibytes("/proc/meminfo", "SwapFree:")?;
    let under_limit = |(limit, used)| {
        let limit = entry(Path::new("/proc/self/limits"), limit)?;
        Some(limit.saturating_sub(kibibytes("/proc/self/status", used)?))
    };
    let limits = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let of_groups = groups.lines().filter_map(in_control_group);
    limits.into_iter().filter_map(under_limit).chain(of_groups).chain([of_machine]).min()
}

/// From a line of `/proc/self/cgroup`. Cached files count as free.
fn in_control_group(line: &str) -> Option<u64> {
    let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
    let (root, limit, used) = match controllers {
        "" => ("/sys/fs/cgroup", "memory.max", "anon "),
        "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
        _ => return None,
    };
    let left = |group: &Path| {
        let folder = Path::new(root).join(group.strip_prefix("/").ok()?);
        Some(
            entry(&folder.join(limit), "")?
                .saturating_sub(entry(&folder.join("memory.stat"), used)?),
        )
    };
    Path::new(path).ancestors().filter_map(left).min()
}

/// The number after `name`, on the first line of a file that starts so. `None` for a word, such as `unlimited`.
fn entry(file: &Path, name: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}
