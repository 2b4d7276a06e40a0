//! JSON as Python writes it, made strict: `NaN` becomes `null`, and `Infinity` becomes `"inf"`.

use std::{
    cell::RefCell,
    io::{self, Read},
};

use crate::source::Text;

/// The text, which serde reads while the parser asks it for the line.
pub(super) struct StrictJson<'a, 'b> {
    text: &'a RefCell<&'b mut Text>,
    in_string: bool,
    is_escaped: bool,
    /// The rest of a replacement.
    pending: &'static [u8],
}

impl<'a, 'b> StrictJson<'a, 'b> {
    pub fn new(text: &'a RefCell<&'b mut Text>) -> Self {
        Self { text, in_string: false, is_escaped: false, pending: b"" }
    }

    fn next_byte(&mut self) -> Option<u8> {
        if let Some(&byte) = self.pending.split_off_first() {
            return Some(byte);
        }
        let mut text = self.text.borrow_mut();
        let byte = text.next_byte()?;
        let (rest, replacement): (&[u8], &[u8]) = match byte {
            b'N' if !self.in_string => (b"aN", b"null"),
            b'I' if !self.in_string => (b"nfinity", b"\"inf\""),
            b'-' if !self.in_string && text.peek() == Some(b'I') => (b"Infinity", b"\"-inf\""),
            _ => {
                self.in_string ^= byte == b'"' && !self.is_escaped;
                self.is_escaped = byte == b'\\' && !self.is_escaped;
                return Some(byte);
            }
        };
        if !rest.iter().all(|&letter| text.eat(letter)) {
            return Some(byte);
        }
        self.pending = &replacement[1..];
        Some(replacement[0])
    }
}

impl Read for StrictJson<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let first = buffer.first_mut().and_then(|first| self.next_byte().map(|it| *first = it));
        Ok(first.is_some().into())
    }
}
