//! The names of the files that commands write, and the checks that come before any work.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::picture::check_writable;
use crate::render::Format;

/// In any letter case.
pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|its| its.eq_ignore_ascii_case(extension))
}

/// The stem with its suffix, as `name.exr`, or the first of `name-2.exr`, `name-3.exr`, … that replaces nothing.
pub(super) fn unused_name(stem: impl AsRef<OsStr>, suffix: &str, extension: &str) -> PathBuf {
    let candidate = |number: u64| {
        let mut path = stem.as_ref().to_owned();
        path.push(if number == 1 {
            format!("{suffix}.{extension}")
        } else {
            format!("{suffix}-{number}.{extension}")
        });
        PathBuf::from(path)
    };
    (1..).map(candidate).find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

/// Those that are `given`, or else a new PNG that is named after `input`.
pub(super) fn pictures_or_default(given: &[PathBuf], input: &Path, suffix: &str) -> Vec<PathBuf> {
    if given.is_empty() {
        vec![unused_name(input.file_stem().unwrap_or_default(), suffix, "png")]
    } else {
        given.to_vec()
    }
}

/// Fails if `output` cannot be written, or is one of `inputs` under any name.
pub(super) fn check_output(
    output: &Path,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    let existing = output.canonicalize().ok();
    if existing.is_some()
        && inputs.into_iter().any(|input| input.as_ref().canonicalize().ok() == existing)
    {
        return Err(Error::in_file(
            output,
            "this output is one of the inputs; choose another name",
        ));
    }
    check_writable(output)
}

/// The same for outputs that must each be an EXR or a PNG.
pub(super) fn check_pictures(outputs: &[PathBuf], inputs: &[impl AsRef<Path>]) -> Result<()> {
    for output in outputs {
        Format::of(output)?;
        check_output(output, inputs)?;
    }
    Ok(())
}

/// As JSON lists them.
pub(super) fn names(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().map(|path| path.to_string_lossy().into()).collect()
}
