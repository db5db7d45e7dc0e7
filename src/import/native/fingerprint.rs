//! A digest of a scene file's values.

use xxhash_rust::xxh3::Xxh3;

use crate::value::{Content, Value};

/// Hashes what a table says, whatever its layout, comments and order of keys.
pub(super) fn fingerprint(table: &Value, skipped: &[&str]) -> u64 {
    let mut digest = Xxh3::new();
    add(table, skipped, &mut digest);
    digest.digest()
}

fn add(value: &Value, skipped: &[&str], digest: &mut Xxh3) {
    match &value.content {
        Content::Table(entries) => {
            for (key, value) in entries.iter().filter(|(key, _)| !skipped.contains(&key.as_str())) {
                digest.update(key.as_bytes());
                add(value, &[], digest);
            }
        }
        Content::List(items) => items.iter().for_each(|item| add(item, &[], digest)),
        Content::Array(array) => {
            let shape = array.shape.iter().map(|&length| length as f64);
            shape
                .chain(array.numbers.iter().copied())
                .for_each(|it| digest.update(&it.to_le_bytes()));
        }
        Content::Text(text) => digest.update(text.as_bytes()),
        Content::Moment(moment) => digest.update(moment.to_string().as_bytes()),
        Content::Flag(flag) => digest.update(&[u8::from(*flag)]),
        Content::Whole(whole) => digest.update(&(*whole as f64).to_le_bytes()),
        Content::Number(number) => digest.update(&number.to_le_bytes()),
    }
    digest.update(b";");
}
