//! Splits pbrt's text into words, quoted strings and brackets.

use crate::error::{Place, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// A keyword, a number, `true` or `false`.
    Bare(&'a str),
    /// Without its quotes, and with its escapes.
    Quoted(&'a str),
    Open,
    Close,
    End,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    file: &'a Place,
    line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, file: &'a Place) -> Self {
        Self { rest: text, file, line: 1 }
    }

    /// Of the token that was taken last.
    pub fn place(&self) -> Place {
        self.file.at_line(self.line)
    }

    pub fn take(&mut self) -> Result<Token<'a>> {
        let mut line = self.line;
        let (token, length) = loop {
            match self.rest.as_bytes().first() {
                None => return Ok(Token::End),
                Some(b'#') => self.rest = &self.rest[self.length_until(|byte| byte == b'\n')..],
                Some(space) if space.is_ascii_whitespace() => {
                    line += usize::from(*space == b'\n');
                    self.rest = &self.rest[1..];
                }
                Some(b'[') => break (Token::Open, 1),
                Some(b']') => break (Token::Close, 1),
                Some(b'"') => {
                    let unclosed =
                        || self.file.at_line(line).error("a string lacks its closing \"");
                    let text = self.quoted().ok_or_else(unclosed)?;
                    break (Token::Quoted(text), text.len() + 2);
                }
                Some(_) => {
                    let length = self.length_until(|byte| {
                        byte.is_ascii_whitespace() || matches!(byte, b'"' | b'[' | b']' | b'#')
                    });
                    break (Token::Bare(&self.rest[..length]), length);
                }
            }
        };
        (self.rest, self.line) = (&self.rest[length..], line);
        Ok(token)
    }

    /// Takes the next token only if it is a string.
    pub fn take_quoted(&mut self) -> Result<Option<&'a str>> {
        let mut ahead = self.clone();
        let Token::Quoted(text) = ahead.take()? else { return Ok(None) };
        *self = ahead;
        Ok(Some(text))
    }

    /// One token, or all between a pair of brackets.
    pub fn list<T>(&mut self, item: impl Fn(Token<'a>) -> Result<T, String>) -> Result<Vec<T>> {
        let first = self.take()?;
        let (start, mut items) = (self.place(), Vec::new());
        if first != Token::Open {
            return Ok(vec![item(first).map_err(|cause| start.error(cause))?]);
        }
        loop {
            match self.take()? {
                Token::Close => return Ok(items),
                Token::End => return Err(start.error("the file ends before this [ is closed")),
                token => items.push(item(token).map_err(|cause| self.place().error(cause))?),
            }
        }
    }

    fn length_until(&self, ends: impl Fn(u8) -> bool) -> usize {
        self.rest.bytes().position(ends).unwrap_or(self.rest.len())
    }

    /// The string that starts here, if it ends on this line.
    fn quoted(&self) -> Option<&'a str> {
        let mut escaped = false;
        let length = self.rest[1..].bytes().take_while(|&byte| byte != b'\n').position(|byte| {
            let closes = byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            closes
        })?;
        Some(&self.rest[1..=length])
    }
}

impl Token<'_> {
    pub fn number(self) -> Result<f32, String> {
        match self {
            Self::Bare(word) => crate::import::text::number(word),
            _ => Err(self.instead_of("a number")),
        }
    }

    pub fn integer(self) -> Result<i32, String> {
        let number = if let Self::Bare(word) = self { word.parse::<f64>().ok() } else { None };
        let whole = number.filter(|&number| f64::from(number as i32) == number);
        whole.map(|number| number as i32).ok_or_else(|| self.instead_of("a 32-bit integer"))
    }

    /// Other escapes than these two stay as they are: they are Windows paths.
    pub fn text(self) -> Result<String, String> {
        match self {
            Self::Quoted(text) => Ok(text.replace(r#"\""#, "\"").replace(r"\\", r"\")),
            _ => Err(self.instead_of("a string in quotes")),
        }
    }

    pub fn flag(self) -> Result<bool, String> {
        match self {
            Self::Bare("true") | Self::Quoted("true") => Ok(true),
            Self::Bare("false") | Self::Quoted("false") => Ok(false),
            _ => Err(self.instead_of("true or false")),
        }
    }

    pub fn instead_of(self, expected: &str) -> String {
        match self {
            Self::Bare(word) => format!("expected {expected}, found {word:.40}"),
            Self::Quoted(text) => format!("expected {expected}, found \"{text:.40}\""),
            Self::Open => format!("expected {expected}, found ["),
            Self::Close => format!("expected {expected}, found ]"),
            Self::End => format!("expected {expected}, but the file ends"),
        }
    }
}
