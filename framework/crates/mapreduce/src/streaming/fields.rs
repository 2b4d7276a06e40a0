//! Lines as keys and values: where they split, which reducer gets them, and in what order.

use super::key_spec::KeySpec;
use crate::text::lines;

/// Where `separator` occurs in `text`.
#[inline]
pub(super) fn find_all(separator: &[u8], text: &[u8]) -> impl Iterator<Item = usize> {
    let mut free = 0;
    memchr::memchr_iter(separator[0], text).filter(move |&found| {
        let whole = found >= free && (separator.len() == 1 || text[found..].starts_with(separator));
        free = if whole { found + separator.len() } else { free };
        whole
    })
}

/// How a command's output lines split into key and value.
pub(super) struct Fields {
    pub separator: Vec<u8>,
    /// The fields that make the key: at least one.
    pub key_fields: usize,
    /// Whether a line that is all key is given a separator when it is written out.
    pub always_separate: bool,
}

impl Fields {
    /// The key, and the rest: the separator and the value, or nothing.
    #[inline]
    pub fn split<'a>(&self, line: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        line.split_at(
            find_all(&self.separator, line).nth(self.key_fields - 1).unwrap_or(line.len()),
        )
    }

    /// Appends a line that was split here, with `separator` between key and value.
    #[inline]
    pub fn join(&self, (key, rest): (&[u8], &[u8]), separator: &[u8], text: &mut Vec<u8>) {
        text.extend_from_slice(key);
        if !rest.is_empty() || self.always_separate {
            separator.iter().for_each(|&byte| text.push(byte));
            text.extend_from_slice(rest.get(self.separator.len()..).unwrap_or_default());
        }
        text.push(b'\n');
    }

    /// Whole lines with `separator` between key and value. `spare` holds them if they change.
    pub fn rejoin<'a>(&self, text: &'a [u8], separator: &[u8], spare: &'a mut Vec<u8>) -> &'a [u8] {
        if separator == self.separator && !self.always_separate {
            return text;
        }
        spare.clear();
        lines(text).for_each(|line| self.join(self.split(line), separator, spare));
        spare
    }
}

/// How the mappers' lines become the records of the shuffle, and lines again.
pub(super) struct Layout {
    pub fields: Fields,
    /// The parts of a key that choose its reducer, if not all of it.
    pub partition_by: Option<KeySpec>,
    /// The order of keys, if not that of their bytes.
    pub sort_by: Option<KeySpec>,
}

impl Layout {
    /// The reducer that Hadoop gives `key` to.
    #[inline]
    pub fn partition(&self, key: &[u8], reducers: usize) -> usize {
        let hash = |start: i32, bytes: &[u8]| {
            bytes.iter().fold(start, |sum, &b| sum.wrapping_mul(31).wrapping_add((b as i8).into()))
        };
        let hash = match &self.partition_by {
            _ if reducers == 1 => return 0,
            Some(spec) => spec.parts(key).fold(0, hash),
            None => hash(1, key),
        };
        (hash & i32::MAX) as usize % reducers
    }

    /// The bytes that `line` sorts by, and the value to go with them. `key` is the line's key.
    #[inline]
    pub fn record<'a>(
        &self,
        line: &'a [u8],
        key: &'a [u8],
        spare: &'a mut Vec<u8>,
    ) -> [&'a [u8]; 2] {
        let Some(spec) = &self.sort_by else { return [key, &line[key.len()..]] };
        spare.clear();
        spec.encode(key, spare);
        // Keys that the options do not tell apart must not interleave: reducers group by key.
        spare.extend_from_slice(key);
        [spare, line]
    }

    /// The inverse of `record`: appends the line, with `separator` between key and value.
    #[inline]
    pub fn write_line(&self, [key, value]: [&[u8]; 2], separator: &[u8], text: &mut Vec<u8>) {
        let parts = if self.sort_by.is_some() { self.fields.split(value) } else { (key, value) };
        self.fields.join(parts, separator, text);
    }
}
