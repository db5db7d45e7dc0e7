//! The one place where bytes become text.

use std::path::Path;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Place, Result};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and stray Latin-1 or Shift-JIS.
/// Lines end in `\n` or `\r\n` afterwards, and no space is a no-break space.
pub(super) fn decode(mut bytes: Vec<u8>) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    bytes.drain(..mark);
    let mut text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).unwrap_or_else(|mixed| {
            mixed.as_bytes().split_inclusive(u8::is_ascii_whitespace).map(legacy_word).collect()
        }),
        false => encoding.decode_without_bom_handling(&bytes).0.into_owned(),
    };
    // Some programs pad a file with zeros, or end it with DOS's Ctrl-Z.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if is_tidy(text.as_bytes()) {
        return Ok(text);
    }
    if text.contains('\0') {
        return Err(Error::new("this is not a text file"));
    }
    if text.match_indices('\r').any(|(at, _)| text.as_bytes().get(at + 1) != Some(&b'\n')) {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Text that is copied from a web page has them.
    if text.contains('\u{a0}') {
        text = text.replace('\u{a0}', " ");
    }
    Ok(text)
}

/// The same for the content of the file at `path`.
pub(super) fn decode_file(bytes: Vec<u8>, path: &Path) -> Result<String> {
    decode(bytes).map_err(|error| error.or_at(&Place::file(path)))
}

/// Whether a text surely has no zero, no lone `\r` and no no-break space, which ends in 0xA0.
/// It never stops early, and so runs in vector lanes.
fn is_tidy(text: &[u8]) -> bool {
    let Some(&last) = text.last() else { return true };
    let is_suspect =
        |byte: u8, next: u8| (byte == 0) | (byte == 0xa0) | ((byte == b'\r') & (next != b'\n'));
    let pairs = text.iter().zip(&text[1..]);
    !pairs.fold(is_suspect(last, 0), |found, (&byte, &next)| found | is_suspect(byte, next))
}

/// Word by word, so that one name reads the same in every file, whatever stands around it.
/// Latin-1 has no letters where the first bytes of kana and common kanji lie.
fn legacy_word(word: &[u8]) -> std::borrow::Cow<'_, str> {
    let looks_japanese = word.iter().any(|byte| (0x81..=0x9f).contains(byte));
    let japanese = || {
        SHIFT_JIS
            .decode_without_bom_handling_and_without_replacement(word)
            .filter(|_| looks_japanese)
    };
    str::from_utf8(word)
        .ok()
        .map(Into::into)
        .or_else(japanese)
        .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(word).0)
}

/// A line up to its first `#`.
pub(super) fn before_comment(line: &str) -> &str {
    line.split('#').next().unwrap_or_default()
}

/// A finite number, or why `word` is none.
pub(super) fn number(word: &str) -> Result<f32, String> {
    let shown = || word.chars().take(40).collect::<String>();
    match word.parse::<f32>() {
        Ok(number) if number.is_finite() => Ok(number),
        Ok(_) => Err(format!("{:?} is not a finite number", shown())),
        Err(_) if word.replacen(',', ".", 1).parse::<f32>().is_ok() => {
            Err(format!("{:?} has a decimal comma; write it with a point", shown()))
        }
        Err(_) => Err(format!("{:?} is not a number", shown())),
    }
}

/// Turns byte offsets into line numbers.
pub(super) struct Lines {
    ends: Vec<usize>,
    first: usize,
}

impl Lines {
    pub fn of(text: &str) -> Self {
        Self { ends: text.match_indices('\n').map(|(at, _)| at).collect(), first: 1 }
    }

    /// For a text that starts `skipped` lines into its file.
    pub fn after(self, skipped: usize) -> Self {
        Self { first: 1 + skipped, ..self }
    }

    pub fn at(&self, offset: usize) -> usize {
        self.first + self.ends.partition_point(|&end| end < offset)
    }
}
