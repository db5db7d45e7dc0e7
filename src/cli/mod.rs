//! The command line, one file to a command. This is the only code that prints.

mod companions;
mod compare;
mod console;
mod delivery;
mod exposure;
mod frames;
mod headless;
mod info;
mod irradiance;
mod light_field;
mod merge;
mod mesh;
mod mesh_files;
mod options;
mod outcome;
mod outputs;
mod refocus;
mod render;
mod render_arguments;
mod render_report;
mod scenes;
mod sequence;
mod signals;
mod verify;
mod versus;
#[cfg(feature = "window")]
mod window;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Result;
use crate::lanes::InstructionSet;

use console::Console;
use outcome::Outcome;

const EXAMPLES: &str = "Examples:
  lucerna                                     watch the Cornell box converge
  lucerna model.obj                           frame a model, light it and watch it
  lucerna room.toml --headless --time 2m -o room.exr -o room.png
  lucerna walk.glb --frames 0..47 --spp 32 -o walk-####.exr -o walk.webp
  lucerna irradiance room.toml --at 0,0.8,0 --normal 0,1,0
  lucerna verify                              test the estimator against known answers

Without a command, lucerna renders; `lucerna render --help` lists the options.";

/// A CPU path tracer that shows how far its picture is from the right answer.
#[derive(Parser)]
#[command(name = "lucerna", version, after_help = EXAMPLES, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output
    #[arg(long, global = true, help_heading = "Messages")]
    json: bool,
    /// Print no progress, notices or warnings
    #[arg(long, short, global = true, help_heading = "Messages")]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Render progressively into a window and an EXR
    Render(Box<render_arguments::Arguments>),
    /// Measure irradiance, with its error
    Irradiance(Box<irradiance::Arguments>),
    /// Test the estimator against known answers
    Verify(verify::Arguments),
    /// Hold an image against a reference: error figures, a bias test and a difference picture
    Compare(compare::Arguments),
    /// Render with two methods for equal time, and draw them side by side
    Versus(Box<versus::Arguments>),
    /// Render an array of views into one file
    LightField(Box<light_field::Arguments>),
    /// Refocus such a light field, change its aperture and move within it
    Refocus(refocus::Arguments),
    /// Combine independent renders of one scene
    Merge(merge::Arguments),
    /// Load and check a scene, and say what is in it
    Info(info::Arguments),
    /// Subdivide, displace, simplify or polygonise a model into an OBJ or PLY file
    Mesh(mesh::Arguments),
    /// List the built-in scenes, or copy one out
    Scenes(scenes::Arguments),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the `lucerna` program on this process's arguments.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    run_program(std::env::args_os().collect()).into()
}

/// The same on these words, of which the first is its name. Gives its exit status.
#[doc(hidden)]
pub fn run_program(words: Vec<OsString>) -> u8 {
    let arguments = Arguments::parse_from(with_a_command(words));
    let console = Console::new(arguments.json, arguments.quiet);
    match run(arguments.command, &console) {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::CheckFailed) => 1,
        Ok(Outcome::Interrupted(signal)) => 128 + signal,
        Err(error) => {
            console.error(error);
            2
        }
    }
}

fn run(command: Command, console: &Console) -> Result<Outcome> {
    let wanted = std::env::var("LUCERNA_SIMD").unwrap_or_default();
    let used = InstructionSet::chosen().name();
    if !wanted.is_empty() && !wanted.eq_ignore_ascii_case(used) {
        console.warning(format!("LUCERNA_SIMD: this processor has no {wanted:?}; using {used}"));
    }
    match command {
        Command::Render(arguments) => render::run(&arguments, console),
        Command::Irradiance(arguments) => irradiance::run(&arguments, console),
        Command::Verify(arguments) => verify::run(&arguments, console),
        Command::Compare(arguments) => compare::run(&arguments, console),
        Command::Versus(arguments) => versus::run(&arguments, console),
        Command::LightField(arguments) => light_field::run(&arguments, console),
        Command::Refocus(arguments) => refocus::run(&arguments, console),
        Command::Merge(arguments) => merge::run(&arguments, console),
        Command::Info(arguments) => info::run(&arguments, console),
        Command::Mesh(arguments) => mesh::run(&arguments, console),
        Command::Scenes(arguments) => scenes::run(&arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "lucerna", &mut script);
            console.document(&String::from_utf8_lossy(&script));
            Ok(Outcome::Done)
        }
    }
}

/// Puts `render` in where no command is named.
fn with_a_command(mut words: Vec<OsString>) -> Vec<OsString> {
    let is_among = |word: &OsString, known: &[&str]| known.iter().any(|known| word == known);
    let first = words.iter().skip(1).find(|word| !is_among(word, &["--json", "--quiet", "-q"]));
    let is_command = |word: &OsString| {
        is_among(word, &["help", "-h", "--help", "-V", "--version"])
            || Arguments::command().find_subcommand(word).is_some()
    };
    if !first.is_some_and(is_command) {
        words.insert(words.len().min(1), "render".into());
    }
    words
}
