//! Options such as `-k2,2nr`, which choose the parts of a key to partition or sort by.

use superstep_core::{Error, Result};

use crate::{
    Key,
    key::{encode_bytes, invert},
};

/// A field and a byte within it, both from 1. As an end, 0 means the last.
#[derive(Clone, Copy)]
struct Position {
    field: usize,
    byte: usize,
}

#[derive(Clone, Copy)]
struct KeyPart {
    from: Position,
    to: Position,
    numeric: bool,
    reverse: bool,
}

const WHOLE_KEY: KeyPart = KeyPart {
    from: Position { field: 1, byte: 1 },
    to: Position { field: 0, byte: 0 },
    numeric: false,
    reverse: false,
};

pub(super) struct KeySpec {
    parts: Vec<KeyPart>,
    separator: Vec<u8>,
}

impl KeyPart {
    /// Reads `F[.C][nr][,F[.C][nr]]`.
    fn parse(text: &str) -> Option<Self> {
        let position = |text: &str, byte: usize| {
            let text = text.trim_end_matches(['n', 'r']);
            Some(match text.split_once('.') {
                Some((field, byte)) => (field.parse().ok()?, byte.parse().ok()?),
                None => (text.parse().ok()?, byte),
            })
            .map(|(field, byte): (u32, usize)| Position { field: field as usize, byte })
        };
        let (from, to) = text.split_once(',').unwrap_or((text, "0"));
        let from = position(from, 1).filter(|from| from.field > 0 && from.byte > 0)?;
        let (numeric, reverse) = (text.contains('n'), text.contains('r'));
        Some(Self { from, to: position(to, 0)?, numeric, reverse })
    }
}

impl KeySpec {
    /// Reads the `options` that the property `name` gives.
    pub fn parse(name: &str, options: &str, separator: Vec<u8>) -> Result<Self> {
        let (mut parts, mut global) = (Vec::new(), WHOLE_KEY);
        let mut words = options.split_whitespace().map(|word| word.trim_matches(['"', '\'']));
        while let Some(word) = words.next() {
            let part = match word {
                "-n" | "-r" | "-nr" | "-rn" => {
                    global.numeric |= word.contains('n');
                    global.reverse |= word.contains('r');
                    continue;
                }
                "-k" => words.next().and_then(KeyPart::parse),
                _ => word.strip_prefix("-k").and_then(KeyPart::parse),
            };
            parts.push(part.ok_or_else(|| {
                Error::usage(format!("{name} is {options:?}, where {word} is not understood"))
                    .with_help("use -n, -r and -kFIELD[.BYTE][,FIELD[.BYTE]][nr], as in -k2,2nr")
            })?);
        }
        for part in parts.iter_mut().filter(|part| !part.numeric && !part.reverse) {
            (part.numeric, part.reverse) = (global.numeric, global.reverse);
        }
        if parts.is_empty() {
            parts.push(global);
        }
        Ok(Self { parts, separator })
    }

    /// The bytes that `part` covers; none where the key is too short.
    fn select<'a>(&self, part: &KeyPart, key: &'a [u8]) -> Option<&'a [u8]> {
        let separators = || super::fields::find_all(&self.separator, key);
        let start_of = |field: usize| match field {
            1 => Some(0),
            _ => separators().nth(field - 2).map(|found| found + self.separator.len()),
        };
        let start = start_of(part.from.field).map(|start| start.saturating_add(part.from.byte - 1));
        let end = match part.to {
            Position { field: 0, .. } => None,
            Position { field, byte: 0 } => separators().nth(field - 1),
            Position { field, byte } => start_of(field).map(|start| start.saturating_add(byte)),
        };
        let end = end.map_or(key.len(), |end| end.min(key.len()));
        start.filter(|&start| start < key.len()).map(|start| &key[start..end.max(start)])
    }

    /// The chosen parts of `key`.
    pub fn parts<'a>(&'a self, key: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.parts.iter().filter_map(move |part| self.select(part, key))
    }

    /// Appends bytes that sort as the options order `key`.
    pub fn encode(&self, key: &[u8], bytes: &mut Vec<u8>) {
        for part in &self.parts {
            let (start, text) = (bytes.len(), self.select(part, key));
            // A missing field comes before any number or text.
            bytes.push(text.is_some().into());
            match text {
                Some(text) if part.numeric => encode_number(text, bytes),
                Some(text) => encode_bytes(text, bytes),
                None => {}
            }
            if part.reverse {
                invert(&mut bytes[start..]);
            }
        }
    }
}

/// Encodes the decimal number that `text` starts with, of any length. No number counts as 0.
fn encode_number(text: &[u8], bytes: &mut Vec<u8>) {
    fn digits(text: &[u8]) -> (&[u8], &[u8]) {
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
    }
    let text = text.trim_ascii_start();
    let (whole, rest) = digits(text.strip_prefix(b"-").unwrap_or(text));
    let whole = &whole[whole.iter().take_while(|&&digit| digit == b'0').count()..];
    let (fraction, _) = digits(rest.strip_prefix(b".").unwrap_or_default());
    let fraction = &fraction[..fraction.iter().rposition(|&d| d != b'0').map_or(0, |p| p + 1)];
    let negative = text.starts_with(b"-") && whole.len() + fraction.len() > 0;
    bytes.push(u8::from(!negative));
    let start = bytes.len();
    whole.len().encode(bytes);
    bytes.extend_from_slice(whole);
    encode_bytes(fraction, bytes);
    if negative {
        invert(&mut bytes[start..]);
    }
}
