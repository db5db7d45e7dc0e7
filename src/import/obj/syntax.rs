//! The statements of OBJ and MTL files: lines, their continuations and their comments.

use std::borrow::Cow;

/// The statements of a text with their line numbers, continued lines joined. A comment starts at a
/// `#` that begins a word.
pub(super) fn statements(text: &str) -> Statements<'_> {
    Statements { rest: text, lines_read: 0 }
}

pub(super) struct Statements<'a> {
    pub rest: &'a str,
    pub lines_read: usize,
}

impl<'a> Statements<'a> {
    /// Passes over a line of `length` bytes, its end included.
    pub fn skip_line(&mut self, length: usize) {
        self.rest = &self.rest[length..];
        self.lines_read += 1;
    }

    /// The next line without its comment, and whether a backslash continues it.
    fn line(&mut self) -> (&'a str, bool) {
        let length = self.rest.find('\n').map_or(self.rest.len(), |end| end + 1);
        let line = self.rest[..length].trim_ascii();
        self.skip_line(length);
        let content = uncommented(line);
        (content, content.len() == line.len() && line.ends_with('\\'))
    }
}

impl<'a> Iterator for Statements<'a> {
    type Item = (usize, Cow<'a, str>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let number = self.lines_read + 1;
        let (first, mut goes_on) = self.line();
        let mut statement = Cow::Borrowed(first);
        while goes_on {
            let next;
            (next, goes_on) = self.line();
            statement.to_mut().pop();
            statement.to_mut().extend([" ", next]);
        }
        Some((number, statement))
    }
}

/// Cuts a text between statements, into pieces of at least `size` bytes and a remainder.
pub(super) fn cut(mut text: &str, size: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    while !text.is_empty() {
        let mut end = text.ceil_char_boundary(size);
        // The first of these lines may have lost its beginning, and a backslash with it.
        for (index, line) in text[end..].split_inclusive('\n').enumerate() {
            end += line.len();
            if index > 0 && !line.trim_ascii_end().ends_with('\\') {
                break;
            }
        }
        pieces.push(&text[..end]);
        text = &text[end..];
    }
    pieces
}

fn uncommented(line: &str) -> &str {
    if !line.bytes().fold(false, |found, byte| found | (byte == b'#')) {
        return line;
    }
    // A name may hold a `#`, as in 3ds Max's "Material #25".
    let is_named = ["usemtl", "newmtl"]
        .iter()
        .any(|keyword| line.get(..6).is_some_and(|start| start.eq_ignore_ascii_case(keyword)));
    let has_numbers_only = line.starts_with(['v', 'f']);
    let starts_comment = |&(at, _): &(usize, &str)| {
        let (before, after) = (line[..at].trim_ascii_end(), line[at + 1..].bytes().next());
        let begins_word = at == 0 || before.len() < at;
        has_numbers_only
            || begins_word
                && !(is_named
                    && (before.len() == 6 || after.is_some_and(|byte| byte.is_ascii_digit())))
    };
    line.match_indices('#').find(starts_comment).map_or(line, |(at, _)| line[..at].trim_ascii_end())
}

/// A statement's keyword and the rest.
pub(super) fn keyword(statement: &str) -> (&str, &str) {
    let (keyword, rest) = statement.split_at(
        statement.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(statement.len()),
    );
    (keyword, rest.trim_ascii())
}
