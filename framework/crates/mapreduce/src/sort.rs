//! Sorting a buffer of records by key.
//!
//! The sort compares integers that hold eleven bytes of a key each, and looks at a record again
//! only to fetch the next eleven where there is a tie. Equal keys keep their order.

use crate::record::{self, DIGIT_BYTES, Span};

pub(super) struct SortBuffer {
    bytes: Vec<u8>,
    /// For each record a digit of its key, with the record's offset in the free bits.
    entries: Vec<u128>,
    size: usize,
}

impl SortBuffer {
    /// A buffer that is full at `size` bytes, which must be under 4 GiB.
    pub fn new(size: usize) -> Self {
        Self { bytes: Vec::new(), entries: Vec::new(), size }
    }

    #[inline]
    pub fn push(&mut self, key: [&[u8]; 2], value: &[u8]) {
        if self.entries.capacity() == 0 {
            // Pages cost nothing until they are written, whereas growing leaves copies behind.
            self.bytes.reserve(self.size);
            self.entries.reserve(self.size / size_of::<u128>());
        }
        self.entries.push(self.bytes.len() as u128);
        record::write(key, value, &mut self.bytes);
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.bytes.len() + size_of_val(&self.entries[..]) >= self.size
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }

    /// The buffer, and its records in order.
    pub fn sorted(&mut self) -> (&[u8], impl Iterator<Item = Span>) {
        let bytes = &self.bytes[..];
        let span = |entry: u128| Span::at(bytes, entry as u32 as usize);
        let mut ties = vec![(&mut self.entries[..], 0)];
        while let Some((entries, depth)) = ties.pop() {
            for entry in entries.iter_mut() {
                let key = span(*entry).key();
                *entry = record::digit(bytes, key.start + depth..key.end) | *entry as u32 as u128;
            }
            entries.sort_unstable();
            let groups = entries.chunk_by_mut(|&a, &b| record::same_digit(a, b));
            for group in groups.filter(|group| group.len() > 1 && record::continues(group[0])) {
                if group.len() > 8 {
                    ties.push((group, depth + DIGIT_BYTES));
                } else {
                    group.sort_unstable_by_key(|&entry| (&bytes[span(entry).key()], entry));
                }
            }
        }
        (bytes, self.entries.iter().map(move |&entry| span(entry)))
    }
}
