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

/// What chooses the reducer of a key.
pub(super) enum Partitioner {
    /// `HashPartitioner`: its bytes.
    Bytes,
    /// `KeyFieldBasedPartitioner` without options: its characters, as Java has them.
    Characters,
    /// `KeyFieldBasedPartitioner`: some of its fields.
    Fields(KeySpec),
}

/// Reused room for the two halves of a record.
pub(super) type RecordBuffers = [Vec<u8>; 2];

/// How the mappers' lines become the records of the shuffle, and lines again.
pub(super) struct Layout {
    pub fields: Fields,
    pub partitioner: Partitioner,
    /// The order of keys, if not that of their bytes.
    pub sort_by: Option<KeySpec>,
}

impl Layout {
    /// The reducer that Hadoop gives `key` to.
    #[inline]
    pub fn partition(&self, key: &[u8], reducers: usize) -> usize {
        let step = |sum: i32, unit: i32| sum.wrapping_mul(31).wrapping_add(unit);
        let hash = |start, bytes: &[u8]| bytes.iter().map(|&b| (b as i8).into()).fold(start, step);
        let text = || String::from_utf8_lossy(key);
        let hash = match &self.partitioner {
            _ if reducers == 1 => return 0,
            Partitioner::Bytes => hash(1, key),
            Partitioner::Characters => text().encode_utf16().map(i32::from).fold(0, step),
            Partitioner::Fields(spec) => spec.parts(text().as_bytes()).fold(0, hash),
        };
        (hash & i32::MAX) as usize % reducers
    }

    /// The bytes that a line sorts by, and the value to go with them.
    #[inline]
    pub fn record<'a>(
        &self,
        (key, rest): (&'a [u8], &'a [u8]),
        [order, value]: &'a mut RecordBuffers,
    ) -> [&'a [u8]; 2] {
        let Some(spec) = &self.sort_by else { return [key, rest] };
        order.clear();
        spec.encode(key, order);
        // Keys that the options do not tell apart must not interleave: reducers group by key.
        order.extend_from_slice(key);
        value.clear();
        value.extend_from_slice(&(key.len() as u32).to_le_bytes());
        value.extend_from_slice(rest);
        [order, value]
    }

    /// The inverse of `record`: appends the line, with `separator` between key and value.
    #[inline]
    pub fn write_line(&self, [order, value]: [&[u8]; 2], separator: &[u8], text: &mut Vec<u8>) {
        let parts = match value.split_first_chunk().filter(|_| self.sort_by.is_some()) {
            Some((length, rest)) => {
                (&order[order.len() - u32::from_le_bytes(*length) as usize..], rest)
            }
            None => (order, value),
        };
        self.fields.join(parts, separator, text);
    }
}
