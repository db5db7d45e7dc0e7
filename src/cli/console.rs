//! Results go to standard output, and everything else to standard error. A closed pipe is no error.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr, stdout};
use std::path::Path;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const BAR_STEPS: u64 = 1000;

#[derive(Clone)]
pub(super) struct Console {
    json: bool,
    quiet: bool,
    color: bool,
    bar: ProgressBar,
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Self {
        let color = stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let style = ProgressStyle::with_template("{bar:24} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { json, quiet, color, bar: ProgressBar::hidden().with_style(style) }
    }

    /// The result: one object with `--json`, otherwise lines of text.
    pub fn result(&self, json: &serde_json::Value, lines: impl IntoIterator<Item = String>) {
        self.end_progress();
        let lines: Vec<String> =
            if self.json { vec![json.to_string()] } else { lines.into_iter().map(plain).collect() };
        lines.iter().for_each(|line| _ = writeln!(stdout(), "{line}"));
    }

    /// A line of the result that is ready before the rest; nothing with `--json`.
    pub fn line(&self, text: impl Display) {
        if !self.json {
            self.bar.suspend(|| _ = writeln!(stdout(), "{}", plain(text)));
        }
    }

    pub fn warn_of_discarded(&self, samples: u64) {
        if samples > 0 {
            self.warning(format!("{samples} samples were NaN or infinite, and count as zero"));
        }
    }

    /// Text of our own, such as a scene file, as it is. It keeps out of the way of `--json`.
    pub fn document(&self, text: &str) {
        _ = if self.json {
            stderr().write_all(text.as_bytes())
        } else {
            stdout().write_all(text.as_bytes())
        };
    }

    pub fn notice(&self, text: impl Display) {
        if !self.quiet {
            self.say("", text);
        }
    }

    pub fn saved(&self, path: &Path) {
        self.notice(format!("Saved {}", path.display()));
    }

    pub fn warnings(&self, texts: impl IntoIterator<Item = impl Display>) {
        texts.into_iter().for_each(|text| self.warning(text));
    }

    pub fn warning(&self, text: impl Display) {
        if !self.quiet {
            self.say(if self.color { "\x1b[1;33mwarning:\x1b[0m " } else { "warning: " }, text);
        }
    }

    pub fn error(&self, text: impl Display) {
        self.end_progress();
        self.say(if self.color { "\x1b[1;31merror:\x1b[0m " } else { "error: " }, text);
    }

    fn say(&self, label: &str, text: impl Display) {
        self.bar.suspend(|| _ = writeln!(stderr(), "{label}{}", plain(text)));
    }

    /// Shows a bar that is filled to `share`, on a terminal only.
    pub fn progress(&self, share: f64, text: impl Display) {
        if !self.quiet && self.bar.is_hidden() && stderr().is_terminal() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
            self.bar.set_length(BAR_STEPS);
            self.bar.reset();
        }
        self.bar.set_message(plain(text));
        self.bar.set_position((share * BAR_STEPS as f64) as u64);
    }

    pub fn end_progress(&self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
    }
}

/// Spells out control characters, so that a name from a scene cannot steer the terminal.
fn plain(text: impl Display) -> String {
    let steers = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let spell = |letter: char| {
        if steers(letter) { letter.escape_default().to_string() } else { letter.into() }
    };
    text.to_string().chars().map(spell).collect()
}
