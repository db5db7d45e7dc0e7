//! From TOML text to values that know their lines.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Place, Result};
use crate::import::text::Lines;
use crate::value::{Content, Value};

pub(super) fn parse(file: &Place, text: &str) -> Result<Value> {
    let lines = Lines::of(text);
    let document = DeTable::parse(text).map_err(|error| {
        let place = error.span().map_or(file.clone(), |span| file.at_line(lines.at(span.start)));
        let hint = if error.message().contains("escape") {
            "; put a path with backslashes in single quotes"
        } else {
            ""
        };
        let cause = error.message().trim().replace('\n', "; ");
        place.error(format!("this is not valid TOML: {cause}{hint}"))
    })?;
    Ok(convert(Spanned::new(document.span(), DeValue::Table(document.into_inner())), &lines))
}

/// A number that cannot be read becomes NaN, which every key refuses.
fn convert(parsed: Spanned<DeValue<'_>>, lines: &Lines) -> Value {
    let line = lines.at(parsed.span().start);
    let content = match parsed.into_inner() {
        DeValue::Boolean(flag) => Content::Flag(flag),
        DeValue::Integer(integer) => {
            match i128::from_str_radix(integer.as_str(), integer.radix()) {
                Ok(integer) => {
                    integer.try_into().map_or(Content::Number(integer as f64), Content::Whole)
                }
                Err(_) => Content::Number(f64::NAN),
            }
        }
        DeValue::Float(float) => Content::Number(float.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::String(text) => Content::Text(text.into()),
        DeValue::Datetime(moment) => Content::Moment(moment),
        DeValue::Array(items) => {
            Content::List(items.into_iter().map(|item| convert(item, lines)).collect())
        }
        DeValue::Table(entries) => {
            let entries = entries.into_iter();
            let entries =
                entries.map(|(key, value)| (key.into_inner().into(), convert(value, lines)));
            Content::Table(Arc::new(entries.collect()))
        }
    };
    Value { content, line }
}
