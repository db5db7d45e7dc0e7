//! What the parts of the report have in common.

use std::fmt::{self, Display, Write};

/// Text from a scene, which stays text.
pub(super) struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '<' | '>' | '&' | '"' | '\'' => write!(out, "&#{};", u32::from(letter)),
            _ => out.write_char(letter),
        })
    }
}

/// Also the name of its style.
pub(super) fn verdict(passed: bool) -> &'static str {
    if passed { "pass" } else { "fail" }
}
