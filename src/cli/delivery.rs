//! The files that a command writes: their names, their checks, and what goes into them.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use super::Console;
use crate::error::{Error, Result};
use crate::picture::{Tone, check_writable};
use crate::render::{Extras, Format, Output, Render};

/// Camera rays to a pixel for albedo and normals.
const FEATURE_SAMPLES: u32 = 16;

/// `name.exr`, or the first of `name-2.exr`, `name-3.exr`, … that replaces nothing.
pub(super) fn unused_name(name: &Path, extension: &str) -> PathBuf {
    let numbered = |number: u64| {
        let mut path = name.as_os_str().to_owned();
        path.push(if number == 1 {
            format!(".{extension}")
        } else {
            format!("-{number}.{extension}")
        });
        PathBuf::from(path)
    };
    (1..).map(numbered).find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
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

/// Where a render is saved, and with what.
pub(super) struct Delivery {
    pub paths: Vec<PathBuf>,
    pub aov: bool,
    pub half: bool,
}

impl Delivery {
    pub fn check(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        self.paths
            .iter()
            .try_for_each(|path| Format::of(path).and_then(|_| check_output(path, inputs)))
    }

    /// Saves a render that goes on. A failure harms neither it nor the last checkpoint.
    pub fn checkpoint(&self, render: &Render, tone: Tone, console: &Console) {
        let extras = Extras { half: self.half, ..Extras::default() };
        for error in self
            .paths
            .iter()
            .filter_map(|path| Output { tone, ..render.output(&extras) }.save(path).err())
        {
            console
                .warning(format!("{error}; the last checkpoint is kept, and the render goes on"));
        }
    }

    /// Saves a render with all that was asked for.
    pub fn save(&self, render: &Render, tone: Tone, console: &Console) -> Result<()> {
        let features = self.aov.then(|| render.features(FEATURE_SAMPLES, &AtomicBool::new(false)));
        let extras = Extras { features, denoised: None, half: self.half };
        self.write(&Output { tone, ..render.output(&extras) }, console)
    }

    /// Writes every file that it can. If one fails, the samples go to a file elsewhere.
    pub fn write(&self, output: &Output<'_>, console: &Console) -> Result<()> {
        let save = |path: &PathBuf| {
            output.save(path).map(|()| console.notice(format!("Saved {}", path.display())))
        };
        let failures: Vec<Error> = self.paths.iter().filter_map(|path| save(path).err()).collect();
        let Some(failure) = failures.first() else { return Ok(()) };
        let refuges = [PathBuf::new(), std::env::temp_dir()]
            .map(|folder| unused_name(&folder.join("lucerna-rescued"), "exr"));
        Err(match refuges.iter().find(|refuge| output.save(refuge).is_ok()) {
            Some(refuge) => Error::new(format!(
                "{failure}; the render is saved as {} instead",
                refuge.display()
            )),
            None => failure.clone(),
        })
    }
}
