//! A shuffled record as bytes: the lengths of its key and value, then both.
//!
//! Keys compare as bytes, so one sort and one merge serve jobs of all types.

use std::ops::Range;

/// The bytes of a key that one [`digit`] holds.
pub(super) const DIGIT_BYTES: usize = 11;

/// Appends a record whose key is the two parts of `key`, joined.
#[inline]
pub(super) fn write(key: [&[u8]; 2], value: &[u8], bytes: &mut Vec<u8>) {
    for mut length in [key[0].len() + key[1].len(), value.len()] {
        while length >= 0x80 {
            bytes.push(length as u8 | 0x80);
            length >>= 7;
        }
        bytes.push(length as u8);
    }
    bytes.extend_from_slice(key[0]);
    bytes.extend_from_slice(key[1]);
    bytes.extend_from_slice(value);
}

/// Where a record lies in its buffer.
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    pub start: usize,
    key: usize,
    value: usize,
    pub end: usize,
}

impl Span {
    /// The record that begins at `start`.
    #[inline]
    pub fn at(bytes: &[u8], start: usize) -> Self {
        let mut next = start;
        let mut length = || {
            let (mut length, mut shift) = (0, 0);
            loop {
                let byte = bytes[next];
                next += 1;
                length |= usize::from(byte & 0x7f) << shift;
                if byte < 0x80 {
                    return length;
                }
                shift += 7;
            }
        };
        let (key, value) = (length(), length());
        Self { start, key: next, value: next + key, end: next + key + value }
    }

    pub fn key(self) -> Range<usize> {
        self.key..self.value
    }

    pub fn value(self) -> Range<usize> {
        self.value..self.end
    }
}

/// A radix digit: the start of `bytes[key]` as a number that orders as the key does. Its low 32
/// bits are free for the caller.
///
/// Keys with equal digits are equal, unless the digit [`continues`].
#[inline]
pub(super) fn digit(bytes: &[u8], key: Range<usize>) -> u128 {
    let kept = key.len().min(DIGIT_BYTES);
    // Reading past the key and masking is much faster than a copy of varying length.
    let window = bytes[key.start..].first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; 16];
        padded[..kept].copy_from_slice(&bytes[key.start..][..kept]);
        padded
    });
    let length = key.len().min(DIGIT_BYTES + 1) as u128;
    u128::from_be_bytes(window) & !(u128::MAX >> (8 * kept)) | length << 32
}

/// Whether the key is longer than its digit.
#[inline]
pub(super) fn continues(digit: u128) -> bool {
    usize::from((digit >> 32) as u8) > DIGIT_BYTES
}

/// Whether two digits are equal, whatever their free bits hold.
#[inline]
pub(super) fn same_digit(a: u128, b: u128) -> bool {
    a >> 32 == b >> 32
}
