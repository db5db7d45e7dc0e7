//! The numbers of a photometric file, which makers part with spaces or commas, and write with points or commas.

use std::fmt::Display;

use crate::error::{Error, Place, Result};
use crate::import::{Loader, text};
use crate::limits;

pub(super) struct Numbers<'a> {
    file: &'a Place,
    /// Those that are still to come, the next last. Each has its line.
    words: Vec<(usize, &'a str)>,
    commas: Commas,
    /// Of the last one that was taken.
    line: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commas {
    /// None stands between two digits.
    Harmless,
    Decimal,
    Separating,
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|letter: char| letter.is_whitespace() || letter == ';')
        .filter(|word| !word.is_empty())
}

fn is_numeric(word: &str) -> bool {
    word.split(',').all(|part| part.is_empty() || part.parse::<f32>().is_ok())
}

/// Whether it may be a whole number with a mark before its thousands.
pub(super) fn may_have_thousands(word: &str) -> bool {
    let are_digits = |part: &str| part.bytes().all(|letter| letter.is_ascii_digit());
    word.split_once([',', '.']).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len())
            && !high.starts_with('0')
            && low.len() == 3
            && are_digits(high)
            && are_digits(low)
    })
}

impl Commas {
    /// What they are in these lines, which may end in junk.
    pub fn among<'a>(lines: impl Iterator<Item = (usize, &'a str)>, file: &Place) -> Result<Self> {
        let all = lines.flat_map(|(number, line)| words(line).map(move |word| (number, word)));
        let all = all.take_while(|(_, word)| is_numeric(word));
        let all = Vec::from_iter(all.map(|(number, word)| (number, word.trim_end_matches(','))));
        let with_commas = || all.iter().filter(|(_, word)| word.contains(','));
        let Some(&(line, first)) = with_commas().next() else { return Ok(Self::Harmless) };
        if all.iter().any(|(_, word)| word.contains('.') || word.matches(',').count() > 1) {
            return Ok(Self::Separating);
        }
        if with_commas().all(|(_, word)| may_have_thousands(word)) {
            return Err(file.at_line(line).error(format!(
                "{first:?} may have a decimal comma or a mark for thousands; write it with a point, or without the mark"
            )));
        }
        Ok(Self::Decimal)
    }
}

/// A finite number, with a decimal point or comma.
pub(super) fn number(word: &str) -> Result<f32, String> {
    text::number(&word.replacen(',', ".", 1)).or_else(|_| text::number(word))
}

impl<'a> Numbers<'a> {
    /// Each of `lines` has its number.
    pub fn new(
        lines: impl Iterator<Item = (usize, &'a str)>,
        commas: Commas,
        file: &'a Place,
    ) -> Self {
        let is_separator = move |letter: char| letter == ',' && commas != Commas::Decimal;
        let of_line = |(number, line): (usize, &'a str)| {
            let parts = words(line).flat_map(move |word| word.split(is_separator));
            parts.filter(|part| !part.is_empty()).map(move |part| (number, part))
        };
        let mut words = Vec::from_iter(lines.flat_map(of_line));
        words.reverse();
        Self { file, words, commas, line: 1 }
    }

    /// At the number that was last taken.
    pub fn error(&self, cause: impl Display) -> Error {
        self.file.at_line(self.line).error(cause)
    }

    pub fn next(&mut self, what: &str) -> Result<f32> {
        let Some((line, word)) = self.words.pop() else {
            return Err(self.error(format!("the file ends before {what}, so it is truncated")));
        };
        self.line = line;
        number(word).map_err(|cause| self.error(format!("{cause}, where {what} should be")))
    }

    pub fn count(&mut self, what: &str) -> Result<usize> {
        let number = self.next(what)?;
        whole(number)
            .ok_or_else(|| self.error(format!("{what} must be a whole number, not {number}")))
    }

    pub fn list(&mut self, count: usize, what: &str) -> Result<Vec<f32>> {
        limits::INTENSITIES.check(count as u64).map_err(|error| error.or_at(self.file))?;
        if count > self.words.len() {
            let line = self.words.first().map_or(self.line, |(line, _)| *line);
            return Err(self.file.at_line(line).error(format!(
                "the file ends after {} of {what}, and its header promises {count}; it is truncated",
                self.words.len()
            )));
        }
        (0..count).map(|_| self.next(&format!("one of {what}"))).collect()
    }

    /// The table, times `factor`. Meters read a little below zero in the dark.
    pub fn intensities(&mut self, loader: &Loader, count: usize, factor: f32) -> Result<Vec<f32>> {
        let values = self.list(count, "the intensities")?;
        if values.iter().any(|&value| value < 0.0) {
            loader.warn(self.file, "it has negative intensities, which count as zero");
        }
        Ok(values.into_iter().map(|value| value.max(0.0) * factor).collect())
    }

    /// How many numbers follow, up to any junk.
    pub fn left(&self) -> usize {
        self.words.iter().rev().take_while(|(_, word)| number(word).is_ok()).count()
    }

    /// Text after the table is junk. Numbers there may mean that the table was misread.
    pub fn finish(&self, loader: &Loader) -> Result<()> {
        let left = self.left();
        let Some(&(line, _)) = self.words.last().filter(|_| left > 0) else { return Ok(()) };
        let surplus = format!("{left} more numbers follow than the header promises");
        if self.commas == Commas::Separating {
            return Err(self.error(format!(
                "{surplus}; commas part this file's numbers, so none may stand within one"
            )));
        }
        if line == self.line {
            return Err(self.error(format!("{surplus}; its counts of angles may be wrong")));
        }
        loader.warn(&self.file.at_line(line), format!("{surplus}, and are ignored"));
        Ok(())
    }
}

pub(super) fn whole(number: f32) -> Option<usize> {
    (number.fract() == 0.0 && (0.0..=1e9).contains(&number)).then_some(number as usize)
}
