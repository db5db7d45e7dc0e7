//! The keys `date`, `time` and `utc_offset`, as TOML's own dates and times or as text.

use toml_datetime::{Datetime, Offset};

use super::table::{Table, Value};
use crate::error::Result;
use crate::light::daylight::Moment;

fn datetime(value: Value<'_>) -> Option<Datetime> {
    // TOML wants two digits for the hour.
    let parse = |text: &str| text.parse().or_else(|_| format!("0{text}").parse()).ok();
    value.as_datetime().or_else(|| parse(value.text().ok()?.trim()))
}

/// `time` may hold all three.
pub(super) fn moment(table: &Table<'_>) -> Result<Moment> {
    let value = table.need("time")?;
    let must_be_a_time = || value.must_be("a time of day such as 14:30");
    let given = datetime(value).ok_or_else(must_be_a_time)?;
    let time = given.time.ok_or_else(must_be_a_time)?;
    let hours = f64::from(time.hour)
        + f64::from(time.minute) / 60.0
        + f64::from(time.second.unwrap_or(0)) / 3600.0;
    let twice = |other: Value<'_>| other.error(format!("`time` already holds the `{}`", other.key));

    let must_be_a_date = |value: Value<'_>| value.must_be("a date such as 2026-06-21");
    let date = match (given.date, table.get("date")) {
        (Some(_), Some(other)) => return Err(twice(other)),
        (Some(date), None) => date,
        (None, _) => {
            let value = table.need("date")?;
            let day = datetime(value).filter(|day| day.time.is_none());
            day.and_then(|day| day.date).ok_or_else(|| must_be_a_date(value))?
        }
    };
    let ahead = match (given.offset, table.get("utc_offset")) {
        (Some(_), Some(other)) => return Err(twice(other)),
        (Some(Offset::Z), None) => 0.0,
        (Some(Offset::Custom { minutes }), None) => f64::from(minutes) / 60.0,
        (None, _) => Value::within(-12.0, 14.0)(table.need("utc_offset")?)?.into(),
    };
    let day = [date.year.into(), date.month.into(), date.day.into()];
    Moment::new(day, hours - ahead)
        .ok_or_else(|| must_be_a_date(table.get("date").unwrap_or(value)))
}
