//! `lucerna scenes`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Console, Outcome};
use crate::error::{Error, Result, unknown};
use crate::import::{SCENES, built_in};

pub(super) const DEFAULT: &str = "cornell-box";

#[derive(Args)]
#[command(after_help = "Examples:\n  lucerna scenes\n  lucerna scenes cornell-box -o mine.toml")]
pub(super) struct Arguments {
    /// The scene to print; without it, all are listed
    name: Option<String>,
    /// Write it to this new file instead
    #[arg(short, long, value_name = "FILE", requires = "name")]
    output: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let Some(name) = &arguments.name else {
        let summaries = SCENES
            .iter()
            .map(|(name, text)| (name, text.lines().next().unwrap_or("").trim_start_matches("# ")));
        let listed: Vec<_> = summaries
            .clone()
            .map(|(name, summary)| json!({ "name": name, "summary": summary }))
            .collect();
        console.result(
            &json!({ "scenes": listed }),
            summaries.map(|(name, summary)| format!("{name:14}{summary}")),
        );
        return Ok(Outcome::Done);
    };
    let text = built_in(name.as_ref())
        .ok_or_else(|| Error::new(unknown("scene", name, SCENES.iter().map(|(name, _)| *name))))?;
    let lines = match &arguments.output {
        Some(path) => {
            let written = std::fs::File::create_new(path)
                .and_then(|mut file| file.write_all(text.as_bytes()));
            written.map_err(|error| Error::in_file(path, format!("cannot write it: {error}")))?;
            console.notice(format!("Wrote {}", path.display()));
            Vec::new()
        }
        None => text.lines().map(String::from).collect(),
    };
    console.result(&json!({ "name": name, "text": text }), lines);
    Ok(Outcome::Done)
}
